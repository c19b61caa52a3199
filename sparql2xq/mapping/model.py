"""What a mapping says. Every mapping format loads into this model, and the compiler sees nothing else.

A *place* is a set of XML nodes. Places are reached from the document, or from each other, so they form a graph that
may have cycles. Each node of a place stands for a term, and gives triples about it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias
from typing import Literal as OneOf
from urllib.parse import quote

from sparql2xq.base.names import XSI, Name, NameTest, Wildcard
from sparql2xq.base.records import dataclass, field
from sparql2xq.base.terms import DEFAULT_VOCABULARY, STRING, Iri, Term, Triple
from sparql2xq.errors import MappingError

if TYPE_CHECKING:
    from sparql2xq.documents import Stamp
    from sparql2xq.mapping.dimensions.rules import Dimensions
    from sparql2xq.mapping.graphs import GraphFiles

DOCUMENT = "/"
"""The place of all document nodes. Every mapping has it."""


@dataclass(frozen=True, slots=True)
class Origin:
    """Where a mapping file says something. It serves messages alone."""

    file: str
    line: int | None = None
    part: str | None = None
    """What to call the spot in a format that has no lines."""
    generated: bool = False
    """The file covers all that a schema allows, so much of it is bound to match nothing."""


@dataclass(frozen=True, slots=True)
class XPath:
    """An XPath 3.1 expression with the prefixes that it uses. The empty prefix is the default element namespace."""

    text: str
    namespaces: tuple[tuple[str, str], ...] = ()
    origin: Origin | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Refused(XPath):
    """Stands for an XPath that may not run. Only the queries that need it fail."""

    cause: str = ""
    hint: str | None = None

    def error(self) -> MappingError:
        assert self.origin is not None
        return MappingError(f"in {self.origin.part}: {self.cause}", self.origin.file, hint=self.hint)


SELF = XPath(".")
HAS_STRUCTURE = XPath("* or (@* except @xsi:*)", (("xsi", XSI),))
OWN_TEXT = XPath("self::*[text()[normalize-space()]]")
"""These two are for the elements that a schema leaves open."""


@dataclass(frozen=True, slots=True)
class Template:
    """One string for each combination of the parts' items; none if a part selects nothing."""

    parts: tuple[str | XPath, ...]


Whitespace: TypeAlias = OneOf["preserve", "replace", "collapse"]


@dataclass(frozen=True, slots=True)
class LiteralRule:
    """How the text of a node becomes literals. The steps apply in the order of the fields."""

    nillable: bool = False
    """An element whose `xsi:nil` is true gives nothing."""
    default: str | None = None
    """Stands for an element with no text, or for the absent attribute of an `Edge`."""
    skip_blank: bool = False
    """Text that is all white space gives nothing."""
    whitespace: Whitespace = "preserve"
    is_list: bool = False
    """Each token gives a literal."""
    members: tuple[str, ...] = ()
    """A union: the first of these XSD datatypes that accepts the text is used in the place of `datatype`."""
    datatype: str = STRING
    canonical: bool = True
    """Numbers and booleans are written as XPath casts them to strings, and empty text gives nothing unless it is an
    `xsd:string`. Otherwise the text stays as it is."""
    own_language: bool = False
    """An `xsd:string` takes its language from a well-formed `xml:lang` on its own element."""
    pointer: OneOf["fragment", "file", "address"] | None = None
    """For the keys of `--links`, in the place of all other steps: the `a` of each `#a`; the address that each other
    token names; or the address of a document, or of the element whose identifier this is."""


@dataclass(frozen=True, slots=True)
class Constant:
    term: Term


@dataclass(frozen=True, slots=True)
class LiteralValue:
    """Literals from each item of `text`. A computed language or datatype that is not empty overrides the rule's."""

    text: XPath | Template = SELF
    rule: LiteralRule = LiteralRule()
    datatype: XPath | Template | None = None
    language: XPath | Template | None = None


