"""From the relations that are not unfolded to a `Fixpoint`, by way of magic sets.

A relation that is read with some columns known gets a version of its own, which holds only the facts that are asked
for. What is asked for is one more relation, its demand.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set

from sparql2xq.base.records import NamedTuple
from sparql2xq.compiler.plan import Bgp, Component, Condition, Derivation, Fact, Fixpoint, Step, Values, joined
from sparql2xq.compiler.rewrite.reasoning.components import components
from sparql2xq.compiler.rewrite.reasoning.definitions import Definitions
from sparql2xq.compiler.rewrite.reasoning.folding import MEMBERSHIP
from sparql2xq.compiler.rewrite.reasoning.ordering import Part, columns, is_anchor, ordered, slots_in
from sparql2xq.compiler.rewrite.reasoning.rules import Atom, Body, Relation, Rule, variables_in
from sparql2xq.compiler.rewrite.reasoning.unfolding import Unfolder
from sparql2xq.syntax.sparql.algebra import Slot, Variable
from sparql2xq.syntax.sparql.printer import format_term


class _Version(NamedTuple):
    relation: Relation
    known: tuple[bool, ...]
    """For each column."""


class _Clause(NamedTuple):
    head: Fact
    parts: tuple[Part, ...]


class MagicProgram:
    """`tabled` are the relations that it derives. Without `magic_sets`, it derives all of their facts."""

    def __init__(
        self, definitions: Definitions, tabled: Set[Relation], prefixes: Mapping[str, str], magic_sets: bool
    ) -> None:
        self._definitions = definitions
        self._tabled = tabled
        self._prefixes = prefixes
        self._magic_sets = magic_sets
        self._unfolder = Unfolder(definitions)
        self._names: dict[_Version, str] = {}
        self._pending: list[_Version] = []
        self._demands: set[str] = set()
        self._clauses: dict[str, dict[_Clause, None]] = defaultdict(dict)

    def fixpoint(self, goal: Atom, seeds: Sequence[Atom | Values]) -> Fixpoint:
        """The answer may lack those triples of the goal that do not join with the seeds."""
        parts = list(ordered([*seeds, goal]))
        fact = self._rewritten(parts[: parts.index(goal) + 1], None)[-1]
        assert isinstance(fact, Fact)
        while self._pending:
            self._define(self._pending.pop())
        return Fixpoint(fact, tuple(map(self._component, components([fact.relation], self._read_by))))

    def _define(self, version: _Version) -> None:
        for rule in self._rules(version):
            head = Fact(self._names[version], columns(rule.head, version.relation.shape))
            demand = self._demand(version, head)
            body = rule.body
            parts: list[Part] = [*body.atoms, *body.tables, *body.assignments, *map(Condition, rule.conditions)]
            in_order = list(ordered(parts, demand.slots if demand else ()))
            self._add(head, self._rewritten(in_order, demand))

    def _rules(self, version: _Version) -> list[Rule]:
        rules = self._definitions.of(version.relation)
        if not self._definitions.is_closure(version.relation):
            return rules
        # The recursive atom keeps the end that is known, so that nothing more is asked of it.
        head, [step] = rules[0].head, rules[0].body.atoms
        (first, predicate, last), middle = head.slots, Variable("middle")
        halves: list[tuple[Slot, Slot, Slot]] = [(first, predicate, middle), (middle, predicate, last)]
        near, far = halves if version.known[0] else halves[::-1]
        return [*rules, Rule(head, Body((Atom(near, version.relation), Atom(far, step.relation))))]

    def _rewritten(self, parts: list[Part], demand: Fact | None) -> list[Part]:
        """The parts with facts for their tabled atoms. Only what is linked to a constant or a demand is passed on."""
        done: list[Part] = [demand] if demand else []
        narrow: set[Slot] = set(variables_in(demand.slots if demand else ()))
        for part in parts:
            slots = slots_in(part)
            is_narrow = any(slot in narrow or not isinstance(slot, Variable) for slot in slots)
            if isinstance(part, Atom) and part.relation is not None and part.relation in self._tabled:
                done.append(self._asked(part, part.relation, narrow, done))
            else:
                done.append(part)
            if is_narrow or (isinstance(part, Values) and is_anchor(part, parts)):
                narrow.update(variables_in(slots))
        return done

    def _asked(self, atom: Atom, relation: Relation, narrow: set[Slot], before: list[Part]) -> Fact:
        slots = columns(atom, relation.shape)
        version = _Version(relation, (False,) * len(slots))
        # Each individual would be asked for each class below the goal. It has far fewer above its own.
        if self._magic_sets and relation.shape.predicate != MEMBERSHIP and version not in self._names:
            version = _Version(relation, tuple(slot in narrow or not isinstance(slot, Variable) for slot in slots))
        if version not in self._names:
            self._names[version] = self._name(version)
            self._pending.append(version)
        fact = Fact(self._names[version], slots)
        if (demand := self._demand(version, fact)) and demand not in before:
            self._add(demand, before)
        return fact

    def _demand(self, version: _Version, fact: Fact) -> Fact | None:
        if not any(version.known):
            return None
        self._demands.add(name := f"demand for {fact.relation}")
        return Fact(name, tuple(slot for slot, known in zip(fact.slots, version.known, strict=True) if known))

    def _name(self, version: _Version) -> str:
        predicate, class_ = version.relation.shape
        words = [format_term(term, self._prefixes) for term in (predicate, class_) if term] or ["triple"]
        name = " ".join(["step of", *words] if version.relation.steps else words)
        return name + "/" + "".join("b" if known else "f" for known in version.known) if any(version.known) else name

    def _add(self, head: Fact, parts: Sequence[Part]) -> None:
        self._clauses[head.relation][_Clause(head, tuple(parts))] = None

    def _read_by(self, name: str) -> list[str]:
        return [part.relation for clause in self._clauses[name] for part in clause.parts if isinstance(part, Fact)]

    def _component(self, names: list[str]) -> Component:
        initial, repeated = [], []
        for head, parts in (clause for name in names for clause in self._clauses[name]):
            recursive = [part for part in parts if isinstance(part, Fact) and part.relation in names]
            if not recursive:
                initial.append(Derivation(head, self._steps(parts)))
            repeated += [Derivation(head, self._steps(self._starting_with(part, parts))) for part in recursive]
        return Component(tuple(initial), tuple(repeated))

    def _starting_with(self, first: Fact, parts: Sequence[Part]) -> Iterator[Part]:
        yield first
        others = [part for part in parts if part != first]
        yield from ordered(others, first.slots, () if first.relation in self._demands else first.slots)

    def _steps(self, parts: Iterator[Part] | Sequence[Part]) -> tuple[Step, ...]:
        """Stored atoms that follow each other are one BGP, which the compiler orders by what it knows of the XML."""
        steps: list[Step] = []
        for part in parts:
            step = self._unfolder.pattern(part) if isinstance(part, Atom) else part
            if isinstance(step, Bgp) and steps and isinstance(steps[-1], Bgp):
                steps[-1] = joined([steps[-1], step])
            else:
                steps.append(step)
        return tuple(steps)
