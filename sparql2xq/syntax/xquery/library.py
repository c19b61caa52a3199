"""The runtime library: the declarations in runtime/*.xq, of which a query gets only those that it uses."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import cache

from sparql2xq.base.regexes import lazy_regex

DECLARED = lazy_regex(r"declare (?<![^\n]declare )(?:%\S+ )?(?:function|variable) (local:[\w-]+|\$[\w-]+)")
_MENTIONED = lazy_regex(r"local:[\w-]+|\$[\w-]+")


@cache
def library(comments: bool = False) -> dict[str, str]:
    """Each declaration by name: `local:iri`, `$wide-positions`. Blank lines part them."""
    declarations: dict[str, str] = {}
    for name in sorted(os.listdir(folder := os.path.join(os.path.dirname(__file__), "runtime"))):
        with open(os.path.join(folder, name), "rb", buffering=0) as file:
            text = file.read().decode().replace("\r\n", "\n") if name.endswith(".xq") else ""
        for block in text.split("\n\n"):
            if found := DECLARED.search(block):
                declarations[found[1]] = block[0 if comments else found.start() :].strip()
    return declarations


@cache
def _mentions_in_library(name: str) -> list[str]:
    return list(dict.fromkeys(_MENTIONED.findall(library()[name])))


def linked(code: str, declaration_of: Callable[[str], str | None]) -> dict[str, str]:
    """The declarations that `code` needs, directly or not, by name. Each comes after the first that uses it."""
    needed: dict[str, str] = {}
    seen: set[str] = set()
    texts = [("", code)]
    for owner, text in texts:
        for name in _mentions_in_library(owner) if text is library().get(owner) else _MENTIONED.findall(text):
            if name not in seen:
                seen.add(name)
                if (declaration := declaration_of(name)) is not None:
                    needed[name] = declaration
                    texts.append((name, declaration))
    return needed
