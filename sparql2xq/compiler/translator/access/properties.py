"""The predicates and objects of one node, over all the sources that may apply to it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from sparql2xq.base.names import may_overlap
from sparql2xq.base.records import replace
from sparql2xq.compiler.translator.access.places import Places
from sparql2xq.compiler.translator.access.steps import filtered, holds, mapped
from sparql2xq.compiler.translator.access.values import Terms, ValueReader, all_terms
from sparql2xq.compiler.view.kinds import Operand, union_of
from sparql2xq.compiler.view.layout import Arc, Known, known_of_any
from sparql2xq.compiler.view.representation import compound_key, iri_constant, key, same_term, spelled
from sparql2xq.compiler.view.sources import TripleSource, View
from sparql2xq.mapping.model import Constant, MappingModel, OwnName
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.module import Module

_MOST_SOURCES_INLINE = 200


class Properties:
    def __init__(self, view: View, places: Places, values: ValueReader, module: Module) -> None:
        self._view = view
        self._places = places
        self._values = values
        self._module = module
        self._shared: dict[object, Terms] = {}

    def objects(
        self, node: str, known: Known | None, sources: Sequence[TripleSource], predicate: str, measure: bool = True
    ) -> Terms:
        """The objects that the node has for one predicate."""
        sources = merged(sources)
        options = [
            self._objects_by(source, predicate, measure).of(node).only_if(self.applies(source, node, known))
            for source in sources
        ]
        terms = all_terms(options)
        if len(options) > 1 and all(each.single or each.distinct for each in options) and self._never_agree(sources):
            return replace(terms, distinct=True)
        return terms

    def applies(self, source: TripleSource, node: str, known: Known | None) -> str:
        if isinstance(source.object, Arc):
            known = self._view.layout.given_step(known, source.object.edge)
        return holds(node, self._places.test(source.places, known))

    def predicates(self, source: TripleSource, holder: str) -> Terms:
        """Those that the data gives, for the object that is read from `holder`."""
        if isinstance(source.predicate, OwnName):
            name = spelled(f'concat("<", {self._own_name(source.predicate)})')
            return Terms(mapped(holder, name), self._view.predicate_kinds(source), single=True)
        assert not isinstance(source.predicate, str)
        return self._values.value(source.predicate)

    def _objects_by(self, source: TripleSource, predicate: str, measure: bool) -> Terms:
        terms = self._values.objects(source, measure)
        if isinstance(source.predicate, str):
            return terms
        if isinstance(source.predicate, OwnName):
            assert isinstance(source.object, Arc)
            edge = source.object.edge
            nodes = filtered(
                self._places.steps.along(source.object), f"{self._own_name(source.predicate)} eq {xq.string(predicate)}"
            )
            return Terms(
                mapped(nodes, self._values.target(edge.target)), self._view.object_kinds(source), known=terms.known
            )
        predicates = self._values.value(source.predicate)
        is_wanted = same_term(Operand(".", predicates.kinds, True), iri_constant(predicate))
        return terms.only_if(xq.call("exists", filtered(predicates.code, is_wanted)))

    def _never_agree(self, sources: Sequence[TripleSource]) -> bool:
        """Whether no two of the sources can give one node the same object."""
        if all(isinstance(source.object, Constant) for source in sources):
            return len({source.object for source in sources}) == len(sources)
        if len(sources) > 50:
            return False
        return all(self._apart(one, other) for index, one in enumerate(sources) for other in sources[:index])

    def _apart(self, one: TripleSource, other: TripleSource) -> bool:
        if self._view.layout.disjoint and one.places.isdisjoint(other.places):
            return True
        if not self._view.object_kinds(one).narrowed(self._view.object_kinds(other)):
            return True
        return (
            isinstance(one.object, Arc)
            and isinstance(other.object, Arc)
            and self._view.is_child_node(one)
            and self._view.is_child_node(other)
            and not may_overlap(one.object.edge.test, other.object.edge.test)
        )

    def pairs(self, node: str, known: Known | None, sources: Sequence[TripleSource], distinct: bool) -> Terms:
        """An array `[predicate, object]` for each triple of the node. The rest of the result describes the objects."""
        by_holders: dict[frozenset[str] | None, list[TripleSource]] = defaultdict(list)
        for source in sources:
            if isinstance(source.predicate, str):
                is_shared = len(sources) > _MOST_SOURCES_INLINE and known is not None and known.places <= source.places
                by_holders[source.object.sources if is_shared and isinstance(source.object, Arc) else None].append(
                    source
                )
        options = [
            self._named_pairs(node, known, group, distinct) if holders is None else self._shared_pairs(group).of(node)
            for holders, group in by_holders.items()
        ]
        computed = [source for source in sources if not isinstance(source.predicate, str)]
        for source in computed:
            options.append(self._computed(source).of(node).only_if(self.applies(source, node, known)))
        code = xq.sequence(each.code for each in options)
        kinds = union_of(each.kinds for each in options)
        if distinct and (computed or set(by_holders) - {None}):
            pair_key = compound_key(["$pair(1)", key(Operand("$pair(2)", kinds, True), kinds)])
            code = xq.call("local:distinct-terms", code, f"function($pair) {{ {pair_key} }}")
        return Terms(code, kinds, distinct=distinct, known=known_of_any(each.known for each in options))

    def _named_pairs(self, node: str, known: Known | None, sources: Sequence[TripleSource], distinct: bool) -> Terms:
        by_predicate: dict[str, list[TripleSource]] = defaultdict(list)
        for source in sources:
            by_predicate[str(source.predicate)].append(source)
        options = []
        for predicate, group in by_predicate.items():
            terms = self.objects(node, known, group, predicate, measure=False)
            pair = xq.array([iri_constant(predicate).code, "."])
            options.append(
                Terms(mapped(terms.without_repeats() if distinct else terms.code, pair), terms.kinds, known=terms.known)
            )
        return all_terms(options)

    def _shared_pairs(self, sources: Sequence[TripleSource]) -> Terms:
        """Each wildcard admits all global elements, so the code for these is a function that many places call."""
        key = tuple((source.predicate, source.object) for source in sources)
        if key not in self._shared:
            # With no place left open, no source needs a test.
            terms = self._named_pairs(".", Known(frozenset()), sources, distinct=False)
            function = self._module.function("list", "properties", "array(*)*", terms.code)
            self._shared[key] = Terms(f"{function}(.)", terms.kinds, known=terms.known)
        return self._shared[key]

    def _computed(self, source: TripleSource) -> Terms:
        terms = self._values.objects(source, measure=False)
        assert not isinstance(source.predicate, str)
        if isinstance(source.predicate, OwnName):
            assert isinstance(source.object, Arc)
            edge = source.object.edge
            predicate = xq.let_clause("$own-name", spelled(f'concat("<", {self._own_name(source.predicate)})'))
            pairs = xq.flwor([predicate], mapped(self._values.target(edge.target), "[$own-name, .]"))
            return replace(terms, code=mapped(self._places.steps.along(source.object), pairs))
        predicates = xq.for_clause("$computed-predicate", self._values.value(source.predicate).code)
        return replace(terms, code=xq.flwor([predicates], mapped(terms.code, "[$computed-predicate, .]")))

    def _own_name(self, own: OwnName) -> str:
        return own_name(own, self._view.layout.model)


def own_name(own: OwnName, model: MappingModel) -> str:
    """The IRI of the context node's property, as a string."""
    vocabulary = xq.EMPTY if own.vocabulary is None else xq.string(own.vocabulary)
    return f"local:own-name(., {vocabulary}, {xq.string(model.default_vocabulary)})"


def merged(sources: Sequence[TripleSource]) -> list[TripleSource]:
    """One source for those that differ only in their places."""
    found: dict[object, TripleSource] = {}
    for source in sources:
        shape = (source.predicate, source.object)
        found[shape] = source._replace(places=source.places | found[shape].places) if shape in found else source
    return list(found.values())
