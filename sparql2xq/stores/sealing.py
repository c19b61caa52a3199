"""Keeping a query away from files and URLs.

An engine's own switch cannot do it for files: Saxon's would also forbid loading documents and writing answers.
"""

from __future__ import annotations

import re

_READERS = (
    "collection|doc|doc-available|function-lookup|json-doc|load-xquery-module|transform|"
    "unparsed-text|unparsed-text-available|unparsed-text-lines|uri-collection"
)
_COMMENTS = r"\s*(?:\(:.*?:\)\s*)*?"
_READING = re.compile(
    rf"(?:{_READERS})(?={_COMMENTS}(?:\((?!:)|#))|import(?={_COMMENTS}(?:module|schema)\b)",
    re.DOTALL,
)
_NAME_START = re.compile(r"[\w$.:-]*\Z")
_LONGEST_NAME = 200


def sealed(query: str) -> str:
    """The same query if it reads nothing from outside, and else one that does not compile.

    The first letter of each suspect name becomes a character reference. In a string that means the same as before, and
    as code it is a syntax error, so there is no need to tell the two apart here.
    """

    def seal(found: re.Match[str]) -> str:
        before = _NAME_START.search(query[max(0, found.start() - _LONGEST_NAME) : found.start()])
        start = before[0] if before else ""
        is_own = start and (start[0] == "$" or f" function {start}{found[0]}(" in query)
        return found[0] if is_own else f"&#{ord(found[0][0])};{found[0][1:]}"

    return _READING.sub(seal, query)
