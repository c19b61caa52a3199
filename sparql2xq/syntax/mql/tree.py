"""An MQL query as it is written. Each `at` is an offset into its text."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal as OneOf
from typing import TypeAlias

from sparql2xq.base.contexts.specifiers import Specifier
from sparql2xq.base.records import dataclass, field

Kind: TypeAlias = OneOf["node", "entity", "context", "label", "path"]
_SPELLINGS = {"node": "{}", "entity": "<{}>", "context": "[{}]", "label": "${}", "path": "@{}"}


@dataclass(frozen=True, slots=True)
class Var:
    """An "entity" is a multidimensional node, and a "node" a context node."""

    kind: Kind
    name: str
    at: int = field(default=0, compare=False)

    def __str__(self) -> str:
        return _SPELLINGS[self.kind].format(self.name)


@dataclass(frozen=True, slots=True)
class Spec:
    specifier: Specifier
    at: int


Qualifier: TypeAlias = Var | Spec


@dataclass(frozen=True, slots=True)
class Entity:
    label: str | None
    """None is any label."""
    at: int
    is_regex: bool = False
    coverage: Qualifier | None = None
    variable: Var | None = None


@dataclass(frozen=True, slots=True)
class Facet:
    at: int
    explicit: Qualifier | None = None
    """None if the step is left out. It then stays where it is at a context node."""
    coverage: Qualifier | None = None


@dataclass(frozen=True, slots=True)
class Scope:
    """In a plan, a coverage qualifier stands before its step."""

    qualifier: Qualifier


@dataclass(frozen=True, slots=True)
class Group:
    branches: tuple[tuple[Step, ...], ...]
    at: int
    repeat: str = ""
    variable: Var | None = None


Step: TypeAlias = Entity | Facet | Scope | Group | Var


@dataclass(frozen=True, slots=True)
class Path:
    start: Var | str | None
    """A string is an oid. With None, the first entity step names the database."""
    steps: tuple[Step, ...]
    at: int


@dataclass(frozen=True, slots=True)
class Atom:
    text: str
    is_number: bool = False


@dataclass(frozen=True, slots=True)
class Call:
    """An operator or a function, of terms, predicates or contexts."""

    name: str
    arguments: tuple[Expression, ...]
    at: int


@dataclass(frozen=True, slots=True)
class Quantified:
    is_all: bool
    variable: Var
    source: Path | Query
    test: Expression


@dataclass(frozen=True, slots=True)
class Item:
    label: str | Qualifier | None
    value: Expression
    at: int


@dataclass(frozen=True, slots=True)
class Template:
    is_entity: bool
    items: tuple[Item, ...]


@dataclass(frozen=True, slots=True)
class Select:
    template: Template
    is_holding: bool
    is_distinct: bool
    definitions: tuple[tuple[Var, Expression], ...]
    ranges: tuple[Path, ...]
    """A range's own variable is its last step."""
    where: Expression | None
    within: Expression | None


@dataclass(frozen=True, slots=True)
class Combined:
    operator: str
    left: Query
    right: Query
    at: int


Query: TypeAlias = Select | Combined
Expression: TypeAlias = Atom | Path | Var | Spec | Call | Quantified | Template | Query
_FIELDS: dict[type, list[str]] = {
    kind: [name for name in reversed(kind.__annotations__) if name != "at" and not name.startswith("is_")]
    for kind in (Entity, Facet, Scope, Group, Path, Call, Quantified, Item, Template, Select, Combined)
}


def parts(whole: object) -> Iterator[object]:
    """It and all that it is made of, in the order of their fields."""
    pending = [whole]
    while pending:
        yield (part := pending.pop())
        if type(part) is tuple:
            pending += part[::-1]
        elif names := _FIELDS.get(type(part)):
            pending += [getattr(part, name) for name in names]


def variables_in(whole: object) -> list[Var]:
    return list(dict.fromkeys(each for each in parts(whole) if isinstance(each, Var)))


def gives_entity(query: Query) -> bool:
    """Whether its root is multidimensional."""
    return query.template.is_entity if isinstance(query, Select) else gives_entity(query.left)
