"""A document as events, and events as text that needs no DTD."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from enum import Enum, auto
from itertools import chain
from types import MappingProxyType
from xml.parsers import expat

from sparql2xq.base.records import NamedTuple
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents import limits
from sparql2xq.documents.reading import new_names, scanning
from sparql2xq.documents.reading.document import Document
from sparql2xq.documents.reading.encodings import CHUNK_SIZE, count_line_ends
from sparql2xq.documents.source import Stretch

# XML 1.1 takes some of these for line ends, and allows the others only as references.
_SPECIAL = r"&<>\r\x7f-\x9f\u2028"
_IN_TEXT, _IN_ATTRIBUTE = lazy_regex(f"[{_SPECIAL}]"), lazy_regex(f'[{_SPECIAL}"\t\n]')
_IN_COMMENT = lazy_regex(r"[\x7f-\x84\x86-\x9f]")
_START_TAG = lazy_regex(
    r"""\s*+((?:(?:<!--.*?-->|<\?.*?\?>)\s*+)*+)(<(?![!?])(?:[^"'>]++|"[^"]*+"|'[^']*+')*+(?<!/))>""", re.DOTALL
)
_LAST_TAG = lazy_regex(r"</[^\s<>]+(?<!--)(?<!\?)\s*>\s*\Z")
_LONGEST_END = 256


class EventKind(Enum):
    START = auto()
    END = auto()
    TEXT = auto()
    OTHER = auto()
    """Markup as it is written: a comment, a processing instruction, or content that need not be looked into."""


class Event(NamedTuple):
    kind: EventKind
    text: str
    """Of a tag, its name with any prefix."""
    attributes: Mapping[str, str] = MappingProxyType({})
    """Declarations of namespaces are among them."""
    file: str = ""
    line: int = 0
    via: int = 0
    """As of a `Stretch`."""
    height: int = 0
    """The line ends within a start tag, if what follows is as it is written."""


def events_of(document: Document, lines_before: int = 0) -> Iterator[Event]:
    """A fault in the document is raised before the first event."""
    scanning.scan(document, scanning.new_parser())
    events: list[Event] = []
    parser, file, depth = expat.ParserCreate(), document.source.name, 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > limits.MAX_DEPTH:
            raise scanning.too_deep(document, parser)
        events.append(Event(EventKind.START, name, attributes, file, lines_before + parser.CurrentLineNumber))

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1
        events.append(Event(EventKind.END, name))

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = lambda text: events.append(Event(EventKind.TEXT, text))
    parser.CommentHandler = lambda text: events.append(Event(EventKind.OTHER, f"<!--{text}-->"))
    parser.ProcessingInstructionHandler = lambda target, text: events.append(
        Event(EventKind.OTHER, f"<?{target} {text}?>")
    )
    try:
        for _ in scanning.feeding(document, parser):
            yield from events
            events.clear()
    except expat.ExpatError:
        raise document.changed() from None


def coarse_events_of(document: Document, lines_before: int = 0) -> Iterator[Event]:
    """Much faster, since the root's content stays as it is written, unless a DTD or an include may change it."""
    chunks = document.chunks()
    first, end = next(chunks), "".join(deque(document.chunks(), 2))[-_LONGEST_END:]
    tag = _START_TAG.match(first)
    if not tag or not _LAST_TAG.search(end) or document.may_include():
        yield from events_of(document, lines_before)
        return
    scanning.scan(document, scanning.new_parser())
    starts: list[tuple[str, dict[str, str]]] = []
    parser = expat.ParserCreate()
    parser.StartElementHandler = new_names.unescaping(lambda *start: starts.append(start))
    parser.Parse(new_names.escaped(tag[2] + "/>"), True)
    yield from (Event(EventKind.OTHER, each) for each in re.findall(r"(?s)<!--.*?-->|<\?.*?\?>", tag[1]))
    line = lines_before + 1 + count_line_ends(first[: tag.start(2)])
    yield Event(EventKind.START, *starts[0], document.source.name, line, height=count_line_ends(tag[2]))
    held = ""
    for chunk in chain([first[tag.end() :]], chunks):
        text = held + chunk
        held = text[-_LONGEST_END:]
        yield Event(EventKind.OTHER, text[:-_LONGEST_END])
    yield Event(EventKind.OTHER, held.rpartition("</")[0])
    yield Event(EventKind.END, starts[0][0])


def written(events: Iterable[Event], places: list[Stretch] | None = None) -> Iterator[str]:
    """The same in XML 1.0 and 1.1. Given `places`, line ends within start tags keep files apart, as it records."""
    pieces: list[str] = []
    line, size, last = 1, 0, ""
    for kind, text, attributes, file, file_line, via, height in events:
        if kind is EventKind.START:
            gap = ""
            if places is not None and not (places and places[-1][1:] == (file, file_line - line + places[-1][0], via)):
                gap = "\n" * (1 if places else file_line - line)
                places.append(Stretch(line + len(gap), file, file_line, via))
            pairs = "".join([f' {key}="{_IN_ATTRIBUTE.sub(_reference, value)}"' for key, value in attributes.items()])
            pairs += "\n" * height
            text = f"<{text}{gap}{pairs}>" if places and len(places) > 1 else f"{gap}<{text}{pairs}>"
        elif kind is EventKind.END:
            text = f"</{text}>"
        elif kind is EventKind.TEXT:
            text = _IN_TEXT.sub(_reference, text)
        pieces.append(text)
        line += count_line_ends(text) - (last == "\r" and text.startswith("\n"))
        size, last = size + len(text), text[-1:] or last
        if size > CHUNK_SIZE:
            yield "".join(pieces)
            pieces, size = [], 0
    yield "".join(pieces)


def for_java(document: Document) -> Iterator[str]:
    """The text of a document that has been checked, with no DTD, as the parser of Saxon and BaseX takes it.

    That parser knows the names of the fifth edition only as XML 1.1, where it misreads entities and CDATA sections.
    """
    if document.has_new_names:
        yield '<?xml version="1.1"?>'
        yield from (_IN_COMMENT.sub("\ufffd", chunk) for chunk in written(events_of(document)))
    else:
        yield from written(events_of(document)) if document.prolog.doctype else document.chunks()


def _reference(found: re.Match[str]) -> str:
    return f"&#{ord(found[0])};"
