"""How the native format spells lists, IRIs, XML names and templates in attributes. Each reader is beside its writer."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

from sparql2xq.base.names import Name, is_ncname, valid_iri
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import STANDARD_PREFIXES
from sparql2xq.errors import MappingError
from sparql2xq.mapping.datatypes import is_misspelt, misspelling
from sparql2xq.mapping.model import Origin, Template, XPath
from sparql2xq.mapping.xpath.check import checked_xpath
from sparql2xq.mapping.xpath.names import PREDECLARED, undeclared_prefix
from sparql2xq.syntax.xpath.tokens import closing_brace

NO_NAMESPACE = "##local"
"""Stands for the empty string in a list of namespaces."""
_TOKEN = lazy_regex(r"<[^>]*>(?![^ \t\r\n])|[^ \t\r\n]+")
_PLAIN_TOKEN = lazy_regex(r"[^<\s]\S*")
_FULL_IRI = lazy_regex(r"[A-Za-z][A-Za-z0-9+.-]*://|urn:|mailto:|tag:|file:")
_NAME = lazy_regex(r"(?:Q\{(.*)\}|([^:]+):)?(.*)", re.DOTALL)
_BRACES = lazy_regex(r"\{\{|\}\}|[{}]")


def tokens(text: str) -> list[str]:
    return _TOKEN.findall(text)


def _is_bracketed(token: str) -> bool:
    return token.startswith("<") and token.endswith(">")


def read_words(text: str) -> list[str]:
    return [token[1:-1] if _is_bracketed(token) else token for token in tokens(text)]


def write_words(words: Iterable[str]) -> str:
    return " ".join(word if _PLAIN_TOKEN.fullmatch(word) else _bracketed(word) for word in words)


def _bracketed(word: str) -> str:
    if tokens(f"<{word}>") != [f"<{word}>"]:
        raise MappingError(f"the name {word!r} cannot be written, since it holds both a space and a >")
    return f"<{word}>"


class DeclaredPrefixes:
    """The prefixes for IRIs in one file."""

    def __init__(self, declared: Mapping[str, str]) -> None:
        self._iris = STANDARD_PREFIXES | dict(declared)
        self._longest_first = sorted(self._iris.items(), key=lambda item: (-len(item[1]), item[0]))

    def expand(self, text: str) -> str | None:
        prefix, colon, rest = text.partition(":")
        return self._iris[prefix] + rest if colon and prefix in self._iris and not rest.startswith("//") else None

    def read(self, token: str) -> str:
        return valid_iri(self._as_written(token.strip(" \t\r\n")))

    def _as_written(self, token: str) -> str:
        if _is_bracketed(token):
            return token[1:-1]
        if (iri := self.expand(token)) is not None:
            return iri
        if _FULL_IRI.match(token):
            return token
        prefix, colon, _ = token.partition(":")
        if not colon:
            raise MappingError(f'"{token}" is no IRI', hint="Write a prefixed name, such as foaf:name, or a full IRI.")
        raise MappingError(
            f'the prefix "{prefix}" of {token} is not declared', hint=f'Add <prefix name="{prefix}" iri="..."/>.'
        )

    def read_all(self, text: str) -> tuple[str, ...]:
        return tuple(map(self.read, tokens(text)))

    def read_datatype(self, token: str) -> str:
        """Angle brackets let an unknown `xsd:` name pass, so that a mapping of any format can be saved."""
        if is_misspelt(iri := self.read(token)) and not _is_bracketed(token.strip()):
            raise MappingError(misspelling(iri))
        return iri

    def write_datatype(self, iri: str) -> str:
        return _bracketed(iri) if is_misspelt(iri) else self.write(iri)

    def write(self, iri: str) -> str:
        for prefix, start in self._longest_first:
            if iri.startswith(start) and re.fullmatch(r"[\w.-]+", iri[len(start) :]) and prefix != "_":
                return f"{prefix}:{iri[len(start) :]}"
        is_plain = _FULL_IRI.match(iri) and _PLAIN_TOKEN.fullmatch(iri) and self.expand(iri) is None
        return iri if is_plain else _bracketed(iri)

    def write_all(self, iris: Iterable[str]) -> str:
        return " ".join(map(self.write, iris))


@lru_cache(maxsize=8192)
def _split_name(text: str) -> tuple[str | None, str | None, str]:
    found = _NAME.fullmatch(text.strip())
    if not found or not is_ncname(found[3]):
        raise MappingError(f'"{text}" is not an XML name', hint="For a path, use <property> or <place path=...>.")
    return found[1], found[2], found[3]


def read_name(text: str, namespaces: Mapping[str, str], is_attribute: bool = False) -> Name:
    uri, prefix, local = _split_name(text)
    if prefix is None:
        return Name(uri if uri is not None else "" if is_attribute else namespaces.get("", ""), local)
    if not (namespace := namespaces.get(prefix) or PREDECLARED.get(prefix)):
        raise undeclared_prefix(prefix)
    return Name(namespace, local)


def write_name(name: Name, namespaces: Mapping[str, str], is_attribute: bool = False) -> str:
    if name.namespace == ("" if is_attribute else namespaces.get("", "")):
        return name.local
    for prefix, namespace in (*namespaces.items(), ("xml", namespaces.get("xml", PREDECLARED["xml"]))):
        if prefix and namespace and namespace == name.namespace:
            return f"{prefix}:{name.local}"
    return f"Q{{{name.namespace}}}{name.local}"


def read_template(text: str, namespaces: Mapping[str, str], origin: Origin | None = None) -> Template:
    """Text with XPath in braces. Doubled braces stand for themselves."""
    parts: list[str | XPath] = []
    fixed, position = "", 0
    while brace := _BRACES.search(text, position):
        fixed += text[position : brace.start()] + brace[0][1:]
        position = brace.end()
        if len(brace[0]) == 1:
            end = closing_brace(text, position) if brace[0] == "{" else None
            if end is None:
                hint = "Write {{ or }} for a brace that is text."
                raise MappingError(f'the template "{text}" has an unmatched {brace[0]}', hint=hint)
            parts += [fixed, checked_xpath(text[position:end], namespaces, origin)]
            fixed, position = "", end + 1
    return Template(tuple(part for part in (*parts, fixed + text[position:]) if part != ""))


def write_template(parts: Iterable[str | XPath]) -> str:
    return "".join(
        part.replace("{", "{{").replace("}", "}}") if isinstance(part, str) else f"{{{part.text}}}" for part in parts
    )
