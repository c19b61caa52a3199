"""A Datalog program as one global variable: each component in turn adds its facts to a map, semi-naively.

Under GRAPH, every fact has its graph as one more term, so that one evaluation serves all graphs.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import TypeAlias

from sparql2xq.base.records import dataclass, field, replace
from sparql2xq.base.terms import INTEGER
from sparql2xq.compiler.plan import (
    Assignment,
    Component,
    Condition,
    Derivation,
    Fact,
    Fixpoint,
    Step,
    Tally,
    Variables,
    format_step,
    read_by,
    variables_among,
)
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.evaluation import keep_if
from sparql2xq.compiler.translator.patterns.flow import ActiveGraph, Bound, Flow
from sparql2xq.compiler.translator.patterns.graphs import GRAPH, for_each_graph
from sparql2xq.compiler.translator.patterns.hash_join import Side, hash_join
from sparql2xq.compiler.translator.patterns.inferred import assigned, if_present
from sparql2xq.compiler.translator.patterns.rows import unify, unify_all
from sparql2xq.compiler.view.kinds import Kinds, Operand, literals_of, union_of
from sparql2xq.compiler.view.layout import known_of_any
from sparql2xq.compiler.view.representation import compound_key, key
from sparql2xq.syntax.sparql.algebra import Slot, Variable
from sparql2xq.syntax.xquery import text as xq

_FIRST_TERM = 3
"""Where a fact's terms start in its array: see runtime/fixpoint.xq."""


_Index: TypeAlias = tuple[tuple[int, Kinds], ...]
"""The columns by which facts are found, each with the kinds that its keys must tell apart."""


@dataclass(slots=True)
class _Relation:
    number: int
    columns: tuple[Bound, ...]
    indexes: dict[_Index, str] = field(default_factory=dict)
    """Each with the tag that starts its keys."""

    def among(self, facts: str) -> str:
        return f"{facts}[.(2) eq {self.number}]"


def fixpoint(context: Compilation, pattern: Fixpoint, flow: Flow) -> Flow:
    # With names of their own, equal programs have equal text, and are evaluated once a query.
    with context.module.own_locals():
        program = _Program(context, flow.graph, pattern.in_worlds)
        flows = [program.translate(component) for component in pattern.components]
        clauses = list(map(program.clause, pattern.components, flows))
    for component, derivations in zip(pattern.components, flows, strict=True):
        plans = [Flow(flow.graph).noting(program.text(each.head), plan) for each, plan in derivations.items()]
        flow = flow.noting("derive until nothing is new" if component.repeated else "derive once", *plans)
    if isinstance(pattern, Tally):
        return program.tally(flow, pattern.goal, clauses)
    return program.join(flow, pattern.goal, clauses)


