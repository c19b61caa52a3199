"""Breaches of what a dimension file declares of a property."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

from sparql2xq.base.contexts.algebra import Context, Space
from sparql2xq.base.contexts.domains import TIME, Listed
from sparql2xq.base.contexts.instants import DAY
from sparql2xq.base.contexts.specifiers import UNNAMED, parse_specifier
from sparql2xq.base.terms import SX
from sparql2xq.errors import MappingError, QueryError
from sparql2xq.mapping import Constraint, Dimensions
from sparql2xq.reports.validation.contexts.findings import Ask, Finding, Spot, spot
from sparql2xq.reports.validation.contexts.triples import placed

_OF_TIME = (TIME, "d")
_TOKEN = re.compile(r"<[^<>\s]*>|(?:[\w.-]*:(?:[\w.:%-]|\\.)*|a\b)|[/|^!?*+()]|\s+")
_LONGEST_TEXT = 60


def breaches(constraint: Constraint, dimensions: Dimensions, ask: Ask, names: Mapping[str, str]) -> list[Finding]:
    declared = Spot(constraint.origin.file, constraint.origin.line) if constraint.origin else Spot("dimensions")
    try:
        if _TOKEN.sub("", constraint.path):
            raise QueryError("it is no property path")
        return list(_Check(constraint, declared, dimensions, ask, names).findings())
    except QueryError as error:
        raise MappingError(f"{constraint.path!r} cannot be checked: {error.cause}", *declared) from None


class _Check:
    """A holder is at the end that may have one value, and a value at the other."""

    def __init__(
        self, constraint: Constraint, declared: Spot, dimensions: Dimensions, ask: Ask, names: Mapping[str, str]
    ) -> None:
        self._constraint, self._declared, self._dimensions = constraint, declared, dimensions
        self._ask, self._names, self._path = ask, names, constraint.path.strip()
        self._holder = f"?{constraint.per}"
        self._pair = "?subject ?object" if constraint.per == "subject" else "?object ?subject"
        where = f"FILTER EXISTS {{ {constraint.where}\n}}" if constraint.where else ""
        self._pattern = f"?subject {self._path} ?object {where}"
        self._rule = f"{self._path} breaks '{constraint.kind.replace('-', ' ')}'"
        rows = self._together(self._pair, self._pattern)
        self._space, contexts = self._read(row[-1] for row in rows)
        self._values: dict[Any, dict[Any, Context]] = defaultdict(dict)
        for holder, value, text in rows:
            self._values[holder][value] = contexts[str(text)]

    def findings(self) -> Iterator[Finding]:
        if not self._values:
            yield Finding(self._declared, f"{self._path} matches nothing in the data, so it is not checked")
        elif self._constraint.kind == "always-one":
            yield from self._gaps()
        else:
            for holder, values in self._values.items():
                yield from self._clashes(holder, values) if len(values) > 1 else ()

    def _together(self, columns: str, pattern: str) -> list[Any]:
        block = f"SERVICE <{SX}together> {{ {pattern} . <{SX}this> <{SX}context> ?worlds }}"
        return list(self._ask(f"SELECT {columns} ?worlds {{ {block} }}"))

    def _read(self, texts: Iterable[object]) -> tuple[Space, dict[str, Context]]:
        """The data may have more values than these name, so an undeclared domain gains the unnamed one."""
        specifiers = {text: parse_specifier(text) for text in set(map(str, texts))}
        domains = Space.of(self._dimensions.declared, specifiers.values()).domains
        for name, domain in domains.items():
            if isinstance(domain, Listed) and not domain.is_declared:
                domains[name] = Listed(sorted({*domain.values, UNNAMED}), is_declared=False)
        space = Space(domains)
        return space, {text: space.context(specifier) for text, specifier in specifiers.items()}

    def _clashes(self, holder: Any, values: Mapping[Any, Context]) -> Iterator[Finding]:
        """Each value is reported with the first earlier one that it clashes with."""
        is_fixed = self._constraint.kind == "never-changes"
        timeless = [name for name in self._space.domains if name not in _OF_TIME]
        ordered = sorted(values.items(), key=lambda each: (self._start(each[1]), str(each[0])))
        taken = self._space.nothing
        for number, (value, own) in enumerate(ordered):
            for earlier, other in ordered[:number] if is_fixed or own & taken else ():
                if is_fixed:
                    common = own.project(timeless) & other.project(timeless)
                    worlds = (own | other) & common if own & common is not other & common else self._space.nothing
                    when = f"in {own & common}", f"in {other & common}"
                else:
                    worlds = (own & other) - self._handovers(own, other)
                    when = "", f"in {worlds}" if not worlds.is_universal else "in every world"
                if worlds:
                    at, before = self._place(holder, value, worlds), self._place(holder, earlier, worlds)
                    first, second = f"{_label(value)} {when[0]}".strip(), f"{_label(earlier)} at {before}"
                    yield Finding(at, f"{self._rule}: {_label(holder)} has {first} and {second} {when[1]}")
                    break
            taken |= own

    def _start(self, context: Context) -> list[tuple[int, int]]:
        return [each for name in _OF_TIME if name in self._space.domains for each in context.ranges(name)[:1]]

    def _handovers(self, one: Context, other: Context) -> Context:
        """The days on which one period ends and the other starts."""
        if not self._constraint.allows_handover or TIME not in self._space.domains:
            return self._space.nothing
        days = [
            (start, end)
            for ending, starting in ((one, other), (other, one))
            for _, end in ending.ranges(TIME)
            for start, _ in starting.ranges(TIME)
            if start < end and start // DAY == (end - 1) // DAY
        ]
        return self._space.union(self._space.box([(TIME, [day])]) for day in days)

    def _gaps(self) -> Iterator[Finding]:
        """A node needs a value if it has all the classes of some node that has one."""
        classes = defaultdict(set)
        places: dict[Any, Spot | None] = {}
        query = f"SELECT ?node ?class {placed('e')} {{ ?node a ?class OPTIONAL {{ ?node a ?class ~ ?e }} }}"
        for node, class_, *cells in self._ask(query):
            classes[node].add(class_)
            places[node] = spot(self._names, *cells) or places.get(node)
        kinds = {frozenset(classes[holder]) for holder in self._values} - {frozenset()}
        if not kinds:
            yield Finding(self._declared, f"no {self._constraint.per} of {self._path} is a node, so it is not checked")
        lacks = f"FILTER NOT EXISTS {{ {self._pattern} }}"
        for kind in kinds:
            pattern = f"{self._holder} a {', '.join(sorted(each.n3() for each in kind))} {lacks}"
            for holder, worlds in self._together(self._holder, pattern):
                when = "any world" if str(worlds) == "[]" else worlds
                yield Finding(places[holder] or self._declared, f"{self._rule}: {_label(holder)} has none in {when}")

    def _place(self, holder: Any, value: Any, worlds: Context) -> Spot:
        """Of the XML that gives the value in these worlds, as far as it can be told."""
        places = self._places.get((holder, value), [])
        _, contexts = self._read([worlds, *(text for _, text in places)])
        fitting = [at for at, text in places if contexts[text] & contexts[str(worlds)]]
        return min(fitting or [at for at, _ in places] or [self._declared], key=lambda at: (at.file, at.line or 0))

    @cached_property
    def _places(self) -> dict[tuple[Any, Any], list[tuple[Spot, str]]]:
        """From the reifier of the path's last step. A triple that has none, as from a rule, is at its subject."""
        *first, last = [token for token in _TOKEN.findall(self._path) if token.strip()]
        patterns = [f"?subject {self._path} ?object BIND(?subject AS ?e)"]
        if "|" not in first and first[-1:] in ([], ["/"]) and last not in "?*+)":
            start = f"?subject {''.join(first[:-1])} ?before . ?before" if first else "?subject"
            patterns.append(f"{start} {last} ?object ~ ?e")
        found: dict[tuple[Any, Any], list[tuple[Spot, str]]] = {}
        for pattern in patterns:
            places = defaultdict(list)
            query = f"SELECT {self._pair} {placed('e')} (<{SX}context>(?e) AS ?worlds) {{ {pattern} }}"
            for holder, value, document, line, worlds in self._ask(query):
                if at := spot(self._names, document, line):
                    places[holder, value].append((at, str(worlds or "[]")))
            found |= places
        return found


def _label(term: Any) -> str:
    """A node by the end of its IRI, and a literal by its start."""
    if hasattr(term, "datatype"):
        text = " ".join(str(term).split())
        return f'"{text[:_LONGEST_TEXT]}{"…" * (len(text) > _LONGEST_TEXT)}"'
    document, mark, pointer = str(term).rpartition("#element(")
    return f"<{document.rpartition('/')[2]}{mark}{pointer}>"
