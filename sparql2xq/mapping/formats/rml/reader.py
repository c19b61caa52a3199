"""Reading RML with XPath sources. Each triples map becomes a place, and each join a link."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from sparql2xq.base.records import dataclass
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import RDF_TYPE, BlankNode, Iri, Literal, Term, is_iri
from sparql2xq.errors import MappingError, Sparql2xqWarning, located
from sparql2xq.mapping.datatypes import is_misspelt, misspelling
from sparql2xq.mapping.formats.assembly import Assembly, Definition, Definitions
from sparql2xq.mapping.formats.rdf.reader import read_rdf_file
from sparql2xq.mapping.formats.rml.graph import NAMESPACES, Resource, keyword, resources
from sparql2xq.mapping.formats.rml.sources import LogicalSource, read_source
from sparql2xq.mapping.model import (
    DEFAULT_GRAPH,
    Assertion,
    BlankValue,
    Constant,
    IriValue,
    Link,
    LinkEnd,
    LiteralRule,
    LiteralValue,
    Origin,
    Place,
    Template,
    Value,
    XPath,
)
from sparql2xq.syntax.xpath.parser import quoted

_EXPRESSIONS = ("constant", "reference", "template")
_LITERAL_PROPERTIES = ("language", "languageMap", "datatype", "datatypeMap")
_IRI_TYPES = ("IRI", "URI", "UnsafeIRI", "UnsafeURI")
_TERM_TYPES = {
    "subject": (*_IRI_TYPES, "BlankNode"),
    "predicate": _IRI_TYPES,
    "graph": (*_IRI_TYPES, "BlankNode"),
    "object": (*_IRI_TYPES, "BlankNode", "Literal"),
}
# No language has a longer code than three letters, so "english" is a mistake.
_LANGUAGE_TAG = lazy_regex(r"(?:[A-Za-z]{2,3}|[xXiI](?=-))(?:-[A-Za-z0-9]{1,8})*")
_TEMPLATE_PART = lazy_regex(r"\{((?:\\.|[^\\{}])+)\}|((?:\\.|[^\\{}])+)", re.DOTALL)


def read_rml(path: Path, assembly: Assembly) -> Definitions:
    """Adds the triples maps to the assembly; a file that includes this one calls them by their local names."""
    document = read_rdf_file(path)
    marks = ("logicalSource", "logicalTable", "subjectMap", "subject", "predicateObjectMap")
    described = [each for each in resources(document.triples) if any(map(each.all, marks))]
    if not described:
        raise MappingError("is RDF, but holds no RML triples map", hint="An ontology is not a mapping.")
    maps: dict[Term, _TriplesMap] = {}
    for resource in described:
        with _inside(resource):
            source, base = read_source(resource, path, _name(resource)), resource.text("baseIRI") or document.base
            maps[resource.term] = _TriplesMap(resource, assembly.claim(_name(resource)), source, base, maps, path)
    for triples_map in maps.values():
        with _inside(triples_map.resource):
            triples_map.add_to(assembly)
    assembly.add_prefixes({name: iri for name, iri in document.prefixes.items() if iri not in NAMESPACES}, {})
    assembly.promises.append(False)
    return {_name(each.resource): frozenset([Definition(each.place)]) for each in maps.values()}


def _name(resource: Resource) -> str:
    iri = resource.term.value if isinstance(resource.term, Iri) else ""
    return re.split("[/#:]", iri)[-1] or "TriplesMap"


@contextmanager
def _inside(triples_map: Resource) -> Iterator[None]:
    """RDF has no line numbers to give."""
    try:
        yield
    except MappingError as error:
        raise MappingError(f"in the triples map {_name(triples_map)}: {error.cause}", hint=error.hint) from None


@dataclass(frozen=True)
class _TriplesMap:
    resource: Resource
    place: str
    source: LogicalSource
    base: str | None
    others: Mapping[Term, _TriplesMap]
    path: Path

    def add_to(self, assembly: Assembly) -> None:
        self.resource.allow_only("logicalSource", "subjectMap", "subject", "predicateObjectMap", "baseIRI")
        subject, subject_map = self.subject(), self.resource.optional("subjectMap")
        graphs = self.values(subject_map, "graph") if subject_map else ()
        classes = tuple(_constant(each.term, "class") for each in subject_map.all("class")) if subject_map else ()
        assertions = []
        if classes and self.accepts_graphs(graphs):
            assertions.append(Assertion((Constant(Iri(RDF_TYPE)),), classes, graphs))
        for pair in self.resource.all("predicateObjectMap"):
            if self.accepts_graphs(all_graphs := tuple(dict.fromkeys(graphs + self.values(pair, "graph")))):
                assertions += self.assertions(pair, all_graphs, assembly.links)
        selection = self.source.selection({each.source.file for each in self.others.values()})
        assembly.add_place(Place(self.place, (subject,), selections=(selection,), assertions=tuple(assertions)))

    def subject(self) -> Value:
        subjects = self.values(self.resource, "subject")
        if len(subjects) != 1:
            raise MappingError(f"there must be one subject map, not {len(subjects)}")
        return subjects[0]

    def accepts_graphs(self, graphs: tuple[Value, ...]) -> bool:
        """Warns if not."""
        if any(isinstance(graph, Constant) and not isinstance(graph.term, Iri) for graph in graphs):
            message = f"the triples map {_name(self.resource)} names a graph by a constant that is no IRI"
            warnings.warn(located(f"{message}, so those triples are left out", str(self.path)), Sparql2xqWarning, 1)
            return False
        return True

    def assertions(self, pair: Resource, graphs: tuple[Value, ...], links: list[Link]) -> list[Assertion]:
        pair.allow_only("predicate", "predicateMap", "object", "objectMap", "graph", "graphMap")
        predicates, objects = self.values(pair, "predicate"), list(self.values(pair, "object"))
        if not predicates or not (pair.all("object") or pair.all("objectMap")):
            raise MappingError("a predicate-object map needs a predicate and an object")
        for reference in filter(_is_referencing, pair.all("objectMap")):
            reference.allow_only("parentTriplesMap", "joinCondition")
            if (parent := self.others.get(reference.one("parentTriplesMap").term)) is None:
                raise MappingError(f"the parent {_name(reference.one('parentTriplesMap'))} is not a triples map")
            if conditions := reference.all("joinCondition"):
                ends = self.end(conditions, "child"), parent.end(conditions, "parent")
                links += [Link(_link_predicate(each), ends[:1], ends[1:], graphs) for each in predicates]
            elif parent.source == self.source:
                objects.append(parent.subject())
            else:
                raise MappingError(
                    f"the parent {_name(parent.resource)} has another source, so it needs a joinCondition"
                )
        return [Assertion(predicates, tuple(objects), graphs)] if objects else []

    def end(self, conditions: list[Resource], side: str) -> LinkEnd:
        def key(condition: Resource) -> Value:
            condition.allow_only("child", "parent", "childMap", "parentMap")
            if (reference := condition.text(side)) is not None:
                return LiteralValue(self.source.reference(reference))
            return LiteralValue(self.computed_text(condition.one(side + "Map")))

        return LinkEnd((self.place,), tuple(map(key, conditions)))

    def values(self, owner: Resource, role: str) -> tuple[Value, ...]:
        constants = [_constant(each.term, role) for each in owner.all(role)]
        maps = [each for each in owner.all(role + "Map") if not (role == "object" and _is_referencing(each))]
        return (*constants, *(self.value(term_map, role) for term_map in maps))

    def value(self, term_map: Resource, role: str) -> Value:
        extra = {"subject": ("class", "graph", "graphMap"), "object": _LITERAL_PROPERTIES}.get(role, ())
        term_map.allow_only(*_EXPRESSIONS, "termType", "inverseExpression", *extra)
        is_annotated = any(map(term_map.all, _LITERAL_PROPERTIES))
        is_literal = role == "object" and (is_annotated or bool(term_map.all("reference")))
        term_type = term_map.keyword("termType") or ("Literal" if is_literal else "IRI")
        if term_type not in _TERM_TYPES[role]:
            raise MappingError(f"a {role} map cannot have the term type {term_type}")
        if is_annotated and term_type != "Literal":
            raise MappingError("only a literal can have a language or a datatype")
        if term_type == "BlankNode" and not any(map(term_map.all, _EXPRESSIONS)):
            return BlankValue()
        text = self.computed_text(term_map)
        if (constant := term_map.optional("constant")) and not is_annotated and term_type != "BlankNode":
            must_be_iri = role != "object" or term_map.keyword("termType") in _IRI_TYPES
            return _constant(_as_iri(constant.term) if must_be_iri else constant.term, role)
        if term_type == "Literal":
            return self.literal(text, term_map)
        if term_type == "BlankNode":
            return BlankValue(text, per_document=False)
        if isinstance(text, Template) and term_type != "IRI":
            return IriValue(_concatenation(text, term_type == "URI", self.source.origin), self.base)
        return IriValue(text, self.base)

    def literal(self, text: XPath | Template, term_map: Resource) -> LiteralValue:
        if sum(len(term_map.all(name)) for name in _LITERAL_PROPERTIES) > 1:
            raise MappingError("a literal can have one language or one datatype, not more")
        datatype, language = self.annotation(term_map, "datatype"), self.annotation(term_map, "language")
        match language, datatype:
            case Template((str(tag),)), _ if not _LANGUAGE_TAG.fullmatch(tag):
                raise MappingError(f'"{tag}" is not a language tag', hint='Use a code such as "en" or "pt-BR".')
            case _, Template((str(iri),)):
                if is_misspelt(iri):  # RML allows any IRI, so this is no error.
                    message = f"in the triples map {_name(self.resource)}: {misspelling(iri)}"
                    warnings.warn(located(message, str(self.path)), Sparql2xqWarning, 1)
                return LiteralValue(text, LiteralRule(datatype=iri, canonical=False))
        return LiteralValue(text, LiteralRule(canonical=False), datatype, language)

    def annotation(self, term_map: Resource, name: str) -> XPath | Template | None:
        if (constant := term_map.text(name)) is not None:
            return Template((constant,))
        if computed := term_map.optional(name + "Map"):
            computed.allow_only(*_EXPRESSIONS, "termType")
        return self.computed_text(computed) if computed else None

    def computed_text(self, term_map: Resource) -> XPath | Template:
        kinds = [kind for kind in _EXPRESSIONS if term_map.all(kind)]
        if len(kinds) != 1:
            raise MappingError("a term map needs exactly one of constant, reference and template")
        text = term_map.text(kinds[0]) or ""
        if kinds == ["template"]:
            return self.template(text)
        return self.source.reference(text) if kinds == ["reference"] else Template((text,))

    def template(self, text: str) -> Template:
        if _TEMPLATE_PART.sub("", text):
            raise MappingError(f'the template "{text}" has a stray brace or backslash', hint="Escape it with \\.")
        parts = [
            (re.sub(r"\\([\\{}])", r"\1", xpath or fixed), bool(xpath)) for xpath, fixed in _TEMPLATE_PART.findall(text)
        ]
        return Template(tuple(self.source.reference(part) if is_xpath else part for part, is_xpath in parts))


def _is_referencing(term_map: Resource) -> bool:
    return bool(term_map.all("parentTriplesMap"))


def _as_iri(term: Term) -> Term:
    """Tools that write RML often give a constant IRI as a string."""
    return Iri(term.lexical) if isinstance(term, Literal) and is_iri(term.lexical) else term


def _constant(term: Term, role: str) -> Value:
    if role == "graph":
        return Constant(Iri(DEFAULT_GRAPH) if keyword(term) == "defaultGraph" else term)
    if isinstance(term, BlankNode) or (isinstance(term, Literal) and role != "object"):
        raise MappingError(f"a constant {role} must be an IRI" + (" or a literal" if role == "object" else ""))
    return Constant(term)


def _link_predicate(predicate: Value) -> str:
    match predicate:
        case Constant(Iri(iri)):
            return iri
    raise MappingError("a join with a computed predicate is not supported")


def _concatenation(template: Template, encode: bool, origin: Origin) -> XPath:
    """A template as one XPath, to escape the IRI-safe encoding that the model gives to a template's parts."""
    text, pieces, namespaces = "", ['""'], set()
    for number, part in enumerate(template.parts):
        if isinstance(part, str):
            pieces.append(quoted(part))
        else:
            text += f"for $part{number} in ({part.text}) return "
            pieces.append(f"encode-for-uri(string($part{number}))" if encode else f"$part{number}")
            namespaces |= set(part.namespaces)
    return XPath(text + " || ".join(pieces), tuple(sorted(namespaces)), origin)
