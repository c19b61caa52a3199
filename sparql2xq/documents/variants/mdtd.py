"""An MDTD: a DTD that also declares dimensions, and what may vary with them."""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

from sparql2xq.base.contexts.specifiers import Condition, Span, Specifier, SpecifierError, parse_specifier
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents import limits
from sparql2xq.documents.variants.cursor import Cursor
from sparql2xq.documents.variants.worlds import UNIVERSAL
from sparql2xq.errors import DocumentError

Part = TypeVar("Part")

TEXT = "#PCDATA"
NAME = lazy_regex(r"""[^\s\d.<>\[\](){}|,?*+=/@&%#!"'-][^\s<>\[\](){}|,?*+=/@&%#!"']*""")
QUOTED = lazy_regex(r""""[^"]*+"|'[^']*+'""")
DECLARATION = rf"""<!(?P<keyword>[A-Z]++)(?<!DOCTYPE)(?P<body>(?:[^"'<>]++|{QUOTED.pattern})*+)>"""

_MARKUP = lazy_regex(rf"(?s)<!--.*?-->|<\?.*?\?>|<!\[\s*IGNORE\s*\[.*?\]\]>|{DECLARATION}")
_PARAMETER = lazy_regex(rf"\s+%\s+(\S+)\s+({QUOTED.pattern})\s*")
_REFERENCE = lazy_regex(r"%([^\s%;]+);")
_ADDITION = lazy_regex(r"(?:DIMENSION|MULTIELEMENT)\b|ATTLIST\s+@|(?:ELEMENT|ATTLIST)[^{\[]*[{\[]")
_TYPE = lazy_regex(r"(?:CDATA|IDREFS|IDREF|ID|ENTITY|ENTITIES|NMTOKENS|NMTOKEN|NOTATION)\b")
_TOKEN = lazy_regex(r"[^\s|()]+")
_PRESENCE = lazy_regex(r"#(?:REQUIRED|IMPLIED|FIXED)\b")
_REPEAT = lazy_regex(r"[?*+]")
_WORD = lazy_regex(r"(?:EMPTY|ANY)\b")
_LIST = lazy_regex(r'\{(?:[^}"]++|"(?:[^"\\]|\\.)*+")*+\}')
_MOST_IN_A_RANGE, _DEEPEST_MODEL = 1_000, 50


class Model(NamedTuple):
    """A name, `#PCDATA`, `EMPTY` or `ANY`; or with `parts`, their choice `|` or their sequence `,`."""

    word: str
    parts: tuple[Model, ...] = ()
    repeat: str = ""

    def __str__(self) -> str:
        return (f"({self.word.join(map(str, self.parts))})" if self.parts else self.word) + self.repeat


class ElementRule(NamedTuple):
    dimensions: frozenset[str] | None
    """None for an element that cannot vary."""
    models: tuple[tuple[str, Model], ...]
    """Each after its specifier."""
    place: tuple[str, int]


class AttributeRule(NamedTuple):
    name: str
    dimensions: frozenset[str] | None
    type: str
    values: tuple[str, ...]
    """Of an enumeration."""
    presence: str | None
    default: str | None
    place: tuple[str, int]
    when: str = UNIVERSAL
    rivals: tuple[str, ...] = ()
    """The specifiers of its whole list, for a `[default]`."""


class Mdtd:
    """`rewrite` hears of each text of the DTD, and `finish` then reads the declarations."""

    def __init__(self) -> None:
        self.root: str | None = None
        self.has_additions = False
        self.unread: list[str] = []
        """A phrase for each part that could not be read."""
        self.domains: dict[str, tuple[str, ...] | None] = {}
        """None where a URI names the domain."""
        self.elements: dict[str, ElementRule] = {}
        self.attributes: dict[str, list[AttributeRule]] = {}
        """By element. The name of a multidimensional element starts with `@`."""
        self._parameters: dict[str, str] = {}
        self._declarations: list[tuple[str, str, int]] = []

    def rewrite(self, text: str, file: str, line: int) -> str:
        """The same lines as a plain DTD."""
        cursor = Cursor(text, file, line)

        def take(found: re.Match[str]) -> str:
            if found["keyword"] == "ENTITY" and (parameter := _PARAMETER.fullmatch(found["body"])):
                self._parameters.setdefault(parameter[1], parameter[2][1:-1])
            if found["keyword"] in (None, "ENTITY", "NOTATION"):
                return found[0]
            self._declarations.append((found[0], file, cursor.line_at(found.start())))
            is_addition = bool(_ADDITION.match(QUOTED.sub("", found[0]), 2))
            self.has_additions |= is_addition
            # An MDTD's content models are freer than a DTD's.
            return "\n" * found[0].count("\n") if is_addition or found["keyword"] == "ELEMENT" else found[0]

        return _MARKUP.sub(take, cursor.text)

    def finish(self) -> None:
        for text, file, line in self._declarations:
            for _ in range(limits.MAX_ENTITY_DEPTH):
                sizes = [len(self._parameters[name]) for name in _REFERENCE.findall(text) if name in self._parameters]
                if len(text) + sum(sizes) > limits.MAX_EXPANSION:
                    raise DocumentError("the entities in the DTD expand too far (an entity bomb?)", file, line)
                text = _REFERENCE.sub(lambda found: self._parameters.get(found[1], found[0]), text) if sizes else text
            _Declaration(text, file, line).read(self)

    @property
    def domains_text(self) -> str | None:
        """For `v:domains`."""
        listed = [Condition(name, False, tuple(map(Span, values))) for name, values in self.domains.items() if values]
        return str(Specifier((tuple(listed),))) if listed else None


