"""A Datalog program as global variables, one a component, each evaluated semi-naively.

Under GRAPH, every fact has its graph as one more term, so that one evaluation serves all graphs.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from sparql2xq.compiler.analysis import Variables, mentioned, read_by, variables_among
from sparql2xq.compiler.kinds import Kinds, Operand, union_of
from sparql2xq.compiler.patterns.compilation import Compilation
from sparql2xq.compiler.patterns.evaluation import keep_if
from sparql2xq.compiler.patterns.flow import ActiveGraph, Bound, Flow
from sparql2xq.compiler.patterns.graphs import GRAPH, for_each_graph
from sparql2xq.compiler.patterns.hash_join import Side, hash_join
from sparql2xq.compiler.patterns.inferred import assigned, if_present
from sparql2xq.compiler.patterns.rows import unify, unify_all
from sparql2xq.compiler.representation import compound_key, key
from sparql2xq.compiler.view.layout import known_of_any
from sparql2xq.sparql.algebra import Assignment, Component, Condition, Derivation, Fact, Fixpoint, Slot, Step, Variable
from sparql2xq.sparql.printer import format_step
from sparql2xq.xquery import syntax as xq

_FIRST_TERM = 3
"""Where a fact's terms start in its array: see runtime/fixpoint.xq."""


@dataclass(slots=True)
class _Relation:
    number: int
    columns: tuple[Bound, ...]
    facts: str | None = None
    """The global variable of its component, once that is complete."""

    def among(self, facts: str) -> str:
        return f"{facts}[.(2) eq {self.number}]"


@dataclass(frozen=True, slots=True)
class _Index:
    """Finds a relation's facts by some columns, each with the kinds that its keys must tell apart."""

    relation: str
    columns: tuple[tuple[int, Kinds], ...]


@dataclass(slots=True)
class _Round:
    """The XQuery variables that a round of one component reads, and the indexes that it keeps."""

    new: str
    known: str
    indexes: dict[_Index, int] = field(default_factory=dict)


def fixpoint(context: Compilation, pattern: Fixpoint, flow: Flow) -> Flow:
    program = _Program(context, flow.graph)
    for component in pattern.components:
        # With names of their own, equal components have equal text, and are evaluated once a query.
        with context.module.own_locals():
            plans = program.declare(component)
        flow = flow.noting("derive until nothing is new" if component.repeated else "derive once", *plans)
    return program.look_up(flow, pattern.goal)


