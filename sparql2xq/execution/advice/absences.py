"""Classes and properties of which the data has no triple at all."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Set

from sparql2xq.base.names import Name
from sparql2xq.base.terms import RDF_TYPE, Iri
from sparql2xq.compiler import Arc, Layout, Places, by_rank, names_ontology, namesakes, narrow
from sparql2xq.compiler.plan import Bgp, Closure, Filter, Join, Match, Node, Plan, Union, conjuncts, matches_in
from sparql2xq.errors import located
from sparql2xq.execution.advice.probing import OBJECT, PREDICATE, SUBJECT, Prober, is_mapped
from sparql2xq.execution.profile.measuring import Profile
from sparql2xq.execution.profile.outline import Outline
from sparql2xq.mapping.model import DOCUMENT
from sparql2xq.syntax.sparql.algebra import Exists, Variable
from sparql2xq.syntax.sparql.printer import format_term
from sparql2xq.syntax.xquery.module import Module

_MOST_PROBES = 20
_CHECK_MAPPING = "`sparql2xq validate --mapping FILE DATA` lists the paths that match nothing."
_CHECK_DATA = "`sparql2xq validate --schema FILE DATA` shows where documents break the schema."


class Absences:
    """Those of one query."""

    def __init__(self, prober: Prober, query: Plan) -> None:
        self._prober = prober
        self._query = query
        self._plan = query.select
        self._sources = prober.compiler.view
        self._has_schema = self._sources.layout.model.exhaustive
        self._probes = list(dict.fromkeys(filter(None, map(self._probe, matches_in(self._plan)))))[:_MOST_PROBES]

    def of_empty_answer(self) -> list[str]:
        """Valid data may lack much of a schema, so there only a term that the query needs is worth a word."""
        absent = self._absent()
        telling = self._needed(self._plan, set(absent)) if absent and self._has_schema else absent
        return self._misplaced(absent) or [self._warning(probe, self._hint(probe)) for probe in telling[:1]]

    def of_zero(self) -> list[str]:
        """A count of 0 is an answer, unless the data is in the wrong namespace."""
        return self._misplaced(self._absent())

    def _absent(self) -> list[Match]:
        return [probe for probe in self._probes if not self._prober.holds(Bgp((probe,)))]

    def _probe(self, triple: Match) -> Match | None:
        """The pattern that any triple of the same class or property matches."""
        if isinstance(triple.predicate, Variable):
            return None if self._has_schema else Match(SUBJECT, PREDICATE, OBJECT)
        compiler = self._prober.compiler
        if names_ontology(triple.predicate, triple.object) or (compiler.derived and not is_mapped(triple, compiler)):
            return None
        is_class = triple.predicate == Iri(RDF_TYPE) and isinstance(triple.object, Iri)
        return Match(SUBJECT, triple.predicate, triple.object if is_class else OBJECT)

    def _needed(self, pattern: Node, absent: Set[Match]) -> list[Match]:
        """Those of the absent that leave the pattern with no match."""
        parts: Iterable[Node] = pattern.children[:1]
        match pattern:
            case Bgp(triples):
                return [probe for probe in map(self._probe, triples) if probe is not None and probe in absent]
            case Union(branches):
                found = [self._needed(branch, absent) for branch in branches]
                return found[0] if found and all(found) else []
            case Closure(modifier="?" | "*"):
                return []
            case Join(patterns):
                parts = patterns
            case Filter(inner, condition):
                parts = (inner, *(each.pattern for each in conjuncts(condition) if isinstance(each, Exists)))
        return [probe for part in parts for probe in self._needed(part, absent)]

    def _misplaced(self, absent: Iterable[Match]) -> list[str]:
        for probe in absent:
            if cause := self._wrong_namespace(probe):
                return [self._warning(probe, f"{cause} {_CHECK_DATA if self._has_schema else _CHECK_MAPPING}")]
        return []

    def _wrong_namespace(self, probe: Match) -> str | None:
        layout, outline = self._sources.layout, self._prober.profile.outline
        return self._prober.remembered(
            ("stray", probe), lambda: _first_stray(self._arcs_towards(probe), layout, outline)
        )

    def _arcs_towards(self, probe: Match) -> Iterator[Arc]:
        """The arcs that give the probe's triples, and then those above them."""
        named = self._sources.finding(lambda iri: self._sources.by_predicate.get(iri, []))
        [sources] = narrow([probe.slots], {}, named).candidates
        layout = self._sources.layout
        pending = deque(each.object for each in sources if isinstance(each.object, Arc))
        seen = {place for each in sources for place in each.places}
        pending += by_rank(layout.arcs_into(seen))
        while pending:
            yield (arc := pending.popleft())
            pending += by_rank(layout.arcs_into(arc.sources - seen))
            seen |= arc.sources

    def _hint(self, probe: Match) -> str:
        if probe.tree:
            return ""
        links = (each for each in self._sources.layout.model.links if Iri(each.predicate) == probe.predicate)
        if any(each.is_pointer for each in links):
            return "None of its pointers leads to an identifier in these documents."
        if not self._has_schema:
            return _CHECK_MAPPING
        if isinstance(probe.predicate, Iri) and not is_mapped(probe, self._prober.compiler):
            # Only a wildcard could have given it.
            for meant in namesakes(probe.predicate.value, self._sources.by_predicate):
                if self._prober.holds(Bgp((Match(SUBJECT, Iri(meant), OBJECT),))):
                    return f"Did you mean {format_term(Iri(meant), self._query.prefixes)}?"
        return _CHECK_DATA

    def _warning(self, probe: Match, hint: str) -> str:
        term = next((each for each in (probe.object, probe.predicate) if isinstance(each, Iri)), None)
        what = "triple" if term is None else format_term(term, self._query.prefixes)
        at = None if term is None else self._query.iri_positions.get(term.value)
        fault = f"the data has no {what}." if self._has_schema else f"the mapping gives no {what} for this data."
        return located(f"{fault} {hint}".rstrip(), self._query.source, *(at or ()))


