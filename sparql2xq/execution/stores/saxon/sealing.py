"""Keeping a query away from files and URLs.

An engine's own switch cannot do it for files: Saxon's would also forbid loading documents and writing answers.
"""

from __future__ import annotations

import re

from sparql2xq.base.regexes import lazy_regex

_READERS = (
    "collection|doc|doc-available|function-lookup|json-doc|load-xquery-module|transform|"
    "unparsed-binary|unparsed-text|unparsed-text-available|unparsed-text-lines|uri-collection"
)
# A comment that holds another is not passed over, and so looks like the start of a call.
_COMMENTS = r"(?:\s++|\(:(?:(?!\(:|:\)).)*+:\))*+"
_READING = lazy_regex(
    rf"(?:{_READERS})(?={_COMMENTS}[(#])|import(?={_COMMENTS}(?:module|schema|\(:))",
    re.DOTALL,
)
_NAME = lazy_regex(r"[\w$.:-]*")
_DECLARED_FUNCTION = lazy_regex(r"declare (?:%\w+ )*function ([\w.:-]++)\(")
_LONGEST_NAME = 200


def sealed(query: str) -> str:
    """The same query if it reads nothing from outside, and else one that does not compile.

    The first letter of each suspect name becomes a character reference. In a string that means the same as before, and
    as code it is a syntax error, so there is no need to tell the two apart here.
    """
    if not _READING.search(query):
        return query
    declared = set(_DECLARED_FUNCTION.findall(query))

    def seal(found: re.Match[str]) -> str:
        backwards = _NAME.match(query[max(0, found.start() - _LONGEST_NAME) : found.start()][::-1])
        start = backwards[0][::-1] if backwards else ""
        is_own = start and (start[0] == "$" or start + found[0] in declared)
        return found[0] if is_own else f"&#{ord(found[0][0])};{found[0][1:]}"

    return _READING.sub(seal, query)