class _Program:
    def __init__(self, context: Compilation, graph: ActiveGraph) -> None:
        self._context = context
        self._graph = graph
        self._graph_slot: tuple[Slot, ...] = () if graph.name is None else (GRAPH,)
        self._relations: dict[str, _Relation] = {}
        """Those that can have facts."""

    def declare(self, component: Component) -> list[Flow]:
        """Declare the component's variable, and return the plans of its derivations."""
        round_ = _Round(self._context.fresh("new"), self._context.fresh("known"))
        flows = self._settled(component, round_)
        initial, repeated = (
            xq.sequence(self._facts(each.head, flows[each]) for each in derivations if each in flows)
            for derivations in (component.initial, component.repeated)
        )
        if repeated == xq.EMPTY:
            code = xq.call("local:distinct-facts", initial)
        else:
            step = f"function({round_.new}, {round_.known}) {{\n{xq.indent(repeated)}\n}}"
            code = xq.call("local:saturate", initial, "map {}", step, self._index_keys(round_))
        name = self._context.module.variable("derived", "facts", code)
        for derivation in flows:
            self._relations[derivation.head.relation].facts = name
        return [Flow(self._graph).noting(self._text(each.head), flow) for each, flow in flows.items()]

    def _settled(self, component: Component, round_: _Round) -> dict[Derivation, Flow]:
        """Translate each derivation again whenever a relation that it reads turns out to hold more kinds of terms."""
        flows = {}
        pending = dict.fromkeys(component.initial)
        while pending:
            derivation = next(iter(pending))
            del pending[derivation]
            flow = self._translate(derivation, round_)
            if flow.empty:
                continue
            flows[derivation] = flow
            if self._widen(derivation.head, flow):
                readers = (each for each in component.repeated if derivation.head.relation in _read(each))
                pending.update(dict.fromkeys(readers))
        return flows

    def _widen(self, head: Fact, flow: Flow) -> bool:
        terms = self._terms(head, flow)
        if (relation := self._relations.get(head.relation)) is None:
            columns = tuple(_column([term]) for term in terms)
            self._relations[head.relation] = _Relation(len(self._relations) + 1, columns)
            return True
        before = relation.columns
        relation.columns = tuple(map(_column, zip(before, terms, strict=True)))
        return relation.columns != before

    def _translate(self, derivation: Derivation, round_: _Round) -> Flow:
        flow, steps = Flow(self._graph), derivation.steps
        if steps and isinstance(first := steps[0], Fact) and self._is_growing(first):
            flow, steps = self._new_facts(first, round_), steps[1:]
        elif self._graph_slot:
            flow = for_each_graph(self._context, flow, GRAPH)
        head = variables_among(derivation.head.slots + self._graph_slot)
        for number, step in enumerate(steps, 1):
            if not flow.empty:
                flow = self._take(flow, step, head.union(*map(_variables, steps[number:])), round_)
        return flow

    def _is_growing(self, fact: Fact) -> bool:
        return fact.relation in self._relations and self._relations[fact.relation].facts is None

    def _take(self, flow: Flow, step: Step, needed: Variables, round_: _Round) -> Flow:
        match step:
            case Fact():
                return self._known_facts(flow, step, round_) if self._is_growing(step) else self.look_up(flow, step)
            case Condition(expression):
                return keep_if(self._context, flow, expression)
            case Assignment(slot, expression, required):
                flow, bound = assigned(self._context, flow, expression, "value")
                if not bound.kinds:
                    return flow.emptied() if required else flow
                flow, bound = if_present(self._context, flow, bound) if required else (flow, bound)
                return unify(self._context, flow, slot, bound)
        return self._context.translate(step, flow, needed)

    def _new_facts(self, fact: Fact, round_: _Round) -> Flow:
        relation = self._relations[fact.relation]
        flow = Flow(self._graph, nested=True).noting(f"take each new {self._text(fact)}")
        flow, terms = self._each(flow, relation, relation.among(round_.new))
        flow = unify_all(self._context, flow, zip(fact.slots + self._graph_slot, terms, strict=True))
        return replace(flow, graph=ActiveGraph(name=terms[-1].operand)) if self._graph_slot else flow

    def _known_facts(self, flow: Flow, fact: Fact, round_: _Round) -> Flow:
        """Join with what is known so far of a relation in the same component."""
        relation, slots = self._relations[fact.relation], fact.slots + self._graph_slot
        probes = {position: bound for position, slot in enumerate(slots) if (bound := flow.get(slot))}
        among = {position: relation.columns[position].kinds | bound.kinds for position, bound in probes.items()}
        number = round_.indexes.setdefault(_Index(fact.relation, tuple(among.items())), len(round_.indexes))
        probe = _key(f"index {number}", (key(bound.operand, among[position]) for position, bound in probes.items()))
        flow, terms = self._each(flow.noting(f"look up {self._text(fact)}"), relation, f"{round_.known}({probe})?*")
        others = (pair for position, pair in enumerate(zip(slots, terms, strict=True)) if position not in probes)
        return unify_all(self._context, flow, others)

    def look_up(self, flow: Flow, fact: Fact) -> Flow:
        """Join with a relation that is complete."""
        if (relation := self._relations.get(fact.relation)) is None or relation.facts is None:
            return flow.emptied()
        facts = relation.among(relation.facts)
        slots = {Variable(f"term{number}"): slot for number, slot in enumerate(fact.slots, 1)}
        if not flow.repeats and not self._graph_slot:
            flow, terms = self._each(flow.noting(f"take each {self._text(fact)}"), relation, facts)
            return unify_all(self._context, flow, zip(fact.slots, terms, strict=True))

        def build(start: Flow) -> Flow:
            start, terms = self._each(start.noting(self._text(fact)), relation, facts)
            return unify_all(self._context, start, zip((*slots, *self._graph_slot), terms, strict=True))

        return hash_join(self._context, flow, Side("facts", build, slots, binds_graph=True))

    def _each(self, flow: Flow, relation: _Relation, facts: str) -> tuple[Flow, list[Bound]]:
        fact = self._context.fresh("fact")
        flow, terms = flow.each(fact, facts), []
        for position, column in enumerate(relation.columns, _FIRST_TERM):
            terms.append(column.held_in(self._context.fresh("term"), True))
            flow = flow.let(terms[-1].operand.code, f"{fact}({position})")
        return flow, terms

    def _terms(self, head: Fact, flow: Flow) -> list[Bound]:
        return [bound for slot in head.slots + self._graph_slot if (bound := flow.get(slot))]

    def _facts(self, head: Fact, flow: Flow) -> str:
        relation, terms = self._relations[head.relation], self._terms(head, flow)
        keys = (key(term.operand, column.kinds) for term, column in zip(terms, relation.columns, strict=True))
        number = str(relation.number)
        return flow.giving(xq.array([_key(number, keys), number, *(term.operand.code for term in terms)]))

    def _index_keys(self, round_: _Round) -> str:
        fact, keys = self._context.fresh("fact"), []
        for index, number in round_.indexes.items():
            relation = self._relations[index.relation]
            terms = [each.held_in(f"{fact}({n})", True) for n, each in enumerate(relation.columns, _FIRST_TERM)]
            # An index that was made before its relation was widened is no longer looked at.
            if all(among | terms[position].kinds == among for position, among in index.columns):
                code = _key(
                    f"index {number}", (key(terms[position].operand, among) for position, among in index.columns)
                )
                keys.append(xq.conditional(f"{fact}(2) eq {relation.number}", code))
        return f"function({fact}) {{\n{xq.indent(xq.sequence(keys))}\n}}"

    def _text(self, fact: Fact) -> str:
        return format_step(fact, self._context.prefixes)


def _column(terms: Sequence[Bound]) -> Bound:
    kinds = union_of(term.kinds for term in terms)
    return Bound(Operand(xq.EMPTY, kinds, True), known_of_any(term.known for term in terms if term.kinds.places))


def _key(tag: str, keys: Iterable[str]) -> str:
    parts = list(keys)
    return xq.call("concat", xq.string(tag + " "), compound_key(parts)) if parts else xq.string(tag)


def _read(derivation: Derivation) -> set[str]:
    return {step.relation for step in derivation.steps if isinstance(step, Fact)}


def _variables(step: Step) -> Variables:
    match step:
        case Fact(_, slots):
            return variables_among(slots)
        case Condition(expression):
            return read_by(expression)
        case Assignment(slot, expression):
            return variables_among([slot]) | read_by(expression)
    return mentioned(step)
