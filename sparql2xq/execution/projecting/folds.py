"""Answering from records that stand for all their copies: each count and total weighs a solution by their number."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from sparql2xq.base.names import Name
from sparql2xq.base.records import NamedTuple, replace
from sparql2xq.base.terms import DECIMAL, INTEGER, INTEGER_TYPES, SX, Iri, Literal
from sparql2xq.compiler import Arc
from sparql2xq.compiler.plan import Extend, Filter, Group, Node, Plan, Select, Union, matches_in, rebuilt
from sparql2xq.documents import COPIES
from sparql2xq.execution.projecting.sieves import Names, beside, chains
from sparql2xq.mapping.model import DOCUMENT
from sparql2xq.syntax.sparql.algebra import Aggregate, Call, Expression, Variable

_WEIGHT = Variable("....copies")
_ZERO, _ONE = Literal("0", INTEGER), Literal("1", INTEGER)
_BLIND_TO_COPIES = ("MIN", "MAX", "SAMPLE")


class Fold(NamedTuple):
    indivisible: frozenset[str]
    """Each solution lies within an element of one of these names, so nothing may be folded in there."""
    plan: Plan
    """For folded documents. It is not bound."""


class _Unfit(Exception):
    pass


def fold_of(plan: Plan, names: Names) -> Fold | None:
    """For a plan that needs no positions, and so does nothing with a node but join, group or count."""
    arcs = (source.object for match in matches_in(plan.select) for source in match.sources)
    has_wildcard = any(isinstance(each, Arc) and not isinstance(each.edge.test, Name) for each in arcs)
    # Shards see a schema's wildcards that no attribute of the documents passes, but that the number of copies may.
    has_wildcard |= names.layout.model.source != "data" and any(
        isinstance(match.predicate, Variable) for match in matches_in(plan.select)
    )
    if plan.dataset or plan.select.is_volatile or has_wildcard or Name("", COPIES) in names.outline.attributes:
        return None
    try:
        select = (weigher := _Weigher(names)).top(plan.select, is_set=plan.form == "ASK")
    except _Unfit:
        return None
    assert isinstance(select, Select)
    return Fold(frozenset(weigher.indivisible), replace(plan, select=select))


class _Weigher:
    def __init__(self, names: Names) -> None:
        self._names = names
        self._fresh = (Variable(f"....weighed{number}") for number in count())
        self.indivisible: set[str] = set()

    def top(self, node: Node, is_set: bool) -> Node:
        """With `is_set`, it does not matter how often a solution comes."""
        if isinstance(node, Select | Filter | Extend) and not any(node.tested):
            if isinstance(node, Select):
                is_set = not node.offset and (node.distinct or node.limit == 1 or (is_set and node.limit is None))
                is_set &= not node.distinct or not any(_may_be_node(each, node.pattern) for each in node.variables)
            return rebuilt(node, [self.top(node.pattern, is_set)])
        if isinstance(node, Group) and not any(node.tested):
            return self._group(node)
        if not is_set:
            raise _Unfit
        self._weighed(node)
        return node

    def _group(self, group: Group) -> Node:
        if any(_may_be_node(key, group.pattern) for key in group.variables):
            raise _Unfit
        kinds = {each for _, each in group.aggregates}
        if len(kinds) == 1 and (only := kinds.pop()).distinct and only.function == "COUNT":
            node = only.argument
            if isinstance(node, Variable) and _may_be_node(node, group.pattern):
                # Each copy has a node of its own.
                each_once = Select(self._weighed(group.pattern, node), (*group.variables, node, _WEIGHT), distinct=True)
                counts = tuple((variable, Aggregate("SUM", _WEIGHT)) for variable, _ in group.aggregates)
                return Group(each_once, group.variables, counts)
        totals: list[tuple[Variable, Aggregate]] = []
        means: list[tuple[Variable, Expression]] = []
        for variable, aggregate in group.aggregates:
            if aggregate.function == "AVG" and not aggregate.distinct:
                total, rows = next(self._fresh), next(self._fresh)
                totals += [(total, _total(aggregate, group.pattern)), (rows, Aggregate("SUM", _WEIGHT))]
                means.append((variable, Call("IF", (Call("=", (rows, _ZERO)), _ZERO, Call("/", (total, rows))))))
            else:
                totals.append((variable, _total(aggregate, group.pattern)))
        found: Node = Group(self._weighed(group.pattern), group.variables, tuple(totals))
        for variable, mean in means:
            found = Extend(found, variable, mean)
        return found

    def _weighed(self, node: Node, by: Variable | None = None) -> Node:
        if isinstance(node, Union) and by is None:
            return Union(tuple(map(self._weighed, node.patterns)))
        if node.is_empty:
            return node
        if anchors := [each for each in self._anchors(node) if by in (None, each[1])]:
            _, anchor, names = max(anchors, key=lambda each: each[0])
            self.indivisible |= names
            copies = Call(Iri(INTEGER), (Call(Iri(SX + "attribute"), (anchor, Literal(COPIES))),))
            return Extend(node, _WEIGHT, Call("COALESCE", (copies, _ONE)))
        if isinstance(node, Filter | Extend) and not any(node.tested):
            return rebuilt(node, [self._weighed(node.pattern, by)])
        raise _Unfit

    def _anchors(self, body: Node) -> Iterator[tuple[int, Variable, set[str]]]:
        """The variables below which all else matches, but for the way down to them. Each with that way's length."""
        for chain in chains(body, self._names):
            anchor, above = chain[0].subject, {match.subject for match in chain[1:]}
            if isinstance(anchor, Variable) and all(each.subject not in above for each in beside(chain, body)):
                places = {place for source in chain[0].sources for place in self._names.subjects(chain[0], source)}
                if DOCUMENT not in places and anchor not in above:
                    yield len(chain), anchor, self._names.into(places)


def _total(aggregate: Aggregate, rows: Node) -> Aggregate:
    argument = aggregate.argument
    if aggregate.distinct or aggregate.function in _BLIND_TO_COPIES:
        if argument is None or (isinstance(argument, Variable) and _may_be_node(argument, rows)):
            raise _Unfit
        return aggregate
    if aggregate.function == "COUNT" and (argument is None or argument in rows.certain):
        return Aggregate("SUM", _WEIGHT)
    if isinstance(argument, Variable) and argument in rows.kinds:
        if aggregate.function == "COUNT":
            return Aggregate("SUM", Call("IF", (Call("BOUND", (argument,)), _WEIGHT, _ZERO)))
        # A product of floats would be rounded otherwise than their sum.
        if aggregate.function in ("SUM", "AVG") and rows.kinds[argument].datatypes <= {*INTEGER_TYPES, DECIMAL}:
            return Aggregate("SUM", Call("*", (argument, _WEIGHT)))
    raise _Unfit


def _may_be_node(variable: Variable, rows: Node) -> bool:
    is_reifier = any(match.origin == variable for match in matches_in(rows))
    return is_reifier or (variable in rows.kinds and bool(rows.kinds[variable].places))