@dataclass(frozen=True, slots=True)
class IriValue:
    """IRIs from each item of `text`; a template's computed parts are percent-encoded as in R2RML.

    Text with no scheme is appended to `base`. What is still no absolute IRI gives nothing.
    """

    text: XPath | Template
    base: str | None = None


@dataclass(frozen=True, slots=True)
class BlankValue:
    """A blank node for each label, or for the node itself if there is no `label`."""

    label: XPath | Template | None = None
    per_document: bool = True
    """Equal labels in two documents are two blank nodes."""


@dataclass(frozen=True, slots=True)
class NodeValue:
    """The terms of those nodes along `path` that are in one of `places`."""

    path: XPath
    places: tuple[str, ...]


SAME_DOCUMENT = NodeValue(XPath("root(.)"), (DOCUMENT,))
"""The node's document. As a field of a link's ends, it keeps the link within one document."""

Value: TypeAlias = Constant | LiteralValue | IriValue | BlankValue | NodeValue
"""Any number of terms, computed from a node."""


def xpaths_in(part: object) -> list[XPath]:
    """Those of a value, a template or a guard."""
    match part:
        case Template(parts):
            return [each for each in parts if isinstance(each, XPath)]
        case LiteralValue(text, _, datatype, language):
            return [*xpaths_in(text), *xpaths_in(datatype), *xpaths_in(language)]
        case IriValue(source) | BlankValue(source) | NodeValue(source):
            return xpaths_in(source)
    return [part] if isinstance(part, XPath) else []


@dataclass(frozen=True, slots=True)
class OwnName:
    """A property named after the element or attribute itself, as under a wildcard.

    A name in no namespace takes the vocabulary of its parent element's namespace. If the parent has none, it takes
    `vocabulary`; if that is None, the vocabulary of the nearest ancestor with a namespace, else the mapping's
    `default_vocabulary`.
    """

    vocabulary: str | None = None


Target: TypeAlias = str | LiteralRule
"""The name of a place or of a choice, or a rule that makes literals of the node."""


@dataclass(frozen=True, slots=True)
class Edge:
    """Leads from a place to some children or attributes, and gives a triple for each of them and each property."""

    axis: OneOf["child", "attribute"]
    test: NameTest
    target: Target
    properties: tuple[str | OwnName, ...] = ()
    repeats: bool = True
    """False if the schema allows one at most. Documents may break that, so answers never rely on it."""
    origin: Origin | None = field(default=None, compare=False, repr=False)

    @property
    def has_default(self) -> bool:
        """Whether it gives a triple even where there is no such attribute."""
        return self.axis == "attribute" and isinstance(self.target, LiteralRule) and self.target.default is not None


@dataclass(frozen=True, slots=True)
class XsiType:
    """True of an element whose `xsi:type` names one of these types."""

    names: frozenset[Name]


Guard: TypeAlias = XsiType | XPath
"""An XPath guard that raises an error is false."""


@dataclass(frozen=True, slots=True)
class Choice:
    """Sends an element to the target of the first guard that is true of it. Choices may nest, but not in a cycle."""

    name: str
    cases: tuple[tuple[Guard, Target], ...]
    otherwise: Target | None

    @property
    def options(self) -> tuple[Target, ...]:
        return (*(option for _, option in self.cases), *filter(None, [self.otherwise]))


@dataclass(frozen=True, slots=True)
class SharedEdges:
    """Those edges of a named group whose name passes `test`: the global declarations that a wildcard admits."""

    group: str
    test: Wildcard


@dataclass(frozen=True, slots=True)
class Selection:
    """The elements or attributes that `path` selects from each node of the place `origin`."""

    path: XPath
    origin: str = DOCUMENT
    document: str | None = None
    """Only in documents whose IRI ends in `/` and this, percent-encoded. It may have `*` and `**/` in it."""


