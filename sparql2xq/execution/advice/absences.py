"""Classes, properties and names of which the data has nothing at all."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Set
from difflib import get_close_matches

from sparql2xq.base.names import is_ncname
from sparql2xq.base.records import replace
from sparql2xq.base.terms import RDF_TYPE, STRING, SX, Iri, Literal
from sparql2xq.compiler import Places, names_ontology, namesakes, one_cell
from sparql2xq.compiler.plan import Bgp, Closure, Filter, Join, Match, Node, Plan, Select, Union, conjuncts, matches_in
from sparql2xq.errors import located
from sparql2xq.execution.advice.probing import OBJECT, PREDICATE, SUBJECT, Prober, is_mapped
from sparql2xq.mapping.model import DOCUMENT
from sparql2xq.syntax.sparql.algebra import Exists, Variable
from sparql2xq.syntax.sparql.printer import format_term
from sparql2xq.syntax.xquery.module import Module

_MOST_PROBES = 20
_CHECK_MAPPING = "`sparql2xq validate --mapping FILE DATA` lists the paths that match nothing."
_CHECK_DATA = "`sparql2xq terms` with the data lists what it has."
_NAME = Iri(SX + "name")


class Absences:
    """Those of one query."""

    def __init__(self, prober: Prober) -> None:
        self._prober = prober
        self._query = query = prober.query
        self._plan = query.select
        self._sources = prober.compiler.view
        self._has_schema = self._sources.layout.model.exhaustive
        self._probes = list(dict.fromkeys(filter(None, map(self._probe, matches_in(self._plan)))))[:_MOST_PROBES]

    def warnings(self) -> list[str]:
        """Valid data may lack much of a schema, so there only a term that the query needs is worth a word."""
        absent = self.absent()
        telling = self._needed(self._plan, set(absent)) if absent and self._has_schema else absent
        return [self._warning(probe, self._hint(probe)) for probe in telling[:1]]

    def absent(self) -> list[Match]:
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
        if self._query.context is not None:
            fault, hint = f"nothing that holds in this context has {what}.", ""
        return located(f"{fault} {hint}".rstrip(), self._query.source, *(at or ()))


def finds_subjects(prober: Prober) -> bool:
    """Whether the documents have any node that the mapping would give triples from."""
    view, module = prober.view, Module({})
    places = frozenset().union(*(source.places for source in view.all)) - {DOCUMENT}
    test = f"exists({Places(view.layout, module).scan(places, '$documents')})"
    return "true" in prober.data.cells(one_cell(module, test))


def name_tests(query: Plan) -> list[Match]:
    return [each for each in matches_in(query.select) if each.predicate == _NAME]


def absent_names(prober: Prober) -> Iterator[str]:
    """The checks of the query have warned of what is no name at all."""
    query = prober.query
    given: dict[object, object] = dict(query.bindings)
    has_reifiers = any(each.origin for each in matches_in(query.select))
    for test in name_tests(query):
        name = given.get(test.object, test.object)
        if isinstance(name, Literal) and name.datatype == STRING and is_ncname(name.lexical):
            known = _names(prober.about(replace(query, context=None)), name, has_reifiers)
            if name.lexical not in known:
                by_lower_case = {each.lower(): each for each in sorted(known)}
                near = get_close_matches(name.lexical.lower(), by_lower_case, n=1)
                hint = "".join(f' Did you mean "{by_lower_case[each]}"?' for each in near)
                yield located(f'the data has no element named "{name.lexical}".{hint}', query.source, *(test.at or ()))


def _names(prober: Prober, wanted: Literal, with_attributes: bool) -> set[str]:
    """Those in the data, or at least the wanted one if it may be there."""
    if (outline := prober.data.outline) is not None:
        attributes = outline.attributes if with_attributes else ()
        return {each.local for names in (*outline.children.values(), attributes) for each in names}
    if with_attributes or prober.holds(Bgp((Match(SUBJECT, _NAME, wanted),))):
        return {wanted.lexical}
    found = prober.anywhere(Select(Bgp((Match(SUBJECT, _NAME, OBJECT),)), (OBJECT,), distinct=True), (OBJECT,))
    return {name.lexical for (name,) in found if isinstance(name, Literal)}
