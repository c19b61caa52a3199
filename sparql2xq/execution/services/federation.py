"""Replacing each SERVICE of a plan by the rows of its reply that can matter."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from sparql2xq.base.records import replace
from sparql2xq.base.terms import Term
from sparql2xq.compiler.plan import (
    NONE,
    Bgp,
    Extend,
    Filter,
    Graph,
    Group,
    Join,
    LeftJoin,
    Minus,
    Node,
    Plan,
    Select,
    Service,
    Union,
    Values,
    Variables,
    all_of,
    calls_below,
    conjuncts,
    descendants,
    in_name_order,
    joined,
    read_by,
    rebuilt,
    variables_among,
    with_children,
    with_tested,
)
from sparql2xq.errors import UnsupportedQueryError
from sparql2xq.execution.requests import Permit, Reply
from sparql2xq.execution.services.fetching import Fetcher, check_address
from sparql2xq.syntax.sparql.algebra import Constant, Expression, Variable


class _Around(NamedTuple):
    """What surrounds a pattern."""

    bindings: tuple[tuple[Variable, Constant], ...]
    """Those of the caller that it sees."""
    parts: tuple[Node, ...] = ()
    """Each of its solutions that matters agrees with a solution of their join..."""
    tests: tuple[Expression, ...] = ()
    """...of which these are true."""
    filters: tuple[Expression, ...] = ()
    """These are going to be applied to its solutions."""
    graph: Graph | None = None
    substituted: Variables | None = None
    """Within EXISTS or the like, where a pattern may mean something else than it does alone."""


def refuse_unnamed(plan: Plan, permit: Permit) -> None:
    """Before any call. An address that is a variable is checked once its values are known."""
    for part in descendants(plan.select):
        if isinstance(part, Service) and not (isinstance(part.address, Variable) and permit.addresses):
            check_address(part.address, part, permit, plan.source)


def without_services(plan: Plan) -> Plan:
    """As if each had failed in silence."""

    def emptied(node: Node) -> Node:
        return Bgp() if isinstance(node, Service) else with_children(node, emptied)

    return replace(plan.with_patterns(emptied), has_services=False)


def with_replies(plan: Plan, permit: Permit, run: Callable[[Plan], Reply]) -> tuple[Plan, tuple[str, ...]]:
    """With a warning for each failure that SILENT passes over. `run` takes a plan that is not bound."""
    refuse_unnamed(plan, permit)
    fetcher = Fetcher(plan, permit)
    select = _Federation(plan, fetcher, run).operator(plan.select, _Around(plan.bindings))
    assert isinstance(select, Select)
    return replace(plan, select=select, has_services=False), tuple(fetcher.warnings)


class _Federation:
    def __init__(self, plan: Plan, fetcher: Fetcher, run: Callable[[Plan], Reply]) -> None:
        self._plan = plan
        self._fetcher = fetcher
        self._run = run

    def _pattern(self, node: Node, around: _Around) -> Node:
        if not any(_services(node)):
            return node
        if isinstance(node, Service):
            return self._fetcher.table(node, self._at_hand(node, around))
        if isinstance(node, Select):
            around = around._replace(bindings=tuple(each for each in around.bindings if each[0] in node.variables))
        return self.operator(node, around)

    def operator(self, node: Node, around: _Around) -> Node:
        alone = around._replace(parts=(), tests=(), filters=())
        match node:
            case Join(parts):
                children = [self._steady(part, node, around) for part in parts if not any(_services(part))]
                # An address may come from the reply of another endpoint.
                for part in sorted((part for part in parts if any(_services(part))), key=_has_open_address):
                    children.append(self._pattern(part, _beside(children, around)))
                return joined(children)
            case LeftJoin(left, right) | Minus(left, right):
                left = self._steady(self._pattern(left, around), right, around)
                # To leave out a solution of the right side for any other reason would keep one of the left.
                outer = _linked(around, left.certain)
                shared = () if outer is None else (Select(outer, in_name_order(outer.possible & left.certain)),)
                inner = _beside([left], around._replace(parts=shared, tests=()))
                children = [left, self._pattern(right, inner._replace(filters=()))]
            case Filter(first, condition):
                children = [self._pattern(first, around._replace(filters=(*around.filters, *conjuncts(condition))))]
            case Union() | Extend():
                children = [self._pattern(child, around) for child in node.children]
            case Graph(_, first):
                children = [self._pattern(first, around._replace(graph=node))]
            case Select(first) | Group(first):
                children = [self._pattern(first, alone)]
            case _:
                children = [self._pattern(child, alone._replace(substituted=NONE)) for child in node.children]
        node = rebuilt(node, children)
        if not any(any(_services(pattern)) for pattern in node.tested):
            return node
        testing = _beside([node.seen], alone)._replace(substituted=node.seen.possible | (around.substituted or NONE))
        tests = [with_tested(each, lambda pattern: self._pattern(pattern, testing)) for each in node.expressions]
        return rebuilt(node, children, tests)

    def _steady(self, part: Node, asking: Node, around: _Around) -> Node:
        """What may have other solutions at each run, as a subquery with LIMIT may, is run only once."""
        is_alone = around.graph is None and around.substituted is None and not part.inputs
        if not is_alone or _is_repeatable(part) or _reads_clock(part):
            return part
        is_asked = any(service.own & part.possible for service in _services(asking))
        return self._rows(Select(part, in_name_order(part.possible)), around) if is_asked else part

    def _at_hand(self, service: Service, around: _Around) -> Values:
        """The values that are wanted for some of the service's variables."""
        given = dict(around.bindings)
        if hidden := in_name_order(service.free & (around.substituted or NONE).union(given)):
            raise UnsupportedQueryError(
                f"SERVICE reads ?{hidden[0].name}, whose value from outside it is not sent, since it does not bind it",
                self._plan.source,
                *service.position,
                hint="Move that FILTER or BIND out of the SERVICE.",
            )
        address = variables_among([service.address])
        wanted = service.keys | address
        constants = (Values((each,), ((term,),)) for each, term in given.items() if isinstance(term, Term))
        around = around._replace(parts=(*around.parts, *constants))
        if (pattern := _linked(around, address or wanted)) is None:
            return Values((), ((),))
        return self._rows(Select(pattern, in_name_order(wanted & pattern.possible.union(given)), distinct=True), around)

    def _rows(self, select: Select, around: _Around) -> Values:
        plan = replace(self._plan, form="SELECT", select=select, template=(), bindings=around.bindings)
        reply = self._run(replace(plan, described=(), has_services=False))
        return Values(select.variables, tuple(reply.rows()))


