"""Streaming through a document with Expat. Whichever parser first trips over a fault, it is worded here."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NoReturn
from xml.parsers import expat

from sparql2xq.base.names import Name
from sparql2xq.base.records import dataclass
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents import limits
from sparql2xq.documents.reading import new_names
from sparql2xq.documents.reading.document import Document
from sparql2xq.documents.reading.encodings import NOT_XML_CHARACTER
from sparql2xq.errors import DocumentError

RECOVER_HINT = "--recover reads this, and changes no file."

LATE_MXML: set[object] = set()
"""The files that start like plain XML, but in which `check` has met MXML. A reader looks through all of such a file."""

_NAMESPACE_END = "\x01"
_HANDLERS = [
    f"{event}Handler"
    for event in (
        "StartElement",
        "EndElement",
        "CharacterData",
        "StartNamespaceDecl",
        "EndNamespaceDecl",
        "Comment",
        "ProcessingInstruction",
    )
]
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
_AT_A_CHARACTER = (expat.errors.XML_ERROR_INVALID_TOKEN, expat.errors.XML_ERROR_SYNTAX)
_CAUSES = {
    expat.errors.XML_ERROR_JUNK_AFTER_DOC_ELEMENT: "more follows the root element, and a document has only one",
    expat.errors.XML_ERROR_UNBOUND_PREFIX: "this tag uses a prefix that no xmlns attribute declares",
    expat.errors.XML_ERROR_DUPLICATE_ATTRIBUTE: "an attribute is given twice",
    expat.errors.XML_ERROR_BAD_CHAR_REF: "this refers to a character that XML 1.0 does not allow",
    expat.errors.XML_ERROR_MISPLACED_XML_PI: "an XML declaration may stand only at the start of a file",
}
_BARE_AMPERSAND = lazy_regex(r"&[^\s&;<>]*\Z")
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
    with suppress(expat.ExpatError):
        return _feed(document, parser)
    if _may_be_at_new_name(document, parser):
        with suppress(expat.ExpatError):
            return _resume(document, parser)
    check(document)
    raise document.changed()


def _may_be_at_new_name(document: Document, stopped: expat.XMLParserType) -> bool:
    if document.has_new_names or expat.ErrorString(stopped.ErrorCode) not in _AT_A_CHARACTER:
        return False
    character = _text_around(document, stopped.ErrorByteIndex)[1][:1]
    return new_names.may_be_new(character) or (character == "&" and document.subset.has_markup)


def _resume(document: Document, stopped: expat.XMLParserType) -> None:
    """Read again with names escaped. The handlers hear only what they have not heard yet."""
    heard = 0

    def count(*_: object) -> None:
        nonlocal heard
        heard += 1

    def once(handler: Callable[..., Any]) -> Callable[..., Any]:
        def handle(*values: object) -> None:
            nonlocal heard
            if (heard := heard - 1) < 0:
                handler(*values)

        return handle

    counting, parser = new_parser(), new_parser()
    # This also hands over the text that the stopped parser still holds.
    stopped.buffer_text = counting.buffer_text = parser.buffer_text = False
    for name in _HANDLERS:
        if handler := getattr(stopped, name):
            setattr(counting, name, count)
            setattr(parser, name, once(handler))
    with suppress(expat.ExpatError):
        _feed(document, counting)
    document.has_new_names = True
    _feed(document, parser)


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
        if _may_be_at_new_name(document, parser):
            document.has_new_names = True
            check(document)
            return
        innermost = None
        if open_elements:
            innermost = f"<{split_name(open_elements[-1][0]).local}> of line {open_elements[-1][1]}"
        cause, hint = _explain(document, error.code, parser.ErrorByteIndex, innermost)
        column = error.offset + 1 if document.keeps_columns(error.lineno) else None
        if _recovery_gets_past(document, error):
            hint = f"{hint} Or: {RECOVER_HINT}" if hint else RECOVER_HINT
        file, line = document.place(error.lineno)
        raise DocumentError(cause, file, line, column, hint) from None


def _recovery_gets_past(document: Document, error: expat.ExpatError) -> bool:
    if not document.recovered or error.code in _CUT_SHORT or error.code == _CODES[expat.errors.XML_ERROR_TAG_MISMATCH]:
        return False
    try:
        scan(document.recovered(), new_parser())
    except DocumentError:
        return False
    return True


def too_deep(document: Document, parser: expat.XMLParserType) -> DocumentError:
    return DocumentError(limits.TOO_DEEP, *document.place(parser.CurrentLineNumber))


def feeding(document: Document, parser: expat.XMLParserType) -> Iterator[None]:
    """Parse, with a pause after each piece of the text."""
    for name in _HANDLERS if document.has_new_names else ():
        if handler := getattr(parser, name):
            setattr(parser, name, new_names.unescaping(handler))
    for chunk in _chunks(document):
        parser.Parse(chunk, False)
        yield
    parser.Parse("", True)
    yield


def _feed(document: Document, parser: expat.XMLParserType) -> None:
    for _ in feeding(document, parser):
        pass


def _chunks(document: Document) -> Iterator[str]:
    return map(new_names.escaped, document.chunks()) if document.has_new_names else document.chunks()


def _explain(document: Document, code: int, position: int, innermost: str | None) -> tuple[str, str | None]:
    message = expat.ErrorString(code)
    before, after = map(new_names.unescaped, _text_around(document, position))
    if message == expat.errors.XML_ERROR_UNDEFINED_ENTITY and (refusal := document.subset.refusal(after)):
        return refusal
    if code in _CUT_SHORT and innermost:
        return f"the file is cut short: {innermost} is never closed", None
    if code in _CUT_SHORT:
        return "the file is cut short" if after else "the file has no root element", None
    if message == expat.errors.XML_ERROR_TAG_MISMATCH:
        return f"the end tag </{after.partition('>')[0][:80]}> does not match {innermost}", None
    if NOT_XML_CHARACTER.match(after):
        return f"the character U+{ord(after[0]):04X} is not allowed in XML", None
    if message == expat.errors.XML_ERROR_INVALID_TOKEN and innermost and _BARE_AMPERSAND.search(before):
        return "this & starts no reference", "Write &amp; for a plain ampersand."
    if message in _AT_A_CHARACTER and before.rstrip()[-1:] + after[:1] in ("<@", "=["):
        LATE_MXML.add(document.source.location)
        return f"not well-formed XML at {after.splitlines()[0][:20]!r}", "If it is MXML, end its name with .mxml."
    if message in _AT_A_CHARACTER:
        return f"not well-formed XML at {(after.splitlines() or [''])[0][:20] or after[:1]!r}", None
    return _CAUSES.get(message, f"not well-formed XML: {message}"), None


def _text_around(document: Document, position: int) -> tuple[str, str]:
    """Some text before and after a position, which counts bytes of UTF-8."""
    start = max(0, position - _CONTEXT_BEFORE)
    window, passed = b"", 0
    for chunk in _chunks(document):
        data = chunk.encode(errors="replace")
        window += data[max(0, start - passed) :]
        passed += len(data)
        if passed > position + _CONTEXT_AFTER:
            break
    return window[: position - start].decode(errors="ignore"), window[position - start :].decode(errors="ignore")
