"""RDF terms. They are ours rather than rdflib's so that a query need not pay for importing it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, TypeAlias

from sparql2xq.base.records import dataclass
from sparql2xq.base.regexes import lazy_regex

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
OWL = "http://www.w3.org/2002/07/owl#"
XSD = "http://www.w3.org/2001/XMLSchema#"
SX = "urn:sparql2xq:fn#"
DEFAULT_VOCABULARY = "urn:sparql2xq:vocab#"
ONTOLOGY_GRAPH = "urn:sparql2xq:ontology"
DIMENSION = "urn:sparql2xq:dimension#"
OWL_TIME = "http://www.w3.org/2006/time#"
STANDARD_PREFIXES = {"rdf": RDF, "rdfs": RDFS, "owl": OWL, "xsd": XSD, "sx": SX}

RDF_TYPE = RDF + "type"
RDF_VALUE = RDF + "value"
LANG_STRING = RDF + "langString"
STRING = XSD + "string"
BOOLEAN = XSD + "boolean"
INTEGER = XSD + "integer"
DECIMAL = XSD + "decimal"
FLOAT = XSD + "float"
DOUBLE = XSD + "double"
DERIVED_INTEGERS = tuple(
    XSD + name
    for name in (
        *("long", "int", "short", "byte", "unsignedLong", "unsignedInt", "unsignedShort", "unsignedByte"),
        *("nonNegativeInteger", "positiveInteger", "nonPositiveInteger", "negativeInteger"),
    )
)
INTEGER_TYPES = frozenset({INTEGER, *DERIVED_INTEGERS})

NOT_IN_IRIS = lazy_regex(r'[\x00-\x20<>"{}|\\^`]')
# RFC 3987, as in local:is-valid-iri.
_IRI_FAULT = lazy_regex(
    r'[\x00-\x20<>"{}|\\^`\x7f-\x9f\ud800-\uf8ff\ufdd0-\ufdef\ufff0-\uffff\U000e0000-\U000e0fff\U000efffe-\U0010ffff]'
    r"|%(?![0-9A-Fa-f]{2})"
)
_PLAIN_IRI = lazy_regex(r"(?:urn:[a-z0-9:]*+|(?:https?|file)://[a-z0-9.-]*/)[A-Za-z0-9/._-]*+#?[A-Za-z0-9._-]*+")
_IRI = lazy_regex(
    r"[A-Za-z][A-Za-z0-9+.-]*:"
    r"(//([^/?#@\[\]]*@)?(\[[0-9A-Fa-f]*:[0-9A-Fa-f]*:[0-9A-Fa-f:.]*\]|[^/?#@:\[\]]*)(:[0-9]*)?([/?][^#\[\]]*)?"
    r"|/?([^/#\[\]][^#\[\]]*)?)(#[^#\[\]]*)?"
)


def is_iri(text: str) -> bool:
    """Whether the text is a valid, absolute IRI."""
    if _PLAIN_IRI.fullmatch(text):  # The others are slow to compile.
        return True
    return _IRI.fullmatch(text) is not None and not _IRI_FAULT.search(text)


def local_name(iri: str) -> str:
    return iri[max(map(iri.rfind, "#/:")) + 1 :]


@dataclass(frozen=True, slots=True)
class Iri:
    value: str

    if not TYPE_CHECKING:  # As the generated ones, only quicker. mypy would take them to mean something else.

        def __hash__(self):
            return hash(self.value)

        def __eq__(self, other):
            return isinstance(other, Iri) and self.value == other.value


@dataclass(frozen=True, slots=True)
class BlankNode:
    label: str


@dataclass(frozen=True, slots=True)
class Literal:
    """A literal with a language, which is in lower case, has the datatype `rdf:langString`."""

    lexical: str
    datatype: str = STRING
    language: str | None = None


Term: TypeAlias = Iri | BlankNode | Literal
Triple: TypeAlias = tuple[Term, Term, Term]


def tagged(term: Term) -> str:
    """The term as one string, whose first character tells its kind. Equal terms give equal strings.

    `<iri`   `_label`   `"text`   `@en text`   `#date 2020-01-31` (a datatype in xsd:)   `^datatype-iri text`
    """
    if isinstance(term, Iri):
        return "<" + term.value
    if isinstance(term, BlankNode):
        return "_" + term.label
    if term.language:
        return f"@{term.language} {term.lexical}"
    return datatype_tag(term.datatype) + term.lexical


def datatype_tag(datatype: str) -> str:
    """What stands before the lexical form in a tagged literal."""
    if datatype == STRING:
        return '"'
    return f"#{datatype.removeprefix(XSD)} " if datatype.startswith(XSD) else f"^{datatype} "


def from_tagged(text: str) -> Term:
    kind, rest = text[0], text[1:]
    if kind == "<":
        return Iri(rest)
    if kind == "_":
        return BlankNode(rest)
    if kind == '"':
        return Literal(rest)
    name, _, lexical = rest.partition(" ")
    if kind == "@":
        return Literal(lexical, LANG_STRING, name)
    return Literal(lexical, XSD + name if kind == "#" else name)


class TaggedRows(Sequence[tuple[Term, ...]]):
    """A long table, by columns of tagged terms: at least one, with no gaps. Only reading its rows makes terms."""

    def __init__(self, columns: Sequence[Sequence[str]]) -> None:
        self.columns = columns

    def __len__(self) -> int:
        return len(self.columns[0])

    def __iter__(self) -> Iterator[tuple[Term, ...]]:
        term = cache(from_tagged)
        return zip(*(map(term, column) for column in self.columns), strict=True)

    def __getitem__(self, index: Any) -> Any:
        cells = [column[index] for column in self.columns]
        return TaggedRows(cells) if isinstance(index, slice) else tuple(map(from_tagged, cells))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TaggedRows) and self.columns == other.columns

    def __hash__(self) -> int:
        return hash(tuple(map(tuple, self.columns)))
