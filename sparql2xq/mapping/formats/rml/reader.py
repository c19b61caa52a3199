"""Reading RML. Each triples map on XML becomes a place, each join a link, and a join with a code list a lookup."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import product
from pathlib import Path

from sparql2xq.base.records import dataclass
from sparql2xq.base.terms import LANG_STRING, RDF_TYPE, BlankNode, Iri, Literal, Term, is_iri, local_name
from sparql2xq.errors import MappingError
from sparql2xq.mapping.formats.assembly import Assembly, Definition, Definitions
from sparql2xq.mapping.formats.rdf.reader import read_rdf_file
from sparql2xq.mapping.formats.rml.code_lists import KEY_SEPARATOR, CodeList, lookup
from sparql2xq.mapping.formats.rml.graph import NAMESPACES, File, Resource
from sparql2xq.mapping.formats.rml.sources import Description, Surroundings, XmlSource, describe
from sparql2xq.mapping.formats.rml.terms import TermReader, constant, is_referencing
from sparql2xq.mapping.formats.rml.yarrrml import is_yarrrml, read_yarrrml
from sparql2xq.mapping.model import (
    SAME_DOCUMENT,
    Assertion,
    BlankValue,
    Constant,
    IriValue,
    Link,
    LinkEnd,
    LiteralValue,
    Origin,
    Place,
    Selection,
    Template,
    Value,
    XPath,
)
from sparql2xq.mapping.xpath.rewriting import as_expression

_MOST_ROWS_AS_PLACES = 1000
_Keys = list[XPath | Template]


def read_rml(paths: Sequence[Path], assembly: Assembly, may_be_other: bool = False) -> Definitions:
    """Adds the files as one mapping; a file that includes one calls its triples maps by their local names.

    With `may_be_other`, they were only found in a folder.
    """
    files: list[File] = []
    for path in paths:
        document = read_yarrrml(path) if is_yarrrml(path) else read_rdf_file(path)
        file = File(path, document.base, document.prefixes, files)
        file.add(document.triples)
        if file.properties:
            files.append(file)
            assembly.add_prefixes({name: iri for name, iri in file.prefixes.items() if iri not in NAMESPACES}, {})
        elif document.triples and not may_be_other:
            raise _no_triples_map(path)
    described: dict[Resource, Description] = {}
    found = list(_triples_maps(files))
    has_source = {each: bool(each.names() & {"logicalSource", "logicalTable"}) for each in found}
    for resource in found:
        if not has_source[resource] and any(has_source.values()):
            resource.file.warn(f"the triples map {_name(resource)} has no logical source, so it gives no triple")
            continue
        with _inside(resource):
            described[resource] = describe(resource)
    if not described:
        raise _no_triples_map(paths[0])
    if all(each.formulation != "XPath" for each in described.values()):
        resource, source = next(iter(described.items()))
        with _inside(resource):
            raise MappingError(f"its source is read as {source.formulation}, but no triples map reads XML")
    surroundings, maps = Surroundings(assembly, described.values()), dict[Term, list[_TriplesMap]]()
    parents = {term for file in files for own in file.properties.values() for term in own.get("parentTriplesMap", ())}
    for resource, source in described.items():
        is_classed = any(each.all("class") for each in resource.all("subjectMap"))
        if source.formulation != "XPath" and not (
            resource.term in parents or resource.all("predicateObjectMap") or is_classed
        ):
            continue  # A code list that nothing uses need not be there.
        with _inside(resource):
            terms = _term_reader(resource, source, surroundings, assembly)
            triples_map = _TriplesMap(resource, assembly.claim(_name(resource)), source, terms, maps, assembly)
            maps.setdefault(resource.term, []).append(triples_map)
    everything = [each for namesakes in maps.values() for each in namesakes]
    for triples_map in everything:
        with _inside(triples_map.resource):
            triples_map.add()
    assembly.promises.append(False)
    return {_name(each.resource): frozenset([Definition(each.place)]) for each in everything if each.table is None}


def _no_triples_map(path: Path) -> MappingError:
    return MappingError("is RDF, but holds no RML triples map", str(path), hint="An ontology is not a mapping.")


def _triples_maps(files: Sequence[File]) -> Iterator[Resource]:
    """Each with the file that has its source. The older spelling of a function looks like one."""
    named = (
        (each, file) for file in files for own in file.properties.values() for each in own.get("functionValue", ())
    )
    calls = {(term, None if isinstance(term, Iri) else file) for term, file in named}
    for file in files:
        for term in file.properties:
            resource = Resource(term, file)
            if resource.is_triples_map(file) and not calls & {(term, None), (term, file)}:
                ranks = {
                    each: (each.is_whole(term), "logicalSource" in each.properties[term]) for each in resource.files()
                }
                if max(ranks, key=ranks.__getitem__) is file:
                    yield resource


def _term_reader(resource: Resource, source: Description, surroundings: Surroundings, assembly: Assembly) -> TermReader:
    file = resource.file
    origin = Origin(str(file.path), part=f"the triples map {_name(resource)}")
    is_xml = source.formulation == "XPath"
    rows = XmlSource(source, file, origin, surroundings) if is_xml else surroundings.code_list(source, file)
    return TermReader(rows, resource.text("baseIRI") or file.base, origin, surroundings, assembly.refused)


def _name(resource: Resource) -> str:
    return (isinstance(resource.term, Iri) and local_name(resource.term.value)) or "TriplesMap"


@contextmanager
def _inside(triples_map: Resource) -> Iterator[None]:
    """RDF has no line numbers to give."""
    try:
        yield
    except MappingError as error:
        if error.source is not None:
            raise
        cause = f"in the triples map {_name(triples_map)}: {error.cause}"
        raise MappingError(cause, str(triples_map.file.path), hint=error.hint) from None


@dataclass(eq=False)
class _TriplesMap:
    resource: Resource
    place: str
    source: Description
    terms: TermReader
    others: dict[Term, list[_TriplesMap]]
    assembly: Assembly

    @property
    def table(self) -> CodeList | None:
        return self.terms.source if isinstance(self.terms.source, CodeList) else None

    @cached_property
    def selection(self) -> Selection:
        assert isinstance(self.terms.source, XmlSource)
        return self.terms.source.selection()

    @cached_property
    def subject(self) -> Value:
        with _inside(self.resource):
            subjects = self.terms.values(self.resource, "subject")
            if len(subjects) != 1:
                raise MappingError(f"there must be one subject map, not {len(subjects)}")
            if self.table and not isinstance(subjects[0], IriValue | Constant):
                raise MappingError("the subjects of a code list must be IRIs")
        if subjects[0] != BlankValue():
            return subjects[0]
        # Each triples map has blank nodes of its own. Only one can use the node's identity, which is cheaper.
        if self.assembly.claim(str(self.source.location), "blank nodes") == str(self.source.location):
            return subjects[0]
        return BlankValue(Template((self.place, XPath("path()"))))

    def add(self) -> None:
        self.resource.expect("a triples map", "logicalSource", "subjectMap", "subject", "predicateObjectMap", "baseIRI")
        subject, subject_maps = self.subject, self.resource.all("subjectMap")
        graphs = tuple(dict.fromkeys(value for each in subject_maps for value in self.terms.values(each, "graph")))
        classes = dict.fromkeys(constant(kind.term, "class") for each in subject_maps for kind in each.all("class"))
        assertions = []
        if classes and self.accepts_graphs(graphs):
            assertions.append(Assertion((Constant(Iri(RDF_TYPE)),), tuple(classes), graphs))
        for pair in self.resource.all("predicateObjectMap"):
            if self.accepts_graphs(all_graphs := tuple(dict.fromkeys(graphs + self.terms.values(pair, "graph")))):
                assertions += self.assertions(pair, all_graphs)
        if self.table is None:
            own = tuple(dict.fromkeys(assertions))
            self.assembly.add_place(Place(self.place, (subject,), selections=(self.selection,), assertions=own))
        elif assertions:
            self.add_rows(self.table, assertions)

    def accepts_graphs(self, graphs: tuple[Value, ...]) -> bool:
        """Warns if not."""
        if any(isinstance(graph, Constant) and not isinstance(graph.term, Iri) for graph in graphs):
            message = f"the triples map {_name(self.resource)} names a graph by a constant that is no IRI"
            self.resource.file.warn(f"{message}, so those triples are left out")
            return False
        return True

    def assertions(self, pair: Resource, graphs: tuple[Value, ...]) -> list[Assertion]:
        pair.expect("a predicate-object map", "predicate", "predicateMap", "object", "objectMap", "graph", "graphMap")
        predicates, objects = self.terms.values(pair, "predicate"), list(self.terms.values(pair, "object"))
        if not predicates or not (pair.all("object") or pair.all("objectMap")):
            raise MappingError("a predicate-object map needs a predicate and an object")
        for reference in filter(is_referencing, pair.all("objectMap")):
            reference.expect("an object map with a parent", "parentTriplesMap", "joinCondition")
            conditions = reference.all("joinCondition")
            for parent in self.parents(reference):
                if not conditions and self.iterates_as(parent):
                    objects.append(parent.subject)
                elif parent.table:
                    objects.append(self.looked_up(parent, conditions, "child", "parent"))
                elif self.table:
                    # Seen from the XML, the row is what is looked up.
                    if not all(isinstance(each, Constant) for each in (*predicates, *graphs)):
                        raise MappingError("a join from a code list needs a constant predicate and graph")
                    rows, name = parent.looked_up(self, conditions, "parent", "child"), self.assembly.claim(self.place)
                    joined = (Assertion(predicates, (parent.subject,), graphs),)
                    self.assembly.add_place(Place(name, (rows,), selections=(parent.selection,), assertions=joined))
                else:
                    scope = (SAME_DOCUMENT,) if self.terms.source.stands_for_each else ()
                    ends = self.end(conditions, "child", scope), parent.end(conditions, "parent", scope)
                    links = (Link(_link_predicate(each), ends[:1], ends[1:], graphs) for each in predicates)
                    self.assembly.links += links
        return [Assertion(predicates, tuple(objects), graphs)] if objects else []

    def iterates_as(self, other: _TriplesMap) -> bool:
        """However each of them spells its source."""
        if self.table or other.table:
            return other.source == self.source
        return other.selection == self.selection

    def parents(self, reference: Resource) -> Iterator[_TriplesMap]:
        for named in reference.all("parentTriplesMap"):
            if not (namesakes := self.others.get(named.term)):
                raise MappingError(
                    f"the parent {_name(named)} is not a triples map",
                    hint="If it is in another file, give that too, or the folder of both.",
                )
            near = [each for each in namesakes if each.resource.file is named.file]
            yield from near or (namesakes if isinstance(named.term, Iri) else ())

    def keys(self, conditions: list[Resource], side: str) -> _Keys:
        def key(condition: Resource) -> XPath | Template:
            condition.expect("a join condition", "child", "parent", "childMap", "parentMap")
            references = [each.term.lexical for each in condition.all(side) if isinstance(each.term, Literal)]
            if len(references) > 1:
                message = f'a join condition has {len(references)} values of {side}, and only "{references[0]}" counts'
                condition.file.warn(message)
            if references:
                return self.terms.reference(references[0])
            return self.terms.text(condition.one(side + "Map"))

        return list(map(key, conditions))

    def end(self, conditions: list[Resource], side: str, scope: tuple[Value, ...]) -> LinkEnd:
        """With no condition, all nodes join, as in RMLMapper."""
        fields = (*map(LiteralValue, self.keys(conditions, side)), *scope)
        return LinkEnd((self.place,), fields or (LiteralValue(Template(("all",))),))

    def looked_up(self, other: _TriplesMap, conditions: list[Resource], own_side: str, side: str) -> Value:
        """The subjects of those rows of the other's code list that join."""
        subject, own_keys, keys = other.subject, self.keys(conditions, own_side), other.keys(conditions, side)
        table = other.table
        assert table is not None
        entries: dict[str, dict[str, None]] = {}
        for row in range(len(table.rows)):
            iris = dict.fromkeys(_iris(table, subject, row))
            for key in product(*(table.strings(each, row) for each in keys)):
                entries.setdefault(KEY_SEPARATOR.join(key), {}).update(iris)
        return IriValue(self.terms.computed(lookup(list(map(as_expression, own_keys)), entries), *own_keys))

    def add_rows(self, table: CodeList, assertions: list[Assertion]) -> None:
        """Each row of a short list is a place with constants, which any document reaches, and which can be saved."""
        is_long = len(table.rows) > _MOST_ROWS_AS_PLACES
        if is_long and any(each.graphs for each in assertions):
            raise MappingError(
                f"a code list that gives triples in named graphs may have {_MOST_ROWS_AS_PLACES:,} rows, "
                f"and this has {len(table.rows):,}",
                hint="Leave out its graph maps.",
            )
        for row in range(len(table.rows)):
            own = (
                Assertion(
                    *(_of_row(table, values, row) for values in (each.predicates, each.objects, each.graphs or ()))
                )
                for each in assertions
            )
            given = tuple(each for each in own if each.predicates and each.objects)
            subjects = _of_row(table, (self.subject,), row)
            if is_long:
                for each in given:
                    self.assembly.rows += product(_terms(subjects), _terms(each.predicates), _terms(each.objects))
            elif given and subjects:
                place = self.assembly.claim(f"{self.place}-row{row + 1}")
                self.assembly.add_place(Place(place, subjects, selections=(Selection(XPath("/*")),), assertions=given))


