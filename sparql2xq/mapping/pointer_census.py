"""Which attributes point at identifiers, and in which way. One streaming pass over each document tells."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import Literal
from xml.parsers.expat import XMLParserType

from sparql2xq.base.names import XSI, Name
from sparql2xq.base.records import NamedTuple, dataclass, field
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents import Document, new_parser, scan, split_name

_NEARLY_ALL = 0.9
_TELLING_HITS = 20
"""So many on elements of one name decide for the attribute. In an extract of a map, most other `ref`s lead outside."""
_MOST_UNRESOLVED = 100_000
"""Past so many different values that may yet turn out to be identifiers, those so far serve as a sample."""
_EXTENSION = lazy_regex(r"\.[A-Za-z]\w{0,9}$")


class Pointer(NamedTuple):
    attribute: Name
    namespace: str
    """Its own, or else that of its element."""
    form: Literal["fragment", "file", "bare", "identifier"]
    """As in `#a`, `file.xml#a` and `a`; or it is what those point at."""


@dataclass(slots=True)
class _Tally:
    """The values of one attribute on the elements of one name."""

    is_identifier: bool = False
    has_fragments: bool = False
    extensions: set[str] = field(default_factory=set)
    """Of those that may name a file. With a fragment, a file needs none."""
    hits: int = 0
    misses: int = 0


class Census(NamedTuple):
    """Of one document."""

    extension: str | None
    tallies: dict[tuple[Name, Name], _Tally]
    """By element and attribute."""


def is_identifier(attribute: Name) -> bool:
    return attribute.local.lower() == "id"


def take_census(document: Document) -> Census:
    known: dict[tuple[str, str], tuple[_Tally, Counter[str]]] = {}
    identifiers: set[str] = set()

    def enter(element: str, attribute: str) -> tuple[_Tally, Counter[str]]:
        known[element, attribute] = _Tally(is_identifier(split_name(attribute))), Counter()
        return known[element, attribute]

    def start(element: str, attributes: dict[str, str]) -> None:
        for attribute, value in attributes.items():
            tally, waiting = known.get((element, attribute)) or enter(element, attribute)
            if tally.is_identifier:
                identifiers.add(value.strip())
            for token in value.split():
                file, mark, fragment = token.partition("#")
                if not file:
                    tally.has_fragments |= bool(fragment)
                elif mark:
                    tally.extensions.add(_extension(file) or "")
                else:
                    if "." in file and (extension := _extension(file)):
                        tally.extensions.add(extension)
                    if not tally.is_identifier and len(waiting) < _MOST_UNRESOLVED:
                        waiting[token] += 1

    parser = new_parser()
    parser.StartElementHandler = start
    if document.is_encoded:
        _with_variants(parser, start)
    scan(document, parser)
    for tally, waiting in known.values():
        tally.hits = sum(waiting[token] for token in waiting.keys() & identifiers)
        tally.misses = waiting.total() - tally.hits
    tallies = {(split_name(element), split_name(name)): tally for (element, name), (tally, _) in known.items()}
    return Census(_extension(document.source.iri), tallies)


def _with_variants(parser: XMLParserType, start: Callable[[str, dict[str, str]], None]) -> None:
    """An element that holds a value of an attribute counts as that attribute. Our own attributes do not count."""
    from sparql2xq.base.contexts.encoding import ATTRIBUTES, VARIANTS

    names: list[str] = []
    text: list[str] = []

    def enter(name: str, attributes: dict[str, str]) -> None:
        names.append(name)
        text.clear()
        start(name, {key: value for key, value in attributes.items() if not key.startswith(VARIANTS)})

    def leave(name: str) -> None:
        if names.pop().startswith(ATTRIBUTES):
            start(names[-1], {name.removeprefix(ATTRIBUTES).lstrip("\x01"): "".join(text)})

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = enter, leave, text.append


def _extension(file: str) -> str | None:
    found = _EXTENSION.search(file)
    return found[0] if found else None


def _nearly_all_hit(tallies: Sequence[_Tally], fewest: int) -> bool:
    hits, misses = sum(each.hits for each in tallies), sum(each.misses for each in tallies)
    return hits >= max(fewest, _NEARLY_ALL * (hits + misses))


def pointers_in(censuses: Sequence[Census]) -> frozenset[Pointer]:
    extensions = {census.extension or "" for census in censuses}
    by_attribute: dict[tuple[Name, str], dict[Name, list[_Tally]]] = defaultdict(lambda: defaultdict(list))
    for census in censuses:
        for (element, name), tally in census.tallies.items():
            by_attribute[name, name.namespace or element.namespace][element].append(tally)
    found = set()
    for (name, namespace), by_element in by_attribute.items():
        tallies = [tally for each in by_element.values() for tally in each]
        if is_identifier(name):
            found.add(Pointer(name, namespace, "identifier"))
        if _nearly_all_hit(tallies, 1) or any(_nearly_all_hit(each, _TELLING_HITS) for each in by_element.values()):
            found.add(Pointer(name, namespace, "bare"))
        if any(each.has_fragments for each in tallies):
            found.add(Pointer(name, namespace, "fragment"))
        if any(each.extensions & extensions for each in tallies):
            found.add(Pointer(name, namespace, "file"))
    return frozenset(pointer for pointer in found if pointer.attribute.namespace != XSI)
