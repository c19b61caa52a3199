"""All triples of some nodes. For a variable predicate, SPARQL would compile a branch for each property, each time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from weakref import WeakKeyDictionary

from sparql2xq.base.terms import Literal, from_tagged
from sparql2xq.compiler import describing_routine
from sparql2xq.execution import Executor, StoreExecutor
from sparql2xq.reports.vocabulary.counts import is_plain
from sparql2xq.syntax.xquery.program import Output, cells_of

_LONGEST_TEXT = 400
_PREPARED = WeakKeyDictionary[object, Callable[[Sequence[str]], Output | None] | None]()


def described(executor: Executor, iris: Sequence[str]) -> list[tuple[str, str, str, str | None]] | None:
    """Subjects, properties, texts and datatypes, without classes and empty texts. None where only SPARQL can tell."""
    if not (isinstance(executor, StoreExecutor) and executor.is_embedded and is_plain(executor)):
        return None
    if executor.profile not in _PREPARED:
        routine = describing_routine(executor.view)
        _PREPARED[executor.profile] = executor.prepare_routine(routine) if routine else None
    if (run := _PREPARED[executor.profile]) is None or (output := run([" ".join(iris)])) is None:
        return None
    rows = sorted(zip(*[iter(cells_of(output))] * 4, strict=True), key=lambda row: (int(row[0]), int(row[2])))
    found: list[tuple[str, str, str, str | None]] = []
    for number, iri, tagged in dict.fromkeys((number, iri, tagged) for number, iri, _, tagged in rows):
        if not isinstance(term := from_tagged(tagged), Literal):
            found.append((iris[int(number) - 1], iri, tagged[1:], None))
        elif term.lexical:
            found.append((iris[int(number) - 1], iri, term.lexical[:_LONGEST_TEXT], term.datatype))
    return found
