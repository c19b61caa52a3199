"""What a session needs of whatever runs its plans."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Protocol, TypeVar

from sparql2xq.compiler import Compiler, View
from sparql2xq.compiler.plan import Plan
from sparql2xq.execution.advice.adviser import Adviser
from sparql2xq.execution.profile.outline import Outline
from sparql2xq.execution.requests import Reply
from sparql2xq.syntax.xquery.program import Column, Output

if TYPE_CHECKING:
    from sparql2xq.compiler import Sections

Value = TypeVar("Value")


Runner = Callable[[Sequence[str]], tuple[tuple[Column, ...], Output] | None]
"""Runs a prepared plan with these arguments. It may decline, with None, if the output is not small."""


class Executor(Protocol):
    """Threads may share it, if each reads its view and runs its plans within `attempt`."""

    @property
    def compiler(self) -> Compiler: ...

    @property
    def view(self) -> View:
        """The mapping, as far as it is known to apply to the documents. A new one comes with each change of these."""

    @property
    def is_encoded(self) -> bool:
        """Whether some document is in our encoding of variants."""

    @property
    def warnings(self) -> Sequence[str]:
        """About the documents that are left out or out of date at present."""

    @property
    def is_embedded(self) -> bool:
        """Whether the documents are in this process's memory, so that a forked child may use its copy."""

    @property
    def adviser(self) -> Adviser: ...

    @property
    def names(self) -> Outline: ...

    def attempt(self, work: Callable[[], Value]) -> Value:
        """Do the work on one version of the documents. It is begun again if they change meanwhile."""

    def run(self, plan: Plan) -> Reply:
        """For a plan that is specialized to the `view`, as are those of `prepare` and `explain`."""

    def shape_of(self, plan: Plan) -> tuple[Plan, list[str]] | None:
        """A plan that is not bound, with parameters, and its arguments. None if it is not to be prepared."""

    def prepare(self, plan: Plan, arity: int | None) -> Runner | None:
        """With no `arity`, the plan has no parameters, and its output may be large."""

    def explain(self, plan: Plan) -> Sections: ...

    def refresh(self, compiler: Compiler) -> bool:
        """Take in the changes to the documents, and at the same moment a compiler. Tell whether either is new."""

    def close(self) -> None: ...
