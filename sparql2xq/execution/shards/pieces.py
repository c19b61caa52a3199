"""Where a pattern needs the values that other patterns give, so that it cannot be scanned by itself.

A walk of the tree finds only elements. An attribute, an item or a literal has the tree's properties once another
pattern has bound it, and `sx:split` needs its text.
"""

from __future__ import annotations

from collections.abc import Iterator

from sparql2xq.base.terms import Iri
from sparql2xq.compiler import ANY_ELEMENT, Kinds, View
from sparql2xq.compiler.plan import (
    NONE,
    Assignment,
    Bgp,
    Closure,
    Fact,
    Fixpoint,
    Node,
    Plan,
    Split,
    Variables,
    descendants,
    variables_among,
    variables_of,
)
from sparql2xq.syntax.sparql.algebra import Slot


def is_piece(term: Slot) -> bool:
    """Of a constant. The IRI of an attribute or an item goes on after that of its element."""
    return not isinstance(term, Iri) or ")/" in term.value.partition("#")[2]


def has_pieces(kinds: Kinds, view: View) -> bool:
    has_attributes = bool(kinds.places - view.layout.places - {ANY_ELEMENT})
    return has_attributes or bool(kinds.datatypes or kinds.iri_prefixes) or any(is_piece(Iri(i)) for i in kinds.iris)


def bound_to_pieces(query: Plan, view: View) -> Variables:
    """The variables that some part of the query may bind to what no walk of the tree finds."""
    parts = list(descendants(query.select, in_rules=True))
    found: set[Slot] = {variable for variable, term in query.bindings if is_piece(term)}
    found.update(end for part in parts if isinstance(part, Closure) for end in _constant_ends(part) if is_piece(end))
    for part in parts:
        found.update(each for each in _given_by(part) if each not in part.kinds or has_pieces(part.kinds[each], view))
    passes = [pair for part in parts for pair in _passed_on(part)]
    while more := {to for start, to in passes if start in found} - found:
        found |= more
    return variables_among(found)


def _given_by(part: Node) -> Variables:
    match part:
        case Bgp(matches):
            values = variables_among(each.object for each in matches if each.tree and not each.tree.is_axis)
            return values | variables_of(each for each in matches if not each.tree)
        case Closure():
            return NONE
        case Fixpoint(_, components):
            steps = [step for each in components for rule in (*each.initial, *each.repeated) for step in rule.steps]
            facts = variables_among(slot for step in steps if isinstance(step, Fact) for slot in step.slots)
            return part.own | facts | variables_among(step.slot for step in steps if isinstance(step, Assignment))
    return part.own


def _constant_ends(path: Closure) -> Iterator[Slot]:
    return (end for end in (path.subject, path.object) if end not in path.own)


def _passed_on(part: Node) -> Iterator[tuple[Slot, Slot]]:
    """If the first is a piece, so may the second be."""
    if isinstance(part, Closure):
        ends = (part.subject, part.object, part.start, part.end)
        yield from ((one, other) for one in ends for other in ends)
    for match in part.matches if isinstance(part, Bgp) else ():
        if match.tree and (match.tree.name == "parent" or match.tree.modifier == "*"):
            yield match.subject, match.object
        if match.tree and match.tree.modifier == "*":
            yield match.object, match.subject


def texts_needed(pattern: Node) -> Variables:
    """The variables that `sx:split` may need from outside the pattern."""
    if not pattern.inputs:
        return NONE
    return pattern.inputs & NONE.union(*(part.inputs for part in descendants(pattern) if isinstance(part, Split)))
