"""A DTD rewritten as an internal subset that any parser can be trusted with.

It names no other file. It declares no element content, so no parser drops white space. It leaves out the entities that
must not be expanded, so every parser stops at a reference to one, and `refusal` then tells why.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import cached_property

from sparql2xq.base.records import NamedTuple, dataclass
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.documents import limits
from sparql2xq.documents.reading.dtd import AttributeRule, Dtd

# The ways in which text calls on a DTD: `&name;` for an entity, and `<name` for an element's attributes.
_USE = lazy_regex(r"&[^\s&#;<>]+;|<[^\s&/<>!?]+")
_UNPARSED = lazy_regex(r"<!\[CDATA\[.*?(?:\]\]>|\Z)|<!--.*?(?:-->|\Z)|<\?.*?(?:\?>|\Z)", re.DOTALL)
_PREDEFINED = frozenset({"&amp;", "&lt;", "&gt;", "&quot;", "&apos;"})
_UNSAFE_IN_LITERAL = lazy_regex(r'[^ -~\xa0-\ud7ff]|["%&<\u2028]')


class Refusal(NamedTuple):
    cause: str
    hint: str | None = None


@dataclass(frozen=True, slots=True)
class _Declaration:
    text: str
    size: int
    """The characters that a parser reads for one use."""
    depth: int = 0
    uses: frozenset[str] = frozenset()


class Subset:
    def __init__(self, dtd: Dtd) -> None:
        self.stamps = tuple(dtd.stamps)
        self.notices = tuple(dtd.notices)
        self.is_partial = bool(dtd.passed_over)
        self.identifiers, self.references = dtd.identifiers, dtd.references
        self.has_markup = any("<" in text for text in dtd.entities.values())
        """Whether a reference to an entity may stand for elements."""
        self._dtd = dtd
        self._declarations = dict(_attribute_lists(dtd))
        self._refusals: dict[str, Refusal] = {}
        for name in dtd.entities:
            self._admit(f"&{name};", ())
        self._costly = {
            use: declaration.size
            for use, declaration in self._declarations.items()
            if declaration.size > limits.MAX_AMPLIFICATION * len(use)
        }

    @property
    def may_amplify(self) -> bool:
        return bool(self._costly)

    def doctype(self, body: str | None = None) -> str:
        """A DOCTYPE on one line. Given all of the document's `body`, it holds only what that needs."""
        uses = self._declarations if body is None or not self._declarations else self._needed(_USE.findall(body))
        text = "".join(self._declarations[use].text for use in uses)
        return f"<!DOCTYPE root [{text}]>" if text else ""

    def declares(self, reference: str) -> bool:
        return reference[1:-1] in self._dtd.entities or reference[1:-1] in self._dtd.external_entities

    def is_plain(self, reference: str) -> bool:
        """Whether it stands for mere characters, which may be anywhere in a text or in a value."""
        return reference in self._declarations and not {"&", "<", "]", ">"} & set(self._dtd.entities[reference[1:-1]])

    @cached_property
    def defaulted(self) -> frozenset[str]:
        """The names of the attributes that have a default on some element."""
        rules = (pair for each in self._dtd.attributes.values() for pair in each.items())
        return frozenset(name for name, rule in rules if rule.default is not None)

    @cached_property
    def text(self) -> str:
        """Two subsets with the same text read all documents alike."""
        return self.doctype()

    def expansion(self, text: str) -> int:
        """What `text` gains from the declarations that could amplify it beyond the limit."""
        return sum(self._costly.get(use, 0) for use in _USE.findall(text)) if self._costly else 0

    def refusal(self, text: str) -> Refusal | None:
        """What is wrong with the first reference in `text` that cannot be expanded."""
        references = (use for use in _USE.findall(text) if use[0] == "&")
        return next(filter(None, (self._admit(reference, ()) for reference in references)), None)

    def _needed(self, uses: Iterable[str]) -> list[str]:
        needed: set[str] = set()
        found = self._declarations.keys() & uses
        while found:
            needed |= found
            found = {inner for use in found for inner in self._declarations[use].uses} - needed
        return sorted(needed)

    def _admit(self, reference: str, within: tuple[str, ...]) -> Refusal | None:
        """Declare the entity, after those that it refers to, unless there is a reason not to."""
        if reference in _PREDEFINED or reference in self._declarations:
            return None
        if reference in within:
            return Refusal(f"the entity {reference} refers to itself")
        if len(within) > limits.MAX_ENTITY_DEPTH:
            return _too_deep(within[0])
        refusal = self._refusals.get(reference) or self._declare(reference, within)
        # How deep the way here was says nothing about this entity itself.
        if refusal and not (within and refusal == _too_deep(within[0])):
            self._refusals[reference] = refusal
        return refusal

    def _declare(self, reference: str, within: tuple[str, ...]) -> Refusal | None:
        name = reference[1:-1]
        value = self._dtd.entities.get(name)
        if value is None:
            return self._undeclared(reference)
        uses = _USE.findall(_UNPARSED.sub("", value))
        for use in uses:
            if use[0] == "&" and (refusal := self._admit(use, (*within, reference))):
                return refusal
        inner = [self._declarations[use] for use in uses if use in self._declarations]
        size = len(value) + sum(declaration.size for declaration in inner)
        depth = 1 + max((declaration.depth for declaration in inner), default=0)
        if depth > limits.MAX_ENTITY_DEPTH:
            return _too_deep(reference)
        if size > limits.MAX_EXPANSION:
            return Refusal(
                f"the entity {reference} expands to more than {limits.MAX_EXPANSION:,} characters (an entity bomb?)"
            )
        declared = frozenset(use for use in uses if use in self._declarations)
        self._declarations[reference] = _Declaration(f"<!ENTITY {name} {_literal(value)}>", size, depth, declared)
        return None

    def _undeclared(self, reference: str) -> Refusal:
        location = self._dtd.external_entities.get(reference[1:-1])
        if location is not None:
            return Refusal(
                f'the entity {reference} is external ("{location}"), and external entities are never read',
                "Put its text into the document; `xmllint --noent` does that for a file that you trust.",
            )
        if self._dtd.passed_over:
            return Refusal(
                f"the entity {reference} is not declared, and {self._dtd.passed_over[0]}",
                "Put the DTD in the document's folder under a relative name, or supply it with --catalog.",
            )
        return Refusal(
            f"the entity {reference} is not declared",
            "Declare it in a DTD, write the character itself, or write &amp; for a plain ampersand.",
        )


def _too_deep(reference: str) -> Refusal:
    return Refusal(f"the entity {reference} nests other entities more than {limits.MAX_ENTITY_DEPTH} deep")


def _attribute_lists(dtd: Dtd) -> Iterator[tuple[str, _Declaration]]:
    for element, rules in dtd.attributes.items():
        text = "".join(_attribute(name, rule) for name, rule in rules.items())
        size = sum(len(name) + len(rule.default) for name, rule in rules.items() if rule.default is not None)
        if text:
            yield f"<{element}", _Declaration(f"<!ATTLIST {element}{text}>", size)


def _attribute(name: str, rule: AttributeRule) -> str:
    if rule.default is None:
        return f" {name} NMTOKENS #IMPLIED" if rule.is_tokenized else ""
    return f" {name} {'NMTOKENS' if rule.is_tokenized else 'CDATA'} {_literal(rule.default)}"


def _literal(value: str) -> str:
    return '"' + _UNSAFE_IN_LITERAL.sub(lambda found: f"&#{ord(found[0])};", value) + '"'
