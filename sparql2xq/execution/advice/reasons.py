"""Why inference made a name a string or a node. The witness is sought only for a warning, so inference pays nothing."""

from __future__ import annotations

from sparql2xq.base.names import XML, Name
from sparql2xq.base.terms import RDF_VALUE, STRING, Iri, Literal, Term
from sparql2xq.compiler import union_of
from sparql2xq.compiler.plan import Bgp, Filter, Match, Node, descendants
from sparql2xq.execution.advice.doubts import Scrutiny, call
from sparql2xq.execution.advice.probing import OBJECT, SUBJECT, name_of, values_of
from sparql2xq.mapping.model import SELF, Constant, Place
from sparql2xq.syntax.sparql.algebra import Call, Expression, Variable

_MOST_EDGES = 3
_DAY, _ZONE = r"-?\d{4,}-\d\d-\d\d", r"(Z|[-+]\d\d:\d\d)?"
_PLAIN = {
    "decimal": r"-?((0|[1-9]\d*)(\.\d*)?|\.\d+)",
    "date": _DAY + _ZONE,
    "dateTime": rf"{_DAY}T\d\d:\d\d:\d\d(\.\d+)?{_ZONE}",
}


def reason(scrutiny: Scrutiny, triple: Match, is_date: bool = False) -> str:
    """Sentences on the name that gives the triple's object, with a space before them. A schema needs no reasons."""
    if not scrutiny.is_inferred or not isinstance(triple.predicate, Iri) or triple.tree:
        return ""
    view, groups = scrutiny.view, descendants(scrutiny.plan.select)
    group = next(each for each in groups if isinstance(each, Bgp) and triple in each.matches)
    values = values_of(triple, group.matches)
    name = name_of(values, scrutiny.plan)
    kinds = union_of(map(view.object_kinds, triple.sources or view.with_predicate(triple.predicate.value)))
    if kinds.places:
        return _of_node(scrutiny, name, triple.predicate, min(kinds.places))
    if STRING not in kinds.datatypes:
        return ""
    # With --fit-types, only the values under the query's own parents count.
    scopes: list[tuple[Node, Variable]] = [(group, triple.object)] if isinstance(triple.object, Variable) else []
    scopes.append((values if triple.predicate.value == RDF_VALUE else Bgp(values.matches[-1:]), OBJECT))
    for form in ("date", "dateTime") if is_date else ("decimal",):
        for rows, value in scopes:
            if not scrutiny.prober.rows_exist(Filter(rows, _matches(value, _PLAIN[form]))):
                continue
            if found := scrutiny.witness(Filter(rows, call("!", _matches(value, f"({_PLAIN[form]})?"))), value):
                noun = "number" if form == "decimal" else form
                is_pooled = triple.predicate.value in view.layout.model.pooled
                way = " Some parents have no such value: --fit-types (fit_types=True) types these apart." * is_pooled
                return f" {name} is a string, as {scrutiny.show(found[0] or value)}{found[1]} is no plain {noun}.{way}"
    return ""


def contents(place: Place | None, may_be_any: bool) -> list[Term]:
    """The property of its text, or else of an attribute that stands for that, as in `<sex value="F"/>`."""
    if place is None:
        return []
    texts = (each for each in place.assertions for value in each.objects if getattr(value, "text", None) == SELF)
    found = [predicate.term for each in texts for predicate in each.predicates if isinstance(predicate, Constant)]
    edges = [edge for edge in place.edges if edge.axis == "attribute"]
    named = [edge for edge in edges if isinstance(edge.test, Name) and edge.test.local.lower() in ("value", "val")]
    edges = named or (edges if may_be_any and len(edges) == len(place.edges) else [])
    return found or [Iri(each) for edge in edges for each in edge.properties if isinstance(each, str)]


def way_to_attribute(scrutiny: Scrutiny, triple: Match) -> str:
    """A sentence, if the triple's object is an element whose content is in its attributes."""
    if not isinstance(triple.predicate, Iri) or triple.tree:
        return ""
    view = scrutiny.view
    kinds = union_of(map(view.object_kinds, triple.sources or view.with_predicate(triple.predicate.value)))
    steps = [step for each in sorted(kinds.places) for step in contents(view.layout.model.places.get(each), True)]
    if not (kinds.only_nodes and steps) or Iri(RDF_VALUE) in steps:
        return ""
    paths = dict.fromkeys(f"{scrutiny.show(triple.predicate)}/{scrutiny.show(each)}" for each in steps)
    return f" It has attributes and no text. Write {' or '.join(list(paths)[:_MOST_EDGES])}."


def _matches(value: Expression, form: str) -> Call:
    return call("REGEX", call("STR", value), Literal(rf"^\s*({form})\s*$"))


def _of_node(scrutiny: Scrutiny, name: str, predicate: Iri, place: str) -> str:
    edges = scrutiny.view.layout.model.places[place].edges
    for edge in sorted(edges, key=lambda edge: edge.axis)[:_MOST_EDGES]:
        for iri in edge.properties[:1]:
            if isinstance(iri, str) and isinstance(edge.test, Name):
                rows = Bgp((Match(SUBJECT, predicate, OBJECT), Match(OBJECT, Iri(iri), Variable("part"))))
                if found := scrutiny.witness(rows, OBJECT):
                    local = "xml:" * (edge.test.namespace == XML) + edge.test.local
                    part = f"<{local}>" if edge.axis == "child" else f"@{local}"
                    return f" {name} is a node, as one has {part}{found[1]}."
    return ""
