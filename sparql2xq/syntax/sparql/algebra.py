"""The SPARQL 1.1 algebra (section 18 of the Recommendation), as immutable trees."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias
from typing import Literal as OneOf

from sparql2xq.base.records import dataclass, field
from sparql2xq.base.terms import BlankNode, Iri, Literal, Term
from sparql2xq.errors import Position


@dataclass(frozen=True, slots=True)
class Variable:
    """A name that starts with a dot is ours (a blank node, an aggregate, a step of a path): no query can spell it."""

    name: str

    @property
    def hidden(self) -> bool:
        return self.name.startswith(".")


@dataclass(frozen=True, slots=True)
class Parameter:
    """Stands for a constant that each run supplies, so that queries which differ only in that share their XQuery."""

    number: int
    datatype: str | None = None
    document: str | None = None
    """With no datatype, it is the IRI of an element of this document."""
    depth: int = 0
    """How far that element is below the root."""


@dataclass(frozen=True, slots=True)
class InversePath:
    path: Path


@dataclass(frozen=True, slots=True)
class SequencePath:
    steps: tuple[Path, ...]


@dataclass(frozen=True, slots=True)
class AlternativePath:
    options: tuple[Path, ...]


@dataclass(frozen=True, slots=True)
class RepeatedPath:
    path: Path
    modifier: OneOf["?", "*", "+"]


@dataclass(frozen=True, slots=True)
class NegatedPath:
    """`!(:a|:b)`, forwards. The parser writes `!(:a|^:b)` as an alternative of this and its inverse."""

    excluded: tuple[Iri, ...]


Path: TypeAlias = Iri | InversePath | SequencePath | AlternativePath | RepeatedPath | NegatedPath


@dataclass(frozen=True, slots=True)
class Call:
    """An operator or a function.

    `name` is an operator (`||` `&&` `!` `=` `!=` `<` `<=` `>` `>=` `+` `-` `*` `/`), a keyword in upper case
    (`BOUND`, `SAMETERM`, `IN`, `NOT IN`; `URI` and `ISURI` become `IRI` and `ISIRI`), or the IRI of a cast or an
    extension. `||` and `&&` take two or more arguments, `+` and `-` one or two; `IN` has the tested value first.
    """

    name: str | Iri
    arguments: tuple[Expression, ...]
    at: Position | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class Exists:
    """`NOT EXISTS` is a `!` call around this."""

    pattern: Any
    """A `Pattern` here, and a node in a plan: both have the same expressions."""


Expression: TypeAlias = Variable | Iri | Literal | Call | Exists
Constant: TypeAlias = Term | Parameter
Slot: TypeAlias = Variable | Constant


@dataclass(frozen=True, slots=True)
class TriplePattern:
    """In a graph pattern, blank nodes have become hidden variables. Only a CONSTRUCT template keeps them."""

    subject: Slot
    predicate: Variable | Path
    object: Slot
    at: Position | None = field(default=None, compare=False)
    reifier: Slot | None = None
    """With one, the pattern is `reifier rdf:reifies <<( subject predicate object )>>`."""


@dataclass(frozen=True, slots=True)
class Bgp:
    """With no triples, this is the empty group: one solution that binds nothing."""

    triples: tuple[TriplePattern, ...] = ()


@dataclass(frozen=True, slots=True)
class Join:
    patterns: tuple[Pattern, ...]


@dataclass(frozen=True, slots=True)
class LeftJoin:
    left: Pattern
    right: Pattern
    condition: Expression | None = None


@dataclass(frozen=True, slots=True)
class Union:
    patterns: tuple[Pattern, ...]


@dataclass(frozen=True, slots=True)
class Minus:
    left: Pattern
    right: Pattern


@dataclass(frozen=True, slots=True)
class Filter:
    pattern: Pattern
    condition: Expression


@dataclass(frozen=True, slots=True)
class Extend:
    pattern: Pattern
    variable: Variable
    expression: Expression


@dataclass(frozen=True, slots=True)
class Graph:
    name: Variable | Iri
    pattern: Pattern


@dataclass(frozen=True, slots=True)
class Service:
    name: Variable | Iri
    pattern: Pattern
    silent: bool = False
    at: Position | None = field(default=None, compare=False)
    text: str = field(default="", compare=False)
    """The group as it is written, with its braces."""


@dataclass(frozen=True, slots=True)
class Values:
    """`None` is UNDEF."""

    variables: tuple[Variable, ...]
    rows: tuple[tuple[Iri | Literal | BlankNode | None, ...], ...]


@dataclass(frozen=True, slots=True)
class Aggregate:
    """`function` is a keyword in upper case, or the IRI of a custom aggregate. `COUNT(*)` has no argument."""

    function: str | Iri
    argument: Expression | None
    distinct: bool = False
    separator: str = " "
    at: Position | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class Group:
    """Binds the keys and one variable for each aggregate. With no keys there is one group, even of no rows.

    The parser binds a key that is an expression with an `Extend` below, and puts hidden variables in the place of
    aggregates in SELECT, HAVING and ORDER BY.
    """

    pattern: Pattern
    keys: tuple[Variable, ...]
    aggregates: tuple[tuple[Variable, Aggregate], ...]


@dataclass(frozen=True, slots=True)
class OrderKey:
    expression: Expression
    descending: bool = False
    at: Position | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class Select:
    """The solution modifiers of a query or subquery, applied as: order, project, distinct, offset, limit.

    The parser has expanded `*`, and bound projected expressions with `Extend`.
    """

    pattern: Pattern
    variables: tuple[Variable, ...]
    order: tuple[OrderKey, ...] = ()
    distinct: bool = False
    reduced: bool = False
    offset: int = 0
    limit: int | None = None


Pattern: TypeAlias = Bgp | Join | LeftJoin | Union | Minus | Filter | Extend | Graph | Service | Values | Group | Select


@dataclass(frozen=True, slots=True)
class Dataset:
    """The graphs of FROM and FROM NAMED."""

    default: tuple[str, ...] = ()
    named: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Query:
    """Every form has its solutions in `select`; forms other than SELECT project all variables in scope."""

    form: OneOf["SELECT", "ASK", "CONSTRUCT", "DESCRIBE"]
    select: Select
    template: tuple[TriplePattern, ...] = ()
    described: tuple[Variable | Iri, ...] = ()
    dataset: Dataset | None = None
    base: str | None = None
    bindings: tuple[tuple[Variable, Term], ...] = ()
    """Values that the caller gives to variables. All of the query sees them, but for a subquery's own variables."""
    prefixes: Mapping[str, str] = field(default_factory=dict, compare=False)
    """The predeclared prefixes, overridden by the query's own."""
    iri_positions: Mapping[str, Position] = field(default_factory=dict, compare=False)
    """Where each IRI is first written, for warnings."""