def document_pattern(name: str) -> str:
    """The regular expression, for Python and for XPath, that the IRIs of such documents match."""
    pattern = quote(name, safe="/*").replace(".", r"\.").replace("**/", "(.+/)?")
    return "/" + pattern.replace("*", "[^/]*") + "$"


@dataclass(frozen=True, slots=True)
class Assertion:
    """Triples for every combination of the values, from each node of a place. The subject is the place's term."""

    predicates: tuple[Value, ...]
    objects: tuple[Value, ...]
    graphs: tuple[Value, ...] | None = None
    """None puts the triples in their document's graph and in the default graph. Otherwise they are in each graph that
    the values name; they are in the default graph when there is none, or when one is `DEFAULT_GRAPH`."""


DEFAULT_GRAPH = "urn:sparql2xq:default"


def are_named_only(graphs: tuple[Value, ...] | None) -> bool:
    """Whether they are meant to keep triples out of the default graph."""

    def is_optional(graph: Value) -> bool:
        """A hand-written path, as for TriX, leaves it to the data whether a graph has a name."""
        match graph:
            case IriValue(XPath(origin=origin)) | BlankValue(XPath(origin=origin)):
                return not (origin and origin.part)
        return False

    return graphs is not None and not all(map(is_optional, graphs)) and Constant(Iri(DEFAULT_GRAPH)) not in graphs


@dataclass(frozen=True, slots=True)
class Place:
    name: str
    terms: tuple[Value, ...] | None = None
    """What each node stands for. None is its positional IRI (`…#element(/1/2)`, or the document's IRI)."""
    unique: bool = False
    """A promise that each node has one term at most, which no other node of this place has."""
    selections: tuple[Selection, ...] = ()
    """Ways into this place, besides the edges that lead here."""
    classes: tuple[str, ...] = ()
    edges: tuple[Edge, ...] = ()
    shared: tuple[SharedEdges, ...] = ()
    assertions: tuple[Assertion, ...] = ()
    graph_names: tuple[Value, ...] = ()
    """Named graphs that exist even with no triple in them."""


@dataclass(frozen=True, slots=True)
class LinkEnd:
    """Each node of `places` has a key for every combination of its fields' terms."""

    places: tuple[str, ...]
    fields: tuple[Value, ...]


@dataclass(frozen=True, slots=True)
class Link:
    """A triple from each source to each target that shares a key with it.

    A scope is one more field, such as `SAME_DOCUMENT`.
    """

    predicate: str
    sources: tuple[LinkEnd, ...]
    targets: tuple[LinkEnd, ...]
    graphs: tuple[Value, ...] | None = None
    """As for an `Assertion`, computed from the source."""
    is_pointer: bool = False
    """It comes from `--links`, so it is worked out anew for other data, and is not saved."""
    looks_further: bool = False
    """A key that no target has leads to the target with the same first field, if there is exactly one."""

    @property
    def target_places(self) -> frozenset[str]:
        return frozenset(place for end in self.targets for place in end.places)


@dataclass(frozen=True, slots=True)
class Question:
    """What a mapping leaves to the data. `document` is as in a `Selection`, or is the path of a code list."""

    kind: OneOf["prefix", "root prefix", "similar", "prefixed root", "other root", "stand-in", "file"]
    document: str | None
    name: str


Answers: TypeAlias = Mapping[Question, tuple[str, ...]]


def no_ontology() -> Sequence[Triple]:
    return ()


