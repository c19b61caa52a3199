"""The nodes of a plan: the algebra's operators, less paths, each with the facts that later stages need.

The binder fills in what only the mapping can tell. All else follows from a node's children, so a node that a rewrite
builds has its facts too. Facts play no part in equality.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeAlias
from typing import Literal as OneOf

from sparql2xq.base.records import dataclass, field, fields
from sparql2xq.base.terms import STRING, SX, Iri, TaggedRows, Term, tagged
from sparql2xq.compiler.plan.expressions import (
    NONE,
    Variables,
    calls_in,
    is_volatile,
    read_by,
    tested_by,
    variables_among,
)
from sparql2xq.compiler.plan.reads import Reads, reads_of_call
from sparql2xq.compiler.view.kinds import ANY_TERM, NOTHING, Kinds, literals_of
from sparql2xq.compiler.view.representation import kinds_of_texts
from sparql2xq.compiler.view.sources import TripleSource
from sparql2xq.compiler.view.tree import TreeProperty, is_in_the_tree, tree_property
from sparql2xq.errors import Position
from sparql2xq.syntax.sparql.algebra import Aggregate, Call, Expression, OrderKey, Slot, Variable

Domains: TypeAlias = Mapping[Variable, Kinds]


@dataclass(frozen=True)
class Node:
    """Its facts are true of each solution that can become a part of the answer."""

    found: Domains = field(default_factory=dict, compare=False, repr=False, kw_only=True)
    """From the binder: the kinds of the variables that the node itself binds."""
    total: Variables = field(default=NONE, compare=False, repr=False, kw_only=True)
    """From the binder: those of them that are computed, and never by an error."""

    @property
    def children(self) -> tuple[Node, ...]:
        return ()

    @property
    def expressions(self) -> tuple[Expression, ...]:
        return ()

    @property
    def own(self) -> Variables:
        """The variables that the node itself binds."""
        return NONE

    @cached_property
    def possible(self) -> Variables:
        """The variables that a solution may bind."""
        return self.own.union(*(child.possible for child in self.children))

    @cached_property
    def certain(self) -> Variables:
        """The variables that every solution binds."""
        return self.children[0].certain | self.total if self.children else self.own

    @cached_property
    def mentioned(self) -> Variables:
        """The variables that it binds or reads, apart from those that a subquery keeps to itself."""
        return self.possible.union(*(child.mentioned for child in self.children), *map(read_by, self.expressions))

    @cached_property
    def inputs(self) -> Variables:
        """The variables that it works on but cannot find all values of, so that it needs them from its neighbours."""
        if not (inputs := NONE.union(*(child.inputs for child in self.children))):
            return inputs
        sure = self.children if isinstance(self, Join) else () if isinstance(self, Union) else self.children[:1]
        return inputs.difference(*(child.certain - child.inputs for child in sure))

    @cached_property
    def kinds(self) -> Domains:
        """What each of the `possible` variables can be."""
        kinds = {variable: self.found.get(variable, ANY_TERM) for variable in self.own}
        for child in self.children:
            for variable, more in child.kinds.items():
                kinds[variable] = kinds[variable] | more if variable in kinds else more
        return kinds

    @cached_property
    def reads(self) -> Reads:
        """The XML that its solutions depend on."""
        calls = (reads_of_call(call, self.seen.kinds) for each in self.expressions for call in calls_in(each))
        return Reads.of_all([*(part.reads for part in (*self.children, *self.tested)), *calls])

    @cached_property
    def is_empty(self) -> bool:
        """Whether it has no solution, whatever the documents hold."""
        return bool(self.children) and self.children[0].is_empty

    @cached_property
    def is_volatile(self) -> bool:
        """Whether two evaluations may differ."""
        return any(map(is_volatile, self.expressions)) or any(child.is_volatile for child in self.children)

    @property
    def seen(self) -> Node:
        """The solutions that its expressions are evaluated on."""
        return self.children[0]

    @property
    def tested(self) -> Iterator[Node]:
        """The patterns of its EXISTS tests."""
        return (pattern for expression in self.expressions for pattern in tested_by(expression))

    def __reduce__(self) -> tuple[Any, ...]:
        """Without its facts, which another process works out for its own documents."""
        return type(self), tuple(getattr(self, each.name) for each in fields(self) if not each.kw_only)


@dataclass(frozen=True, slots=True)
class Match:
    """A triple pattern, with the ways in which the mapping can give its triples."""

    subject: Slot
    predicate: Variable | Iri
    object: Slot
    at: Position | None = field(default=None, compare=False)
    origin: Slot | None = None
    """The reifier: the piece of XML that the triple is read from."""
    sources: tuple[TripleSource, ...] = field(default=(), compare=False, repr=False)
    found: Domains | None = field(default=None, compare=False, repr=False)
    """The kinds of its variables. None says that it is not bound, or that rules may give it any other triples."""

    @property
    def slots(self) -> tuple[Slot, Variable | Iri, Slot]:
        return self.subject, self.predicate, self.object

    @property
    def all_slots(self) -> tuple[Slot, ...]:
        return self.slots if self.origin is None else (*self.slots, self.origin)

    @property
    def tree(self) -> TreeProperty | None:
        return tree_property(self.predicate)

    def with_facts(self, sources: Iterable[TripleSource] = (), found: Domains | None = None) -> Match:
        return Match(*self.slots, self.at, self.origin, tuple(sources), found)

    def __reduce__(self) -> tuple[Any, ...]:
        return Match, (*self.slots, self.at, self.origin)


def variables_of(matches: Iterable[Match]) -> Variables:
    return variables_among(slot for match in matches for slot in match.all_slots)


@dataclass(frozen=True)
class Bgp(Node):
    """With no matches, this is the empty group: one solution that binds nothing."""

    matches: tuple[Match, ...] = ()

    @property
    def own(self) -> Variables:
        return variables_of(self.matches)

    @cached_property
    def kinds(self) -> Domains:
        found: dict[Variable, Kinds] = {}
        for each in self.matches:
            found |= {slot: each.found[slot] for slot in variables_of([each]) if each.found and slot in each.found}
        return {variable: found.get(variable, ANY_TERM) for variable in self.possible}

    @cached_property
    def reads(self) -> Reads:
        sources = frozenset(source for match in self.matches if not match.tree for source in match.sources)
        return Reads(sources, everything=any(match.found is None or match.tree for match in self.matches))

    @cached_property
    def inputs(self) -> Variables:
        ends = [match.subject for match in self.matches if match.tree]
        ends += [match.object for match in self.matches if match.tree and match.tree.modifier == "*"]
        found = variables_of(match for match in self.matches if not match.tree) if ends else NONE
        return frozenset(end for end in variables_among(ends) - found if not is_in_the_tree(self.kinds[end]))


@dataclass(frozen=True)
class Split(Node):
    """`part sx:split (text pattern flags)`."""

    part: Slot
    arguments: tuple[Expression, ...]
    at: Position | None = field(default=None, compare=False)

    @property
    def own(self) -> Variables:
        return variables_among([self.part])

    @cached_property
    def inputs(self) -> Variables:
        return variables_among(self.arguments)

    @cached_property
    def mentioned(self) -> Variables:
        return self.own | self.inputs

    @cached_property
    def kinds(self) -> Domains:
        return dict.fromkeys(self.own, literals_of(STRING))

    @cached_property
    def reads(self) -> Reads:
        """The text of an element, if it is given one."""
        return reads_of_call(Call(Iri(SX + "text"), self.arguments[:1]), self.found)


@dataclass(frozen=True)
class Values(Node):
    """A table that the query or the ontology gives. `None` is UNDEF."""

    variables: tuple[Variable, ...]
    rows: Sequence[tuple[Term | None, ...]]
    at: Position | None = field(default=None, compare=False)
    """If it stands for a pattern with a reifier on the ontology."""

    @property
    def own(self) -> Variables:
        return frozenset(self.variables)

    @cached_property
    def certain(self) -> Variables:
        return frozenset(each for each, texts in self.texts.items() if all(texts))

    @cached_property
    def texts(self) -> Mapping[Variable, Sequence[str]]:
        """The tagged terms of each column, with "" for UNDEF."""
        if isinstance(self.rows, TaggedRows):
            return dict(zip(self.variables, self.rows.columns, strict=True))
        columns = enumerate(self.variables)
        return {each: [tagged(term) if (term := row[n]) else "" for row in self.rows] for n, each in columns}

    @cached_property
    def kinds(self) -> Domains:
        return {each: kinds_of_texts(texts) for each, texts in self.texts.items()}

    @cached_property
    def is_empty(self) -> bool:
        return not self.rows


@dataclass(frozen=True)
class Input(Node):
    """A table whose rows the executor supplies, as it does for a stage of a sharded query."""

    number: int
    variables: tuple[Variable, ...]

    @property
    def own(self) -> Variables:
        return frozenset(self.variables)

    @cached_property
    def certain(self) -> Variables:
        return NONE


@dataclass(frozen=True)
class Service(Node):
    """For another endpoint. Its reply takes its place, as a table, before the plan is bound."""

    address: Variable | Iri
    text: str
    """The group as it is written, which only the endpoint needs to understand."""
    variables: tuple[Variable, ...]
    keys: Variables
    """The variables that each of its solutions binds, so that values can be sent for them."""
    free: Variables
    """Those that it reads, and does not bind."""
    silent: bool
    at: Position | None = field(default=None, compare=False)

    @property
    def position(self) -> tuple[int | None, int | None]:
        return (None, None) if self.at is None else (self.at.line, self.at.column)

    @property
    def own(self) -> Variables:
        return variables_among([self.address, *self.variables])

    @cached_property
    def certain(self) -> Variables:
        return NONE

    @cached_property
    def is_volatile(self) -> bool:
        return True


@dataclass(frozen=True)
class Unary(Node):
    pattern: Node

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.pattern,)


@dataclass(frozen=True)
class Empty(Unary):
    """A pattern that cannot match. The reason is the pattern itself, with what was `given` around it."""

    given: Domains = field(default_factory=dict, compare=False, repr=False, kw_only=True)

    @cached_property
    def kinds(self) -> Domains:
        return dict.fromkeys(self.possible, NOTHING)

    @cached_property
    def reads(self) -> Reads:
        return Reads()

    @cached_property
    def is_empty(self) -> bool:
        return True


@dataclass(frozen=True)
class _Nary(Node):
    patterns: tuple[Node, ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return self.patterns


@dataclass(frozen=True)
class Join(_Nary):
    @cached_property
    def certain(self) -> Variables:
        return NONE.union(*(part.certain for part in self.patterns))

    @cached_property
    def kinds(self) -> Domains:
        sure: dict[Variable, Kinds] = {}
        for part in self.patterns:
            for variable in part.certain:
                sure[variable] = (
                    sure[variable].common(part.kinds[variable]) if variable in sure else part.kinds[variable]
                )
        return sure if len(sure) == len(self.possible) else {**Union(self.patterns).kinds, **sure}

    @cached_property
    def is_empty(self) -> bool:
        return any(part.is_empty for part in self.patterns)


@dataclass(frozen=True)
class Union(_Nary):
    @cached_property
    def certain(self) -> Variables:
        return frozenset.intersection(*(part.certain for part in self.patterns)) if self.patterns else NONE

    @cached_property
    def is_empty(self) -> bool:
        return all(part.is_empty for part in self.patterns)


@dataclass(frozen=True)
class _Binary(Node):
    left: Node
    right: Node

    @property
    def children(self) -> tuple[Node, ...]:
        return self.left, self.right


@dataclass(frozen=True)
class LeftJoin(_Binary):
    condition: Expression | None = None

    @property
    def expressions(self) -> tuple[Expression, ...]:
        return () if self.condition is None else (self.condition,)

    @cached_property
    def seen(self) -> Node:
        return Join(self.children)


@dataclass(frozen=True)
class Minus(_Binary):
    @cached_property
    def possible(self) -> Variables:
        return self.left.possible

    @cached_property
    def kinds(self) -> Domains:
        return self.left.kinds


@dataclass(frozen=True)
class Filter(Unary):
    condition: Expression

    @property
    def expressions(self) -> tuple[Expression, ...]:
        return (self.condition,)


@dataclass(frozen=True)
class Extend(Unary):
    variable: Variable
    expression: Expression

    @property
    def expressions(self) -> tuple[Expression, ...]:
        return (self.expression,)

    @property
    def own(self) -> Variables:
        return frozenset({self.variable})


@dataclass(frozen=True)
class Graph(Node):
    name: Variable | Iri
    pattern: Node

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.pattern,)

    @property
    def own(self) -> Variables:
        return variables_among([self.name])

    @cached_property
    def certain(self) -> Variables:
        return self.pattern.certain | self.own

    @cached_property
    def reads(self) -> Reads:
        return Reads.of_all([self.pattern.reads, Reads(graph_names=True)])


@dataclass(frozen=True)
class _Projection(Unary):
    variables: tuple[Variable, ...]
    """Those of the pattern that it passes on."""

    @cached_property
    def possible(self) -> Variables:
        return self.own.union(self.variables)

    @cached_property
    def certain(self) -> Variables:
        return self.pattern.certain.intersection(self.variables) | self.total

    @cached_property
    def mentioned(self) -> Variables:
        return self.possible

    @cached_property
    def inputs(self) -> Variables:
        return NONE

    @cached_property
    def kinds(self) -> Domains:
        own = {variable: self.found.get(variable, ANY_TERM) for variable in self.own}
        return {variable: self.pattern.kinds.get(variable, NOTHING) for variable in self.variables} | own


@dataclass(frozen=True)
class Select(_Projection):
    """The solution modifiers of a query or subquery, applied as: order, project, distinct, offset, limit."""

    order: tuple[OrderKey, ...] = ()
    distinct: bool = False
    offset: int = 0
    limit: int | None = None

    @property
    def expressions(self) -> tuple[Expression, ...]:
        return tuple(key.expression for key in self.order)

    @property
    def is_sliced(self) -> bool:
        return bool(self.offset) or self.limit is not None


@dataclass(frozen=True)
class Distinct(_Projection):
    """Each combination of `variables` once, as reasoning needs it.

    Every solution binds them all, and the pattern's other variables occur nowhere else. So, unlike a subquery, it may
    be evaluated with what is already bound.
    """

    @cached_property
    def certain(self) -> Variables:
        return self.possible


@dataclass(frozen=True)
class Group(_Projection):
    """Its `variables` are the keys. With none there is one group, even of no rows."""

    aggregates: tuple[tuple[Variable, Aggregate], ...]

    @property
    def expressions(self) -> tuple[Expression, ...]:
        return tuple(aggregate.argument for _, aggregate in self.aggregates if aggregate.argument is not None)

    @property
    def own(self) -> Variables:
        return frozenset(variable for variable, _ in self.aggregates)

    @cached_property
    def mentioned(self) -> Variables:
        return self.possible.union(self.pattern.mentioned, *map(read_by, self.expressions))

    @cached_property
    def is_empty(self) -> bool:
        return bool(self.variables) and self.pattern.is_empty


@dataclass(frozen=True)
class Opaque(Node):
    """Its children's variables are not its own."""

    @cached_property
    def possible(self) -> Variables:
        return self.own

    @cached_property
    def certain(self) -> Variables:
        return self.own

    @cached_property
    def mentioned(self) -> Variables:
        return self.own

    @cached_property
    def kinds(self) -> Domains:
        return {variable: self.found.get(variable, ANY_TERM) for variable in self.own}


@dataclass(frozen=True)
class Closure(Opaque):
    """A repeated path."""

    subject: Slot
    object: Slot
    modifier: OneOf["?", "*", "+"]
    start: Variable
    end: Variable
    step: Node
    """Links `start` to `end` by one repetition."""
    terms: Node
    """Binds `start` to each subject and object of the graph: what a path of no steps links to itself."""
    worlds: Variable | None = None
    """The step binds it to its own worlds, and the path to those in which all the steps of some route hold."""

    @property
    def children(self) -> tuple[Node, ...]:
        return self.step, self.terms

    @property
    def own(self) -> Variables:
        return variables_among([self.subject, self.object, self.worlds])

    @cached_property
    def inputs(self) -> Variables:
        ends = ((self.start, self.subject), (self.end, self.object))
        return variables_among(end for own, end in ends if own in self.step.inputs)

    @cached_property
    def is_empty(self) -> bool:
        return self.modifier == "+" and self.step.is_empty
