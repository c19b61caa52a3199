"""The terms that a mapping computes from a node, as XQuery on the context item."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from sparql2xq.compiler.access.literals import literals
from sparql2xq.compiler.access.places import Places
from sparql2xq.compiler.access.steps import filtered, mapped
from sparql2xq.compiler.kinds import NOTHING, Kinds, Operand, union_of
from sparql2xq.compiler.representation import compound_key, constant, distinct_terms, key, spelled
from sparql2xq.compiler.view.layout import Arc, Known, known_of_any
from sparql2xq.compiler.view.sources import LinkTargets, Source, Sources
from sparql2xq.compiler.view.value_kinds import constant_start, node_kinds, target_kinds, value_kinds, values_kinds
from sparql2xq.mapping.model import (
    BlankValue,
    Constant,
    IriValue,
    Link,
    LiteralRule,
    LiteralValue,
    NodeValue,
    Target,
    Template,
    Value,
    XPath,
)
from sparql2xq.mapping.names import Name
from sparql2xq.mapping.xpath import at_most_one, is_simple_path
from sparql2xq.xquery import syntax as xq
from sparql2xq.xquery.module import Module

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

    def of(self, node: str) -> Terms:
        return replace(self, code=mapped(node, self.code))

    def only_if(self, test: str) -> Terms:
        return replace(self, code=xq.conditional(test, self.code))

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


class Values:
    def __init__(self, sources: Sources, places: Places, module: Module) -> None:
        self._sources = sources
        self._layout = sources.layout
        self._places = places
        self._steps = places.steps
        self._module = module

    def objects(self, source: Source, measure: bool = True) -> Terms:
        """`measure` allows asking the store whether an element repeats, which costs a pass over those elements."""
        match source.object:
            case Arc() as arc:
                return self._along(arc, measure)
            case LinkTargets(link, fields):
                return self._linked(link, fields, self._sources.object_kinds(source))
            case value:
                return self.value(value)

    def subjects(self, owner: str | None) -> Terms:
        """What the context node stands for, given the `owner` of its place."""
        return Terms(".", NOTHING, True) if owner is None else self.any_of(self._layout.model.places[owner].terms or ())

    def any_of(self, values: Iterable[Value]) -> Terms:
        return all_terms([self.value(value) for value in values])

    def target(self, target: Target) -> str:
        """The terms of the context element or attribute."""

        def terms_of(leaf: Target) -> str:
            if isinstance(leaf, LiteralRule):
                return literals(leaf)
            return self.subjects(None if self._layout.model.places[leaf].terms is None else leaf).code

        code = self._steps.choose(target, terms_of, xq.EMPTY) or xq.EMPTY
        if len(code) <= _LONGEST_INLINE:
            return code
        noun = target if isinstance(target, str) else target.datatype.rpartition("#")[2]
        return self._module.function("read", noun, "item()*", code) + "(.)"

    def _along(self, arc: Arc, measure: bool) -> Terms:
        edge, layout = arc.edge, self._layout
        leaves = layout.leaves(edge.target)
        nodes = self._steps.along(arc)
        one_node = isinstance(edge.test, Name) and edge.axis == "attribute"
        has_literals = any(isinstance(leaf, LiteralRule) for leaf in leaves)
        if measure and has_literals and edge.axis == "child" and isinstance(edge.test, Name):
            if one_node := not layout.repeats(edge.test):
                nodes += "[1]"
        elif one_node and isinstance(edge.target, LiteralRule) and edge.target.default is not None:
            nodes = f"({nodes}, text {{ {xq.string(edge.target.default)} }})[1]"
        kinds = target_kinds(layout, edge.target)
        owned = any(isinstance(leaf, str) and layout.model.places[leaf].terms is not None for leaf in leaves)
        one_each = not owned and not any(isinstance(leaf, LiteralRule) and leaf.is_list for leaf in leaves)
        places = layout.places_of(edge.target)
        known = None if owned else Known(places, frozenset({arc})) if places else _NO_NODES
        code = mapped(nodes, self.target(edge.target))
        return Terms(code, kinds, one_node and one_each, not (owned or has_literals), known)

    def value(self, value: Value) -> Terms:
        kinds = value_kinds(self._layout, value)
        match value:
            case Constant(term):
                return Terms(constant(term).code, kinds, single=True)
            case LiteralValue(text, rule):
                return Terms(self._literals(value), kinds, _is_single(text) and not rule.is_list)
            case IriValue(text):
                return Terms(self._iris(value), kinds, _is_single(text))
            case BlankValue(None):
                return Terms(spelled('concat("_n", local:iri(.))'), kinds, single=True)
            case BlankValue(label, per_document):
                assert label is not None
                start = 'concat("_d", local:iri(root()), " ")' if per_document else '"_g"'
                labels = mapped(self._strings(label), spelled("concat($label-start, .)"))
                return Terms(xq.flwor([xq.let_clause("$label-start", start)], labels), kinds, _is_single(label))
            case NodeValue(path, places):
                return all_terms([self._nodes(path, *part) for part in self._sources.by_owner(places)])

    def _nodes(self, path: XPath, places: frozenset[str], owner: str | None) -> Terms:
        reached = self._steps.xpath(path, "." if is_simple_path(path) else "self::node()")
        nodes = filtered(reached, self._places.test(places, self._layout.any_node))
        if owner is None:
            return Terms(nodes, node_kinds(self._layout, places), at_most_one(path), known=Known(places))
        terms = self.subjects(owner)
        return replace(terms.of(nodes), single=terms.single and at_most_one(path), distinct=False)

    def _literals(self, value: LiteralValue) -> str:
        clauses, language, datatype = [], None, None
        if value.language is not None:
            language = "$computed-language"
            clauses.append(xq.let_clause(language, f"{xq.operand(self._strings(value.language))}[1]"))
        if value.datatype is not None:
            datatype = "$computed-datatype"
            first = f"{xq.operand(self._strings(value.datatype))}[1]"
            clauses.append(xq.let_clause(datatype, mapped(first, "local:absolute-iri(normalize-space(), ())")))
        if isinstance(value.text, XPath) and is_simple_path(value.text):
            items = self._steps.xpath(value.text)
        elif not (value.rule.nillable or value.rule.own_language or value.rule.default is not None):
            items = self._strings(value.text)
        elif isinstance(value.text, XPath):
            items = self._steps.xpath(value.text, "if (. instance of node()) then . else text { . }")
        else:
            items = mapped(self._strings(value.text), "text { . }")
        return xq.flwor(clauses, mapped(items, literals(value.rule, language, datatype)))

    def _iris(self, value: IriValue) -> str:
        texts = self._strings(value.text, "local:iri-safe(string())")
        parts = value.text.parts if isinstance(value.text, Template) else ()
        if constant_start(value) is None or any(
            set(part) & set(' <>"{}|\\^`') for part in parts if isinstance(part, str)
        ):
            base = xq.EMPTY if value.base is None else xq.string(value.base)
            texts = mapped(texts, f"local:absolute-iri(., {base})")
        return mapped(texts, spelled('concat("<", .)'))

    def _strings(self, text: XPath | Template, part_code: str = "string()") -> str:
        if isinstance(text, XPath):
            return self._steps.xpath(text, "string()")
        clauses: list[str] = []
        pieces = []
        for part in text.parts:
            if isinstance(part, str):
                pieces.append(xq.string(part))
            else:
                pieces.append(f"$part-{len(clauses) + 1}")
                clauses.append(xq.for_clause(pieces[-1], self._steps.xpath(part, part_code)))
        return xq.flwor(clauses, xq.call("concat", *pieces) if len(pieces) > 1 else pieces[0] if pieces else '""')

    def _linked(self, link: Link, fields: tuple[Value, ...], kinds: Kinds) -> Terms:
        """A hash join: all targets by key, made once, and looked up with the keys of the context node."""
        ends = (*link.sources, *link.targets)
        among = [values_kinds(self._layout, column) for column in zip(*(end.fields for end in ends), strict=True)]
        entries = []
        places: set[str] = set()
        for end in link.targets:
            for part, owner in self._sources.by_owner(end.places):
                places |= part
                clauses = [
                    xq.for_clause("$link-target", self._places.scan(part, "$documents")),
                    xq.for_clause("$link-key", mapped("$link-target", self._keys(end.fields, among))),
                ]
                entries.append(
                    xq.flwor(clauses, mapped(self.subjects(owner).of("$link-target").code, "[$link-key, .]"))
                )
        if not entries:
            return Terms(xq.EMPTY, NOTHING)
        grouping = [xq.for_clause("$entry", xq.sequence(entries)), "group by $link-key := $entry(1)"]
        targets = distinct_terms("$entry ! .(2)", kinds)
        table = xq.call("map:merge", xq.flwor(grouping, xq.call("map:entry", "$link-key", targets)))
        index = self._module.index("link", "targets", table)
        one_key = all(self.value(field).single for field in fields)
        known = Known(frozenset(places)) if kinds.only_nodes and self._all_positional(places) else None
        return Terms(mapped(self._keys(fields, among), f"{index}(.)"), kinds, distinct=one_key, known=known)

    def _all_positional(self, places: Iterable[str]) -> bool:
        return all(self._layout.model.places[place].terms is None for place in places)

    def _keys(self, fields: tuple[Value, ...], among: list[Kinds]) -> str:
        clauses, keys = [], []
        for number, (field, kinds) in enumerate(zip(fields, among, strict=True), 1):
            terms = self.value(field)
            clauses.append(xq.for_clause(f"$field-{number}", terms.code))
            keys.append(key(Operand(f"$field-{number}", terms.kinds, True), kinds))
        return xq.flwor(clauses, compound_key(keys))


def _is_single(text: XPath | Template) -> bool:
    parts = text.parts if isinstance(text, Template) else (text,)
    return all(isinstance(part, str) or at_most_one(part) for part in parts)
