"""Shortening IRIs to prefixed names."""

from __future__ import annotations

from collections.abc import Mapping

from sparql2xq.base.names import is_ncname
from sparql2xq.base.terms import STANDARD_PREFIXES


def _is_local_name(text: str) -> bool:
    """Whether Turtle and SPARQL allow the text after a prefix without escapes."""
    return not text or (is_ncname(text) and not text.endswith("."))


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
