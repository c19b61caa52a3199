"""Document order from the loops of a flow, which is far cheaper than sorting by the keys of `sx:order`.

It takes a chain of loops that go down from the documents, in which only the nodes of the last can be within each other.
The clauses tell that themselves. One that is not understood leaves the order to the keys.
"""

from __future__ import annotations

import re
from typing import TypeAlias

from sparql2xq.base.records import replace
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.compiler.translator.access.steps import filtered, mapped, union
from sparql2xq.compiler.translator.patterns.compilation import Compilation
from sparql2xq.compiler.translator.patterns.flow import Bound, Flow
from sparql2xq.compiler.translator.patterns.siblings import name_tests
from sparql2xq.compiler.view.kinds import Operand
from sparql2xq.compiler.view.tree import element_kinds
from sparql2xq.syntax.sparql.algebra import Variable
from sparql2xq.syntax.xquery import text as xq
from sparql2xq.syntax.xquery.flwor import Once

Chain: TypeAlias = dict[int, re.Match[str]]
"""The loops, from the outermost, by their places among the clauses."""

_DOCUMENTS = "$documents"
_NAME = r"(?:(?:[^\W\d][\w.-]*+|\*):)?(?:[^\W\d][\w.-]*+|\*)"
_CHILDREN = lazy_regex(rf"(?:(?:{_NAME}|\({_NAME}(?:\|{_NAME})*\))(?:/|$))*")
_DOWNWARD = lazy_regex(rf"(?:\(*(?:descendant::|descendant-or-self::)?{_NAME}\)*(?:[/|,]|$))+")
_LOOP = lazy_regex(r"for (?P<name>\$\w+)(?: at (?P<at>\$\w+))? in (?P<source>\$\w+)(?:(?: ! |/)(?P<path>.+))?", re.S)
_ATTRIBUTE = lazy_regex(r"@[\w.:-]+")
_STRING = lazy_regex(r'"[^"]*"')
_NEEDLESS = lazy_regex(r"\[[^\[\]]*\]|\s+(?=[|!)])|(?<=[|!,(])\s+")


def chain_to(context: Compilation, flow: Flow, node: str) -> Chain | None:
    """The loops that lead to the variable, if their order can be its order."""
    loops = {loop["name"]: (at, loop) for at, clause in enumerate(flow.clauses) if (loop := _LOOP.fullmatch(clause))}
    chain: Chain = {}
    if node in loops and _ATTRIBUTE.fullmatch(loops[node][1]["path"] or ""):
        node = loops[node][1]["source"]
    while node in loops:
        place, loop = loops.pop(node)
        chain, node = {place: loop, **chain}, loop["source"]
    if not chain or node != _DOCUMENTS or not all(each.startswith(("for ", "let ", "where ")) for each in flow.clauses):
        return None
    way, is_flat = _DOCUMENTS, True
    for loop in chain.values():
        if loop["path"] is None:
            continue
        path = _bare(loop["path"])
        is_scan = loop["source"] == _DOCUMENTS and not loop["at"]
        if not _DOWNWARD.fullmatch(path) or ("," in path and not is_scan) or not (is_flat or _is_flat(context, way)):
            return None
        way, is_flat = f"{way}/({path})", bool(_CHILDREN.fullmatch(path))
    return chain


def in_order(flow: Flow, chain: Chain, backwards: bool, ties_may_stay: bool) -> Flow | None:
    """The flow with its solutions in the order of the chain, if they can come so without a sort."""
    others = (
        clause
        for place, clause in enumerate(flow.clauses)
        if place not in chain and (place < max(chain) or not ties_may_stay)
    )
    if any(clause.startswith("for ") and not isinstance(clause, Once) for clause in others):
        return None
    if backwards and any(loop["at"] for loop in chain.values()):
        return None
    return _rewritten(flow, chain, [loop["at"] for loop in chain.values()], "reverse({})" if backwards else "{}")


def ranked(context: Compilation, flow: Flow, chain: Chain) -> tuple[Flow, list[str]]:
    """The flow with a position for each loop. Sorting by these gives the order of the chain."""
    ranks = [context.fresh("rank") if _numbers_documents(e) or not e["at"] else e["at"] for e in chain.values()]
    return _rewritten(flow, chain, ranks, "{}"), ranks


def from_the_top(context: Compilation, flow: Flow, variable: Variable, node: Bound) -> Flow:
    """Bind the variable to each element that may be the node, in one loop, which so is a chain."""
    name = context.fresh(variable)
    found = Bound(Operand(name, element_kinds(context.layout), True), context.layout.any_node)
    return (
        flow.scanning()
        .each(name, mapped(_DOCUMENTS, filtered(_candidates(context, node), context.places.steps.is_there())))
        .bind(variable, found)
    )


def rank_of(context: Compilation, node: Bound) -> str:
    """A number that sorts as the node does. One pass numbers them all, where a key takes a step for each ancestor."""
    nodes = f"$sorted-documents ! (., {_candidates(context, node)})"
    entries = f"for $node at $rank in {nodes}\nreturn map:entry(generate-id($node), $rank)"
    return f"{context.module.index('order', 'index', xq.call('map:merge', entries))}(generate-id({node.operand.code}))"


def _candidates(context: Compilation, node: Bound) -> str:
    tests = name_tests(context, node.name, (node.known and node.known.arcs) or ())
    return union(f"descendant::{test}" for test in tests)


def _numbers_documents(loop: re.Match[str]) -> bool:
    """A document's IRI is found by that number, so sorting must not change it."""
    return loop["source"] == _DOCUMENTS and bool(loop["at"]) and not loop["path"]


def _rewritten(flow: Flow, chain: Chain, positions: list[str], template: str) -> Flow:
    clauses = list(flow.clauses)
    for (place, loop), position in zip(chain.items(), positions, strict=True):
        if _numbers_documents(loop):
            numbers = loop["at"] + ("" if position == loop["at"] else f" at {position}")
            document = xq.let_clause(loop["name"], f"{_DOCUMENTS}[{loop['at']}]")
            clauses[place] = f"{xq.for_clause(numbers, '$sorted-numbers')}\n{document}"
            continue
        items = "$sorted-documents" if loop["source"] == _DOCUMENTS else loop["source"]
        if loop["path"]:
            items += f" ! {xq.operand(loop['path'])}{'/.' if ',' in _bare(loop['path']) else ''}"
        variables = f"{loop['name']} at {position}" if position else loop["name"]
        clauses[place] = xq.for_clause(variables, template.format(items))
    return replace(flow, clauses=tuple(clauses), fork=None)


def _bare(code: str) -> str:
    """Without strings, predicates and the spaces around signs."""
    code, removed = _STRING.sub("", code), 1
    while removed:
        code, removed = _NEEDLESS.subn("", code)
    return code


def _is_flat(context: Compilation, nodes: str) -> bool:
    """Whether none of the nodes is within another, as measured. A made-up prefix means something else in each query."""
    if context.statistics is None or re.search(r"ns\d+:", nodes):
        return False
    test = f"count(outermost({nodes})) eq count({nodes})"
    return context.statistics.holds(("flat", nodes), context.module, lambda: test)
