"""The terms that a mapping computes from a node, as XQuery on the context item."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from sparql2xq import mapping
from sparql2xq.base.names import Name
from sparql2xq.base.records import dataclass, replace
from sparql2xq.base.terms import is_iri
from sparql2xq.compiler.translator.access.literals import literals
from sparql2xq.compiler.translator.access.measured import Reading, reading
from sparql2xq.compiler.translator.access.places import Places
from sparql2xq.compiler.translator.access.steps import AS_NODE, Held, filtered, holds, mapped
from sparql2xq.compiler.view.kinds import NOTHING, Kinds, union_of
from sparql2xq.compiler.view.layout import Arc, Known, known_of_any
from sparql2xq.compiler.view.named_steps import named_step, step_of
from sparql2xq.compiler.view.representation import constant, distinct_terms, spelled
from sparql2xq.compiler.view.sources import LinkTargets, TripleSource, View
from sparql2xq.compiler.view.tree import TreeProperty
from sparql2xq.compiler.view.value_kinds import constant_start, node_kinds, rule_kinds, target_kinds, value_kinds
from sparql2xq.mapping.model import (
    BlankValue,
    Constant,
    Edge,
    IriValue,
    LiteralRule,
    LiteralValue,
    NodeValue,
    Selection,
    Target,
    Template,
    Value,
    XPath,
)
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.module import Module

_NO_NODES = Known(frozenset(), frozenset())
_LONGEST_INLINE = 130


@dataclass(frozen=True, slots=True)
class Terms:
    """Code that gives any number of terms."""

    code: str
    kinds: Kinds
    single: bool = False
    """It gives one at most."""
    distinct: bool = False
    known: Known | None = _NO_NODES
    """What is known of those terms that are nodes."""
    read: tuple[str, Reading] | None = None
    """A step and how its nodes are read, if each of them gives exactly one of the terms."""
    is_present: str | None = None
    """A test of whether there is a term, if that is cheaper than making it."""

    def of(self, node: str) -> Terms:
        read = None if self.read is None else (f"{xq.operand(node)}/{self.read[0]}", self.read[1])
        is_present = None if self.is_present is None else holds(node, self.is_present)
        return Terms(mapped(node, self.code), self.kinds, self.single, self.distinct, self.known, read, is_present)

    def only_if(self, test: str) -> Terms:
        return (
            self
            if test == xq.TRUE
            else Terms(xq.conditional(test, self.code), self.kinds, self.single, self.distinct, self.known)
        )

    def without_repeats(self) -> str:
        return self.code if self.single or self.distinct else distinct_terms(self.code, self.kinds)


def all_terms(options: Sequence[Terms]) -> Terms:
    options = [each for each in options if each.code != xq.EMPTY]
    if len(options) == 1:
        return options[0]
    return Terms(
        xq.sequence(each.code for each in options),
        union_of(each.kinds for each in options),
        single=not options,
        known=known_of_any(each.known for each in options),
    )


class ValueReader:
    def __init__(self, view: View, places: Places, module: Module, thorough: bool = False) -> None:
        self.view = view
        self._layout = view.layout
        self.places = places
        self._steps = places.steps
        self.module = module
        self.thorough = thorough
        self._targets: dict[Target, str] = {}

    def objects(self, source: TripleSource, measure: bool = True) -> Terms:
        """`measure` allows asking whether an element repeats, which costs the store a pass over those elements."""
        match source.object:
            case Arc() as arc:
                return self._along(arc, measure)
            case LinkTargets(link, fields):
                from sparql2xq.compiler.translator.access.links import LinkReader

                return LinkReader(self, link, self.view.object_kinds(source)).targets(fields)
            case TreeProperty():
                raise AssertionError("the tree has its own patterns")
            case value:
                return self.value(value, measure)

    def subjects(self, owner: str | None) -> Terms:
        """What the context node stands for, given the `owner` of its place."""
        return Terms(".", NOTHING, True) if owner is None else self.any_of(self._layout.model.places[owner].terms or ())

    def any_of(self, values: Iterable[Value]) -> Terms:
        return all_terms([self.value(value) for value in values])

    def target(self, target: Target) -> str:
        """The terms of the context element or attribute."""
        if target not in self._targets:
            self._targets[target] = self._target(target)
        return self._targets[target]

    def _target(self, target: Target) -> str:
        def terms_of(leaf: Target) -> str:
            if isinstance(leaf, LiteralRule):
                return self._read(leaf, literals(leaf))
            return self.subjects(None if self._layout.model.places[leaf].terms is None else leaf).code

        code = self._steps.choose(target, terms_of, xq.EMPTY) or xq.EMPTY
        if len(code) <= _LONGEST_INLINE:
            return code
        noun = target if isinstance(target, str) else target.datatype.rpartition("#")[2]
        return self.module.function("read", noun, "item()*", code) + "(.)"

    def _along(self, arc: Arc, measure: bool) -> Terms:
        edge, layout = arc.edge, self._layout
        leaves = layout.leaves(edge.target)
        nodes = self._steps.along(arc)
        if isinstance(edge.test, Name) and isinstance(edge.target, LiteralRule) and not edge.has_default:
            return self._named(nodes, edge.test, edge.axis, edge.target, measure)
        one_node = isinstance(edge.test, Name) and edge.axis == "attribute"
        has_literals = any(isinstance(leaf, LiteralRule) for leaf in leaves)
        if one_node and isinstance(edge.target, LiteralRule) and edge.target.default is not None:
            nodes = f"({nodes}, text {{ {xq.string(edge.target.default)} }})[1]"
        elif isinstance(edge.test, Name) and self._never_repeats(edge.test, edge.axis, measure):
            nodes, one_node = _first(nodes, edge.axis), True
        kinds = target_kinds(layout, edge.target)
        owned = any(isinstance(leaf, str) and layout.model.places[leaf].terms is not None for leaf in leaves)
        one_each = not owned and not any(isinstance(leaf, LiteralRule) and leaf.is_list for leaf in leaves)
        places = layout.places_of(edge.target)
        known = None if owned else Known(places, frozenset({arc})) if places else _NO_NODES
        code = mapped(nodes, self.target(edge.target))
        return Terms(code, kinds, one_node and one_each, not (owned or has_literals), known)

    def of_one(self, arc: Arc) -> Terms:
        """The terms of the context node, which the arc has led to."""
        edge, whole = arc.edge, self._along(arc, measure=False)
        leaves = self._layout.leaves(edge.target)
        is_single = whole.known is not None and not any(
            isinstance(leaf, LiteralRule) and leaf.is_list for leaf in leaves
        )
        if isinstance(edge.test, Name) and isinstance(edge.target, LiteralRule) and not edge.has_default:
            read = self._reading(edge.target, edge.test, edge.axis)
            return Terms(read.code, read.kinds, is_single)
        return Terms(self.target(edge.target), whole.kinds, is_single, known=whole.known)

    def by_name(self, source: TripleSource, ignore_repeats: bool) -> Terms | None:
        """All the source's literals from a document, if its elements can be told by name and no twins count twice."""
        step, parents = named_step(source), source.places
        if step is None or step.axis != "child" or (rule := step.rule) is None:
            return None
        name = step.name
        if not ignore_repeats and (rule.is_list or not self._never_repeats(name, "child", measure=True)):
            return None
        is_present = self.subjects(source.owner).is_present if source.owner else xq.TRUE
        if is_present is None or (
            is_present != xq.TRUE and not self.places.all_have(parents, is_present, source.owner)
        ):
            return None
        if not self.places.are_all_below(parents, name):
            return None
        read = self._reading(rule, name, "child")
        return Terms(mapped(self.places.named_below(name), read.code), read.kinds)

    def _reading(self, rule: LiteralRule, name: Name, axis: str, measure: bool = True) -> Reading:
        if axis == "child" and self._steps.as_shown(name) != ".":
            return Reading(self._read(rule, literals(rule)), rule_kinds(rule))
        return reading(rule, name, axis, self.places.statistics if measure else None, self.thorough)

    def _read(self, rule: LiteralRule, code: str) -> str:
        """A pointer needs the node itself, for its document."""
        return code if rule.pointer else mapped(self._steps.as_shown(), code)

    def _never_repeats(self, name: Name, axis: str, measure: bool) -> bool:
        statistics = self.places.statistics
        return axis == "attribute" or (measure and statistics is not None and not statistics.repeats(name))

    def _named(self, nodes: str, name: Name, axis: str, rule: LiteralRule, measure: bool) -> Terms:
        read = self._reading(rule, name, axis, measure)
        one_node = self._never_repeats(name, axis, measure)
        code = read.code if len(read.code) <= _LONGEST_INLINE else self.target(rule)
        code = mapped(_first(nodes, axis) if one_node else nodes, code)
        is_single = one_node and (read.function is not None or not rule.is_list)
        return Terms(code, read.kinds, is_single, read=(nodes, read) if read.function else None)

    def value(self, value: Value, measure: bool = False) -> Terms:
        step = step_of(value) if isinstance(value, LiteralValue) else None
        if step and step.rule and (step.axis == "child" or not self._steps.has_variants):
            nodes = self._steps.step(Edge("child" if step.axis == "child" else "attribute", step.name, step.rule))
            return self._named(nodes, step.name, step.axis, step.rule, measure)
        kinds = value_kinds(self._layout, value)
        match value:
            case Constant(term):
                return Terms(constant(term).code, kinds, single=True)
            case LiteralValue(text, rule):
                return Terms(self._literals(value), kinds, self._is_single(text) and not rule.is_list)
            case IriValue(text):
                return self._iris(value, kinds)
            case BlankValue(None):
                return Terms(spelled('concat("_n", local:node-label(.))'), kinds, single=True)
            case BlankValue(label, per_document):
                assert label is not None
                start = 'concat("_d", local:iri(root()), " ")' if per_document else '"_g"'
                labels = mapped(self._strings(label), spelled("concat($label-start, .)"))
                return Terms(xq.flwor([xq.let_clause("$label-start", start)], labels), kinds, self._is_single(label))
            case NodeValue(path, places):
                return all_terms([self._nodes(path, *part) for part in self.view.by_owner(places)])

    def nodes_of(self, value: NodeValue, origins: frozenset[str]) -> Terms:
        """The nodes that the value takes its terms from, each once, given that the context node is in `origins`."""
        [place] = value.places
        ways = self._layout.model.places[place].selections
        is_its_way = all(Selection(value.path, origin) in ways for origin in origins)
        test = xq.TRUE if is_its_way else self.places.test(frozenset(value.places), self._layout.any_node)
        return Terms(filtered(self._steps.xpath(value.path), test), NOTHING, self._steps.at_most_one(value.path))

    def _nodes(self, path: XPath, places: frozenset[str], owner: str | None) -> Terms:
        reached = self._steps.nodes_among(path)
        nodes = filtered(reached, self.places.test(places, self._layout.any_node))
        if owner is None:
            return Terms(nodes, node_kinds(self._layout, places), self._steps.at_most_one(path), known=Known(places))
        terms = self.subjects(owner)
        return Terms(
            mapped(nodes, terms.code), terms.kinds, terms.single and self._steps.at_most_one(path), known=terms.known
        )

    def _literals(self, value: LiteralValue) -> str:
        if (value.language or value.datatype) and (code := self._beside_their_values(value)):
            return code
        clauses, language, datatype = [], None, None
        if value.language is not None:
            language = "$computed-language"
            clauses.append(xq.let_clause(language, f"{xq.operand(self._strings(value.language))}[1]"))
        if value.datatype is not None:
            datatype = "$computed-datatype"
            first = f"{xq.operand(self._strings(value.datatype))}[1]"
            clauses.append(xq.let_clause(datatype, mapped(first, "local:absolute-iri(normalize-space(), ())")))
        if isinstance(value.text, XPath) and mapping.is_simple_path(value.text):
            items = mapped(self._steps.xpath(value.text), self._read(value.rule, "."))
        elif not (
            value.rule.nillable or value.rule.own_language or value.rule.pointer or value.rule.default is not None
        ):
            items = self._strings(value.text)
        elif isinstance(value.text, XPath):
            items = mapped(self._steps.xpath(value.text, AS_NODE), self._read(value.rule, "."))
        else:
            items = mapped(self._strings(value.text), "text { . }")
        return xq.flwor(clauses, mapped(items, literals(value.rule, language, datatype)))

    def _is_single(self, text: XPath | Template) -> bool:
        parts = text.parts if isinstance(text, Template) else (text,)
        return all(isinstance(part, str) or self._steps.at_most_one(part) for part in parts)

    def _beside_their_values(self, value: LiteralValue) -> str | None:
        from sparql2xq.mapping import beside_their_values

        text = value.text
        if (path := beside_their_values(replace(value, text=text.whole) if isinstance(text, Held) else value)) is None:
            return None
        arrays = self._steps.xpath(path)
        if isinstance(text, Held):
            test = xq.conditional(
                ".(1) instance of node()", f".(1) is {text.variable}", f"string(.(1)) = {text.variable}"
            )
            arrays = filtered(arrays, test)
        language, datatype = "$computed-language", "$computed-datatype"
        clauses = [
            xq.for_clause("$annotated", arrays),
            xq.let_clause(language, "$annotated(2)"),
            xq.let_clause(datatype, "$annotated(3) ! local:absolute-iri(normalize-space(), ())"),
        ]
        item = mapped(f"$annotated(1) ! ({AS_NODE})", self._read(value.rule, "."))
        return xq.flwor(
            clauses, mapped(item, literals(value.rule, value.language and language, value.datatype and datatype))
        )

    def _iris(self, value: IriValue, kinds: Kinds) -> Terms:
        texts, is_present = self._strings(value.text, "local:iri-safe(string())"), None
        parts = value.text.parts if isinstance(value.text, Template) else ()
        if constant_start(value) and _is_always_iri(parts):
            computed = (self._steps.xpath(part) for part in parts if isinstance(part, XPath))
            is_present = xq.all_of(xq.call("exists", code) for code in computed)
        else:
            base = xq.EMPTY if value.base is None else xq.string(value.base)
            texts = mapped(texts, f"local:absolute-iri(., {base})")
        return Terms(
            mapped(texts, spelled('concat("<", .)')), kinds, self._is_single(value.text), is_present=is_present
        )

    def _strings(self, text: XPath | Template, part_code: str = "string()") -> str:
        if isinstance(text, XPath):
            return self._steps.xpath(text, self._of_shown(text, "string()"))
        clauses: list[str] = []
        pieces = []
        for part in text.parts:
            if isinstance(part, str):
                pieces.append(xq.string(part))
            else:
                pieces.append(f"$part-{len(clauses) + 1}")
                clauses.append(xq.for_clause(pieces[-1], self._steps.xpath(part, self._of_shown(part, part_code))))
        return xq.flwor(clauses, xq.call("concat", *pieces) if len(pieces) > 1 else pieces[0] if pieces else '""')

    def _of_shown(self, xpath: XPath, code: str) -> str:
        """Code that reads the text of an item of the XPath."""
        if (shown := self._steps.as_shown()) == ".":
            return code
        return mapped(mapped("." if mapping.is_simple_path(xpath) else AS_NODE, shown), code)


def unique_or_grouped(entries: str, grouped: str) -> str:
    """Grouping takes Saxon several times as long as merging, and a key that repeats mostly does so early."""
    merged = xq.call("map:merge", entries, 'map { "duplicates": "reject" }')
    return f"try {{\n{xq.indent(merged)}\n}} catch *:FOJS0003 {{\n{xq.indent(grouped)}\n}}"


def _first(nodes: str, axis: str) -> str:
    """The search for a child stops at the first one. Saxon is quicker with this than with `[1]`."""
    return f"head({nodes})" if axis == "child" else nodes


def _is_always_iri(parts: Sequence[str | XPath]) -> bool:
    """What a template computes is percent-encoded, or empty."""
    return all(is_iri("".join(part if isinstance(part, str) else text for part in parts)) for text in ("", "%20"))
