"""Running plans on one store."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from threading import RLock
from typing import TYPE_CHECKING

from sparql2xq.compiler import Compiled, CompiledRows, Compiler, Strategy, View, emit
from sparql2xq.compiler.plan import Plan
from sparql2xq.errors import StoreError
from sparql2xq.execution.advice.adviser import Adviser
from sparql2xq.execution.advice.probing import Prober
from sparql2xq.execution.executor import Runner, Value
from sparql2xq.execution.profile.measuring import Profile
from sparql2xq.execution.profile.outline import Outline
from sparql2xq.execution.requests import Reply
from sparql2xq.execution.stores.store import Prepared, Store, StoreChanged
from sparql2xq.syntax.xquery.program import Routine, without_lines

if TYPE_CHECKING:
    from sparql2xq.compiler import Sections
    from sparql2xq.execution.profile.dimensions import DimensionSurvey

_ATTEMPTS = 5


class StoreExecutor:
    def __init__(self, compiler: Compiler, store: Store) -> None:
        self.is_embedded = store.is_embedded
        self._store = store
        # What is measured of the documents must still be true when the query runs.
        self._lock = RLock()
        self._survey: DimensionSurvey | None = None
        self._has_answered = self._was_first = self._has_untold_change = False
        self._start(compiler)

    @property
    def view(self) -> View:
        return self.profile.view

    @property
    def is_encoded(self) -> bool:
        return self._store.is_encoded

    @property
    def warnings(self) -> Sequence[str]:
        return self._store.warnings

    @property
    def names(self) -> Outline:
        return self.profile.outline

    def attempt(self, work: Callable[[], Value]) -> Value:
        with self._lock:
            for _ in range(_ATTEMPTS):
                try:
                    return work()
                except StoreChanged:
                    self._has_untold_change = self.refresh(self.compiler)
        raise StoreError(
            f"the database changed during each of {_ATTEMPTS} attempts at the query",
            hint="Ask again when it is updated less often.",
        )

    def run(self, plan: Plan) -> Reply:
        program, columns = self._emit(plan).program(self._store.keeps_indexes)
        self._was_first, self._has_answered = not self._has_answered, True
        warnings = () if self.is_embedded else without_lines(program.code)
        if plan.uses_dimensions:
            from sparql2xq.execution.profile.dimensions import DimensionSurvey

            self._survey = self._survey or DimensionSurvey(self.compiler, self.profile.cells, is_pooled=False)
            warnings += tuple(self._survey.warnings(plan))
        return Reply(plan, columns, self._store.run(program), warnings)

    def shape_of(self, plan: Plan) -> tuple[Plan, list[str]] | None:
        # Rules and axioms are unfolded around the query's constants.
        if not (self._has_answered and plan.optimise and self.compiler.entailment is None):
            return None
        from sparql2xq.compiler import shape_of

        return shape_of(plan, self.compiler.view, self._store.keeps_indexes)

    def prepare(self, plan: Plan, arity: int | None) -> Runner | None:
        compiled = self._emit(plan)
        assert isinstance(compiled, CompiledRows)
        self._was_first = False
        if arity is None or compiled.module.holds_solutions:
            program, columns = compiled.program(self._store.keeps_indexes)
            return None if arity else lambda _: (columns, self._store.run(program))
        routine, columns = compiled.routine(arity, self._store.keeps_indexes)
        function = self._store.prepare(routine)
        return lambda arguments: None if (output := function(arguments)) is None else (columns, output)

    def prepare_routine(self, routine: Routine) -> Prepared:
        return self._store.prepare(routine)

    def explain(self, plan: Plan) -> Sections:
        from sparql2xq.compiler import xquery_sections

        program, _ = (compiled := self._emit(plan)).program(self._store.keeps_indexes)
        indexes = {f"XQuery for ${name}, which is kept": index.text for name, index in program.indexes}
        return xquery_sections(compiled, self._store.text_of(program)) | indexes

    def refresh(self, compiler: Compiler) -> bool:
        """A change counts even if a query has met it first, as an inferred mapping has yet to follow it."""
        with self._lock:
            if changed := self._store.refresh() or compiler is not self.compiler:
                self._start(compiler)
            changed, self._has_untold_change = changed or self._has_untold_change, False
            return changed

    def close(self) -> None:
        self._store.close()

    def probe(self, plan: Plan) -> Reply:
        """A question about the last answer, which pays for no more indexes and facts than that did."""
        program, columns = self._emit(plan, self._was_first).program(self._store.keeps_indexes)
        return Reply(plan, columns, self._store.run(program))

    def _emit(self, plan: Plan, is_single: bool = False) -> Compiled:
        # A single query, as on the command line, is answered sooner by a scan than by building an index.
        strategy = Strategy(self._store.keeps_indexes and self._has_answered and not is_single, self._store.value_index)
        return self.profile.settled(lambda statistics: emit(plan, self.view, strategy, statistics))

    def _start(self, compiler: Compiler) -> None:
        self.compiler: Compiler = compiler
        self._survey = None
        self.profile = Profile(compiler.view.layout, self._store.measure, self._store.document_iris)
        self.adviser = Adviser(Prober(compiler, self.profile, self.probe))
