"""What an expression needs from the pattern around it."""

from __future__ import annotations

from typing import Protocol

from sparql2xq.compiler.plan import Node
from sparql2xq.compiler.view.kinds import Kinds, Operand
from sparql2xq.compiler.view.sight import Sight
from sparql2xq.errors import Position
from sparql2xq.syntax.sparql.algebra import Variable


class Context(Protocol):
    @property
    def base(self) -> str | None: ...

    @property
    def source(self) -> str:
        """What errors call the query."""

    @property
    def vocabulary(self) -> str:
        """Of the names in no namespace."""

    @property
    def sight(self) -> Sight: ...

    def variable(self, v: Variable, /) -> Operand:
        """`UNBOUND` if the variable is out of scope. The code is cheap to repeat."""

    def exists(self, pattern: Node, /) -> str:
        """Code for an `xs:boolean`."""

    def fresh(self, hint: str, /) -> str:
        """A new `$name`."""

    def once(self, noun: str, code: str, /) -> str:
        """Code with the value of this, which reads no variable, that is evaluated once a query."""

    def solution_id(self) -> str:
        """Code for a string, fit for a blank node's label, that is different for each solution."""

    def node_kinds(self) -> Kinds:
        """The kinds of any node."""

    def has_one_document(self) -> bool:
        """Whether that is known."""

    def warn(self, message: str, at: Position | None, /) -> None: ...
