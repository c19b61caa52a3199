"""Putting what derives them in the place of a query's triple patterns."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping

from sparql2xq.base.records import dataclass, field
from sparql2xq.base.terms import Iri
from sparql2xq.compiler.plan import (
    Bgp,
    Distinct,
    Empty,
    Extend,
    Filter,
    Graph,
    Group,
    Join,
    LeftJoin,
    Match,
    Minus,
    Node,
    Plan,
    Select,
    Together,
    Union,
    Values,
    conjuncts,
    joined,
    with_children,
)
from sparql2xq.compiler.rewrite.reasoning.components import components
from sparql2xq.compiler.rewrite.reasoning.definitions import Definitions
from sparql2xq.compiler.rewrite.reasoning.magic import MagicProgram
from sparql2xq.compiler.rewrite.reasoning.ordering import slots_in
from sparql2xq.compiler.rewrite.reasoning.rules import Atom, Relation, variables_in
from sparql2xq.compiler.rewrite.reasoning.unfolding import Unfolder
from sparql2xq.syntax.sparql.algebra import Call, Parameter, Variable

_MOST_ATOMS_TO_REPEAT = 24
_DEEPEST_UNFOLDING = 8

Seeds = Mapping[Variable, Atom | Values]
"""For some variables, a pattern of that variable alone that gives all of its values that can matter."""


@dataclass(frozen=True, slots=True)
class _Context:
    given: Seeds = field(default_factory=dict)
    """From the caller's bindings, which all of the query sees."""
    joined: Seeds = field(default_factory=dict)
    """From what the pattern's solutions are going to be joined with."""


class Rewriter:
    def __init__(self, query: Plan, definitions: Definitions, magic_sets: bool, in_rounds: bool = False) -> None:
        """`in_rounds` takes a fixpoint for a transitive property too, in the place of a search."""
        self._in_rounds = in_rounds
        self._query = query
        self._definitions = definitions
        self._magic_sets = magic_sets
        self._unfolder = Unfolder(definitions)

    def rewritten(self) -> Plan:
        given = {variable: term for variable, term in self._query.bindings if not isinstance(term, Parameter)}
        context = _Context({variable: Values((variable,), ((term,),)) for variable, term in given.items()})
        return self._query.with_patterns(lambda child: self._pattern(child, context))

    def _pattern(self, pattern: Node, context: _Context) -> Node:
        if isinstance(pattern, Empty):
            return self._pattern(pattern.pattern, context)
        seeds = {**dict(self._seeds(pattern)), **context.joined}
        if isinstance(pattern, Bgp):
            return joined([self._triple(triple, {**seeds, **context.given}) for triple in pattern.matches])
        given = context.given
        if isinstance(pattern, Select):
            given = {variable: seed for variable, seed in given.items() if variable in pattern.variables}
        return with_children(
            pattern, lambda child: self._pattern(child, _Context(given, _passed(pattern, child, seeds)))
        )

    def _seeds(self, pattern: Node) -> Iterator[tuple[Variable, Atom | Values]]:
        """What every solution of the pattern joins with."""
        match pattern:
            case Bgp(triples):
                for atom in (self._definitions.reading(Atom(triple.slots)) for triple in triples if not triple.tree):
                    if len(variables := variables_in(atom.slots)) == 1 and len(slots_in(atom)) > 1:
                        yield variables[0], atom
            case Values(variables, rows):
                for variable in pattern.certain:
                    terms = dict.fromkeys((row[variables.index(variable)],) for row in rows)
                    yield variable, Values((variable,), tuple(terms))
            case Join(patterns):
                for part in patterns:
                    yield from self._seeds(part)
            case LeftJoin(inner) | Minus(inner) | Extend(inner):
                yield from self._seeds(inner)
            case Filter(inner, condition):
                yield from self._seeds(inner)
                for each in conjuncts(condition):
                    match each:
                        case Call(
                            "=" | "SAMETERM", (Variable() as name, Iri() as iri) | (Iri() as iri, Variable() as name)
                        ):
                            if name in inner.certain:
                                yield name, Values((name,), ((iri,),))

    def _triple(self, triple: Match, seeds: Seeds) -> Node:
        atom = self._definitions.reading(Atom(triple.slots))
        if atom.relation is None and atom.shape.is_hidden:
            return self._unfolder.pattern(atom)
        if atom.relation is None or triple.origin is not None:
            return Bgp((triple,))
        own = [seeds[each] for each in variables_in(atom.slots) if each in seeds and seeds[each] != atom]
        if not (tabled := _tabled(self._definitions, atom.relation, self._in_rounds)):
            return self._unfolder.pattern(atom)
        for seed in own:
            if isinstance(seed, Atom) and seed.relation is not None:
                tabled |= _tabled(self._definitions, seed.relation, self._in_rounds)
        return MagicProgram(self._definitions, tabled, self._query.prefixes, self._magic_sets).fixpoint(atom, own)


def _passed(parent: Node, child: Node, seeds: Seeds) -> Seeds:
    """The seeds that hold for a part of the pattern too."""
    match parent:
        case Together():
            # What is outside the block need not hold in its worlds.
            return {}
        case Join() | Union():
            return seeds
        case Filter(first) | Extend(first) | LeftJoin(first) | Minus(first):
            # What is only tested or optional must be complete for each solution of the first part.
            sure = first.certain
            return {variable: seed for variable, seed in seeds.items() if variable in sure}
        case Select(inner, variables, offset=0, limit=None) | Group(inner, variables) | Distinct(inner, variables) if (
            child is inner
        ):
            return {variable: seed for variable, seed in seeds.items() if variable in variables}
        case Graph():
            return {variable: seed for variable, seed in seeds.items() if isinstance(seed, Values)}
    return {}


def _tabled(definitions: Definitions, goal: Relation, in_rounds: bool) -> set[Relation]:
    """The relations that cannot be unfolded: they are recursive, or would swell the query, or read one that is."""
    order = list(components([goal], definitions.read_by))
    uses = Counter(read for component in order for relation in component for read in definitions.read_by(relation))
    tabled: set[Relation] = set()
    size: dict[Relation, int] = {}
    depth: dict[Relation, int] = {}
    for component in order:
        relation, read = component[0], definitions.read_by(component[0])
        if any(each in tabled or each in component for each in read) or (
            in_rounds and definitions.is_closure(relation)
        ):
            tabled.update(component)
            continue
        size[relation] = len(definitions.of(relation)) + sum(size[each] for each in read)
        depth[relation] = 1 + max((depth[each] for each in read), default=0)
        if depth[relation] > _DEEPEST_UNFOLDING or (uses[relation] > 1 and size[relation] > _MOST_ATOMS_TO_REPEAT):
            tabled.add(relation)
    return tabled