def _beside(parts: Sequence[Node], around: _Around) -> _Around:
    """For a pattern that is joined with these."""
    usable = [part for part in parts if _is_repeatable(part) and not _reads_clock(part)]
    if around.substituted is not None:
        usable = [part for part in usable if isinstance(part, Bgp | Values)]
    usable = [part for part in usable if all(any(v in o.certain - o.inputs for o in usable) for v in part.inputs)]
    sure = NONE.union(*(part.certain for part in usable))
    filters = [Filter(Bgp(), each) for each in around.filters if read_by(each) <= sure]
    tests = [each.condition for each in filters if not (each.is_volatile or _reads_clock(each) or any(each.tested))]
    if (graph := around.graph) is not None:
        usable = [Graph(graph.name, joined(usable))] if usable else []
    return around._replace(parts=(*around.parts, *usable), tests=(*around.tests, *tests))


def _linked(around: _Around, variables: Variables) -> Node | None:
    """The part that has most of the variables, and all that it is linked to. Any more would be a product."""
    first = max(around.parts, key=lambda part: len(part.possible & variables), default=None)
    if first is None or not first.possible & variables:
        return None
    taken, left = [first], [part for part in around.parts if part is not first]
    for part in taken:
        taken += [each for each in left if each.mentioned & part.mentioned]
        left = [each for each in left if not each.mentioned & part.mentioned]
    pattern = joined(taken)
    tests = [each for each in around.tests if read_by(each) <= pattern.certain]
    return Filter(pattern, all_of(tests)) if tests else pattern


def _services(node: Node) -> Iterable[Service]:
    return (part for part in descendants(node) if isinstance(part, Service))


def _has_open_address(node: Node) -> bool:
    return any(isinstance(service.address, Variable) for service in _services(node))


def _is_repeatable(node: Node) -> bool:
    return not node.is_volatile and not any(
        (isinstance(part, Select) and part.is_sliced)
        or (isinstance(part, Group) and any(each.function in ("SAMPLE", "GROUP_CONCAT") for _, each in part.aggregates))
        for part in descendants(node)
    )


def _reads_clock(node: Node) -> bool:
    return any(call.name == "NOW" for call in calls_below(node))
