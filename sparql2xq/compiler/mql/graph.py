"""The documents as MQL's graph: what runtime/mql_graph.xq leaves to the mapping, and the XPath for a step."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache

from sparql2xq.base.contexts import encoding
from sparql2xq.base.contexts.specifiers import Specifier
from sparql2xq.base.names import Name, is_ncname
from sparql2xq.compiler.plan.graph_query import Names
from sparql2xq.compiler.translator.access.conditions import Conditions
from sparql2xq.compiler.translator.access.steps import Steps, filtered, mapped, union
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.mapping import Dimensions, LanguageRule, PeriodRule
from sparql2xq.mapping.model import SAME_DOCUMENT, LinkEnd, LiteralValue, XPath
from sparql2xq.syntax.mql import tree as t
from sparql2xq.syntax.xquery import text as xq

TEXT_LABEL = "_text"
_EMPTY = Name(encoding.VARIANTS, "empty")
_EXACT = r"-?[0-9]{1,9}(\.[0-9]{1,6})?"
"""No two such numbers are the same double."""
_READ_ATTRIBUTE = re.compile(r"(?:@|attribute::)(?:[^\s:|/@]+:)?([\w.-]+)")


def attributes_read(dimensions: Dimensions) -> set[str]:
    """The local names of those that a dimension may read."""
    bounds = [path for rule in dimensions.rules if isinstance(rule, PeriodRule) for path in (rule.start, rule.end)]
    paths = [*(path for rule in dimensions.rules for path in rule.marks), *filter(None, bounds)]
    return {name for path in paths for name in _READ_ATTRIBUTE.findall(path.text)}


def labels_of(names: frozenset[Name]) -> set[str]:
    return {name.local for name in names if name.namespace != encoding.VARIANTS}


class Graph:
    """Making one declares what the runtime needs."""

    def __init__(self, context: Compilation, names: Names | None, chosen: Specifier | None) -> None:
        self.module, self.contexts = context.module, context.contexts
        self._context, self._names = context, names
        self._steps = Steps(context.layout, context.module)
        self._dimensions = context.layout.model.dimensions or Dimensions()
        self._elements = frozenset().union(*names.children.values()) if names else frozenset()
        self._all = self._elements | names.attributes if names else frozenset()
        self._read = attributes_read(self._dimensions)
        self._kept = f"{context.places.steps.as_function}(.)" if chosen and context.places.steps.is_hiding else xq.TRUE
        references, ids = self._declared()
        self._has_references = has_references = references != xq.EMPTY or self._may_have(encoding.REFS)
        self.has_empty_entities = self._may_have(_EMPTY)
        self.is_linked = has_references or self._may_have(encoding.REF) or self.has_empty_entities
        """Whether a node may be reached in several ways."""
        self._expands = has_references or self._may_have(encoding.TEXT)
        self.has_contexts = bool(self._dimensions.rules) or self._dimensions.encoded
        self.is_leaf = cache(self._is_leaf)
        self._declare(references, ids)
        self._constant("chosen", self.contexts.constant(chosen) if chosen and self._may_have(encoding.TEXT) else '""')
        self.module.keep("$contexts-own")

    def slots(self, node: str | None, step: t.Entity, is_plain: bool, above: str | None) -> str:
        """Those below a context node, or with None the roots. One that `is_plain` is never a value that is built.

        `above` is the node's label, if that is known.
        """
        label = step.label
        if label is None or step.is_regex or not is_plain or not self._is_name(label):
            slots = "local:mql-roots()" if node is None else xq.call("local:mql-slots", node)
            if label is None:
                return slots
            own = "local:mql-label(.)"
            return filtered(slots, matches(own, label) if step.is_regex else f"{own} eq {xq.string(label)}")
        if node is None:
            wrapper = f"$documents/{self._steps.name(encoding.WRAPPER)}" if encoding.WRAPPER in self._all else xq.EMPTY
            return self._below(union(["$documents", wrapper]), label, has_attributes=False)
        parent = xq.call("local:mql-target", node) if self.is_linked else node
        is_node = above is not None and self._is_name(above) and not self._expands
        return self._below(filtered(parent, xq.TRUE if is_node else ". instance of element()"), label)

    def _is_leaf(self, label: str | None) -> bool:
        """Whether each slot with this label is an element or an attribute that holds an atom, with no oid."""
        known = [
            name for name in (encoding.WHEN, encoding.ENTITY, encoding.ENTITY_ID, encoding.TYPE) if name in self._all
        ]
        attributes = "@*" + "".join(f"[not(self::attribute({self._steps.name(name)}))]" for name in known)
        test = xq.any_of(["*", attributes + ("[local:is-edge(.)]" if self._read and not known else "")])
        is_empty = f'@{self._steps.name(encoding.TYPE)} eq "complex"' if encoding.TYPE in known else xq.FALSE
        return not self._has_references and self._none_is(label, xq.any_of([test, is_empty]))

    def is_clean(self, label: str) -> bool:
        """Whether these leaves are all strings that need no escapes."""
        return self._has_strings(label) and self._none_is(label, r"""matches(., '["\\\t\n\r]')""")

    def is_single(self, step: t.Entity) -> bool:
        """Whether it never gives several slots below one node."""
        names = list(self._named(step.label or "")) if self.is_direct(step) else []
        return len(names) == 1 and (names[0][1] or self._none_is(step.label, f"following-sibling::{names[0][0]}"))

    def is_direct(self, step: t.Entity) -> bool:
        """Whether it is a step of XPath, which may also start at nothing."""
        return not (step.is_regex or self.is_linked or self._expands) and self._is_name(step.label or "")

    def comparable(self, label: str, atom: t.Atom) -> tuple[str, str] | None:
        """The context leaf and a constant, if XPath's own operators compare them as MQL does."""
        if not atom.is_number:
            return ("string()", xq.string(atom.text)) if self._has_strings(label) else None
        is_exact = re.fullmatch(_EXACT, atom.text) and self._none_is(label, f'not(matches(., "^{_EXACT}$"))')
        return ("number()", f"{atom.text}e0") if is_exact else None

    def _has_strings(self, label: str) -> bool:
        return encoding.TYPE not in self._all or self._none_is(label, f"@{self._steps.name(encoding.TYPE)}")

    def _none_is(self, label: str | None, test: str) -> bool:
        """As measured on the elements and attributes with this label."""
        if label is None or not self._is_name(label) or self._context.statistics is None:
            return False
        nodes = (
            f"$documents ! descendant::{'* ! @' * is_attribute}{name}" for name, is_attribute in self._named(label)
        )
        code = f"not({filtered(xq.sequence(nodes), test)})"
        return self._context.statistics.holds(("MQL", label, test), self.module, lambda: code)

    def slots_at_any_depth(self, node: str, step: t.Entity) -> str | None:
        """For `.#` and then the step, if XPath can do it."""
        if self.is_linked or step.is_regex or not self._is_name(step.label or "") or self._kept != xq.TRUE:
            return None
        if any(name.namespace == encoding.VARIANTS and name != encoding.WRAPPER for name in self._elements):
            return None
        top, names = f"{node}[. instance of element()]", list(self._named(step.label or ""))
        if len(names) == 1 and not names[0][1]:
            return f"{top}/descendant::{names[0][0]}"
        return self._below(f"{top}/descendant-or-self::*", step.label or "")

    def _is_name(self, label: str) -> bool:
        """Whether just the elements and attributes with this local name have this label."""
        is_known = self._names is not None and not self._may_have(encoding.LABEL)
        return is_known and label != TEXT_LABEL and is_ncname(label)

    def _named(self, label: str) -> Iterator[tuple[str, bool]]:
        """The names that have it, each with whether it is an attribute's."""
        assert self._names
        for name in sorted(each for each in self._all if each.local == label and each.namespace != encoding.VARIANTS):
            kinds = [True] * (name in self._names.attributes) + [False] * (name in self._elements)
            yield from ((self._steps.name(name), is_attribute) for is_attribute in kinds)

    def _below(self, parents: str, label: str, has_attributes: bool = True) -> str:
        is_edge = "local:is-edge(.)" if label in self._read else xq.TRUE
        steps = [
            filtered(f"@{name}", is_edge) if is_attribute else filtered(f"child::{name}", self._kept)
            for name, is_attribute in self._named(label)
            if has_attributes or not is_attribute
        ]
        slots = f"{parents}/{xq.operand(union(steps))}" if steps else xq.EMPTY
        return mapped(slots, "local:mql-expanded(.)" if self._expands else ".")

    def _may_have(self, name: Name) -> bool:
        return name in self._all if self._names else self._dimensions.encoded

    def _declare(self, references: str, ids: str) -> None:
        module, shown = self.module, self._context.places.steps.as_shown()
        is_theirs = f"namespace-uri() ne {xq.string(encoding.VARIANTS)}" if self._dimensions.encoded else xq.TRUE
        is_child = xq.any_of([is_theirs, f"boolean(self::{self._steps.name(_EMPTY)})" if self.is_linked else xq.FALSE])
        is_read = xq.all_of([f"local-name() = {xq.strings(sorted(self._read))}", self._is_read()])
        tests = xq.all_of([is_theirs, xq.negate(is_read)]), xq.all_of([is_child, self._kept])
        is_there = xq.TRUE if self._kept == xq.TRUE else f"not(ancestor-or-self::*[not({self._kept})])"
        for verb, noun, result, body in (
            ("is", "edge", "xs:boolean", xq.conditional(". instance of attribute()", *tests)),
            ("is", "there", "xs:boolean", is_there),
            ("is", "reference", "xs:boolean", "map:contains($mql-referring, generate-id())"),
            ("all", "text", "xs:string", xq.call("string", shown)),
        ):
            module.define_function(module.reserve_function(verb, noun), result, body)
        rules = (rule for rule in self._dimensions.rules if isinstance(rule, LanguageRule))
        rivals = xq.sequence(map(self.contexts.rivals, rules))
        groups = f"for $group in {rivals} return $group?* ! map:entry(generate-id(), generate-id($group(1)))"
        for name, code, is_needed in (
            ("rivals", f"map:merge({groups})", rivals != xq.EMPTY),
            ("referring", "map:merge($mql-references ! map:entry(generate-id(), true()))", references != xq.EMPTY),
            ("names", xq.call("local:mql-name-all", ids), self.is_linked),
        ):
            if is_needed:
                module.index("mql", name, code)
            else:
                self._constant(name, "map {}")
        self._constant("incoming", "local:mql-ways()" if self.is_linked else "map {}")
        self._constant("references", references)
        self._constant("plain", xq.boolean(not (self.has_contexts or self.is_linked)))
        self._constant("whole", xq.boolean(not self._dimensions.encoded and self._kept == xq.TRUE))
        self._constant("linked", xq.boolean(self.is_linked))
        self._constant("expands", xq.boolean(self._expands))

    def _constant(self, name: str, code: str) -> None:
        """The comment keeps variables with equal code apart."""
        self.module.variable("mql", name, f"{code} (: {name} :)")

    def _is_read(self) -> str:
        """Whether a dimension reads the attribute `$node`."""
        conditions, tests = Conditions(self._steps, self.module, None), []
        for rule in self._dimensions.rules:
            paths = [path for path in (rule.start, rule.end) if path] if isinstance(rule, PeriodRule) else rule.marks
            each = [rule.each] if isinstance(rule, PeriodRule) and rule.each else []
            owners = "ancestor::*" if each or any("/" in path.text for path in paths) else "parent::*"
            holders = mapped(filtered(owners, conditions.applies(rule)), self._steps.xpath(each[0]) if each else ".")
            for path in paths:
                read = filtered(mapped(holders, self._steps.xpath(path)), ". instance of attribute()")
                tests.append(xq.call("boolean", filtered(read, ". is $node")))
        return xq.any_of(tests)

    def _declared(self) -> tuple[str, str]:
        """The attributes that a schema or a DTD declares as IDREF(S), and as ID."""
        links = [link for link in self._context.layout.model.links if all(map(_is_by_id, link.targets))]
        found = [
            [code for link in links if not link.is_pointer for code in self._attributes(link.sources)],
            [code for link in links if not link.is_pointer for code in self._attributes(link.targets)],
        ]
        for element, attribute, kind in sorted(self._names.declared if self._names else ()):
            names = (xq.string(element), xq.string(attribute))
            found[kind == "ID"].append("$documents/descendant::*[name() eq {}]/@*[name() eq {}]".format(*names))
        references, ids = (union(codes) if codes else xq.EMPTY for codes in found)
        return references, xq.EMPTY if references == xq.EMPTY else union([ids, "$documents/descendant::*/@xml:id"])

    def _attributes(self, link_ends: tuple[LinkEnd, ...]) -> Iterator[str]:
        whole = self._context.unhidden()
        for end in link_ends:
            if isinstance(value := end.fields[0], LiteralValue) and isinstance(value.text, XPath) and _is_by_id(end):
                places = frozenset(end.places).intersection(self._context.layout.model.places)
                holders = whole.places.scan(places, "$documents") if places else xq.EMPTY
                if holders != xq.EMPTY:
                    yield filtered(mapped(holders, self._steps.xpath(value.text)), ". instance of attribute()")


def _is_by_id(end: LinkEnd) -> bool:
    first = end.fields[0]
    return set(end.fields[1:]) <= {SAME_DOCUMENT} and isinstance(first, LiteralValue) and first.rule.is_list


def matches(text: str, pattern: str) -> str:
    return xq.call("matches", text, xq.string(f"^(?:{pattern})$"))
