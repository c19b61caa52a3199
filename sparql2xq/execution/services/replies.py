"""Reading SPARQL results in JSON or XML. What is not whole and well formed is refused."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from typing import TypeAlias

from lxml import etree

from sparql2xq.base.names import XML, valid_iri
from sparql2xq.base.terms import LANG_STRING, STRING, BlankNode, Iri, Literal, Term
from sparql2xq.errors import UnsupportedQueryError
from sparql2xq.syntax.sparql.grammar.text import printable
from sparql2xq.syntax.xquery.text import string

Solution: TypeAlias = dict[str, Term]

_RESULTS = "{http://www.w3.org/2005/sparql-results#}"
_LANGUAGE = re.compile(r"[a-zA-Z]+(-[a-zA-Z0-9]+)*")
_LONGEST_EXCERPT = 200


class Failure(Exception):
    """Why a call gave no answer, as a clause about the endpoint."""


def excerpt(text: str | bytes) -> str:
    """Of what an endpoint has sent, fit to quote in a message."""
    start = text[: 4 * _LONGEST_EXCERPT]
    shown = " ".join(printable(start if isinstance(start, str) else start.decode(errors="replace")).split())
    return shown[:_LONGEST_EXCERPT] + "..." * (len(shown) > _LONGEST_EXCERPT)


def solutions_in(body: bytes, label: str) -> list[Solution]:
    """The format is told by content, since many servers mislabel it."""
    try:
        is_json = body.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")
        rows = json.loads(body)["results"]["bindings"] if is_json else list(_xml_rows(body))
        if not isinstance(rows, list):
            raise TypeError
        return [{name: _term(cell, label) for name, cell in row.items()} for row in rows]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, etree.XMLSyntaxError):
        raise Failure(f"its reply is cut off, or is not SPARQL results: {excerpt(body) or 'it is empty'}") from None


def _xml_rows(body: bytes) -> Iterator[dict[str, dict[str, str | None]]]:
    root = etree.fromstring(body, etree.XMLParser(resolve_entities=False, remove_comments=True, remove_pis=True))
    [results] = root.findall(f"{_RESULTS}results")
    if any(True for _ in root.iter(etree.Entity)):
        raise ValueError
    for result in results:
        if result.tag != f"{_RESULTS}result":
            raise ValueError
        yield {
            str(binding.attrib["name"]): {
                "type": binding[0].tag.removeprefix(_RESULTS),
                "value": binding[0].text or "",
                "datatype": binding[0].get("datatype"),
                "xml:lang": binding[0].get(f"{{{XML}}}lang"),
            }
            for binding in result
        }


def _term(cell: Mapping[str, str], label: str) -> Term:
    kind, value = cell["type"], cell["value"]
    if kind not in ("uri", "bnode", "literal", "typed-literal"):
        raise Failure(f"its reply has a term of the kind {excerpt(kind)}, which is not supported")
    try:
        string(value)
    except UnsupportedQueryError:
        raise Failure(f"its reply has a character that XML cannot hold, in: {excerpt(value)}") from None
    if kind == "uri":
        return Iri(valid_iri(value))
    if kind == "bnode":
        return BlankNode(label + value)
    if not (language := cell.get("xml:lang")):
        return Literal(value, valid_iri(cell.get("datatype") or STRING))
    if not _LANGUAGE.fullmatch(language):
        raise Failure(f"its reply has the language tag {excerpt(language)}, which is not well formed")
    return Literal(value, LANG_STRING, language.lower())
