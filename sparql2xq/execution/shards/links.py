"""A link that leaves its shard, as a join: each shard gives the keys of its own sources and targets."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from sparql2xq.base.records import replace
from sparql2xq.base.terms import INTEGER, Iri, Literal
from sparql2xq.compiler.plan import Bgp, Extend, Filter, Group, Input, Join, Match, Minus, Node, Select, Union
from sparql2xq.execution.shards.tables import Scanned, Unsplittable
from sparql2xq.mapping.model import Assertion, Constant, Link, LinkEnd, MappingModel, no_ontology
from sparql2xq.syntax.sparql.algebra import Aggregate, Call, Slot, Variable


def model_for(view: Scanned, model: MappingModel, crossing: Sequence[Link]) -> MappingModel:
    """What a scan is compiled with. Patterns on the ontology have been answered by then."""
    links = tuple(link for link in model.links if not any(link is each for each in crossing))
    places = dict(model.places)
    for number, link in enumerate(() if view is Scanned.DATA else crossing):
        if view is Scanned.LINK_TARGETS and number != first_with_targets_of(link, crossing):
            continue
        graphs = link.graphs if view is Scanned.LINK_SOURCES else None
        for end, predicates in _ends(view, number, link):
            fields = zip(predicates, end.fields, strict=True)
            keys = tuple(Assertion((Constant(predicate),), (field,), graphs) for predicate, field in fields)
            for name in places.keys() & end.places:
                places[name] = replace(places[name], assertions=places[name].assertions + keys)
    dimensions = model.dimensions and replace(model.dimensions, unadapted=None)
    return replace(model, places=places, links=links, dimensions=dimensions, ontology=no_ontology, graphs=None)


def first_with_targets_of(link: Link, crossing: Sequence[Link]) -> int:
    return [(each.targets, each.looks_further) for each in crossing].index((link.targets, link.looks_further))


def keys_of(view: Scanned, number: int, link: Link, node: Slot, keys: Sequence[Variable]) -> Node:
    """Binds the keys of each source, or each target, of the link that is this one among those that cross."""
    return Union(
        tuple(
            Bgp(tuple(Match(node, predicate, key) for predicate, key in zip(predicates, keys, strict=True)))
            for _, predicates in _ends(view, number, link)
        )
    )


def looking_further(
    sources: Input, targets: Input, keys: Sequence[Variable], target: Variable, count: Variable
) -> Node:
    """The join of a link that `looks_further`, over rows that are together if their first keys are equal."""
    aggregates = (
        (count, Aggregate("COUNT", target, distinct=True)),
        (sample := Variable(f"{count.name}-sample"), Aggregate("SAMPLE", target)),
    )
    only = Filter(Group(targets, (keys[0],), aggregates), Call("=", (count, Literal("1", INTEGER))))
    further = Join((Minus(sources, Select(targets, tuple(keys))), Extend(only, target, sample)))
    return Union((Join((sources, targets)), further))


def check_keys(link: Link, model: MappingModel) -> None:
    """The fields of a key are put together by their node's term, so two nodes with one term would mix theirs."""
    for end in (*link.sources, *link.targets):
        owned = [model.places[name] for name in end.places if model.places[name].terms is not None]
        if len(end.fields) > 1 and owned and not (len(end.places) == 1 and owned[0].unique):
            raise Unsplittable(f"the link <{link.predicate}> has a key of several fields, on terms that may repeat")


def _ends(view: Scanned, number: int, link: Link) -> Iterator[tuple[LinkEnd, list[Iri]]]:
    for index, end in enumerate(link.sources if view is Scanned.LINK_SOURCES else link.targets):
        yield end, [Iri(f"urn:sparql2xq:link:{number}:{index}:{field}") for field in range(len(end.fields))]
