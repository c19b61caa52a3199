"""Streaming through a document with Expat. Whichever parser first trips over a fault, it is worded here."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NoReturn
from xml.parsers import expat

from sparql2xq.documents import limits
from sparql2xq.documents.reader import Document
from sparql2xq.errors import DocumentError
from sparql2xq.mapping.names import Name

_NAMESPACE_END = "\x01"
_CODES = expat.errors.codes
_CUT_SHORT = {
    _CODES[message]
    for message in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_PARTIAL_CHAR,
        expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
    )
}
_CAUSES = {
    expat.errors.XML_ERROR_JUNK_AFTER_DOC_ELEMENT: "more follows the root element, and a document has only one",
    expat.errors.XML_ERROR_UNBOUND_PREFIX: "this tag uses a prefix that no xmlns attribute declares",
    expat.errors.XML_ERROR_DUPLICATE_ATTRIBUTE: "an attribute is given twice",
    expat.errors.XML_ERROR_BAD_CHAR_REF: "this refers to a character that XML 1.0 does not allow",
    expat.errors.XML_ERROR_MISPLACED_XML_PI: "an XML declaration may stand only at the start of a file",
}
_NOT_XML_CHARACTER = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_BARE_AMPERSAND = re.compile(r"&[^\s&;<>]*\Z")
_CONTEXT_BEFORE, _CONTEXT_AFTER = 64, 1 << 16


@dataclass(frozen=True, slots=True)
class Root:
    name: Name
    line: int
    attributes: dict[Name, str]


class _RootFound(Exception):
    pass


def new_parser() -> expat.XMLParserType:
    """A parser whose handlers get names in the form that `split_name` takes."""
    parser = expat.ParserCreate(namespace_separator=_NAMESPACE_END)
    parser.buffer_text = True
    return parser


def split_name(name: str) -> Name:
    namespace, _, local = name.rpartition(_NAMESPACE_END)
    return Name(namespace.strip(), local)


def scan(document: Document, parser: expat.XMLParserType) -> None:
    """Feed the document to a parser from `new_parser`. Its handlers see to the limit on depth, with `too_deep`."""
    try:
        _feed(document, parser)
    except expat.ExpatError:
        check(document)
        raise DocumentError("the file changed while it was being read", document.source.name) from None


def read_root(document: Document) -> Root:
    """The root element. What comes after its start tag is not looked at."""
    parser = new_parser()

    def stop(name: str, attributes: dict[str, str]) -> NoReturn:
        named = {split_name(key): value for key, value in attributes.items()}
        raise _RootFound(Root(split_name(name), parser.CurrentLineNumber, named))

    parser.StartElementHandler = stop
    try:
        scan(document, parser)
    except _RootFound as found:
        root: Root = found.args[0]
    finally:
        parser.StartElementHandler = None
    return root


def check(document: Document) -> None:
    """Raise the first fault in the document, if it has one."""
    parser = new_parser()
    open_elements: list[tuple[str, int]] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        open_elements.append((name, parser.CurrentLineNumber))
        if len(open_elements) > limits.MAX_DEPTH:
            raise too_deep(document, parser)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda name: open_elements.pop()
    try:
        _feed(document, parser)
    except expat.ExpatError as error:
        innermost = None
        if open_elements:
            innermost = f"<{split_name(open_elements[-1][0]).local}> of line {open_elements[-1][1]}"
        cause, hint = _explain(document, error.code, parser.ErrorByteIndex, innermost)
        column = error.offset + 1 if document.keeps_columns(error.lineno) else None
        raise DocumentError(cause, document.source.name, error.lineno, column, hint) from None


def too_deep(document: Document, parser: expat.XMLParserType) -> DocumentError:
    cause = f"elements are nested deeper than the limit of {limits.MAX_DEPTH:,}"
    return DocumentError(cause, document.source.name, parser.CurrentLineNumber)


def _feed(document: Document, parser: expat.XMLParserType) -> None:
    for chunk in document.chunks():
        parser.Parse(chunk, False)
    parser.Parse("", True)


def _explain(document: Document, code: int, position: int, innermost: str | None) -> tuple[str, str | None]:
    message = expat.ErrorString(code)
    before, after = _text_around(document, position)
    if message == expat.errors.XML_ERROR_UNDEFINED_ENTITY and (refusal := document.subset.refusal(after)):
        return refusal
    if code in _CUT_SHORT and innermost:
        return f"the file is cut short: {innermost} is never closed", None
    if code in _CUT_SHORT:
        return "the file is cut short" if after else "the file has no root element", None
    if message == expat.errors.XML_ERROR_TAG_MISMATCH:
        return f"the end tag </{after.partition('>')[0][:80]}> does not match {innermost}", None
    if _NOT_XML_CHARACTER.match(after):
        return f"the character U+{ord(after[0]):04X} is not allowed in XML", None
    if message == expat.errors.XML_ERROR_INVALID_TOKEN and innermost and _BARE_AMPERSAND.search(before):
        return "this & starts no reference", "Write &amp; for a plain ampersand."
    if message in (expat.errors.XML_ERROR_INVALID_TOKEN, expat.errors.XML_ERROR_SYNTAX):
        return f"not well-formed XML at {(after.splitlines() or [''])[0][:20] or after[:1]!r}", None
    return _CAUSES.get(message, f"not well-formed XML: {message}"), None


def _text_around(document: Document, position: int) -> tuple[str, str]:
    """Some text before and after a position, which counts bytes of UTF-8."""
    start = max(0, position - _CONTEXT_BEFORE)
    window, passed = b"", 0
    for chunk in document.chunks():
        data = chunk.encode(errors="replace")
        window += data[max(0, start - passed) :]
        passed += len(data)
        if passed > position + _CONTEXT_AFTER:
            break
    return window[: position - start].decode(errors="ignore"), window[position - start :].decode(errors="ignore")