def finds_subjects(profile: Profile) -> bool:
    """Whether the documents have any node that the mapping would give triples from."""
    view, module = profile.view, Module({})
    places = frozenset().union(*(source.places for source in view.all)) - {DOCUMENT}
    return profile.holds(module, f"exists({Places(view.layout, module).scan(places, '$documents')})")


def _first_stray(arcs: Iterable[Arc], layout: Layout, outline: Outline) -> str | None:
    """A sentence on the first arc whose name the documents have only in a namespace that the mapping does not allow."""
    for arc in arcs:
        if not isinstance(name := arc.edge.test, Name):
            continue
        found = _children_at(arc, layout, outline) if arc.edge.axis == "child" else _attributes(name, outline)
        for stray in sorted(each for each in found if each.local == name.local and name not in found):
            if not any(each.sources & arc.sources for each in layout.arcs_matching(stray, arc.edge.axis)):
                return _stray_sentence(arc.edge.axis, stray, name, layout)
    return None


def _children_at(arc: Arc, layout: Layout, outline: Outline) -> set[Name]:
    parents = (each.edge.test for each in layout.arcs_into(arc.sources))
    return {child for parent in parents if isinstance(parent, Name) for child in outline.children.get(parent, ())}


def _attributes(name: Name, outline: Outline) -> set[Name]:
    """Not those of other vocabularies: `xlink:type` is no slip for `type`."""
    namespaces = {"", *(root.namespace for root in outline.roots)}
    return {each for each in outline.attributes if {each.namespace, name.namespace} <= namespaces}


def _stray_sentence(axis: str, found: Name, expected: Name, layout: Layout) -> str:
    noun, shown = ("element", f"<{found.local}>") if axis == "child" else ("attribute", f"@{found.local}")
    has, wants = (f"namespace {each.namespace}" if each.namespace else "no namespace" for each in (found, expected))
    describer = "schema" if layout.model.exhaustive else "mapping"
    sentence = f"Its {shown} is in {has}, but the {describer} expects {wants}."
    is_form = layout.model.exhaustive and "" in (found.namespace, expected.namespace)
    return f"{sentence} Check the schema's {noun}FormDefault." if is_form else sentence
