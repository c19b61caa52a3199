"""The repairs of --recover. Each is a stage from text to text, which keeps every line's number."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import groupby
from operator import itemgetter

from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents.reading.encodings import NOT_XML_CHARACTER, count_line_ends
from sparql2xq.documents.reading.notices import Note, Notice
from sparql2xq.documents.reading.prolog import DOCTYPE
from sparql2xq.documents.reading.subset import Subset

_CONTROL = Notice("recovered: a control character is read as its picture, such as ␛ for U+001B.")
_NONCHARACTER = Notice("recovered: U+FFFE or U+FFFF is read as U+FFFD.")
_HTML_ENTITY = Notice("recovered: an entity of HTML, such as &eacute;, is read as its character.")
_AMPERSAND = Notice("recovered: an & that starts no reference is read as text.")
_PAIR = Notice("recovered: two references to a surrogate pair are read as one character.")

_UNPARSED = r"<!--.*?-->|<!\[CDATA\[.*?\]\]>|<\?.*?\?>"
# These are compiled when they are first used, which most runs never come to.
_SECTION = rf"(?s){_UNPARSED}|{DOCTYPE}|<(?P<unfinished>[!?])"
_SURROGATE_PAIR = (
    r"#(?:x0*[Dd][89ABab][0-9A-Fa-f]{2}|0*5[56][0-9]{3});&#(?:x0*[Dd][C-Fc-f][0-9A-Fa-f]{2}|0*5[67][0-9]{3});"
)
_NUMBER = r"#(?:x0*[0-9A-Fa-f]{1,6}|0*[0-9]{1,7});"
_NAMED = r"""[^\s&#;<>"'=/?]+;"""
_REFERENCE = rf"""(?s){_UNPARSED}|<[!?].*|&(?!(?:amp|lt|gt|quot|apos);)(?:{_SURROGATE_PAIR}|{_NUMBER}|{_NAMED})?"""
_OPENING = lazy_regex(r"<\?xml\s|<!DOCTYPE|<[^/!?]")
_HIGH, _LOW = range(0xD800, 0xDC00), range(0xDC00, 0xE000)


def mend_characters(chunks: Iterator[str], note: Note) -> Iterator[str]:
    return _mended(chunks, NOT_XML_CHARACTER, _picture, note, 1)


def mend_references(chunks: Iterator[str], subset: Subset, note: Note, line: int) -> Iterator[str]:
    """The text starts after the prolog, on `line`."""

    def repair(text: str) -> tuple[str, Notice | None]:
        if text.startswith("<") or subset.declares(text):
            return text, None
        if text.startswith("&#"):
            return _repair_numbers(text)
        from html.entities import html5

        if text.endswith(";") and (characters := html5.get(text[1:])):
            return "".join(f"&#{ord(each)};" for each in characters), _HTML_ENTITY
        # A DTD that is not at hand may say what it stands for, and that content would be lost.
        if text.endswith(";") and subset.is_partial:
            return text, None
        return "&amp;" + text[1:], _AMPERSAND

    return _mended(_whole_markup(chunks), re.compile(_REFERENCE), repair, note, line)


def documents_in(chunks: Iterator[str]) -> Iterator[Iterator[str]]:
    """The text of each document, up to where the next one starts."""
    return (map(itemgetter(1), pieces) for _, pieces in groupby(_numbered(chunks), itemgetter(0)))


def _numbered(chunks: Iterator[str]) -> Iterator[tuple[int, str]]:
    number, depth, root = 0, 0, None
    for text in _whole_markup(chunks):
        start = position = 0
        # Within the root only tags of its name count, so that a fault among the others is reported where it is.
        while tag := _markup(root if depth else None).search(text, position):
            position = tag.end()
            if root and not depth and _OPENING.match(tag[0]):
                yield number, text[start : tag.start()]
                number, start, root = number + 1, tag.start(), None
            if tag["name"]:
                root = tag["name"]
                depth += -1 if tag["end"] else 0 if tag["empty"] else 1
        yield number, text[start:]


@lru_cache(maxsize=64)
def _markup(name: str | None) -> re.Pattern[str]:
    names = re.escape(name) + r"(?=[\s/>])" if name else r"[^\s<>/!?]++"
    tag = rf"""<(?P<end>/)?(?P<name>{names})(?:[^<>"'/]++|"[^"<]*+"|'[^'<]*+')*+(?P<empty>/)?>"""
    return re.compile(rf"{tag}|{_UNPARSED}|{DOCTYPE}|<[!?].*", re.DOTALL)


def _whole_markup(chunks: Iterator[str]) -> Iterator[str]:
    """The text in pieces that part no tag, reference, comment or CDATA section."""
    text, tried = "", 0
    for chunk in chunks:
        if len(text) > 2 * tried:
            if end := _end_of_whole_markup(text):
                yield text[:end]
            text = text[end:]
            tried = len(text)
        text += chunk
    yield text


def _end_of_whole_markup(text: str) -> int:
    end = 0
    for section in re.finditer(_SECTION, text):
        if section["unfinished"]:
            return section.start()
        end = section.end()
    return max(end, text.rfind("<"))


def _mended(
    chunks: Iterator[str],
    fault: re.Pattern[str],
    repair: Callable[[str], tuple[str, Notice | None]],
    note: Note,
    line: int,
) -> Iterator[str]:
    counted = 0

    def replacement(found: re.Match[str]) -> str:
        nonlocal line, counted
        text, notice = repair(found[0])
        if notice:
            line, counted = line + count_line_ends(found.string[counted : found.start()]), found.start()
            note(notice, line)
        return text

    for chunk in chunks:
        yield fault.sub(replacement, chunk)
        line, counted = line + count_line_ends(chunk[counted:]), 0


def _picture(character: str) -> tuple[str, Notice]:
    return (chr(0x2400 + ord(character)), _CONTROL) if character < " " else ("\ufffd", _NONCHARACTER)


def _repair_numbers(text: str) -> tuple[str, Notice | None]:
    """Of one reference to a character, or of two."""
    codes = [int(each[1:], 16) if each[0] == "x" else int(each.lstrip("0") or 0) for each in text[2:-1].split(";&#")]
    if len(codes) == 2 and codes[0] in _HIGH and codes[1] in _LOW:
        return f"&#{0x10000 + 0x400 * _HIGH.index(codes[0]) + _LOW.index(codes[1])};", _PAIR
    if codes[0] in _HIGH or codes[0] in _LOW or codes[0] > sys.maxunicode:
        return text.replace("&", "&amp;"), _AMPERSAND
    return _picture(chr(codes[0])) if NOT_XML_CHARACTER.match(chr(codes[0])) else (text, None)
