"""Reading path sets. Each path that leads to resources becomes a place, whose nodes keep their positional IRIs."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

from sparql2xq.base.names import Name, valid_iri
from sparql2xq.base.records import NamedTuple, dataclass, field
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import OWL, RDF_TYPE, RDFS, XSD, Iri, Triple
from sparql2xq.errors import MappingError
from sparql2xq.mapping.datatypes import rule_for
from sparql2xq.mapping.formats.assembly import Assembly, Definition, Definitions
from sparql2xq.mapping.formats.native.notation import read_name, write_name
from sparql2xq.mapping.formats.path_sets import PATH_SETS_NAMESPACE
from sparql2xq.mapping.formats.xml_files import Element, local_name, located_at
from sparql2xq.mapping.model import (
    DOCUMENT,
    SELF,
    Assertion,
    Constant,
    Edge,
    LiteralRule,
    LiteralValue,
    MappingModel,
    NodeValue,
    Origin,
    Place,
    Selection,
    Value,
    XPath,
)
from sparql2xq.mapping.xpath.check import checked_xpath
from sparql2xq.syntax.xpath.parser import parse, written

_KINDS = {"Class": "Class", "ObjectProperty": "ObjectProperty", "DataTypeProperty": "DatatypeProperty"}
_NAME_STEP = lazy_regex(r"(@?)([^\W\d][\w.:-]*)(\[.*\])?", re.DOTALL)


class _Path(NamedTuple):
    steps: tuple[str, ...]
    """As written; `//` gives an empty step."""
    namespaces: Mapping[str, str]
    element: Element
    origin: Origin


def read_path_sets(
    root: Element,
    path: Path,
    assembly: Assembly,
    schema: MappingModel | None,
    ontology: Callable[[str], Sequence[Triple]],
) -> Definitions:
    """Adds the file to the assembly; a file that includes it calls its places by their paths."""
    stated = _named(root, "OntologyURI")
    vocabulary = "".join(_text(stated[0]).split()) if stated else ""
    terms = _named(root, *_KINDS)
    # An ontology's own IRI often lacks the # with which all its terms go on.
    has_fragments = any(each.get("IRI", "").strip().startswith("#") for each in terms)
    start = vocabulary + "#" if has_fragments and vocabulary and not vocabulary.endswith(("#", "/")) else vocabulary
    reader = _Reader(path, assembly, schema, _ranges(ontology(start)), vocabulary)
    for element in terms:
        with located_at(path, element):
            (reader.add_class if local_name(element) == "Class" else reader.add_property)(element)
    if not reader.places:
        raise MappingError("maps no class and no property")
    kinds = ((Iri(reader.iri(each)), Iri(RDF_TYPE), Iri(OWL + _KINDS[local_name(each)])) for each in terms)
    assembly.ontologies["kinds", path.resolve()] = partial(tuple, dict.fromkeys(kinds))
    assembly.add_prefixes({"": start} if start else {}, _prefixes(root))
    assembly.promises.append(False)
    if schema:
        assembly.ontologies[schema.ontology] = schema.ontology
    return {xpath.text: frozenset([Definition(name)]) for xpath, name in reader.places.items()}


def _named(parent: Element, *names: str) -> list[Element]:
    return list(parent.iter(*(f"{{*}}{name}" for name in names)))


def _text(element: Element) -> str:
    return "".join(map(str, element.itertext())).strip()


def _prefixes(element: Element) -> dict[str, str]:
    return {prefix: uri for prefix, uri in element.nsmap.items() if prefix and uri != PATH_SETS_NAMESPACE}


def _ranges(ontology: Sequence[Triple]) -> dict[str, LiteralRule]:
    return {
        subject.value: rule_for(value.value.removeprefix(XSD))
        for subject, predicate, value in ontology
        if predicate == Iri(RDFS + "range") and isinstance(subject, Iri) and isinstance(value, Iri)
        if value.value.startswith(XSD)
    }


@dataclass
class _Reader:
    path: Path
    assembly: Assembly
    schema: MappingModel | None
    ranges: Mapping[str, LiteralRule]
    vocabulary: str
    places: dict[XPath, str] = field(default_factory=dict)

    def iri(self, element: Element) -> str:
        if not (iri := "".join(element.get("IRI", "").split())):
            raise MappingError(f"<{local_name(element)}> has no IRI attribute")
        if re.match("[A-Za-z][A-Za-z0-9+.-]*:", iri):
            return valid_iri(iri)
        if not self.vocabulary:
            raise MappingError(f"the IRI {iri} is relative, but there is no OntologyURI to append it to")
        return valid_iri(self.vocabulary + (iri.removeprefix("#") if self.vocabulary.endswith("#") else iri))

    def paths(self, parent: Element, name: str) -> Iterator[_Path]:
        for element in _named(parent, name):
            with located_at(self.path, element):
                namespaces = (dict(self.schema.xml_prefixes) if self.schema else {}) | _prefixes(element)
                tree = parse(checked_xpath(_text(element), namespaces).text)
                if tree.kind != "root" and (tree.kind != "path" or tree.parts[0] not in ("/", "//")):
                    raise MappingError(f'"{_text(element)}" is not an absolute path')
            parts = [part for part in tree.parts if part != "/"] if tree.kind == "path" else []
            steps = tuple("" if part == "//" else written(part) for part in parts)
            yield _Path(steps, namespaces, element, Origin(str(self.path), element.sourceline))  # type: ignore[arg-type]

    def add_class(self, element: Element) -> None:
        for path in self.paths(element, "Xpath"):
            self.assembly.add_place(Place(self.place(path), classes=(self.iri(element),)))

    def add_property(self, element: Element) -> None:
        iri, domains = self.iri(element), list(self.paths(element, "Domain_Xpath"))
        for path in self.paths(element, "Range_Xpath"):
            with located_at(self.path, path.element):
                domain = _domain_of(path, domains)
                steps, targets = self.follow(path)
                relative = steps[len(domain.steps) :]
                if local_name(element) == "ObjectProperty":
                    objects: Sequence[Value] = [NodeValue(_xpath(relative, path), (self.place(path),))]
                else:
                    objects = self.literals(relative, path, targets, self.ranges.get(iri, LiteralRule()))
            assertion = Assertion((Constant(Iri(iri)),), tuple(objects))
            self.assembly.add_place(Place(self.place(domain), assertions=(assertion,)))

    def place(self, path: _Path) -> str:
        if path.steps and path.steps[-1].startswith("@"):
            with located_at(self.path, path.element):
                raise MappingError("an attribute is no resource, so it can only be the range of a DataTypeProperty")
        xpath = checked_xpath("/" + "/".join(self.follow(path)[0]), path.namespaces, path.origin)
        if xpath not in self.places:
            self.places[xpath] = self.assembly.claim(xpath.text) if path.steps else DOCUMENT
            self.assembly.add_place(Place(self.places[xpath], selections=(Selection(xpath),) if path.steps else ()))
        return self.places[xpath]

    def follow(self, path: _Path) -> tuple[list[str], list[Edge]]:
        """The steps, each name with no prefix in the namespace that the schema gives it, and the last step's edges."""
        steps, places, edges = [], [DOCUMENT], []
        for step in path.steps:
            if step != "." and self.schema:
                axis = "attribute" if step.startswith("@") else "child"
                edges = [edge for name in places for edge in self.schema.edges_of(self.schema.places[name])]
                step, edges = _narrowed(step, [edge for edge in edges if edge.axis == axis], path.namespaces)
                places = list(self.schema.places_of(edge.target for edge in edges))
            steps.append(step)
        return steps, edges

    def rule(self, edge: Edge) -> LiteralRule | None:
        values = self.schema.text_values(self.schema.declared(edge.target)) if self.schema else ()
        return next((value.rule for value in values if value.text == SELF), None)

    def literals(self, steps: list[str], path: _Path, edges: list[Edge], usual: LiteralRule) -> list[Value]:
        rules = {
            edge.test: rule for edge in reversed(edges) if isinstance(edge.test, Name) and (rule := self.rule(edge))
        }
        if not steps or steps[-1] not in ("*", "@*") or not rules:
            return [LiteralValue(_xpath(steps, path), next(iter(rules.values()), usual))]
        # Each name under a wildcard has its own datatype.
        *start, last = steps
        tests = {last[:-1] + write_name(name, path.namespaces): rule for name, rule in sorted(rules.items())}
        tests[f"({last} except ({' | '.join(tests)}))"] = usual
        return [LiteralValue(_xpath([*start, test], path), rule) for test, rule in tests.items()]


