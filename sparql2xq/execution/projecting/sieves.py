"""Finding a value that every solution needs, so that the elements which lack it can be left out."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from sparql2xq.base.names import Name
from sparql2xq.base.records import NamedTuple
from sparql2xq.base.terms import BOOLEAN, DECIMAL, DOUBLE, FLOAT, INTEGER, LANG_STRING, STRING, XSD, Literal
from sparql2xq.compiler import Arc, Layout, TripleSource
from sparql2xq.compiler.plan import (
    Bgp,
    Empty,
    Extend,
    Filter,
    Group,
    Join,
    LeftJoin,
    Match,
    Minus,
    Node,
    Plan,
    Select,
    Union,
    Values,
    conjuncts,
    matches_in,
)
from sparql2xq.documents import Sieve
from sparql2xq.execution.profile.outline import Outline
from sparql2xq.mapping.model import OWN_TEXT, SELF, LiteralRule, LiteralValue
from sparql2xq.syntax.sparql.algebra import Call, Variable

_AS_WRITTEN = frozenset({STRING, LANG_STRING, XSD + "anyURI"})
_RESPELLED = frozenset({BOOLEAN, DECIMAL, DOUBLE, FLOAT})
_MOST_WORDS, _LONGEST_WORD = 50, 60


class Carriers(NamedTuple):
    """The nodes whose text a pattern reads."""

    axis: str
    names: set[str]
    rules: list[LiteralRule]


class Names:
    """The local names that parts of a mapping stand for in some documents."""

    def __init__(self, layout: Layout, outline: Outline) -> None:
        self.layout = layout
        self.outline = outline

    def of(self, arc: Arc) -> set[str]:
        if isinstance(test := arc.edge.test, Name):
            return {test.local}
        groups = self.outline.children.values() if arc.edge.axis == "child" else [self.outline.attributes]
        return {name.local for names in groups for name in names if test.matches(name)}

    def into(self, places: Iterable[str]) -> set[str]:
        return {name for arc in self.layout.arcs_into(places) for name in self.of(arc)}

    def subjects(self, match: Match, source: TripleSource) -> frozenset[str]:
        kinds = match.found.get(match.subject) if match.found and isinstance(match.subject, Variable) else None
        return source.places if kinds is None or kinds.spelled_iris else source.places & kinds.places

    def carriers(self, match: Match, source: TripleSource) -> Carriers | None:
        if isinstance(value := source.object, Arc):
            rules = [leaf for leaf in self.layout.leaves(value.edge.target) if isinstance(leaf, LiteralRule)]
            return Carriers(value.edge.axis, self.of(value), rules)
        if isinstance(value, LiteralValue) and value.text in (SELF, OWN_TEXT):
            return Carriers("child", self.into(self.subjects(match, source)), [value.rule])
        return None


def chains(body: Node, names: Names) -> Iterator[list[Match]]:
    """Each pattern that must match, then those that lead down to it, if all others lead down from their subjects."""
    matches = [match for part in _required(body) if isinstance(part, Bgp) for match in part.matches]
    parents = {match.object: match for match in matches if _leads_to_a_child(match, names.layout)}
    for match in matches:
        chain = [match]
        while (above := parents.get(chain[-1].subject)) and above not in chain:
            chain.append(above)
        tops: set[object] = {each.subject for each in chain}
        if all(isinstance(each, Variable) for each in tops) and inside(body, tops) is not None:
            yield chain


def beside(chain: list[Match], body: Node) -> list[Match]:
    """All other patterns. One may be equal to a part of the chain, and have variables of its own, as under MINUS."""
    others = list(matches_in(body))
    for match in chain:
        del others[next(number for number, each in enumerate(others) if each is match)]
    return others


def sieves_of(plan: Plan, names: Names) -> list[Sieve]:
    """The best comes first. A chain's nodes hold its carrier, and so stay. All else bears a name that is spared."""
    body, found = _below_modifiers(plan.select), []
    for chain in chains(body, names):
        others = (source for match in beside(chain, body) for source in match.sources)
        arcs = (each.object for each in others if isinstance(each.object, Arc))
        spared = frozenset(name for arc in arcs if arc.edge.axis == "child" for name in names.of(arc))
        if sieve := _sieve(chain[0], _words(chain[0], _required(body)), spared, names):
            found.append((min(map(len, sieve.words), default=0), len(chain), sieve))
    return [each[2] for each in sorted(found, key=lambda each: each[:2], reverse=True)]


