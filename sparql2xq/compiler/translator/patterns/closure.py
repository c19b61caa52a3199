"""Repeated paths: a breadth-first search from one end, in time linear in what it reaches."""

from __future__ import annotations

from functools import partial

from sparql2xq.base.records import replace
from sparql2xq.base.terms import STRING, Iri, Literal
from sparql2xq.compiler.plan import NONE, Bgp, Closure, Select, Variables, variables_among
from sparql2xq.compiler.translator.access.steps import mapped
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.flow import Bound, Flow
from sparql2xq.compiler.translator.patterns.hash_join import Side, hash_join, same_names
from sparql2xq.compiler.translator.patterns.navigation import leads_to_children
from sparql2xq.compiler.translator.patterns.rows import by_boundness, columns_of, unify
from sparql2xq.compiler.view.kinds import Operand, literals_of
from sparql2xq.compiler.view.representation import constant, distinct_terms, key, key_function
from sparql2xq.syntax.sparql.algebra import Variable
from sparql2xq.syntax.sparql.printer import format_term
from sparql2xq.syntax.xquery import text as xq


def closure(context: Compilation, path: Closure, needed: Variables, flow: Flow) -> Flow:
    ends = path.possible
    if _is_constant(flow, path.object) and not _is_constant(flow, path.subject):
        path = _reversed(path)
    if not isinstance(path.subject, Variable) and flow.repeats:
        return hash_join(context, flow, Side("path", partial(_follow, context, path, ends), same_names(ends)))
    return _follow(context, path, needed, flow)


def _follow(context: Compilation, path: Closure, needed: Variables, flow: Flow) -> Flow:
    ends = path.possible
    for end in (path.subject, path.object):
        if isinstance(end, Variable) and flow.is_uncertain(end):
            return by_boundness(context, flow, end, partial(closure, context, path, needed), needed | ends)
    if not flow.is_certain(path.subject) and flow.is_certain(path.object):
        path = _reversed(path)
    origin = flow.get(path.subject)
    if origin is None and path.terms == Bgp() and path.modifier != "+":
        # With no terms of its own to start from, it describes a resource, and this solution has none.
        return flow.emptied()
    if origin is None:
        starts = Select(path.step if path.modifier == "+" else path.terms, (path.start,), distinct=True)
        flow = context.translate(starts, flow, frozenset({path.start}))
        if flow.empty:
            return flow
        origin = flow.variables[path.start]
        flow = unify(context, flow.keeping(flow.variables.keys() - {path.start}), path.subject, origin)
    elif path.terms != Bgp() and origin.seen_in != flow.graph:
        flow = flow.where(_links_to_itself(context, flow, path, origin))
    return flow if flow.empty else _search(context, flow, path, origin)


def _is_constant(flow: Flow, end: object) -> bool:
    return not isinstance(end, Variable) or (end in flow.substituted and flow.substituted[end].certain)


def _reversed(path: Closure) -> Closure:
    """The same path, seen from its object. Its `terms` then bind `end`."""
    return replace(path, subject=path.object, object=path.subject, start=path.end, end=path.start)


def _links_to_itself(context: Compilation, flow: Flow, path: Closure, origin: Bound) -> str:
    """Between two variables, a path of no steps links only the terms of the graph. Any longer path starts at one."""
    [variable] = path.terms.possible & {path.start, path.end}
    substituted = [flow.substituted[end] for end in path.possible if end in flow.substituted]
    if any(bound.certain for bound in substituted):
        return xq.TRUE
    occurs = context.translate(path.terms, flow.inner().bind(variable, origin), NONE).has_solution()
    return xq.any_of([*(xq.call("exists", bound.operand.code) for bound in substituted), occurs])


def _search(context: Compilation, flow: Flow, path: Closure, origin: Bound) -> Flow:
    parameter = context.fresh("from")
    start = origin.held_in(parameter, True)
    # Each step may reach new places, from which the next one starts.
    while True:
        inner = replace(flow.inner(), variables={path.start: start}, substituted={path.start: start}, nested=True)
        step = context.translate(path.step, inner, variables_among([path.end, path.worlds]))
        reached = None if step.empty else step.variables[path.end]
        if reached is None or path.modifier == "?":
            break
        widened = _any_of(flow, start, reached).held_in(parameter, True)
        if (widened.kinds, widened.known) == (start.kinds, start.known):
            break
        start = replace(widened, seen_in=None)
    if reached is None:
        flow = flow if path.worlds is None else flow.bind(path.worlds, Bound(constant(Literal(""))))
        return flow.emptied() if path.modifier == "+" else unify(context, flow, path.object, origin)
    found = reached if path.modifier == "+" else _any_of(flow, origin, reached)
    result = reached.operand.code
    result = result if path.worlds is None else xq.array([result, step.variables[path.worlds].operand.code])
    function = f"function({parameter}) {{\n{xq.indent(step.giving(result))}\n}}"
    name = context.fresh(path.object)
    flow = flow.noting(f"repeat ({path.modifier}) from {format_term(path.subject, context.prefixes)}", step)
    if path.worlds is None:
        flow = flow.each(name, _reach(path, origin.operand, function, found, _is_tree_walk(context, path, origin)))
    else:
        pair, worlds = context.fresh("reached"), context.fresh("worlds")
        flow = flow.each(pair, _reach_in_worlds(path, origin.operand, function, found)).let(name, f"{pair}(1)")
        flow = flow.let(worlds, f"{pair}(2)").bind(path.worlds, Bound(Operand(worlds, literals_of(STRING), True)))
    return unify(context, flow, path.object, found.held_in(name, True))


def _reach(path: Closure, origin: Operand, step: str, found: Bound, is_tree_walk: bool) -> str:
    if path.modifier == "?":
        return distinct_terms(xq.sequence([origin.code, mapped(origin.code, f"{step}(.)")]), found.kinds)
    if is_tree_walk:
        below = xq.call("local:walk", origin.code, step)
        return below if path.modifier == "+" else xq.sequence([origin.code, below])
    before = "map {}" if path.modifier == "+" else f"map:entry({key(origin, found.kinds)}, {origin.code})"
    return xq.call("local:reach", origin.code, before, step, key_function(found.kinds))


def _reach_in_worlds(path: Closure, origin: Operand, step: str, found: Bound) -> str:
    start, goes_on = xq.array([origin.code, '""']), xq.boolean(path.modifier != "?")
    before = "map {}" if path.modifier == "+" else f"map:entry({key(origin, found.kinds)}, {start})"
    return xq.call("local:reach-in-worlds", start, before, step, key_function(found.kinds), goes_on)


def _is_tree_walk(context: Compilation, path: Closure, origin: Bound) -> bool:
    """Whether the step is one chain from parent to child, so that no node can be reached twice in either direction."""
    if not (context.optimise and origin.kinds.only_nodes and isinstance(path.step, Bgp)):
        return False
    links = {triple.subject: triple.object for triple in path.step.matches}
    is_chain = len(links) == len(set(links.values())) == len(path.step.matches)
    is_constant = all(isinstance(triple.predicate, Iri) for triple in path.step.matches)
    return is_chain and is_constant and all(leads_to_children(context, match.sources) for match in path.step.matches)


def _any_of(flow: Flow, one: Bound, other: Bound) -> Bound:
    variable = Variable("term")
    return columns_of([flow.bind(variable, one), flow.bind(variable, other)], [variable])[variable]
