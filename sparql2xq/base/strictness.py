"""Which warnings withhold an answer from who asks for strictness."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from sparql2xq.errors import StrictError


class Remark(str):
    """A warning that tells how the data was read, and casts no doubt on an answer."""


def refuse_doubts(warnings: Iterable[str], worded: Callable[[str], str] = str) -> None:
    """What strictness does with the warnings about an answer and its data."""
    if doubts := [worded(each).replace("\n", " ") for each in warnings if not isinstance(each, Remark)]:
        raise StrictError("the answer is withheld, since it has a warning", hint="\n".join(dict.fromkeys(doubts)))
