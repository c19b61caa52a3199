"""A document as events, and events as text that needs no DTD."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from enum import Enum, auto
from types import MappingProxyType
from typing import NamedTuple
from xml.parsers import expat

from sparql2xq.documents import limits, scanning
from sparql2xq.documents.document import Document
from sparql2xq.documents.encodings import CHUNK_SIZE

# XML 1.1 takes some of these for line ends, and allows the others only as references.
_SPECIAL = r"&<>\r\x7f-\x9f\u2028"
_IN_TEXT, _IN_ATTRIBUTE = re.compile(f"[{_SPECIAL}]"), re.compile(f'[{_SPECIAL}"\t\n]')
_IN_COMMENT = re.compile(r"[\x7f-\x84\x86-\x9f]")


class Kind(Enum):
    START = auto()
    END = auto()
    TEXT = auto()
    OTHER = auto()
    """A comment or a processing instruction, as it is written."""


class Event(NamedTuple):
    kind: Kind
    text: str
    """Of a tag, its name with any prefix."""
    attributes: Mapping[str, str] = MappingProxyType({})
    """Declarations of namespaces are among them."""
    file: str = ""
    line: int = 0


Place = tuple[int, str, int]
"""From this line of a written text on, lines follow those of a file from that line on."""


def events_of(document: Document, lines_before: int = 0) -> Iterator[Event]:
    """A fault in the document is raised before the first event."""
    scanning.scan(document, scanning.new_parser())
    events: list[Event] = []
    parser, file, depth = expat.ParserCreate(), document.source.name, 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > limits.MAX_DEPTH:
            raise scanning.too_deep(document, parser)
        events.append(Event(Kind.START, name, attributes, file, lines_before + parser.CurrentLineNumber))

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1
        events.append(Event(Kind.END, name))

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = lambda text: events.append(Event(Kind.TEXT, text))
    parser.CommentHandler = lambda text: events.append(Event(Kind.OTHER, f"<!--{text}-->"))
    parser.ProcessingInstructionHandler = lambda target, text: events.append(Event(Kind.OTHER, f"<?{target} {text}?>"))
    try:
        for _ in scanning.feeding(document, parser):
            yield from events
            events.clear()
    except expat.ExpatError:
        raise scanning.changed(document) from None


def written(events: Iterable[Event], places: list[Place] | None = None) -> Iterator[str]:
    """The same in XML 1.0 and 1.1. Given `places`, line ends within start tags keep files apart, as it records."""
    pieces: list[str] = []
    line, size = 1, 0
    for kind, text, attributes, file, file_line in events:
        if kind is Kind.START:
            gap = ""
            if places is not None and (not places or places[-1][1:] != (file, file_line - line + places[-1][0])):
                gap = "\n" * (1 if places else file_line - line)
                places.append((line + len(gap), file, file_line))
            pairs = "".join([f' {key}="{_IN_ATTRIBUTE.sub(_reference, value)}"' for key, value in attributes.items()])
            text = f"<{text}{gap}{pairs}>" if places and len(places) > 1 else f"{gap}<{text}{pairs}>"
        elif kind is Kind.END:
            text = f"</{text}>"
        elif kind is Kind.TEXT:
            text = _IN_TEXT.sub(_reference, text)
        pieces.append(text)
        line, size = line + text.count("\n"), size + len(text)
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
