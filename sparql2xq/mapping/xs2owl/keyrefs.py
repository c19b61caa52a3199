"""Links from each `xs:keyref` to its key."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import product

from sparql2xq.base.names import Name, NameTest
from sparql2xq.base.records import replace
from sparql2xq.base.terms import DECIMAL, INTEGER, INTEGER_TYPES
from sparql2xq.mapping.model import (
    Edge,
    Guard,
    Link,
    LinkEnd,
    LiteralRule,
    LiteralValue,
    NodeValue,
    Target,
    XPath,
    XsiType,
)
from sparql2xq.mapping.xs2owl.components import Element, Identity, Route
from sparql2xq.mapping.xs2owl.links import joined, with_default
from sparql2xq.mapping.xs2owl.naming import Naming
from sparql2xq.mapping.xs2owl.places import SchemaPlaces
from sparql2xq.mapping.xs2owl.routes import PathWriter, admitted_by, guard_text
from sparql2xq.mapping.xs2owl.walking import Walker

_ALWAYS, _NEVER = "true()", "false()"


def keyref_links(naming: Naming, layout: SchemaPlaces) -> Iterator[Link]:
    keys: dict[Name, list[tuple[Element, Identity]]] = {}
    for element in layout.targets:
        for identity in element.identities:
            keys.setdefault(identity.name, []).append((element, identity))
    ends = _Ends(layout, PathWriter(naming.xml_prefixes))

    @cache
    def targets_of(name: Name, scope: Element) -> tuple[LinkEnd, ...]:
        return joined(end for holder, key in keys[name] for end in ends.of(key, holder, scope))

    for scope, keyref in (use for uses in keys.values() for use in uses):
        if keyref.refers_to in keys:
            sources = joined(ends.of(keyref, scope, scope))
            targets = targets_of(keyref.refers_to, scope)
            if sources and targets:
                yield Link(naming.iri(keyref.name), sources, targets)


class _Ends:
    """Makes the ends of links from selectors and fields."""

    def __init__(self, layout: SchemaPlaces, paths: PathWriter) -> None:
        self._layout = layout
        self._walker = Walker(layout)
        self._paths = paths
        self._ways: dict[object, tuple[dict[tuple[LiteralValue, ...], int], dict[str, list[int]]]] = {}
        # Thousands of keys may meet the same edges, as those of a wildcard.
        self._value, self._unless_node = cache(self._make_value), cache(self._make_unless_node)

    def of(self, identity: Identity, holder: Element, scope: Element) -> Iterator[LinkEnd]:
        """What `identity` selects from `holder`, which is `scope` or lies below it."""
        starts = self._walker.places([self._layout.targets[holder]])
        scopes = self._walker.places([self._layout.targets[scope]])
        above = [] if holder is scope else [f"ancestor::{self._paths.test(scope.name)}"]

        def scope_field(tests: tuple[NameTest, ...], descends: bool) -> NodeValue:
            steps = [f"{'parent' if n else 'self'}::{self._paths.test(test)}" for n, test in enumerate(reversed(tests))]
            axis = ("ancestor" if tests else "ancestor-or-self") if descends else ("parent" if tests else "self")
            text = "/".join([*steps, f"{axis}::{self._paths.test(holder.name)}", *above])
            return NodeValue(self._paths.xpath(text), scopes)

        for route in identity.selector:
            in_scope = scope_field(route.steps, route.descends)
            if identity.refers_to is None and holder is scope and not route.descends and self._walker.may_nest(scopes):
                in_scope = replace(in_scope, path=self._with_outer_scopes(in_scope.path, identity, scope))
            for fields, places in self._by_fields(self._walker.follow(starts, route), identity.fields):
                yield LinkEnd(places, (*fields, in_scope))
            if route.steps:
                # A selected element that is a literal is no node, so its parent stands for it.
                in_scope = scope_field(route.steps[:-1], route.descends)
                parents = self._walker.follow(starts, route._replace(steps=route.steps[:-1]))
                for parent in self._walker.having(parents, "child", route.steps[-1]):
                    for values in self._literal_fields(parent, route.steps[-1], identity):
                        yield LinkEnd((parent,), (*values, in_scope))

    def _by_fields(
        self, places: Iterable[str], fields: tuple[tuple[Route, ...], ...]
    ) -> Iterator[tuple[tuple[LiteralValue, ...], tuple[str, ...]]]:
        """The places that read the fields in each way. By xsi:type, one selector can reach all that there are."""
        numbers, ways = self._ways.setdefault(fields, ({}, {}))
        found: dict[int, list[str]] = defaultdict(list)
        for place in places:
            if place not in ways:
                options = product(*(self._field(place, routes) for routes in fields))
                ways[place] = [numbers.setdefault(each, len(numbers)) for each in options]
            for number in ways[place]:
                found[number].append(place)
        known = list(numbers)
        return ((known[number], tuple(names)) for number, names in found.items())

    def _with_outer_scopes(self, own: XPath, key: Identity, scope: Element) -> XPath:
        """A key also counts in the scopes around its own, as far as the first that has an equal key itself."""
        fields = [f"{self._paths.routes(routes)} ! normalize-space()" for routes in key.fields]
        is_equal = " and ".join(f"({field}) = ($row ! {field})" for field in fields)
        outer = f"$own/ancestor::{self._paths.test(scope.name)}"
        hiding = f"({outer}[{self._paths.routes(key.selector)}[{is_equal}]])[last()]"
        return self._paths.xpath(
            f"let $row := ., $own := {own.text}, $end := {hiding} return $own | {outer}[empty($end) or . >> $end]"
        )

    def _literal_fields(self, parent: str, test: NameTest, identity: Identity) -> Iterator[tuple[LiteralValue, ...]]:
        for edge in self._walker.edges([parent], "child", test):
            if isinstance(rule := self._walker.declared(edge.target), LiteralRule):
                step = self._step(edge, test) + self._unless_node(edge.target)
                yield from product(*([self._of_literal(step, rule, r) for r in routes] for routes in identity.fields))

    def _of_literal(self, step: str, rule: LiteralRule, route: Route) -> LiteralValue:
        steps = (step, *map(self._paths.test, route.steps))
        if route.attribute:
            return self._value((*steps, f"@{self._paths.test(route.attribute)}"), LiteralRule(whitespace="collapse"))
        return self._value(steps, rule)

    def _field(self, place: str, routes: tuple[Route, ...]) -> list[LiteralValue]:
        return list(dict.fromkeys(value for route in routes for value in self._field_values(place, route)))

    def _field_values(self, place: str, route: Route) -> Iterator[LiteralValue]:
        steps = (*(["descendant-or-self::*"] if route.descends else []), *map(self._paths.test, route.steps))
        if route.attribute:
            for edge in self._walker.edges(self._walker.follow([place], route), "attribute", route.attribute):
                if isinstance(rule := edge.target, LiteralRule):
                    step = with_default(f"@{self._step(edge, route.attribute)}", rule.default)
                    yield self._value((*steps, step), replace(rule, default=None))
        elif route.steps:
            parents = self._walker.follow([place], route._replace(steps=route.steps[:-1]))
            for edge in self._walker.edges(parents, "child", route.steps[-1]):
                for rule in self._walker.text_rules(edge.target):
                    yield self._value((*steps[:-1], self._step(edge, route.steps[-1])), rule)
        else:
            yield from (self._value(steps, rule) for rule in self._walker.text_rules(place))

    def _make_value(self, steps: tuple[str, ...], rule: LiteralRule) -> LiteralValue:
        """Keys are equal by value: the integer 1 is the decimal 1, languages do not count, a list is one value."""
        members = tuple(dict.fromkeys(DECIMAL if member in INTEGER_TYPES else member for member in rule.members))
        datatype = DECIMAL if rule.datatype == INTEGER else rule.datatype
        rule = replace(rule, datatype=datatype, members=members, own_language=False)
        if rule.is_list:
            rule = LiteralRule(rule.nillable, rule.default, whitespace="collapse")
        return LiteralValue(self._paths.xpath("/".join(steps) or "."), rule)

    def _step(self, edge: Edge, test: NameTest) -> str:
        """Selects what passes both the test and the edge's own, since other names follow other edges."""
        if isinstance(edge.test, Name):
            return self._paths.test(edge.test)
        return self._paths.test(test) + ("" if isinstance(test, Name) else admitted_by(edge.test))

    def _make_unless_node(self, target: Target) -> str:
        """A predicate that fails where a guard makes a node of an element that is otherwise a literal."""
        test = self._is_node(target)
        return "" if test == _NEVER else f"[not({test})]"

    def _is_node(self, target: Target | None) -> str:
        if not isinstance(target, str):
            return _NEVER
        if (choice := self._layout.choices.get(target)) is None:
            return _ALWAYS
        test = self._is_node(choice.otherwise)
        for guard, case in reversed(_by_outcome([(guard, self._is_node(case)) for guard, case in choice.cases])):
            test = test if case == test else f"(if ({guard_text(guard)}) then {case} else {test})"
        return test


def _by_outcome(cases: list[tuple[Guard, str]]) -> list[tuple[Guard, str]]:
    """An element has one xsi:type, so the cases that test it can be merged."""
    types: dict[str, frozenset[Name]] = {}
    for guard, outcome in cases:
        if not isinstance(guard, XsiType):
            return cases
        types[outcome] = types.get(outcome, frozenset()) | guard.names
    return [(XsiType(names), outcome) for outcome, names in types.items()]
