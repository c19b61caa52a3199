"""`?part sx:split (?text ";")`, which the parser has read as triples about a list."""

from __future__ import annotations

from collections.abc import Sequence

from sparql2xq.base.terms import RDF, Iri, Literal
from sparql2xq.compiler.plan import Split
from sparql2xq.compiler.view.tree import SPLIT
from sparql2xq.errors import QueryError
from sparql2xq.syntax.sparql.algebra import Slot, TriplePattern, Variable

_FIRST, _REST = Iri(RDF + "first"), Iri(RDF + "rest")
USAGE = 'Write ?part sx:split (?text ";"), with the flags of REGEX as a third item if you need them.'


def take_splits(triples: Sequence[TriplePattern], source: str) -> tuple[Sequence[TriplePattern], list[Split]]:
    """The other triples, and the splits."""
    calls = [triple for triple in triples if triple.predicate == SPLIT]
    if not calls:
        return triples, []
    cells = {(each.subject, each.predicate): each for each in triples if _is_blank(each.subject)}
    taken, splits = set(calls), []
    for call in calls:
        cell, arguments = call.object, []
        while (first := cells.pop((cell, _FIRST), None)) and (rest := cells.pop((cell, _REST), None)):
            taken |= {first, rest}
            arguments += [first.object] if isinstance(first.object, Variable | Iri | Literal) else []
            cell = rest.object
        if len(arguments) not in (2, 3) or call.reifier is not None:
            line, column = call.at or (None, None)
            raise QueryError("sx:split takes a list of a text and a pattern.", source, line, column, USAGE)
        splits.append(Split(call.subject, tuple(arguments), call.at))
    return [triple for triple in triples if triple not in taken], splits


def _is_blank(slot: Slot) -> bool:
    return isinstance(slot, Variable) and slot.hidden
