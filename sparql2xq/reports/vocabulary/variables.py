"""Naming the variable of a column."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, count

from sparql2xq.base.terms import RDF_VALUE, local_name
from sparql2xq.reports.vocabulary.columns import KIND
from sparql2xq.reports.vocabulary.roles import AMOUNT, TEXT, role_of, words_in
from sparql2xq.reports.vocabulary.sampling import Path, Step

_HELPERS = ("", "_at", "_value", "_value_at", "_any", "_found", "_sum")
"""What is added to the name of a column, for the variables that it needs."""


def _words(step: Step) -> list[str]:
    return list(words_in(step.key[1] if step.key else local_name(step.iri)))


def variable_name(path: Path, taken: Sequence[str], ending: str) -> str:
    """From the keys of the path, or else from as few of its last steps as tell it apart."""
    steps = [step for step in path if step.iri != RDF_VALUE]
    keys = [
        [*(_words(Step(step.key[0])) if step.key[1][:1].isdigit() else ()), *_words(step)] for step in steps if step.key
    ]
    words = [["kind"]] if path == KIND else [_words(step) for step in steps] or [["value"]]
    endings = [words[-length:] for length in range(1, len(words) + 1)]
    # The value of <sex value="F"/> is better called after its element.
    endings = endings[1:] if endings[1:] and words[-1] in (["value"], ["val"], ["when"]) else endings
    options = [keys[:1], keys, [*keys, words[-1]]] if keys else endings
    if keys and not steps[-1].key and role_of([local_name(steps[-1].iri)])[0] not in (None, AMOUNT, TEXT):
        options.insert(0, words[-1:])
    options = [[list(dict.fromkeys(word for each in option for word in each))] for option in options]
    # Not every letter or digit is one to SPARQL.
    names = [
        "_".join(w for each in [*option, [ending]] for w in each if w.isascii() or w.isalpha()) for option in options
    ]
    numbered = (f"{names[0].strip('_') or 'value'}{number if number > 1 else ''}" for number in count(1))
    used = {each + helper for each in taken for helper in _HELPERS}
    free = (name for name in chain((each.strip("_") for each in names), numbered) if name)
    return next(name for name in free if used.isdisjoint(name + helper for helper in _HELPERS))
