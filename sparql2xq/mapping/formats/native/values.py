"""Reading the attributes of the native format that compute terms."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from typing import cast

from sparql2xq.base.records import dataclass, field, replace
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import LANG_STRING, STRING, BlankNode, Iri, Literal
from sparql2xq.errors import MappingError
from sparql2xq.mapping.formats.assembly import Definition, Definitions
from sparql2xq.mapping.formats.native.notation import DeclaredPrefixes, read_template, read_words, tokens
from sparql2xq.mapping.formats.xml_files import Element
from sparql2xq.mapping.model import (
    DOCUMENT,
    BlankValue,
    Constant,
    IriValue,
    LiteralRule,
    LiteralValue,
    NodeValue,
    Origin,
    Template,
    Value,
    Whitespace,
    XPath,
)
from sparql2xq.mapping.xpath.check import checked_xpath

RULE_ATTRIBUTES = frozenset(
    ["datatype", "whitespace", "list", "union", "default", "nillable", "skip-blank", "canonical", "own-language"]
)
_LANGUAGE_TAG = lazy_regex(r"[A-Za-z]{1,8}(-[A-Za-z0-9]{1,8})*")
_LITERAL_OPTIONS = RULE_ATTRIBUTES | {"datatype-value", "datatype-template", "language", "language-value"}
_OPTIONS: Mapping[str, frozenset[str]] = {
    "value": _LITERAL_OPTIONS,
    "text": _LITERAL_OPTIONS,
    "literal": frozenset(["datatype", "language"]),
    "iri": frozenset(["base"]),
    "iri-value": frozenset(["base"]),
    "resource": frozenset(),
    "blank": frozenset(["across-documents"]),
    "blank-value": frozenset(["across-documents"]),
    "path": frozenset(["place"]),
}
"""Each attribute that makes a value, with those that may go with it."""
_ALL_OPTIONS = frozenset().union(*_OPTIONS.values())


@dataclass(frozen=True)
class ValueScope:
    """What the names in an element's attributes refer to."""

    prefixes: DeclaredPrefixes
    namespaces: Mapping[str, str]
    definitions: Definitions = field(default_factory=dict)
    origin: Origin | None = None

    def xpath(self, text: str) -> XPath:
        return checked_xpath(text, self.namespaces, self.origin)

    def template(self, text: str) -> Template:
        return read_template(text, self.namespaces, self.origin)

    def iri_template(self, text: str) -> Template:
        """It may start with a prefix, unless it stands in angle brackets."""
        if text.startswith("<") and text.endswith(">"):
            return self.template(text[1:-1])
        match self.template(text):
            case Template((str(start), *rest)) if expanded := self.prefixes.expand(start):
                return Template((expanded, *rest))
            case template:
                return template

    def definition(self, name: str) -> Definition:
        found = self.definitions.get(name)
        if not found:
            similar = difflib.get_close_matches(name, self.definitions, n=1)
            raise MappingError(f'there is no place "{name}"', hint=f'Did you mean "{similar[0]}"?' if similar else None)
        if len(found) > 1:
            hint = f'Write <include as="a" .../> for one of them, and call its place "a/{name}".'
            raise MappingError(f'several included files have a place "{name}"', hint=hint)
        return next(iter(found))

    def place(self, name: str) -> str:
        if name == DOCUMENT:
            return name
        if (found := self.definition(name)).is_choice:
            raise MappingError(f'"{name}" is a choice, but a place is needed here')
        return found.name

    def places(self, text: str) -> tuple[str, ...]:
        return tuple(map(self.place, read_words(text)))


def flag(element: Element, name: str, default: bool = False) -> bool:
    text = element.get(name)
    return default if text is None else text.strip() in ("true", "1")


def usual_whitespace(rule: LiteralRule) -> Whitespace:
    return "preserve" if rule.datatype == STRING and not rule.is_list and not rule.members else "collapse"


def read_rule(element: Element, scope: ValueScope) -> LiteralRule:
    rule = LiteralRule(
        nillable=flag(element, "nillable"),
        default=element.get("default"),
        skip_blank=flag(element, "skip-blank"),
        is_list=flag(element, "list"),
        members=tuple(map(scope.prefixes.read_datatype, tokens(element.get("union", "")))),
        datatype=scope.prefixes.read_datatype(element.get("datatype", f"<{STRING}>")),
        canonical=flag(element, "canonical", True),
        own_language=flag(element, "own-language"),
    )
    # The format's schema allows no other values.
    stated = cast("Whitespace | None", element.get("whitespace"))
    return replace(rule, whitespace=stated or usual_whitespace(rule))


def read_value(element: Element, scope: ValueScope, ignored: frozenset[str] = frozenset()) -> tuple[Value, ...]:
    """The value that the element's attributes give, if they give one."""
    present = {str(name) for name in element.attrib} - ignored
    kind = _only_one(present, *_OPTIONS)
    if stray := sorted((present & _ALL_OPTIONS) - _OPTIONS.get(kind or "", frozenset())):
        owners = " or ".join(name for name, options in _OPTIONS.items() if stray[0] in options)
        raise MappingError(f"the attribute {stray[0]} goes only with {owners}")
    return () if kind is None else (_value(kind, element, scope),)


def _only_one(present: set[str], *names: str) -> str | None:
    found = [name for name in names if name in present]
    if len(found) > 1:
        raise MappingError(f"the attributes {found[0]} and {found[1]} cannot stand on one element")
    return found[0] if found else None


def _value(kind: str, element: Element, scope: ValueScope) -> Value:
    text = element.get(kind, "")
    match kind:
        case "value" | "text":
            return _literal_value(scope.xpath(text) if kind == "value" else scope.template(text), element, scope)
        case "iri" | "iri-value":
            return IriValue(scope.iri_template(text) if kind == "iri" else scope.xpath(text), element.get("base"))
        case "blank" | "blank-value":
            label = scope.xpath(text) if kind == "blank-value" else scope.template(text) if text else None
            return BlankValue(label, per_document=not flag(element, "across-documents"))
        case "resource":
            return Constant(BlankNode(text[2:]) if text.startswith("_:") else Iri(scope.prefixes.read(text)))
        case "literal":
            return Constant(_literal(text, element, scope))
    if element.get("place") is None:
        raise MappingError("path needs place, to say what the nodes stand for", hint="For their text, write value.")
    return NodeValue(scope.xpath(text), scope.places(element.get("place", "")))


def _literal_value(text: XPath | Template, element: Element, scope: ValueScope) -> LiteralValue:
    present = {str(name) for name in element.attrib}
    datatype: XPath | Template | None = None
    language: XPath | Template | None = None
    if name := _only_one(present, "datatype-value", "datatype-template"):
        datatype = (scope.xpath if name == "datatype-value" else scope.iri_template)(element.get(name, ""))
    if name := _only_one(present, "language", "language-value"):
        language = (scope.xpath if name == "language-value" else scope.template)(element.get(name, ""))
    match language:
        case Template((str(constant),)):
            _check_language(constant)
    return LiteralValue(text, read_rule(element, scope), datatype, language)


def _literal(text: str, element: Element, scope: ValueScope) -> Literal:
    if _only_one({str(name) for name in element.attrib}, "datatype", "language") == "language":
        return Literal(text, LANG_STRING, _check_language(element.get("language", "")).lower())
    return Literal(text, read_rule(element, scope).datatype)


def _check_language(tag: str) -> str:
    if not _LANGUAGE_TAG.fullmatch(tag):
        raise MappingError(f'"{tag}" is not a language tag', hint="To compute the language, write language-value.")
    return tag