def _iris(table: CodeList, value: Value, row: int) -> list[str]:
    if isinstance(value, Constant) and isinstance(value.term, Iri):
        return [value.term.value]
    assert isinstance(value, IriValue)
    return table.iris(value, row)


def _of_row(table: CodeList, values: Sequence[Value], row: int) -> tuple[Value, ...]:
    """The same values, with the row's cells in the place of their references."""

    def texts(text: XPath | Template | None) -> list[Template]:
        return [] if text is None else [Template((each,)) for each in table.strings(text, row)]

    def fixed(value: Value) -> Sequence[Value]:
        match value:
            case IriValue():
                return [Constant(Iri(iri)) for iri in table.iris(value, row)]
            case LiteralValue(text, rule, datatype, language):
                notes = [next(iter(texts(each)), None) for each in (datatype, language)]
                return [LiteralValue(each, rule, *notes) for each in texts(text)]
            case BlankValue(label):
                return [BlankValue(each, per_document=False) for each in texts(label or Template((f"row{row}",)))]
        return [value]

    return tuple(each for value in values for each in fixed(value))


def _terms(values: Sequence[Value]) -> Iterator[Term]:
    """Of what `_of_row` gives."""

    def spelled(text: XPath | Template | None) -> str:
        return str(text.parts[0]) if isinstance(text, Template) else ""

    for value in values:
        match value:
            case Constant(term):
                yield term
            case BlankValue(label):
                yield BlankNode(spelled(label).encode().hex())
            case LiteralValue(text, rule, datatype, language):
                lexical = spelled(text) if rule.whitespace == "preserve" else re.sub("[\t\n\r]", " ", spelled(text))
                lexical = re.sub(" +", " ", lexical).strip(" ") if rule.whitespace == "collapse" else lexical
                if re.fullmatch("[A-Za-z]+(-[A-Za-z0-9]+)*", tag := spelled(language)):
                    yield Literal(lexical, LANG_STRING, tag.lower())
                else:
                    yield Literal(lexical, spelled(datatype) if is_iri(spelled(datatype)) else rule.datatype)


def _link_predicate(predicate: Value) -> str:
    match predicate:
        case Constant(Iri(iri)):
            return iri
    raise MappingError("a join with a computed predicate is not supported")
