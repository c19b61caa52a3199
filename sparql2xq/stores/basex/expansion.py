"""A document's text with its DTD applied and removed.

The server's parser has limits of its own on entities, and reads attribute defaults only if it may also read files.
"""

from __future__ import annotations

from collections.abc import Iterator
from xml.parsers import expat

from sparql2xq.documents.reader import Document

_IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
_IN_ATTRIBUTE = _IN_TEXT | str.maketrans({'"': "&quot;", "\t": "&#9;", "\n": "&#10;"})


def without_dtd(document: Document) -> Iterator[str]:
    """The document must be well-formed."""
    if not document.prolog.doctype:
        yield from document.chunks()
        return
    pieces: list[str] = []
    parser = _copying_parser(pieces)
    for chunk in document.chunks():
        parser.Parse(chunk, False)
        yield "".join(pieces)
        pieces.clear()
    parser.Parse("", True)
    yield "".join(pieces)


def _copying_parser(pieces: list[str]) -> expat.XMLParserType:
    def start(name: str, attributes: dict[str, str]) -> None:
        written = "".join(f' {key}="{value.translate(_IN_ATTRIBUTE)}"' for key, value in attributes.items())
        pieces.append(f"<{name}{written}>")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda name: pieces.append(f"</{name}>")
    parser.CharacterDataHandler = lambda text: pieces.append(text.translate(_IN_TEXT))
    parser.CommentHandler = lambda text: pieces.append(f"<!--{text}-->")
    parser.ProcessingInstructionHandler = lambda target, text: pieces.append(f"<?{target} {text}?>")
    return parser
