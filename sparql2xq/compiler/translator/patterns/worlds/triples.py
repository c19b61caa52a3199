"""Matching a triple pattern in all worlds: a solution for each way in which a triple is given, with where it is.

This is right for any mapping. A triple holds where all the nodes that it is read from are there.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial

from sparql2xq.base.contexts.encoding import variant_of
from sparql2xq.base.names import Name
from sparql2xq.base.records import replace
from sparql2xq.base.terms import Iri
from sparql2xq.compiler.plan import Match, MatchInWorlds, Variables, format_match, variables_of
from sparql2xq.compiler.translator.access.links import by_key, key_kinds
from sparql2xq.compiler.translator.access.properties import merged
from sparql2xq.compiler.translator.access.steps import holds, mapped
from sparql2xq.compiler.translator.access.values import Terms
from sparql2xq.compiler.translator.patterns import graphs, navigation, tables
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.distinct import grouped_by
from sparql2xq.compiler.translator.patterns.flow import ActiveGraph, Bound, Flow
from sparql2xq.compiler.translator.patterns.hash_join import Side, hash_join
from sparql2xq.compiler.translator.patterns.numbering import HeldNode
from sparql2xq.compiler.translator.patterns.rows import by_boundness, unify, unify_all, union
from sparql2xq.compiler.translator.patterns.worlds.operators import ALL_WORLDS, holding, narrowed
from sparql2xq.compiler.translator.patterns.worlds.terms import Found, TermReader, context_of
from sparql2xq.compiler.view.kinds import ANY_IRI, Kinds, Operand
from sparql2xq.compiler.view.layout import Arc, Known
from sparql2xq.compiler.view.origins import holder_kinds, read_by_path
from sparql2xq.compiler.view.representation import compound_key, constant, key
from sparql2xq.compiler.view.sources import LinkTargets, TripleSource
from sparql2xq.compiler.view.steadiness import names_read, names_that_place
from sparql2xq.compiler.view.tree import TreeProperty
from sparql2xq.compiler.view.value_kinds import rule_kinds
from sparql2xq.mapping.model import Link, LiteralRule, OwnName, Target, Value, xpaths_in
from sparql2xq.syntax.sparql.algebra import Slot, Variable
from sparql2xq.syntax.xquery import text as xq

_WORLDS = Variable("worlds")


def match_in_worlds(context: Compilation, pattern: MatchInWorlds, needed: Variables, flow: Flow) -> Flow:
    triple = pattern.match
    if isinstance(triple.subject, Variable) and flow.is_uncertain(triple.subject):
        again = partial(match_in_worlds, context, pattern, needed)
        return by_boundness(context, flow, triple.subject, again, needed | pattern.possible)
    groups: dict[tuple[str | None, tuple[Value, ...] | None], list[TripleSource]] = defaultdict(list)
    for source in merged(triple.sources) if len({(s.owner, s.graphs) for s in triple.sources}) == 1 else triple.sources:
        groups[source.owner, source.graphs].append(source)
    terms = TermReader(context, triple.origin is not None)
    reader = _Reader(context, terms)
    flow = reader.if_placed_steadily(flow, triple.sources).noting(
        f"in each world, {format_match(triple, context.prefixes)}"
    )
    if sources := groups.get((None, None)) if len(groups) == 1 else None:
        if flow.is_certain(triple.subject):
            flow, node = navigation.locate(context, flow, triple.subject)
            return reader.triples(triple, pattern.worlds, sources, node, ALL_WORLDS, flow)
        if not (flow.repeats or (context.strategy.index_constants and flow.is_certain(triple.object))):
            documents = graphs.documents(context, flow.graph)
            flow, node = navigation.scan(context, flow.scanning(), triple.subject, sources, documents)
            flow = navigation.bind_subject(context, flow, triple.subject, node, None)
            return reader.triples(triple, pattern.worlds, sources, node, ALL_WORLDS, flow)

    slots: dict[Variable, Slot] = {
        tables.SUBJECT: triple.subject,
        tables.OBJECT: triple.object,
        _WORLDS: pattern.worlds,
    }
    general = Match(tables.SUBJECT, triple.predicate, tables.OBJECT)
    if isinstance(triple.predicate, Variable):
        slots[tables.PREDICATE], general = triple.predicate, replace(general, predicate=tables.PREDICATE)
    if triple.origin is not None:
        slots[tables.ORIGIN], general = triple.origin, replace(general, origin=tables.ORIGIN)

    def of_group(sources: list[TripleSource], start: Flow) -> Flow:
        start, node = tables.each_node(context, start, sources)
        start, term, worlds, _ = terms.standing_for(start, node.code, sources[0].owner, node.known, ALL_WORLDS)
        return reader.triples(general, _WORLDS, sources, node, worlds, start.bind(tables.SUBJECT, term))

    def build(start: Flow) -> Flow:
        branches = [partial(of_group, each) for each in groups.values()]
        if (rows := union(context, start.scanning(), branches, frozenset({*slots, graphs.GRAPH}))).empty:
            return rows
        # Many nodes may give one triple, and a join would multiply these.
        each, united = context.fresh("worlds"), context.fresh("worlds")
        rows = rows.let(each, rows.variables[_WORLDS].operand.code)
        rows = grouped_by(context, rows, (column for column in (*slots, graphs.GRAPH) if column != _WORLDS))
        return rows.let(united, xq.call("local:unite", each)).bind(_WORLDS, holding(united))

    return hash_join(context, flow, Side("triples in worlds", build, slots, is_index=True, binds_graph=True))


class _Reader:
    def __init__(self, context: Compilation, terms: TermReader) -> None:
        self._context, self._steps, self._terms = context, context.places.steps, terms

    def if_placed_steadily(self, flow: Flow, sources: Iterable[TripleSource]) -> Flow:
        """Which nodes a mapping selects, and their graphs, must not depend on the world."""
        for source in sources:
            names = names_that_place(self._context.layout, source, self._terms.is_encoded)
            flow = self._terms.if_steady(flow, names, "a mapping that selects nodes by a test on other elements")
            for value in source.graphs or ():
                for path in xpaths_in(value):
                    flow = self._terms.if_steady(
                        flow, names_read(value, path, self._terms.is_encoded), f"the graph name {path.text}"
                    )
        return flow

    def triples(
        self,
        triple: Match,
        variable: Variable,
        sources: Sequence[TripleSource],
        node: HeldNode,
        worlds: str,
        flow: Flow,
    ) -> Flow:
        """Join the predicate, the object and the reifier with those that the node has in some of the worlds."""
        if self._context.layout.disjoint and node.known is not None:
            sources = [source for source in sources if not source.places.isdisjoint(node.known.places)]
        branches = [partial(self._by_source, triple, variable, source, node, worlds) for source in sources]
        return union(self._context, flow, branches, variables_of([triple]) | {variable}) if sources else flow.emptied()

    def _by_source(
        self, triple: Match, variable: Variable, source: TripleSource, node: HeldNode, worlds: str, flow: Flow
    ) -> Flow:
        context, objects = self._context, source.object
        assert not isinstance(objects, TreeProperty)
        flow, holder = flow.where(context.properties.applies(source, node.code, node.known)), node.code
        if isinstance(objects, Arc):
            holder = context.fresh("holder")
            found = self._along(flow, objects, node.code, holder, worlds)
        else:
            flow, worlds = narrowed(context, flow, worlds, context_of(node.code))
            wanted = (read_by_path(source) or (None,))[0] if self._terms.wants_pieces else None
            if isinstance(objects, LinkTargets):
                found = self._linked(flow, source, node.code, worlds, wanted)
            else:
                found = self._terms.of_value(flow, objects, node.code, worlds, wanted)
        flow, worlds = found.flow, found.worlds
        if isinstance(source.predicate, str):
            predicate = Bound(constant(Iri(source.predicate)))
        elif isinstance(source.predicate, OwnName):
            flow, predicate = self._terms.each_of(flow, context.properties.predicates(source, holder))
        else:
            flow, predicate, worlds, _ = self._terms.of_value(flow, source.predicate, node.code, worlds)
        flow = unify_all(context, flow, [(triple.predicate, predicate), (triple.object, found.term)])
        if triple.origin is not None:
            name, kinds = context.fresh(triple.origin), holder_kinds(context.layout, source)
            kinds |= ANY_IRI if "local:item(" in found.piece or isinstance(objects, Arc) else Kinds()
            flow = unify(context, flow.let(name, found.piece), triple.origin, Bound(Operand(name, kinds, True)))
        return flow.bind(variable, holding(worlds))

    def _along(self, flow: Flow, arc: Arc, node: str, holder: str, worlds: str) -> Found:
        context, edge = self._context, arc.edge
        nodes = mapped(node, self._steps.along(arc))
        if isinstance(edge.target, LiteralRule) and edge.has_default:
            there, default = context_of(node), f"text {{ {xq.string(edge.target.default or '')} }}"
            if self._terms.is_encoded and isinstance(edge.test, Name):
                variants = f"{node}/{self._steps.name(variant_of(edge.test))} ! local:context(.)"
                there = xq.call("local:without", there, xq.call("local:unite", variants))
            flow, worlds = narrowed(context, flow.let(holder, xq.call("head", f"({nodes}, {default})")), worlds, there)
            return self._literals(flow, edge.target, holder, holder, worlds)._replace(
                piece=f"local:named-piece({holder}, {node})"
            )

        def leads_to(leaves: Iterable[Target]) -> str:
            return self._steps.choose(edge.target, lambda leaf: xq.boolean(leaf in leaves), xq.FALSE) or xq.FALSE

        def of_text(rule: LiteralRule, start: Flow) -> Found:
            start, statistics = start.where(holds(holder, leads_to([rule]))), context.statistics
            if edge.axis == "attribute" or (
                statistics and isinstance(edge.test, Name) and not statistics.has_markup(edge.test)
            ):
                start, there = narrowed(context, start, worlds, context_of(holder))
                return self._literals(start, rule, holder, holder, there)
            start, form, there = self._terms.each_form(start, holder, f"{holder}/descendant::*", worlds)
            return self._literals(start, rule, form, holder, there)

        leaves = context.layout.leaves(edge.target)
        options = self._terms.in_places(holder, (each for each in leaves if isinstance(each, str)), leads_to, worlds)
        options += [partial(of_text, each) for each in leaves if isinstance(each, LiteralRule)]
        return self._terms.any_of(flow.each(holder, nodes), options)

    def _literals(self, flow: Flow, rule: LiteralRule, form: str, holder: str, worlds: str) -> Found:
        number = self._context.fresh("item") if rule.is_list and self._terms.wants_pieces else None
        code = mapped(form, self._context.values.target(rule))
        flow, term = self._terms.each_of(flow, Terms(code, rule_kinds(rule), single=not rule.is_list), number)
        item = number and xq.conditional(f'string({form}) ne ""', xq.call("local:item", holder, number), holder)
        return Found(flow, term, worlds, item or holder)

    def _key(
        self, flow: Flow, fields: Sequence[Value], among: Sequence[Kinds], node: str, worlds: str, wanted: Value | None
    ) -> tuple[Flow, list[str], str, str]:
        """Go through a node's keys. With their parts, their worlds, and the reifier."""
        parts, piece = [], node
        for field, kinds in zip(fields, among, strict=False):
            flow, term, worlds, read = self._terms.of_value(flow, field, node, worlds, wanted)
            parts.append(key(term.operand, kinds))
            piece = f"local:holder({read})" if field is wanted else piece
        return flow, parts, worlds, piece

    def _linked(self, flow: Flow, source: TripleSource, node: str, worlds: str, wanted: Value | None) -> Found:
        context, objects = self._context, source.object
        assert isinstance(objects, LinkTargets)
        link, kinds = objects.link, context.view.object_kinds(source)
        among = key_kinds(context.layout, link)
        flow, parts, worlds, piece = self._key(flow, objects.fields, among, node, worlds, wanted)
        entries = xq.call(self._targets(link, among, kinds, "$entry"), compound_key(parts))
        if link.looks_further and len(parts) > 1:
            further = xq.call(self._targets(link, among[:1], kinds, "local:sole($entry)"), parts[0])
            entries = xq.call("local:near-or-far", entries, further)
        entry, name = context.fresh("entry"), context.fresh("target")
        flow, worlds = narrowed(context, flow.each(entry, entries).let(name, f"{entry}(2)"), worlds, f"{entry}(3)")
        places = context.layout.places & link.target_places
        is_positional = all(owner is None for _, owner in context.view.by_owner(places))
        term = Bound(Operand(name, kinds, True), Known(places) if is_positional else None)
        return Found(flow, term, worlds, piece)

    def _targets(self, link: Link, among: Sequence[Kinds], kinds: Kinds, kept: str) -> str:
        """An index of the targets by their first fields. `kept` is as for `by_key`."""
        context, entries = self._context, []
        with context.module.own_locals():
            for end in link.targets:
                for part, owner in context.view.by_owner(end.places):
                    node = context.fresh("target")
                    flow = Flow(ActiveGraph()).each(node, context.places.scan(part, "$documents"))
                    flow, term, worlds, _ = self._terms.standing_for(flow, node, owner, Known(part), ALL_WORLDS)
                    flow, parts, worlds, _ = self._key(flow, end.fields, among, node, worlds, None)
                    identity = key(term.operand, kinds) if link.looks_further else xq.EMPTY
                    entries.append(flow.giving(xq.array([compound_key(parts), term.operand.code, worlds, identity])))
        return context.module.index("link", "targets", by_key(entries, kept))
