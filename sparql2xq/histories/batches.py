"""Reading a file of changes: batches of the model's operations, each after its stamp."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Literal as OneOf

from sparql2xq.base.contexts.specifiers import SpecifierError, parse_specifier
from sparql2xq.base.names import NO_XML_CHARACTER
from sparql2xq.base.records import NamedTuple
from sparql2xq.errors import DocumentError
from sparql2xq.histories.dates import read_text

VERSION = "1"

_STRING = r'"(?:[^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*+"'
_PATTERNS = {
    "&oid": r"&[^\W_]+",
    "value": rf"{_STRING}|-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?|\{{\s*\}}",
    "label": rf'\w++(?:-++\w++)*+|(?!""){_STRING}',
    "[context]": rf'\[(?:[^\]"]|{_STRING})*+\]',
}
_CODE = re.compile(rf'(?:[^#"\[]|{_STRING}|{_PATTERNS["[context]"]}|["\[].*)*+')
_OPERATIONS = {
    **dict.fromkeys(["creNode", "createCNode"], ("create", "&oid", "value")),
    **dict.fromkeys(["updNode", "updateCNode"], ("update", "&oid", "value")),
    **dict.fromkeys(["addArc", "addEEdge"], ("add", "&oid", "label", "&oid")),
    **dict.fromkeys(["remArc", "remEEdge"], ("remove", "&oid", "label", "&oid")),
    "createMNode": ("create", "&oid"),
    "addCEdge": ("add", "&oid", "[context]", "&oid"),
    "remCEdge": ("remove", "&oid", "[context]", "&oid"),
}


class Operation(NamedTuple):
    action: str
    line: int
    oid: str
    kind: OneOf["atomic", "complex", "multidim"]
    """Of the node: as it is made or updated, or as an edge needs it."""
    text: str = ""
    """A value or a label."""
    is_number: bool = False
    target: str = ""


class Batch(NamedTuple):
    stamp: str
    line: int
    operations: list[Operation]


def read_batches(path: Path) -> list[Batch]:
    name, lines = str(path), enumerate(re.split(r"\r\n?|\n", read_text(path)), 1)
    code = [(number, text) for number, line in lines if (found := _CODE.match(line)) and (text := found[0].strip())]
    number, first = code[0] if code else (1, "")
    if not (heading := re.fullmatch(r"changes\s+(\S+)", first)):
        raise DocumentError(f"a file of changes starts with the line 'changes {VERSION}'", name, number)
    if heading[1] != VERSION:
        raise DocumentError(f"this file has the version {heading[1]}, and this release reads {VERSION}", name, number)
    batches: list[Batch] = []
    for number, text in code[1:]:
        if stamp := re.fullmatch(r"at\s+(.*)", text):
            batches.append(Batch(stamp[1], number, []))
        elif batches:
            batches[-1].operations.append(_operation(text, name, number))
        else:
            raise DocumentError("a batch starts with its stamp, like 'at 10' or 'at 2024-12-13'", name, number)
    if empty := next((batch for batch in batches if not batch.operations), None):
        raise DocumentError("this batch has no operation", name, empty.line)
    if not batches:
        raise DocumentError("the file has no batch", name)
    return batches


def _operation(text: str, file: str, line: int) -> Operation:
    if (name := text.partition("(")[0].strip()) not in _OPERATIONS:
        raise DocumentError(f"there is no operation {name[:40]!r}", file, line, hint=f"Use {', '.join(_OPERATIONS)}.")
    action, *kinds = _OPERATIONS[name]
    arguments = r"\s*,\s*".join(f"({_PATTERNS[kind]})" for kind in kinds)
    if not (found := re.fullmatch(rf"{name}\s*\(\s*{arguments}\s*\)", text)):
        hint = "A value is a number, a string as in JSON, or {} for a complex node." if "value" in kinds else None
        raise DocumentError(f"expected {name}({', '.join(kinds)}), alone on its line", file, line, hint=hint)
    oid, given, target = (*found.groups(), "", "")[:3]
    if not given or given[0] == "{":
        return Operation(action, line, oid[1:], "complex" if given else "multidim")
    if given[0] == "[":
        try:
            specifier = parse_specifier(given)
        except SpecifierError as error:
            raise DocumentError(error.cause, file, line, hint=error.hint) from None
        if specifier.kind != "context":
            raise DocumentError(f"an edge needs a set of worlds, which {specifier} is not", file, line)
        return Operation(action, line, oid[1:], "multidim", str(specifier), target=target[1:])
    if NO_XML_CHARACTER.search(plain := json.loads(given) if given[0] == '"' else given):
        raise DocumentError("this string holds a character that XML does not allow", file, line)
    return Operation(action, line, oid[1:], "complex" if target else "atomic", plain, given[0] != '"', target[1:])
