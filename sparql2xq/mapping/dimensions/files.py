"""Reading dimension files, and those that ship in the package."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from sparql2xq.base.contexts.domains import NOW, START, TIME
from sparql2xq.base.contexts.instants import unit_of
from sparql2xq.base.contexts.specifiers import MOST_DIMENSIONS, is_dimension_name
from sparql2xq.base.names import Name, is_ncname
from sparql2xq.base.terms import STANDARD_PREFIXES, is_iri
from sparql2xq.errors import MappingError
from sparql2xq.mapping.dimensions.rules import (
    ANY_NAMESPACE,
    Constraint,
    DeclaredValue,
    Dimensions,
    LanguageRule,
    Lifespan,
    PeriodRule,
    Rule,
    TokenRule,
    language_tag,
)
from sparql2xq.mapping.formats.xml_files import Element, check_valid, local_name, located_at, parse_xml, read_bytes
from sparql2xq.mapping.model import Origin, XPath
from sparql2xq.mapping.xpath.check import checked_selection, checked_xpath

NAMESPACE = "urn:sparql2xq:dimensions"
VERSION = 1
BUILT_IN = ("lang", "dita", "docbook", "witness", "dates", "eac-cpf")


def load_dimensions(names: Sequence[str], prefixes: Mapping[str, str] | None) -> Dimensions:
    """Each is a built-in name or a file. `prefixes` are the mapping's, if there is one, for a file's terms."""
    parts: list[Any] = []
    domains: dict[str, tuple[type, list[str]]] = {}
    for path in dict.fromkeys(map(_file_of, names)):
        for element, part in _File(path, None if prefixes is None else {**STANDARD_PREFIXES, **prefixes}).parts():
            if isinstance(part, Rule):
                with located_at(path, element):
                    _check_domain(part, domains)
            parts.append(part)
    parts = list(dict.fromkeys(parts))
    return Dimensions(
        tuple(part for part in parts if isinstance(part, Rule)),
        tuple(part for part in parts if isinstance(part, Lifespan)),
        tuple(part for part in parts if isinstance(part, Constraint)),
    )


def _file_of(name: str) -> Path:
    if name in BUILT_IN:
        return Path(__file__).with_name("builtin") / f"{name}.xml"
    if not Path(name).exists():
        hint = f"The built-in dimensions are {', '.join(BUILT_IN)}."
        raise MappingError("there is no such dimension file", name, hint=hint)
    return Path(name)


def _check_domain(rule: Rule, domains: dict[str, tuple[type, list[str]]]) -> None:
    values = [] if isinstance(rule, PeriodRule) else [value.name for value in rule.values]
    if len(set(values)) < len(values):
        raise MappingError(f"the dimension {rule.dimension} declares a value twice")
    if domains.setdefault(rule.dimension, (type(rule), values)) != (type(rule), values):
        raise MappingError(f"the dimension {rule.dimension} already has a rule of another kind, or with other values")
    if len(domains) > MOST_DIMENSIONS:
        raise MappingError(f"there are more than {MOST_DIMENSIONS} dimensions")


class _File:
    def __init__(self, path: Path, prefixes: Mapping[str, str] | None) -> None:
        self._path, self._prefixes = path, prefixes
        self._root = root = parse_xml(read_bytes(path), path)
        if root.tag != f"{{{NAMESPACE}}}dimensions":
            hint = f'It starts with <dimensions xmlns="{NAMESPACE}" version="{VERSION}">.'
            raise MappingError("is not a dimension file", str(path), hint=hint)
        check_valid(root, path, "dimensions", "dimension", VERSION)
        self._namespaces = {
            str(each.get("prefix", "")): str(each.get("uri")) for each in root if local_name(each) == "namespace"
        }

    def parts(self) -> Iterator[tuple[Element, Rule | Lifespan | Constraint]]:
        for element in self._root:
            with located_at(self._path, element):
                part = self._part(element)
            if part is not None:
                yield element, part

    def _part(self, element: Element) -> Rule | Lifespan | Constraint | None:
        kind: Any = local_name(element)
        given: dict[str, Any] = dict(element.attrib)  # type: ignore[arg-type]
        origin = Origin(str(self._path), element.sourceline)  # type: ignore[arg-type]
        on = tuple(map(self._name, given.get("on", "").split()))

        def xpath(attribute: str) -> XPath | None:
            check = checked_selection if attribute == "each" else checked_xpath
            return check(given[attribute], self._namespaces, origin) if attribute in given else None

        if kind in ("tokens", "language"):
            name, text = given["name"], xpath("from")
            if name == TIME or not is_dimension_name(name):
                raise MappingError(f"{name!r} cannot be the name of such a dimension")
            assert text is not None
            if kind == "language":
                tags = (language_tag(str(each.get("name"))) for each in element)
                return LanguageRule(name, text, on, tuple(DeclaredValue(tag, (tag,)) for tag in tags))
            separator = given.get("separator")
            values = tuple(_value(each, separator) for each in element)
            return TokenRule(name, text, on, separator, given.get("strip", ""), given.get("absent", "all"), values)
        if kind == "period":
            if not given.keys() & {"from", "to"}:
                raise MappingError("a period needs from or to")
            return PeriodRule(xpath("each"), xpath("from"), xpath("to"), on, given.get("ends") == "exclusive")
        if kind == "lifespan":
            start, end = _bound(given.get("from"), 0, START), _bound(given.get("to"), 1, NOW + 1)
            if start >= end:
                raise MappingError("the lifespan ends before it starts")
            return Lifespan(self._iri(given["of"]), start, end, origin)
        if kind == "namespace":
            return None
        allows_handover = given.get("hand-over", "").strip() in ("true", "1")
        per = given.get("per", "subject")
        return Constraint(kind, given["property"], per, allows_handover, given.get("where"), origin)

    def _name(self, text: str) -> Name:
        prefix, _, local = text.rpartition(":")
        if not is_ncname(local):
            raise MappingError(f"{text!r} is not the name of an element")
        if prefix not in ("", ANY_NAMESPACE, *self._namespaces):
            hint = f'Add <namespace prefix="{prefix}" uri="..."/>, or write *:{local} for any namespace.'
            raise MappingError(f"the namespace prefix {prefix} is not declared", hint=hint)
        return Name(prefix if prefix == ANY_NAMESPACE else self._namespaces.get(prefix, ""), local)

    def _iri(self, text: str) -> str:
        if self._prefixes is None:
            return text
        prefix, colon, local = text.strip().partition(":")
        if colon and prefix in self._prefixes and not local.startswith("//"):
            return self._prefixes[prefix] + local
        if is_iri(iri := text.strip().removeprefix("<").removesuffix(">")) and re.match(
            "<|urn:|[^:]+://", text.strip()
        ):
            return iri
        raise MappingError(f"{text!r} is not a class or a property", hint="Write it as in a query, or as a whole IRI.")


def _value(element: Element, separator: str | None) -> DeclaredValue:
    name, text = str(element.get("name")), element.get("tokens")
    tokens = [name] if text is None else filter(None, map(str.strip, text.split(separator)))
    return DeclaredValue(name, tuple(dict.fromkeys(tokens)))


def _bound(text: str | None, side: int, otherwise: int) -> int:
    if text is None:
        return otherwise
    if (unit := unit_of(text)) is None:
        raise MappingError(f"{text!r} is not a date", hint="Write it like 1990, 1990-05 or 1990-05-17.")
    return unit[side]
