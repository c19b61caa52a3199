"""Text that is safe to show on a terminal, and its width there."""

from __future__ import annotations

from sparql2xq.base.regexes import lazy_regex

# Control characters, line breaks, and the marks that reorder the text after them.
_DISRUPTIVE = lazy_regex("[\x01-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_SHORT_ESCAPES = {"\t": "\\t", "\n": "\\n", "\r": "\\r"}


def harmless(text: str) -> str:
    """The text on one line, with nothing that a terminal would obey."""
    return _DISRUPTIVE.sub(lambda found: _SHORT_ESCAPES.get(found[0]) or f"\\u{ord(found[0]):04X}", text)


def display_width(text: str) -> int:
    """The number of terminal columns that harmless text takes."""
    if text.isascii():
        return len(text)
    from wcwidth import wcswidth

    return wcswidth(text)


def pad(text: str, width: int, right_aligned: bool = False) -> str:
    filling = " " * (width - display_width(text))
    return filling + text if right_aligned else text + filling
