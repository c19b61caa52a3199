"""What a value is to its readers, as told by the common words in its name, or else by its shape."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache
from typing import Literal as OneOf
from typing import TypeAlias

from sparql2xq.base.records import NamedTuple

Shape: TypeAlias = OneOf["year", "date", "number", "person", "address", "opaque", "prose", "words", "code"]


class Role(NamedTuple):
    """A table needs one column of each."""

    worth: float
    words: str
    lesser_words: str = ""
    shapes: str = ""
    """Those that its values can have, if not any."""
    is_distinct: bool = False


_WORDS, _TEXTS = "person words code", "person words code prose"
CATEGORY = Role(1.6, "type kind category status state result outcome genre", "class language lang group scope", _WORDS)
TITLE = Role(3.2, "title headline titel titre", "subject summary label caption heading", _TEXTS, True)
NAME = Role(2.8, "name surname nm nom naam", "term", _TEXTS, True)
PERSON = Role(2.4, "author creator speaker who artist sender supplier seller autor auteur", "contrib contributor user")
PARTNER = Role(1.8, "customer buyer recipient", "owner")
ORIGIN = Role(1.8, "journal", "publisher organization", _WORDS)
DATE = Role(2.2, "year date issued published datum", "time timestamp when dt created updated period", "year date")
AMOUNT = Role(2.2, "price amount payable amt value salary", "total cost score size length", "number year")
QUANTITY = Role(1.6, "quantity qty duration age", "count time elevation", "number year")
IDENTIFIER = Role(1.6, "id identifier key doi isbn accession", "number code no num", is_distinct=True)
TEXT = Role(1.8, "text description message", "desc abstract comment definition def content", _TEXTS, True)
ADDRESS = Role(1.5, "url link href loc", "uri path file address addr", "address code opaque", True)
ROLES = (
    TITLE,
    NAME,
    PERSON,
    PARTNER,
    ORIGIN,
    DATE,
    Role(1.8, "source", "from"),
    Role(1.8, "target", "to"),
    Role(2.0, "lat latitude coordinates", "city country location"),
    Role(2.0, "lon lng longitude"),
    AMOUNT,
    QUANTITY,
    Role(1.2, "unit currency ccy", "version"),
    CATEGORY,
    TEXT,
    IDENTIFIER,
    ADDRESS,
)
"""In the order of a table's columns."""

_OWNERS = (PERSON, PARTNER, ORIGIN)
_LESSER = 0.7
_EMPTY = {"value", "val", "v", "text", "content", "string"}
_LOOKS = {"x", "y", "width", "height", "color", "font", "style", "diagram"}
_ASIDES = {"header", "hdr", "head", "meta", "metadata", "extensions", "ref", "reference", *_LOOKS}
_OTHERS = {"related", "parent", "reference", "references", "copyright", "alt", "previous", "tax", "revised"}
_OTHERS |= {"change", "history", *_LOOKS}
_RECORDS = {"item", "entry", "record", "row", "file", "product", "article", "event", "transaction"}
_BY_SHAPE: dict[Shape | None, Role] = {"year": DATE, "date": DATE, "person": PERSON, "prose": TEXT, "address": ADDRESS}
_SHAPES: dict[Shape, str] = {
    "year": r"\W?[c©]?(1[5-9]|20)\d\d\W{0,2}",
    "date": r"(1[5-9]|20)\d\d(-\d\d.*|/\d\d/.*|[01]\d[0-3]\d(\d{4}.*)?)|(\w{3}, )?\d\d?[ ./-]\w{1,9}[ ./-]\d{4}.*",
    "number": r"[-+]?(\d{1,3}(,\d{3})+|\d{0,12})\.?\d*",
    "person": r"[^\W\da-z][^\s\d,]+( \S+)?, [^\W\da-z][^\s\d,]*( [^\s\d,]+){0,2},?",
    "address": r"\w+://\S+",
    "opaque": r".*[0-9a-fA-F]{8}-?[0-9a-fA-F]{4}-?[0-9a-fA-F]{4}.*"
    r"|<.*|[\w-]+:[^;]+;[\w-]+:.*|[^<>]{0,9}[A-Za-z0-9+/]{50}.*",
    "prose": r"(?=.{120})(\S+\s+){12}.*",
    "words": r".*[^\W\d]{3}\W?\s\W?[^\W\d]{2}.*",
}


@cache
def words_in(name: str) -> tuple[str, ...]:
    return tuple(word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[^\W_][^\W_A-Z]*", name))


def is_aside(name: str) -> bool:
    """Whether what is in such an element is about the data, or about its looks."""
    return not _ASIDES.isdisjoint(words_in(name))


def is_other(names: Sequence[str]) -> bool:
    """Whether these steps lead to something else than the record, or to its looks."""
    return any(not _OTHERS.isdisjoint(words_in(name)) for name in names)


def is_record(name: str) -> bool:
    return not _RECORDS.isdisjoint(words_in(name)[-1:])


def shape_of(texts: Sequence[str]) -> Shape:
    """That of most of them."""
    for shape, pattern in _SHAPES.items():
        fitting = sum(bool(re.fullmatch(pattern, text.strip(), re.DOTALL)) for text in texts)
        if fitting >= (0.4 if shape in ("prose", "words", "date") else 0.7) * len(texts):
            return shape
    return "code"


def role_of(names: Sequence[str], shape: Shape | None = None) -> tuple[Role | None, float]:
    """The role of the values that steps of these names lead to, and how sure that is."""
    *outer, own = names or ["value"]
    if outer and _EMPTY.issuperset(words_in(own)) and (found := role_of(outer, shape))[0]:
        return found
    role, sureness = _named(own, shape)
    around = [word for name in outer for word in words_in(name)]
    if role in (NAME, TITLE):
        # The name of an author is the author.
        owners = (each for word in (*around, *words_in(own)) for each, _ in _roles_of(word) if each in _OWNERS)
        role = next(owners, role)
    if role in (NAME, IDENTIFIER) and outer and not any(_named(name, None)[0] is role for name in outer):
        # It is the name of a part.
        sureness *= _LESSER
    if role is IDENTIFIER and not set(around).issuperset(words_in(own)[:-1]):
        sureness *= 0.85
    if role is None and shape in _BY_SHAPE:
        role, sureness = _BY_SHAPE[shape], {"person": 1, "year": 1, "prose": _LESSER}.get(shape or "", 0.5)
    return role, sureness * (0.4 if is_other([*outer, *words_in(own)[:-1]]) else 1)


@cache
def _named(name: str, shape: Shape | None) -> tuple[Role | None, float]:
    """The last word of a name says most, unless it is as empty as that of `TitleText`."""
    words = list(reversed(words_in(name)))
    if words[1:] and words[0] in (*_EMPTY, "ref", "part"):
        words[:2] = words[1], words[0]
    for place, word in enumerate(words):
        for role, sureness in _roles_of(word) if word not in ("from", "to") or not words[1:] else ():
            fits = shape is None or not role.shapes or shape in role.shapes.split()
            if fits and (not place or word in _EMPTY or role is DATE):
                return role, sureness
    return None, 0


@cache
def _roles_of(word: str) -> list[tuple[Role, float]]:
    found = [(role, 1.0) for role in ROLES if word in role.words.split()]
    found += [(role, _LESSER) for role in ROLES if word in role.lesser_words.split()]
    # Words may be run together, as in `filename`.
    ends = {"title": TITLE, "name": NAME, "date": DATE, "id": IDENTIFIER}
    return found or [(role, 0.85) for end, role in ends.items() if word.endswith(end) and len(word) > len(end) + 1]