class _Program:
    def __init__(self, context: Compilation, graph: ActiveGraph, in_worlds: bool) -> None:
        self._in_worlds = in_worlds
        self._context = context
        self._graph = graph
        self._graph_slot: tuple[Slot, ...] = () if graph.name is None else (GRAPH,)
        self._new, self._known, self._fact = map(context.fresh, ("new", "known", "fact"))
        self._relations: dict[str, _Relation] = {}
        """Those that can have facts."""

    def translate(self, component: Component) -> dict[Derivation, Flow]:
        """Translate each derivation again whenever a relation that it reads turns out to hold more kinds of terms."""
        flows = {}
        pending = dict.fromkeys(component.initial, False)
        while pending:
            derivation = next(iter(pending))
            flow = self._translate(derivation, is_repeated=pending.pop(derivation))
            if flow.empty:
                continue
            flows[derivation] = flow
            if self._widen(derivation.head, flow):
                readers = (each for each in component.repeated if derivation.head.relation in each.premises)
                pending.update(dict.fromkeys(readers, True))
        return flows

    def clause(self, component: Component, flows: dict[Derivation, Flow]) -> str:
        """Adds the component's facts to what is known. Later components must have said which indexes they need."""
        initial, repeated = (
            xq.sequence(self._facts(each.head, flows[each]) for each in derivations if each in flows)
            for derivations in (component.initial, component.repeated)
        )
        relations = (self._relations[name] for name in dict.fromkeys(each.head.relation for each in flows))
        keys = xq.sequence(key for relation in relations for key in self._index_keys(relation))
        step, index_keys = _function(f"{self._new}, {self._known}", repeated), _function(self._fact, keys)
        more = [str(len(self._graph_slot))] if self._in_worlds else []
        function = "local:saturate-in-worlds" if self._in_worlds else "local:saturate"
        return xq.let_clause(self._known, xq.call(function, initial, self._known, step, index_keys, *more))

    def join(self, flow: Flow, goal: Fact, clauses: Sequence[str]) -> Flow:
        """Join with a relation of the program that the clauses evaluate."""
        if (relation := self._relations.get(goal.relation)) is None:
            return flow.emptied()
        found = relation.among(f"{self._known}?*[. instance of array(*)]")
        code = xq.flwor([xq.let_clause(self._known, "map {}"), *clauses], found)
        facts = self._context.module.solutions("derived", "facts", code)

        def each_fact(slots: Iterable[Slot], start: Flow) -> Flow:
            start, terms = self._each(start.noting(f"take each {self.text(goal)}"), relation, facts)
            return unify_all(self._context, start, zip((*slots, *self._graph_slot), terms, strict=True))

        if not flow.repeats and not self._graph_slot:
            return each_fact(goal.slots, flow)
        slots = {Variable(f"term{number}"): slot for number, slot in enumerate(goal.slots, 1)}
        return hash_join(self._context, flow, Side("facts", partial(each_fact, slots), slots, binds_graph=True))

    def tally(self, flow: Flow, goal: Fact, clauses: Sequence[str]) -> Flow:
        counts = f"[sum({self._known}?rounds), count({self._known}?*[. instance of array(*)])]"
        steps = [xq.let_clause(self._known, "map {}"), xq.let_clause("$all-counts", counts)]
        for clause in clauses:
            steps += [clause, xq.let_clause("$all-counts", xq.sequence(["$all-counts", counts]))]
        totals = self._context.module.solutions("derived", "counts", xq.flwor(steps, "$all-counts"))
        index = self._context.fresh("component")
        codes = [index, *(f"({totals}[{index} + 2]({n}) - {totals}[{index} + 1]({n}))" for n in (1, 2))]
        terms = (Bound(Operand(code, literals_of(INTEGER), True)) for code in codes)
        return unify_all(
            self._context, flow.each(index, f"0 to {len(clauses) - 1}"), zip(goal.slots, terms, strict=True)
        )

    def _widen(self, head: Fact, flow: Flow) -> bool:
        terms = self._terms(head, flow)
        if (relation := self._relations.get(head.relation)) is None:
            columns = tuple(_column([term]) for term in terms)
            self._relations[head.relation] = _Relation(len(self._relations) + 1, columns)
            return True
        before = relation.columns
        relation.columns = tuple(map(_column, zip(before, terms, strict=True)))
        return relation.columns != before

    def _translate(self, derivation: Derivation, is_repeated: bool) -> Flow:
        flow, steps = Flow(self._graph), derivation.steps
        if is_repeated:
            assert isinstance(steps[0], Fact)
            flow, steps = self._new_facts(steps[0]), steps[1:]
        elif self._graph_slot:
            flow = for_each_graph(self._context, flow, GRAPH)
        head = variables_among(derivation.head.slots + self._graph_slot)
        for number, step in enumerate(steps, 1):
            if not flow.empty:
                flow = self._take(flow, step, head.union(*map(_variables, steps[number:])))
        return flow

    def _take(self, flow: Flow, step: Step, needed: Variables) -> Flow:
        match step:
            case Fact():
                return self._known_facts(flow, step)
            case Condition(expression):
                return keep_if(self._context, flow, expression)
            case Assignment(slot, expression, required):
                flow, bound = assigned(self._context, flow, expression, "value")
                if not bound.kinds:
                    return flow.emptied() if required else flow
                flow, bound = if_present(self._context, flow, bound) if required else (flow, bound)
                return unify(self._context, flow, slot, bound)
        return self._context.translate(step, flow, needed)

    def _new_facts(self, fact: Fact) -> Flow:
        flow = Flow(self._graph, nested=True, has_scanned=True).noting(f"take each new {self.text(fact)}")
        if (relation := self._relations.get(fact.relation)) is None:
            return flow.emptied()
        flow, terms = self._each(flow, relation, relation.among(self._new))
        flow = unify_all(self._context, flow, zip(fact.slots + self._graph_slot, terms, strict=True))
        return replace(flow, graph=ActiveGraph(name=terms[-1].operand)) if self._graph_slot else flow

    def _known_facts(self, flow: Flow, fact: Fact) -> Flow:
        if (relation := self._relations.get(fact.relation)) is None:
            return flow.emptied()
        slots = fact.slots + self._graph_slot
        probes = {position: bound for position, slot in enumerate(slots) if (bound := flow.get(slot))}
        among = {position: relation.columns[position].kinds | bound.kinds for position, bound in probes.items()}
        tag = relation.indexes.setdefault(tuple(among.items()), f"{relation.number}.{len(relation.indexes) + 1}")
        probe = _key(tag, (key(bound.operand, among[position]) for position, bound in probes.items()))
        flow, terms = self._each(flow.noting(f"look up {self.text(fact)}"), relation, f"{self._known}({probe})?*")
        others = (pair for position, pair in enumerate(zip(slots, terms, strict=True)) if position not in probes)
        return unify_all(self._context, flow, others)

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
        keys = [key(term.operand, column.kinds) for term, column in zip(terms, relation.columns, strict=True)]
        if self._in_worlds:
            del keys[len(head.slots) - 1]
        number = str(relation.number)
        return flow.giving(xq.array([_key(number, keys), number, *(term.operand.code for term in terms)]))

    def _index_keys(self, relation: _Relation) -> Iterator[str]:
        terms = [each.held_in(f"{self._fact}({n})", True) for n, each in enumerate(relation.columns, _FIRST_TERM)]
        for index, tag in relation.indexes.items():
            # An index that was asked for before its relation was widened is no longer looked at.
            if all(among | terms[position].kinds == among for position, among in index):
                code = _key(tag, (key(terms[position].operand, among) for position, among in index))
                yield xq.conditional(f"{self._fact}(2) eq {relation.number}", code)

    def text(self, fact: Fact) -> str:
        return format_step(fact, self._context.prefixes)


def _function(parameters: str, body: str) -> str:
    return xq.enclose(f"function({parameters}) {{", [body], "}")


def _column(terms: Sequence[Bound]) -> Bound:
    kinds = union_of(term.kinds for term in terms)
    return Bound(Operand(xq.EMPTY, kinds, True), known_of_any(term.known for term in terms if term.kinds.places))


def _key(tag: str, keys: Iterable[str]) -> str:
    parts = list(keys)
    return xq.call("concat", xq.string(tag + " "), compound_key(parts)) if parts else xq.string(tag)


def _variables(step: Step) -> Variables:
    match step:
        case Fact(_, slots):
            return variables_among(slots)
        case Condition(expression):
            return read_by(expression)
        case Assignment(slot, expression):
            return variables_among([slot]) | read_by(expression)
    return step.mentioned
