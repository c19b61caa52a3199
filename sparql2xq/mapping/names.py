"""XML names, tests on them, and the IRIs that they give."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

XML = "http://www.w3.org/XML/1998/namespace"
XS = "http://www.w3.org/2001/XMLSchema"
XSI = "http://www.w3.org/2001/XMLSchema-instance"


class Name(NamedTuple):
    """An expanded name. No namespace is the empty string."""

    namespace: str
    local: str

    def matches(self, name: Name) -> bool:
        return self == name


@dataclass(frozen=True, slots=True)
class Wildcard:
    """Any name in `namespaces` (in any, if that is None) that is not excluded."""

    namespaces: frozenset[str] | None = None
    not_namespaces: frozenset[str] = frozenset()
    not_names: frozenset[Name] = frozenset()

    def allows_namespace(self, namespace: str) -> bool:
        return (self.namespaces is None or namespace in self.namespaces) and namespace not in self.not_namespaces

    def matches(self, name: Name) -> bool:
        return self.allows_namespace(name.namespace) and name not in self.not_names


NameTest: TypeAlias = Name | Wildcard


def vocabulary_of(namespace: str) -> str:
    return namespace if namespace.endswith(("#", "/")) else namespace + "#"