@dataclass(frozen=True)
class MappingModel:
    places: Mapping[str, Place]
    choices: Mapping[str, Choice] = field(default_factory=dict)
    """Places and choices share one set of names."""
    edge_groups: Mapping[str, tuple[Edge, ...]] = field(default_factory=dict)
    links: tuple[Link, ...] = ()
    prefixes: Mapping[str, str] = field(default_factory=dict)
    """The SPARQL prefixes that queries may use undeclared, besides the standard ones."""
    xml_prefixes: Mapping[str, str] = field(default_factory=dict)
    """Prefixes, none of them empty, for showing XML names."""
    default_vocabulary: str = DEFAULT_VOCABULARY
    exhaustive: bool = False
    """A promise that holds for a schema's mapping: no element is in two places, and in a valid document every element
    is reached by an edge."""
    bare_pointers: frozenset[Name] | None = None
    """None without `--links`. Otherwise the attributes that are known to name identifiers without a `#`."""
    dimensions: Dimensions | None = None
    """In which worlds the elements hold. It is no part of a saved mapping."""
    graphs: GraphFiles | None = field(default=None, compare=False)
    """The RDF beside the XML. It is no part of a saved mapping."""
    pooled: Mapping[str, frozenset[str]] = field(default_factory=dict, compare=False)
    """For each inferred property, the other datatypes that `--fit-types` would give it. It serves messages alone."""
    source: OneOf["schema", "data", "file"] = field(default="file", compare=False)
    """What the mapping was made from just now. It serves messages alone."""
    namespace: str | None = field(default=None, compare=False)
    """That of the schema which the user named. It serves messages alone."""
    has_path_sets: bool = field(default=False, compare=False)
    """Path sets take their datatypes from a schema or an ontology."""
    asked: Answers = field(default_factory=dict, compare=False)
    """Its questions, with the answers that it was read with. If the data gives others, it is read again."""
    gaps: tuple[MappingError, ...] = field(default=(), compare=False)
    """What the data must supply before it can be used."""
    refused: tuple[Refused, ...] = field(default=(), compare=False)
    """Its XPaths that may not run."""
    code_lists: tuple[Stamp, ...] = field(default=(), compare=False)
    """The CSV and JSON files that it holds tables of, as they were when it was read."""
    ontology: Callable[[], Sequence[Triple]] = field(default=no_ontology, compare=False)
    """Called only when the ontology is needed, since a large one is slow to build or read. It caches its result."""
    _leaves: dict[str, tuple[Target, ...]] = field(default_factory=dict, init=False, compare=False, repr=False)

    @cached_property
    def has_named_graphs(self) -> bool:
        """Whether there may be triples that the default graph lacks."""
        assertions = (each for place in self.places.values() for each in place.assertions)
        return any(map(are_named_only, [*(each.graphs for each in assertions), *(each.graphs for each in self.links)]))

    def leaves(self, target: Target) -> tuple[Target, ...]:
        """The places and literal rules that a target can turn out to be."""
        if isinstance(target, LiteralRule) or (choice := self.choices.get(target)) is None:
            return (target,)
        if target not in self._leaves:
            leaves = (leaf for option in choice.options for leaf in self.leaves(option))
            self._leaves[target] = tuple(dict.fromkeys(leaves))
        return self._leaves[target]

    def declared(self, target: Target | None) -> Target | None:
        """Where an element goes when no guard is true of it."""
        while isinstance(target, str) and target in self.choices:
            target = self.choices[target].otherwise
        return target

    def text_values(self, target: Target | None) -> list[LiteralValue]:
        """The literals that an element gives, as itself or from its place."""
        if not isinstance(target, str):
            return [LiteralValue(SELF, target)] if target else []
        values = (value for assertion in self.places[target].assertions for value in assertion.objects)
        return [value for value in values if isinstance(value, LiteralValue)]

    def places_of(self, targets: Iterable[Target]) -> tuple[str, ...]:
        leaves = (leaf for target in dict.fromkeys(targets) for leaf in self.leaves(target))
        return tuple(dict.fromkeys(leaf for leaf in leaves if isinstance(leaf, str)))

    def edges_of(self, place: Place) -> Iterator[Edge]:
        yield from place.edges
        for shared in place.shared:
            for edge in self.edge_groups[shared.group]:
                if isinstance(edge.test, Name) and shared.test.matches(edge.test):
                    yield edge
