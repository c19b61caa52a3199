"""Turtle and RDF/XML for people to read: sorted, with blank nodes nested and lists written as lists.

The text depends only on the set of triples, not on their order.
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from itertools import count

from sparql2xq.base.names import NO_XML_CHARACTER, XML, is_ncname
from sparql2xq.base.terms import (
    INTEGER,
    OWL,
    RDF,
    RDF_TYPE,
    STANDARD_PREFIXES,
    STRING,
    BlankNode,
    Iri,
    Literal,
    Term,
    Triple,
    tagged,
)
from sparql2xq.errors import MappingError

_FIRST, _REST, _NIL = RDF + "first", RDF + "rest", Iri(RDF + "nil")
_MAX_DEPTH = 16
_LINE_WIDTH = 100
_TURTLE_ESCAPES = {code: f"\\u{code:04X}" for code in range(32)} | str.maketrans(
    {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"}
)
_IRI_ESCAPES = {code: f"\\u{code:04X}" for code in (*range(33), *b'<>"{}|^`\\')}
_XML_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
_ATTRIBUTE_ESCAPES = _XML_ESCAPES | str.maketrans({'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})


class _Outline:
    """A graph as a forest: a blank node that is used once stands where it is used."""

    def __init__(self, triples: Iterable[Triple], lists_hold_anything: bool) -> None:
        self._lists_hold_anything = lists_hold_anything
        self.properties: dict[Term, dict[str, list[Term]]] = defaultdict(dict)
        self.uses: Counter[Term] = Counter()
        for subject, predicate, value in dict.fromkeys(triples):
            if not isinstance(predicate, Iri):
                raise MappingError("the ontology has a predicate that is no IRI")
            self.properties[subject].setdefault(predicate.value, []).append(value)
            if isinstance(value, BlankNode):
                self.uses[value] += 1
        self.nested = {node for node, uses in self.uses.items() if uses == 1}
        self.lists: dict[Term, list[Term]] = {}
        self.roots: list[Term] = []
        self._seen: set[Term] = set()
        self._labels: dict[Term, str] = {}
        # What is left after the subjects that are not nested lies on a cycle or too deep, and stands alone as well.
        for subject in sorted(self.properties, key=self._order):
            if subject not in self._seen:
                self._plant(subject)

    def _order(self, subject: Term) -> tuple[bool, bool, bool, str]:
        is_header = Iri(OWL + "Ontology") in self.properties[subject].get(RDF_TYPE, ())
        return subject in self.nested, not is_header, isinstance(subject, BlankNode), tagged(subject)

    def _plant(self, first: Term) -> None:
        """Make a root of the node, and of each nested one that would lie `_MAX_DEPTH` below a root."""
        pending = [(first, _MAX_DEPTH)]
        while pending:
            node, depth = pending.pop()
            self._seen.add(node)
            if depth == _MAX_DEPTH:
                self.nested.discard(node)
                if node in self.properties:
                    self.roots.append(node)
                depth = 0
            items = self._list_at(node) if depth else []
            values = items or [value for _, values in self.of(node) for value in values]
            pending += [(value, depth + 1) for value in values if value in self.nested and value not in self._seen]

    def _list_at(self, head: Term) -> list[Term]:
        cells: dict[Term, Term] = {}
        cell = head
        while cell != _NIL:
            found = self.properties.get(cell, {})
            is_cell = found.keys() == {_FIRST, _REST} and len(found[_FIRST]) == len(found[_REST]) == 1
            if not is_cell or cell not in self.nested or cell in cells:
                return []
            # An RDF/XML collection holds neither literals nor lists.
            item = found[_FIRST][0]
            if not self._lists_hold_anything and (isinstance(item, Literal) or _FIRST in self.properties.get(item, ())):
                return []
            cells[cell], cell = item, found[_REST][0]
        self._seen.update(cells)
        self.lists[head] = list(cells.values())
        return self.lists[head]

    def of(self, subject: Term) -> list[tuple[str, list[Term]]]:
        found = sorted(self.properties.get(subject, {}).items(), key=lambda item: (item[0] != RDF_TYPE, item[0]))
        return [(predicate, values if len(values) == 1 else sorted(values, key=tagged)) for predicate, values in found]

    def label(self, node: Term) -> str:
        return self._labels.setdefault(node, f"b{len(self._labels)}")


def _usable(prefixes: Mapping[str, str]) -> dict[str, str]:
    return {
        prefix: iri
        for prefix, iri in sorted((STANDARD_PREFIXES | dict(prefixes)).items())
        if re.fullmatch(r"([A-Za-z][A-Za-z0-9_-]*)?", prefix)
    }


def turtle_text(triples: Iterable[Triple], prefixes: Mapping[str, str]) -> str:
    outline, usable, used = _Outline(triples, lists_hold_anything=True), _usable(prefixes), set()

    @cache
    def iri_text(iri: str) -> str:
        for prefix, start in usable.items():
            local = iri[len(start) :]
            if iri.startswith(start) and is_ncname(local) and not local.endswith("."):
                used.add(prefix)
                return f"{prefix}:{local}"
        return f"<{iri.translate(_IRI_ESCAPES)}>"

    def term_text(term: Term) -> str:
        match term:
            case Iri(iri):
                return iri_text(iri)
            case Literal(lexical, datatype, language):
                if datatype == INTEGER and re.fullmatch("0|-?[1-9][0-9]*", lexical):
                    return lexical
                suffix = f"@{language}" if language else "" if datatype == STRING else "^^" + iri_text(datatype)
                return f'"{lexical.translate(_TURTLE_ESCAPES)}"{suffix}'
        if term in outline.lists:
            return _block("(", [term_text(item) for item in outline.lists[term]], "", ")")
        return _block("[", statements(term), " ;", "]") if term in outline.nested else "_:" + outline.label(term)

    def statements(subject: Term) -> list[str]:
        lines = []
        for predicate, values in outline.of(subject):
            objects = sorted(map(term_text, values))
            separator = ", " if sum(map(len, objects)) < _LINE_WIDTH else ",\n"
            text = separator.join(objects)
            verb = "a" if predicate == RDF_TYPE else iri_text(predicate)
            lines.append(f"{verb} {_indented(text) if len(objects) > 1 else text}")
        return lines

    blocks = [term_text(root) + " " + _indented(" ;\n".join(statements(root))) + " .\n" for root in outline.roots]
    header = "".join(
        f"@prefix {name}: <{iri.translate(_IRI_ESCAPES)}> .\n" for name, iri in usable.items() if name in used
    )
    return "\n".join([header, *blocks])


def _indented(text: str) -> str:
    return text.replace("\n", "\n    ")


def _block(opening: str, items: list[str], separator: str, closing: str) -> str:
    line = f"{separator} ".join(items)
    if len(line) < _LINE_WIDTH and "\n" not in line:
        return f"{opening} {line} {closing}"
    return opening + _indented("\n" + f"{separator}\n".join(items)) + "\n" + closing


def rdf_xml_text(triples: Iterable[Triple], prefixes: Mapping[str, str]) -> str:
    text = _RdfXml(_Outline(triples, lists_hold_anything=False), prefixes).document()
    if found := NO_XML_CHARACTER.search(text):
        cause = f"the ontology holds the character U+{ord(found[0]):04X}, which RDF/XML cannot"
        raise MappingError(cause, hint="Write it as Turtle.")
    return text


class _RdfXml:
    def __init__(self, outline: _Outline, prefixes: Mapping[str, str]) -> None:
        self.outline = outline
        usable = {name: iri for name, iri in _usable(prefixes).items() if name not in ("", "rdf") and name[:3] != "xml"}
        self.known = {iri: name for name, iri in usable.items()} | {RDF: "rdf"}
        self.used = {RDF: "rdf"}
        self.element_name = cache(self._element_name)

    def document(self) -> str:
        body = [line for root in self.outline.roots for line in self.node(root, "  ")]
        declarations = "".join(f"\n    xmlns:{name}={_quoted(iri)}" for iri, name in sorted(self.used.items()))
        return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', f"<rdf:RDF{declarations}>", *body, "</rdf:RDF>\n"])

    def _element_name(self, iri: str) -> str:
        cut = next((cut for cut in range(1, len(iri)) if is_ncname(iri[cut:]) and iri[:cut] != XML), None)
        if cut is None:
            raise MappingError(f"RDF/XML has no name for the property <{iri}>", hint="Write the ontology as Turtle.")
        if (namespace := iri[:cut]) not in self.used:
            taken = {*self.known.values(), *self.used.values()}
            fresh = (f"ns{number}" for number in count(1) if f"ns{number}" not in taken)
            self.used[namespace] = self.known.get(namespace) or next(fresh)
        return f"{self.used[namespace]}:{iri[cut:]}"

    def node(self, subject: Term, indent: str) -> Iterator[str]:
        properties = [(predicate, value) for predicate, values in self.outline.of(subject) for value in values]
        name = "rdf:Description"
        match properties:
            case [(predicate, Iri(kind)), *rest] if predicate == RDF_TYPE and re.fullmatch(f"{OWL}[A-Za-z]+", kind):
                name, properties = self.element_name(kind), rest
        opening = f"{indent}<{name}{'' if subject in self.outline.nested else self.identity(subject, 'about')}"
        yield opening + (">" if properties else "/>")
        for predicate, value in properties:
            yield from self.property(self.element_name(predicate), value, indent + "  ")
        if properties:
            yield f"{indent}</{name}>"

    def identity(self, node: Term, attribute: str) -> str:
        if isinstance(node, Iri):
            return f" rdf:{attribute}={_quoted(node.value)}"
        return f' rdf:nodeID="{self.outline.label(node)}"'

    def property(self, name: str, value: Term, indent: str) -> Iterator[str]:
        if isinstance(value, Literal):
            typed = "" if value.datatype == STRING else f" rdf:datatype={_quoted(value.datatype)}"
            kind = f" xml:lang={_quoted(value.language)}" if value.language else typed
            yield f"{indent}<{name}{kind}>{value.lexical.translate(_XML_ESCAPES)}</{name}>"
        elif value not in self.outline.nested:
            yield f"{indent}<{name}{self.identity(value, 'resource')}/>"
        elif items := self.outline.lists.get(value):
            yield f'{indent}<{name} rdf:parseType="Collection">'
            for item in items:
                if item in self.outline.nested:
                    yield from self.node(item, indent + "  ")
                else:
                    yield f"{indent}  <rdf:Description{self.identity(item, 'about')}/>"
            yield f"{indent}</{name}>"
        else:
            yield from (f"{indent}<{name}>", *self.node(value, indent + "  "), f"{indent}</{name}>")


def _quoted(text: str) -> str:
    return f'"{text.translate(_ATTRIBUTE_ESCAPES)}"'