def _below_modifiers(node: Node) -> Node:
    """The pattern of the innermost grouping or subquery that all else merely works on."""
    body = node
    while isinstance(node, Select | Group | Extend | Filter) and not any(node.tested):
        if isinstance(node, Select | Group):
            body = node.pattern
        node = node.pattern
    return body


def _required(node: Node) -> Iterator[Node]:
    """The parts of which each solution has one."""
    yield node
    if isinstance(node, Join | LeftJoin | Minus | Filter | Extend):
        for child in node.children if isinstance(node, Join) else node.children[:1]:
            yield from _required(child)


def _leads_to_a_child(match: Match, layout: Layout) -> bool:
    arcs = [each.object for each in match.sources]
    return all(isinstance(arc, Arc) and layout.places_of(arc.edge.target) for arc in arcs)


def inside(node: Node, known: set[object]) -> set[object] | None:
    """The variables that it ties to the `known` ones. None if one of its patterns could match anywhere."""
    if isinstance(node, Empty | Values):
        return known
    if isinstance(node, Bgp):
        pending = node.matches
        while reached := {match.object for match in pending if match.subject in known}:
            pending = tuple(match for match in pending if match.subject not in known)
            known = known | {each for each in reached if isinstance(each, Variable)}
        return None if pending else known
    if isinstance(node, Union):
        return known if all(inside(part, known) is not None for part in node.patterns) else None
    if not isinstance(node, Join | LeftJoin | Minus | Filter | Extend):
        return None
    sure = node.children if isinstance(node, Join) else node.children[:1]
    for part in sure:
        if (wider := inside(part, known)) is None:
            return None
        known = wider
    # What may fail to match must be tied by a variable of the very solution that it is tried on.
    bound = known & {variable for part in sure for variable in part.certain}
    tried = (*node.children[len(sure) :], *node.tested)
    return known if all(inside(part, bound) is not None for part in tried) else None


def _words(carrier: Match, required: Iterable[Node]) -> frozenset[str]:
    """Its text holds one of these, however it is spaced. None says that it may be any."""
    slot = carrier.object
    texts: list[object] = [slot]
    if isinstance(slot, Variable) and carrier.found and not carrier.found[slot].places:
        texts.append(Call("STR", (slot,)))
    options: list[list[object]] = [[slot]]
    for part in required:
        if isinstance(part, Values) and slot in part.variables:
            options.append([row[part.variables.index(slot)] for row in part.rows])
        for test in conjuncts(part.condition) if isinstance(part, Filter) else ():
            if isinstance(test, Call) and test.name in ("=", "SAMETERM") and any(e in texts for e in test.arguments):
                options.append([each for each in test.arguments if each not in texts])
            elif isinstance(test, Call) and test.name in ("IN", "CONTAINS", "STRSTARTS", "STRENDS"):
                options.append(list(test.arguments[1:]) if test.arguments[0] in texts else [])
    words = (frozenset(map(_word, terms)) for terms in options if len(terms) <= _MOST_WORDS)
    return next((each for each in words if each and all(each)), frozenset())


def _word(term: object) -> str:
    if isinstance(term, Literal) and term.datatype == INTEGER and re.fullmatch("[+-]?[0-9]+", term.lexical):
        return term.lexical.lstrip("+-0")[:_LONGEST_WORD]
    if isinstance(term, Literal) and term.datatype in _AS_WRITTEN:
        # The STR of an integer lacks the zeros after its sign.
        return max(term.lexical.split(), key=len, default="").removeprefix("-")[:_LONGEST_WORD]
    return ""


def _sieve(carrier: Match, words: frozenset[str], spared: frozenset[str], names: Names) -> Sieve | None:
    found: dict[str, set[str]] = {"child": set(), "attribute": set()}
    for source in carrier.sources:
        if not (read := names.carriers(carrier, source)) or any(rule.default is not None for rule in read.rules):
            return None
        found[read.axis] |= read.names
        if any(rule.members or rule.pointer or rule.datatype in _RESPELLED for rule in read.rules):
            words = frozenset()
    return Sieve(frozenset(found["child"]), frozenset(found["attribute"]), words, spared)