class _Declaration(Cursor):
    def error(self, cause: str, at: int | None = None, hint: str | None = None) -> DocumentError:
        return DocumentError(cause, self.file, self.line_at(self.at if at is None else at), hint=hint)

    def read(self, mdtd: Mdtd) -> None:
        place = self.file, self.line
        if self.takes("<!DIMENSION"):
            if (name := self._name("a dimension")) in mdtd.domains:
                raise self.error(f"the dimension {name} is declared twice")
            mdtd.domains[name] = None if self.match(QUOTED) else self._domain(name)
        elif self.takes("<!ATTLIST"):
            name = "@" * self.takes("@") + self._name("an element")
            groups = list(self._groups(lambda: list(self._attributes(is_of_entity=name[0] == "@"))))
            rivals = tuple(label for label, _ in groups if label != UNIVERSAL)
            rules = (rule._replace(when=label, rivals=rivals) for label, each in groups for rule in each)
            mdtd.attributes.setdefault(name, []).extend(rules)
        elif (is_multiple := self.takes("<!MULTIELEMENT")) or self.takes("<!ELEMENT"):
            if (name := self._name("an element")) in mdtd.elements:
                raise self.error(f"the element {name} is declared twice")
            dimensions = self._dimensions() if is_multiple else None
            if is_multiple and dimensions is None:
                raise self.expected("the element's dimensions, such as {season,lang}")
            models = list(self._groups(self._model)) if is_multiple and self.sees("[") else [(UNIVERSAL, self._model())]
            mdtd.elements[name] = ElementRule(dimensions, tuple(models), place)
        else:
            raise self.expected("DIMENSION, MULTIELEMENT, ELEMENT, ATTLIST, ENTITY or NOTATION")
        self.need(">", "to end the declaration")

    def _name(self, what: str) -> str:
        if not (name := self.match(NAME)):
            raise self.expected(f"the name of {what}")
        return name

    def _domain(self, name: str) -> tuple[str, ...]:
        start = self.at
        if not (listed := self.match(_LIST)):
            raise self.expected("the dimension's values, such as {en, fr}, or a URI in quotes")
        try:
            [condition] = parse_specifier(f"[{name} in {listed}]").conditions
        except SpecifierError as error:
            raise self.error(error.cause.replace("the context", "the domain"), start, error.hint) from None
        values: list[str] = []
        for first, last in condition.spans:
            is_short = last and (first + last).isdecimal() and len(first + last) < 30
            if last is not None and not (is_short and 0 <= int(last) - int(first) < _MOST_IN_A_RANGE):
                raise self.error(f"a range in a domain runs over at most {_MOST_IN_A_RANGE:,} whole numbers", start)
            values += [first] if last is None else map(str, range(int(first), int(last) + 1))
        if not values:
            raise self.error(f"the dimension {name} has no value", start)
        return tuple(dict.fromkeys(values))

    def _dimensions(self) -> frozenset[str] | None:
        return frozenset(self._listed(lambda: self._name("a dimension"), ",", "}")) if self.takes("{") else None

    def _listed(self, read: Callable[[], Part], separator: str, closer: str) -> list[Part]:
        parts = [read()]
        while self.takes(separator):
            parts.append(read())
        if not self.takes(closer):
            raise self.expected(f"'{separator}' or '{closer}'")
        return parts

    def _groups(self, read: Callable[[], Part]) -> Iterator[tuple[str, Part]]:
        has_default = False
        while not self.sees(">"):
            if not self.sees("["):
                yield UNIVERSAL, read()
                continue
            if (label := self.specifier()) == "[default]" and has_default:
                raise self.error("a declaration has [default] twice")
            has_default |= label == "[default]"
            self.skip()
            yield label, read()
            self.need("[/]", f"to end {label}")

    def _attributes(self, is_of_entity: bool) -> Iterator[AttributeRule]:
        while not (self.sees(">") or self.sees("[")):
            place, name, dimensions = (self.file, self.line), self._name("an attribute"), self._dimensions()
            kind = self.match(_TYPE)
            if kind in (None, "NOTATION") and not self.takes("("):
                raise self.expected("an attribute's type, such as CDATA")
            values = self._listed(lambda: self.match(_TOKEN) or "", "|", ")") if kind in (None, "NOTATION") else []
            presence = self.match(_PRESENCE)
            default = self.match(QUOTED) if presence in (None, "#FIXED") else None
            if default is None and (presence == "#FIXED" or not (presence or kind == "ID")):
                raise self.expected("#REQUIRED, #IMPLIED or a default in quotes")
            if kind != "ID" if is_of_entity else kind == "ID" and dimensions:
                raise self.error("a multidimensional element has only an ID" if is_of_entity else "an ID cannot vary")
            value = default and html.unescape(default[1:-1].replace("\n", " ").replace("\t", " "))
            yield AttributeRule(name, dimensions, kind or "NMTOKEN", tuple(values), presence, value, place)

    def _model(self, depth: int = 0) -> Model:
        if depth > _DEEPEST_MODEL:
            raise self.error(f"a content model is nested more than {_DEEPEST_MODEL} deep")
        if not self.takes("("):
            word = (TEXT if self.takes(TEXT) else self.match(NAME)) if depth else self.match(_WORD)
            if not word:
                raise self.expected("a name, #PCDATA or '('" if depth else "a content model, such as (#PCDATA)")
            return Model(word, (), self.match(_REPEAT) or "")
        parts = [self._model(depth + 1)]
        separator = "|" if self.sees("|") else ","
        if self.takes(separator):
            parts += self._listed(lambda: self._model(depth + 1), separator, ")")
        else:
            self.need(")")
        return Model(separator, tuple(parts), self.match(_REPEAT) or "")
