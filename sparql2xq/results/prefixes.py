"""Shortening IRIs to prefixed names."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cache

from sparql2xq.terms import STANDARD_PREFIXES

_LETTERS = (
    "A-Za-z\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u200c\u200d\u2070-\u218f\u2c00-\u2fef"
    "\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufffd\U00010000-\U000effff"
)
_ASCII_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_.-]*")


@cache
def _any_name() -> re.Pattern[str]:
    # Compiling these ranges takes milliseconds, which most runs can save.
    return re.compile(f"[{_LETTERS}_][{_LETTERS}_0-9.\xb7\u0300-\u036f\u203f\u2040-]*")


def is_xml_name(text: str) -> bool:
    """Whether the text is an NCName."""
    return bool((_ASCII_NAME if text.isascii() else _any_name()).fullmatch(text))


def _is_local_name(text: str) -> bool:
    """Whether Turtle and SPARQL allow the text after a prefix without escapes."""
    return not text or (is_xml_name(text) and not text.endswith("."))


class Prefixes:
    """The given prefixes and the standard ones. It remembers which of them it has used."""

    def __init__(self, prefixes: Mapping[str, str]) -> None:
        standard = [item for item in STANDARD_PREFIXES.items() if item[0] not in prefixes]
        self._by_namespace: dict[str, str] = {}
        # Of two prefixes for one namespace the shorter wins.
        for prefix, namespace in sorted([*prefixes.items(), *standard], key=lambda item: len(item[0])):
            if _is_local_name(prefix) and not prefix.startswith("_"):
                self._by_namespace.setdefault(namespace, prefix)
        self._namespaces = tuple(sorted(self._by_namespace, key=len, reverse=True))
        self.used: dict[str, str] = {}

    def shorten(self, iri: str) -> str | None:
        if not iri.startswith(self._namespaces):
            return None
        for namespace in self._namespaces:
            if iri.startswith(namespace) and _is_local_name(local := iri[len(namespace) :]):
                prefix = self._by_namespace[namespace]
                self.used[prefix] = namespace
                return f"{prefix}:{local}"
        return None

    def show(self, iri: str) -> str:
        """The IRI as a query would name it."""
        return self.shorten(iri) or f"<{iri}>"
