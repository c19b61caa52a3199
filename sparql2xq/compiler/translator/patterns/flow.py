"""A stream of solutions, as the FLWOR clauses that make it and the XQuery variables that hold it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

from sparql2xq.base.records import dataclass, field
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.compiler.view.kinds import Kinds, Operand
from sparql2xq.compiler.view.layout import Known
from sparql2xq.compiler.view.representation import constant
from sparql2xq.syntax.sparql.algebra import Slot, Variable
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.flwor import Once, flwor

_PLAIN_FOR = lazy_regex(r"for (\$\w+) in ")


@dataclass(frozen=True, slots=True)
class ActiveGraph:
    """The default graph; or the merge of the graphs `merged`, as FROM makes it; or the graph that `name` gives."""

    merged: tuple[str, ...] | None = None
    name: Operand | None = None


@dataclass(frozen=True, slots=True)
class Bound:
    """How a variable is held."""

    operand: Operand
    known: Known | None = None
    """Where the term is, if it is a node."""
    seen_in: ActiveGraph | None = None
    """A graph that has the term as a subject or an object."""
    behind: tuple[str, str] | None = None
    """For a computed term, a place whose terms are unique, and the variable with the node that stands for it."""
    open_iri: tuple[str, ...] = ()
    """The pieces of an element's IRI without its closing bracket, where that came cheaply on the way to it."""
    lexical: str | None = None
    """Code for a value that is written as a literal's lexical form, where that is cheaper. It need not be a string."""
    name: str | None = None
    """An element's `sx:name`, where the step to it has tested that."""
    index: Operand | None = None
    position: Operand | None = None
    """Its `sx:index` and `sx:position`, where they came cheaply on the way to it."""

    @property
    def certain(self) -> bool:
        return self.operand.certain

    @property
    def kinds(self) -> Kinds:
        return self.operand.kinds

    def held_in(self, code: str, certain: bool) -> Bound:
        return Bound(Operand(code, self.kinds, certain), self.known, self.seen_in)


@dataclass(frozen=True)
class Flow:
    """Translating a pattern into a flow joins the flow's solutions with the pattern's."""

    graph: ActiveGraph
    clauses: tuple[str, ...] = ()
    variables: Mapping[Variable, Bound] = field(default_factory=dict)
    substituted: Mapping[Variable, Bound] = field(default_factory=dict)
    """The variables that an enclosing EXISTS treats as constants: every part of the pattern sees them."""
    nested: bool = False
    """The clauses run again for each solution of an enclosing flow."""
    multiplies: bool = False
    """The clauses may give more than one solution."""
    has_scanned: bool = False
    """A pattern here, or in an enclosing flow, goes through all its nodes: there may be very many solutions."""
    empty: bool = False
    """There is no solution, whatever the documents hold."""
    is_start: bool = False
    """Nothing comes before it in its FLWOR expression, so a subquery may sort or group the clauses that follow."""
    solution_id: str | None = None
    steps: tuple[str, ...] = ()
    """The plan in words, for `explain`."""
    fork: tuple[Flow, tuple[Flow, ...]] | None = None
    """A flow and its branches, if the clauses end in their union."""

    @property
    def repeats(self) -> bool:
        """Whether the next clause may be evaluated many times."""
        return self.nested or self.multiplies

    def _with(self, **changes: object) -> Flow:
        """As `dataclasses.replace`, which would take a good part of the time that a small query needs."""
        changed = object.__new__(Flow)
        changed.__dict__.update(self.__dict__, **changes)
        return changed

    def each(self, variable: str, items: str, single: bool = False) -> Flow:
        if items == xq.EMPTY:
            return self.emptied()
        clause = xq.for_clause(variable, items)
        more = self.clause(Once(clause) if single else clause)
        return more._with(multiplies=self.multiplies or not single, solution_id=None)

    def let(self, variable: str, value: str) -> Flow:
        return self.clause(xq.let_clause(variable, value))

    def where(self, test: str) -> Flow:
        if test in (xq.FALSE, xq.EMPTY):
            return self.emptied()
        return self if test == xq.TRUE else self.clause(xq.where_clause(test))

    def clause(self, clause: str) -> Flow:
        return self._with(clauses=(*self.clauses, clause), is_start=False, fork=None)

    def scanning(self) -> Flow:
        return self._with(has_scanned=True)

    def emptied(self) -> Flow:
        return self._with(empty=True)

    def bind(self, variable: Variable, bound: Bound) -> Flow:
        return self._with(variables={**self.variables, variable: bound}, is_start=False, fork=None)

    def keeping(self, variables: Iterable[Variable]) -> Flow:
        return self._with(variables={each: self.variables[each] for each in variables if each in self.variables})

    def noting(self, step: str, *parts: Flow) -> Flow:
        return self._with(steps=(*self.steps, step, *("  " + line for part in parts for line in part.steps)))

    def inner(self) -> Flow:
        """The start of a subexpression that is evaluated for each solution."""
        return Flow(self.graph, (), self.variables, self.substituted, self.repeats, False, self.has_scanned, self.empty)

    def giving(self, result: str) -> str:
        return xq.EMPTY if self.empty else flwor(self.clauses, result)

    def leaves(self) -> list[Flow]:
        """If the flow ends in a union, its branches; a result can be made in these, with no rows passed on."""
        return [leaf for branch in self.branches() for leaf in branch.leaves()] or [self]

    def giving_each(self, result: Callable[[Flow], str]) -> str:
        """As `giving`, with a result for each of the `leaves`."""
        if self.fork is None or not (branches := self.branches()):
            return self.giving(result(self))
        return self.fork[0].giving(xq.sequence(branch.giving_each(result) for branch in branches))

    def branches(self) -> list[Flow]:
        if self.fork is None or self.empty:
            return []
        return [branch.keeping(self.variables) for branch in self.fork[1]]

    def has_solution(self) -> str:
        if self.empty:
            return xq.FALSE
        if all(clause.startswith("where ") for clause in self.clauses):
            test = xq.all_of(clause.removeprefix("where ") for clause in self.clauses)
            return test if test == xq.TRUE else xq.call("boolean", test)
        last = _PLAIN_FOR.match(self.clauses[-1])
        return xq.call("exists", self.giving(last[1] if last else xq.TRUE))

    def get(self, slot: Slot) -> Bound | None:
        return self.variables.get(slot) if isinstance(slot, Variable) else Bound(constant(slot))

    def is_certain(self, slot: Slot) -> bool:
        return not isinstance(slot, Variable) or (slot in self.variables and self.variables[slot].certain)

    def is_uncertain(self, slot: Slot) -> bool:
        """Whether some solutions bind it and others may not."""
        return isinstance(slot, Variable) and slot in self.variables and not self.variables[slot].certain

    def is_substituted(self, variable: Variable) -> bool:
        """Whether the variable still has just the value that EXISTS gave it."""
        given = self.substituted.get(variable)
        return given is not None and (given.certain or given == self.variables.get(variable))