def _xpath(steps: Sequence[str], path: _Path) -> XPath:
    return checked_xpath("/".join(steps if steps and steps[0] else [".", *steps]), path.namespaces, path.origin)


def _narrowed(step: str, edges: list[Edge], namespaces: Mapping[str, str]) -> tuple[str, list[Edge]]:
    found = _NAME_STEP.fullmatch(step)
    if not found or "::" in found[2]:
        return step, edges if step in ("*", "@*") else []
    wanted = read_name(found[2], namespaces)
    names = [edge.test for edge in edges if isinstance(edge.test, Name) and edge.test.local == wanted.local]
    if names and wanted not in names and ":" not in found[2]:
        wanted = names[0]
        step = found[1] + write_name(wanted, namespaces) + (found[3] or "")
    return step, [edge for edge in edges if edge.test == wanted]


def _domain_of(path: _Path, domains: Sequence[_Path]) -> _Path:
    """The longest prefix. The path itself comes last, so that one property can lead to both `/a/b` and `/a/b/b`."""
    prefixes = [domain for domain in domains if path.steps[: len(domain.steps)] == domain.steps]
    if not prefixes and path.steps and (not domains or len(path.steps) == 1):
        # A root element has no domain, since no element holds it.
        above = path.steps[:-1]
        return path._replace(steps=(*above, "*") if above and not above[-1] else above)
    if not prefixes:
        raise MappingError(f"no Domain_Xpath of this property is a prefix of {_text(path.element)}")
    return max(prefixes, key=lambda domain: (domain.steps != path.steps, len(domain.steps)))
