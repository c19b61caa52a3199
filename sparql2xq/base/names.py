"""XML names, tests on them, and the IRIs that they give."""

from __future__ import annotations

import re
from functools import cache, lru_cache
from typing import TypeAlias
from urllib.parse import quote, unquote

from sparql2xq.base.records import NamedTuple, dataclass
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import is_iri

XML = "http://www.w3.org/XML/1998/namespace"
XS = "http://www.w3.org/2001/XMLSchema"
XSI = "http://www.w3.org/2001/XMLSchema-instance"

_ESCAPED = "urn:sparql2xq:ns:"
WIDE_LETTERS = (
    "\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u200c\u200d\u2070-\u218f\u2c00-\u2fef"
    "\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufffd\U00010000-\U000effff"
)
WIDE_MARKS = "\xb7\u0300-\u036f\u203f\u2040"
"""The characters beyond ASCII that may start a name, and those that may only follow, in XML and SPARQL alike."""
NO_XML_CHARACTER = lazy_regex("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ASCII_NCNAME = lazy_regex(r"[A-Za-z_][A-Za-z0-9_.-]*")


class Name(NamedTuple):
    """An expanded name. No namespace is the empty string."""

    namespace: str
    local: str

    def matches(self, name: Name) -> bool:
        return self == name


WSDL = (Name("http://schemas.xmlsoap.org/wsdl/", "definitions"), Name("http://www.w3.org/ns/wsdl", "description"))
"""The roots of versions 1.1 and 2.0."""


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


def may_overlap(one: NameTest, other: NameTest) -> bool:
    if isinstance(one, Name):
        return other.matches(one)
    if isinstance(other, Name):
        return one.matches(other)
    for first, second in ((one, other), (other, one)):
        if first.namespaces is not None:
            return any(first.allows_namespace(each) and second.allows_namespace(each) for each in first.namespaces)
    return True


@lru_cache(maxsize=1024)
def vocabulary_of(namespace: str) -> str:
    """As in local:own-name. One that would be no IRI is escaped whole, since `a b` must stay apart from `a%20b`."""
    plain = namespace if namespace.endswith(("#", "/")) else namespace + "#"
    return plain if is_iri(plain) else f"{_ESCAPED}{quote(plain.removesuffix('#'), safe='')}#"


def namespaces_of(vocabulary: str) -> list[str]:
    plain = unquote(vocabulary.removeprefix(_ESCAPED)) if vocabulary.startswith(_ESCAPED) else vocabulary
    return [each for each in (plain, plain[:-1]) if each and vocabulary_of(each) == vocabulary]


@lru_cache(maxsize=8192)
def valid_iri(text: str) -> str:
    """An IRI from a file, which may have been saved when every namespace was its own vocabulary."""
    if is_iri(text):
        return text
    if not (end := max(text.rfind("#"), text.rfind("/")) + 1):
        return vocabulary_of(text).removesuffix("#")
    return vocabulary_of(text[:end]) + "".join(
        c if is_iri(f"a://{c}") and c not in ":@" else quote(c) for c in text[end:]
    )


def from_clark(text: str) -> Name:
    """The name that ElementTree and lxml write as `{namespace}local`."""
    namespace, _, local = text.rpartition("}")
    return Name(namespace[1:], local)


def is_ncname(text: str) -> bool:
    """Whether the text is an XML name with no colon."""
    return bool((_ASCII_NCNAME if text.isascii() else _any_ncname()).fullmatch(text))


@cache
def _any_ncname() -> re.Pattern[str]:
    # Compiling these ranges takes milliseconds, which most runs can save.
    return re.compile(f"[A-Za-z_{WIDE_LETTERS}][A-Za-z_0-9.{WIDE_LETTERS}{WIDE_MARKS}-]*")
