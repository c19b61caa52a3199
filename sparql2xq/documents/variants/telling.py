"""Telling the model's notations from plain XML and from other text, by how a file starts."""

from __future__ import annotations

from typing import Literal as OneOf
from typing import TypeAlias

from sparql2xq.base.contexts.encoding import VARIANTS
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.errors import DocumentError

Notation: TypeAlias = OneOf["mxml", "mox", "graph"]

_UNPARSED = r"<!--.*?(?:-->|\Z)|<\?.*?(?:\?>|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)"
_QUOTED = r""""[^"<]*+"|'[^'<]*+'"""
_NAMED = r"\s++[^\s<>=]++\s*+=\s*+"
_MXML = lazy_regex(rf"(?s){_UNPARSED}|(<@[^\W\d]|<[^\s<>!]++(?:{_NAMED}(?:{_QUOTED}))*+{_NAMED}\[)")
_LABEL = r'(?:\w[\w-]*+|"(?:[^"\\\n]|\\.)*+")\s*+:\s*+'
_AFTER_A_NAME = r'&\w|[{<(]|(?:-?[0-9][\w.+-]*+|".*")\s*\Z'
_WITH_NO_NAME = r"&\w++\s*+[{<(]|\{\s*+(?:\}|\w[\w-]*+\s*+:)|[<(]\s*+(?:\[[^\]]*+\]\s*+:|[>)]\s*\Z)"
_GRAPH = lazy_regex(rf"\s*+(?:{_LABEL}(?:{_AFTER_A_NAME})|{_WITH_NO_NAME})")
_ATOM = lazy_regex(rf'\s*+(?:{_LABEL}|[&"{{(]|-?[0-9.]+\s*\Z)')
_MOX_TAG = lazy_regex(rf"(?s){_UNPARSED}|<([^\s<>/]++)((?:[^\"'<>]++|{_QUOTED})*+)>")
_ATTRIBUTE = lazy_regex(rf"([^\s=]++)\s*+=\s*+({_QUOTED})")
_MOX_NAMES = {"type", "id", "ref", "specifier", "xml:space"}
_SPECIFIER = lazy_regex(r"\s*\[\s*(?:-?\s*\]|[^\W\d][\w.:-]*(?:\s*!?=|\s+(?:not\s+)?in\b))")
_NEAR_THE_END = 100_000


def notation_of(head: str, name: str) -> Notation | None:
    """`head` is what follows any prolog. Well-formed XML is `.mox` at most."""
    name = name.lower()
    if _GRAPH.match(head) or (name.endswith(".graph") and _ATOM.match(head)):
        return "graph"
    if not head.startswith("<"):
        return None
    if any(found[1] for found in _MXML.finditer(head)):
        return "mxml"
    return "mox" if _is_mox(head, name.endswith(".mox")) else None


def _is_mox(head: str, is_so_named: bool) -> bool:
    """It must have nothing that `.mox` lacks, and something that only `.mox` has."""
    has_contexts, is_typed, ours = False, True, "xmlns:v"
    for found in _MOX_TAG.finditer(head):
        if not found[1]:
            continue
        attributes = {name: value[1:-1] for name, value in _ATTRIBUTE.findall(found[2])}
        ours = next((name for name, value in attributes.items() if value == VARIANTS), ours)
        prefix = ours.partition(":")[2] + ":"
        if prefix + "version" in attributes:
            return False
        is_strange = any(name not in _MOX_NAMES and name != ours and not name.startswith(prefix) for name in attributes)
        if is_strange or attributes.get("type", "atomic") not in ("atomic", "complex", "multidim"):
            return is_so_named and (has_contexts or "specifier" in head)
        has_contexts = has_contexts or bool(_SPECIFIER.match(attributes.get("specifier", "")))
        is_typed = is_typed and ("type" in attributes or "ref" in attributes or found[1] == prefix + "shared")
    has_kind = any(f"={quote}{kind}{quote}" in head for quote in "\"'" for kind in ("atomic", "multidim"))
    return is_so_named or has_contexts or (is_typed and (has_kind or VARIANTS in head))


def is_graph(head: str, is_whole: bool, name: str) -> bool | None:
    """For a file that a search has found. None if it only starts like a graph expression."""
    from sparql2xq.documents.variants.expressions import parse_graph

    if notation_of(head, name) != "graph":
        return False
    if name.endswith(".graph") and _GRAPH.match(head):
        return True
    try:
        return bool(parse_graph(head, name))
    except DocumentError as error:
        before = sum(len(line) + 1 for line in head.splitlines()[: (error.line or 1) - 1]) + (error.column or 0)
        return True if not is_whole and before > len(head) - _NEAR_THE_END else None
