"""Triples whose stated period leaves that of their target, or the lifespan of their class or property."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cache

from sparql2xq.base.contexts.algebra import Space
from sparql2xq.base.contexts.domains import TIME, Range, Time
from sparql2xq.base.contexts.specifiers import parse_specifier
from sparql2xq.base.terms import SX
from sparql2xq.mapping import Lifespan
from sparql2xq.mapping.model import MappingModel
from sparql2xq.reports.validation.contexts.findings import Ask, Finding, Spot, during, outside, spot


def placed(variable: str) -> str:
    """Two columns, for `spot`."""
    return f"(<{SX}document>(?{variable}) AS ?{variable}_document) (<{SX}line>(?{variable}) AS ?{variable}_line)"


def shown(iri: str, prefixes: Mapping[str, str]) -> str:
    fitting = (f"{prefix}:{iri.removeprefix(start)}" for prefix, start in prefixes.items() if iri.startswith(start))
    return min(fitting, key=len, default=f"<{iri}>")


class Triples:
    def __init__(
        self, model: MappingModel, ask: Ask, names: Mapping[str, str], periods: Mapping[str, list[Range]]
    ) -> None:
        self._model, self._ask, self._names, self._periods = model, ask, names, periods

    def findings(self) -> Iterator[Finding]:
        for predicate in dict.fromkeys(link.predicate for link in self._model.links if self._periods):
            yield from self._of_link(predicate)
        for lifespan in self._model.dimensions.lifespans if self._model.dimensions else ():
            yield from self._of_lifespan(lifespan)

    def _stated(self, origin: object) -> Sequence[Range]:
        """An attribute or an item has the period of its element."""
        iri = str(origin)
        return self._periods.get(iri[: iri.find(")", iri.rfind("#element(")) + 1], ())

    def _of_link(self, predicate: str) -> Iterator[Finding]:
        """An element that only holds a reference states what its parent does."""
        name, times = shown(predicate, self._model.prefixes), cache(_times)
        query = f"""SELECT ?s ?e {placed("e")} {placed("target")} (<{SX}context>(?target) AS ?life)
            {{ ?s <{predicate}> ?t ~ ?e OPTIONAL {{ ?t a [] ~ ?typed }} BIND(COALESCE(?typed, ?t) AS ?target) }}"""
        for subject, origin, *cells, life in self._ask(query):
            at, target = spot(self._names, *cells[:2]), spot(self._names, *cells[2:])
            stated = self._stated(origin) or self._stated(subject)
            if at and target and life is not None and (beyond := outside(stated, times(str(life)))):
                yield Finding(
                    at, f"the period of the link {name} leaves that of its target at {target}, in {during(beyond)}"
                )

    def _of_lifespan(self, lifespan: Lifespan) -> Iterator[Finding]:
        term, origin = lifespan.term, lifespan.origin
        declared = f" at {Spot(origin.file, origin.line)}" if origin else ""
        query = f"SELECT DISTINCT ?e {placed('e')} {{ {{ [] a <{term}> ~ ?e }} UNION {{ [] <{term}> [] ~ ?e }} }}"
        name, rows = shown(term, self._model.prefixes), self._ask(query)
        if not rows and origin:
            yield Finding(Spot(origin.file, origin.line), f"{name} matches nothing in the data, so it is not checked")
        for node, *cells in rows:
            beyond = outside(self._stated(node), [(lifespan.start, lifespan.end)])
            if beyond and (at := spot(self._names, *cells)):
                yield Finding(at, f"this period leaves the lifespan of {name}{declared}, in {during(beyond)}")


def _times(context: str) -> list[Range]:
    """Those at which it holds in some world."""
    clauses = parse_specifier(context).clauses
    space = Space({TIME: Time()})
    boxes = (space.box((TIME, Time().ranges(each)) for each in clause if each.dimension == TIME) for clause in clauses)
    return space.union(boxes).ranges(TIME)
