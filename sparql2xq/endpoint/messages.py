"""Errors and warnings as clients get them."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Mapping, Sequence
from urllib.parse import quote

from starlette.datastructures import Headers
from starlette.responses import JSONResponse, PlainTextResponse, Response

from sparql2xq.base.regexes import lazy_regex
from sparql2xq.endpoint.negotiation import best_offer
from sparql2xq.errors import Sparql2xqError

WARNINGS_HEADER = "Sparql2xq-Warnings"

# Common proxies refuse a response whose headers pass 4 kB in all.
_LARGEST_HEADER = 2800
_LONGEST_WARNING = 400
_PLACE_IN_QUERY = lazy_regex(r"query(?::(\d+))?(?::(\d+))?: ")
_FOLDERS = lazy_regex(
    r"""(?:file:/*(?:[A-Za-z]:)?|(?<![^\s'"(<=])(?:\.{0,2}|~))/(?:(?!\s)[^/\n:'"<>]*[^/\s:'"<>]/)+"""
    r"""|(?<![^\s'"(<=])(?:[A-Za-z]:|\\|\.{1,2})[\\/](?:(?!\s)[^\\/\n:'"<>]*[^\\/\s:'"<>][\\/])+"""
)
_DATABASE = lazy_regex(r"basex://\S*[^\s:.,]", re.IGNORECASE)


def error_response(
    status: int, error: Sparql2xqError, asked: Headers, headers: Mapping[str, str] | None = None
) -> Response:
    offers = ("text/plain", "application/json")
    if best_offer(",".join(asked.getlist("accept")), offers) == "application/json":
        fields = {"message": error.cause, "line": error.line, "column": error.column, "hint": error.hint}
        return JSONResponse(fields, status, headers)
    return PlainTextResponse(f"{error}\n", status, headers)


def warnings_header(warnings: Sequence[str]) -> dict[str, str]:
    if not warnings:
        return {}
    shown = list(warnings[: _LARGEST_HEADER // len(_encoded([""]))])
    while len(value := _encoded([*shown, *_rest(len(warnings) - len(shown))])) > _LARGEST_HEADER and shown:
        shown.pop()
    return {WARNINGS_HEADER: value}


def _rest(count: int) -> list[str]:
    return [f"there are {count:,} more warnings"] if count else []


def _encoded(warnings: Sequence[str]) -> str:
    text = json.dumps(list(map(_fields, warnings)), ensure_ascii=False, separators=(",", ":"))
    return quote(text, safe="[]:,/", errors="replace")


def _fields(warning: str) -> dict[str, object]:
    place = _PLACE_IN_QUERY.match(warning)
    line, column = (int(number) if number else None for number in (place.groups() if place else (None, None)))
    message = warning[place.end() :] if place else warning
    if len(message) > _LONGEST_WARNING:
        message = message[: _LONGEST_WARNING - 1] + "…"
    return {"message": message, "line": line, "column": column}


class Discretion:
    """Rewords messages about the server's files: a document gets its IRI, and any other file its bare name."""

    def __init__(self, paths: Sequence[str], base: str) -> None:
        tops = {_top(path) for path in paths} - {"", os.sep}
        spellings = sorted({os.path.join(each, "") for top in tops for each in (top, os.path.abspath(top))}, key=len)
        self._tops = re.compile(
            rf"""(?<![^\s'"(<])(?:{"|".join(map(re.escape, reversed(spellings))) or "(?!)"})(\S*)"""
        )
        self._base = base

    def reworded(self, message: str) -> str:
        message = _DATABASE.sub("the database", message)
        return _FOLDERS.sub("", self._tops.sub(lambda found: self._base + found[1].replace(os.sep, "/"), message))

    def warning(self, message: str) -> str:
        """What is said of the query quotes only the client and the mapping."""
        return message if _PLACE_IN_QUERY.match(message) else self.reworded(message)

    def error(self, error: Sparql2xqError) -> Sparql2xqError:
        cause, _, hint = self.reworded(str(error)).partition("\n")
        return Sparql2xqError(cause, hint=hint or None)


def _top(path: str) -> str:
    """The folder that the base stands for."""
    if os.path.isdir(path):
        return path
    return os.path.dirname(path if os.path.exists(path) else re.split(r"[*?[]", path)[0])
