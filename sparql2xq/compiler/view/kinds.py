"""What the compiler knows of a term before the query runs.

At run time every term is one XQuery item, and an unbound variable or an error is the empty sequence:

| Item | Term |
|---|---|
| an element or document node | its positional IRI |
| `xs:string` | an `xsd:string` |
| `xs:integer` `xs:decimal` `xs:float` `xs:double` `xs:boolean` | that literal, written as `string()` writes it |
| `xs:untypedAtomic` | any other term, in the form of `terms.tagged`: `<iri`, `@en text`, `#integer 007` |

So a term has one representation, except that a node's IRI may also be spelled out.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

from sparql2xq.base.records import dataclass
from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import BOOLEAN, DECIMAL, DOUBLE, FLOAT, INTEGER, Term
from sparql2xq.mapping.model import DOCUMENT

ANY_DATATYPE = "*"
NATIVE_DATATYPES = frozenset({INTEGER, DECIMAL, FLOAT, DOUBLE, BOOLEAN})
ELEMENT_FRAGMENT = "#element(/"
ELEMENT_IRI = lazy_regex(r"(?P<document>[^#]*)#element\(/(?P<steps>1(?:/[1-9][0-9]{0,8})*)\)")
"""All IRIs that an element can have. `local:node` is the same test at run time."""

_NONE: frozenset[str] = frozenset()


@dataclass(frozen=True, slots=True)
class Kinds:
    """An upper bound on a set of terms and on how they are held."""

    places: frozenset[str] = _NONE
    """Nodes of these places."""
    iris: frozenset[str] = _NONE
    """Exactly these IRIs, spelled out."""
    iri_prefixes: frozenset[str] = _NONE
    """Spelled-out IRIs that start with one of these. The empty prefix allows any."""
    blank: bool = False
    datatypes: frozenset[str] = _NONE
    """Literals of these datatypes, which may include `rdf:langString` and `ANY_DATATYPE`."""
    ill_typed: bool = False
    """A literal of a native datatype may be tagged because it has no value."""
    uncanonical: bool = False
    """A literal of a native datatype may be tagged although it has a value, as `007` has."""

    def __bool__(self) -> bool:
        return bool(self.places or self.spelled_iris or self.blank or self.datatypes)

    def __or__(self, other: Kinds) -> Kinds:
        return Kinds(
            self.places | other.places,
            self.iris | other.iris,
            self.iri_prefixes | other.iri_prefixes,
            self.blank or other.blank,
            self.datatypes | other.datatypes,
            self.ill_typed or other.ill_typed,
            self.uncanonical or other.uncanonical,
        )

    @property
    def spelled_iris(self) -> bool:
        return bool(self.iris or self.iri_prefixes)

    @property
    def only_nodes(self) -> bool:
        return bool(self.places) and not (self.spelled_iris or self.blank or self.datatypes)

    @property
    def only_literals(self) -> bool:
        return bool(self.datatypes) and not (self.places or self.spelled_iris or self.blank)

    @property
    def only_datatype(self) -> str | None:
        """The datatype, if every term is a literal of the same one."""
        if self.only_literals and len(self.datatypes) == 1 and ANY_DATATYPE not in self.datatypes:
            return next(iter(self.datatypes))
        return None

    def may_spell(self, places: frozenset[str]) -> bool:
        """Whether one of the spelled-out IRIs can be that of a node in `places`."""
        if not places or not self.spelled_iris:
            return False
        documents, elements = _spellable(self.iris, self.iri_prefixes)
        return (documents and DOCUMENT in places) or (elements and places != {DOCUMENT})

    def allows_iri(self, iri: str) -> bool:
        return iri in self.iris or iri.startswith(tuple(self.iri_prefixes))

    def _allowed(self, iris: frozenset[str]) -> frozenset[str]:
        return frozenset(filter(self.allows_iri, iris)) if self.iri_prefixes else iris & self.iris

    def common(self, other: Kinds) -> Kinds:
        """A bound on the terms that are of both kinds, however they are held. It is as nodes if that tells more."""
        return other.narrowed(self) if other.only_nodes else self.narrowed(other)

    def narrowed(self, other: Kinds) -> Kinds:
        """Those of these kinds that can be the same term as one of `other`. Places are taken to be disjoint."""
        places = self.places & other.places
        for part in (self.places & {DOCUMENT}, self.places - {DOCUMENT}):
            if other.may_spell(part):
                places |= part
        if self.may_spell(other.places):
            iris, prefixes = self.iris, self.iri_prefixes
        else:
            iris = other._allowed(self.iris) | self._allowed(other.iris)
            prefixes = frozenset(
                max(ours, theirs)
                for ours in self.iri_prefixes
                for theirs in other.iri_prefixes
                if ours.startswith(theirs) or theirs.startswith(ours)
            )
        if ANY_DATATYPE in other.datatypes:
            datatypes = self.datatypes
        else:
            datatypes = other.datatypes if ANY_DATATYPE in self.datatypes else self.datatypes & other.datatypes
        return Kinds(
            places,
            iris,
            prefixes,
            self.blank and other.blank,
            datatypes,
            self.ill_typed and bool(datatypes),
            self.uncanonical and bool(datatypes),
        )


@lru_cache(maxsize=64)
def _spellable(iris: frozenset[str], prefixes: frozenset[str]) -> tuple[bool, bool]:
    """Whether a document can have such an IRI, and whether an element can. A large schema has thousands of classes."""
    of_documents = bool(prefixes - {ELEMENT_FRAGMENT}) or any("#" not in iri for iri in iris)
    return of_documents, any(not text or ELEMENT_FRAGMENT in text for text in iris | prefixes)


NOTHING = Kinds()
ANY_IRI = Kinds(iri_prefixes=frozenset({""}))
ANY_BLANK = Kinds(blank=True)
ANY_LITERAL = Kinds(datatypes=frozenset({ANY_DATATYPE}), ill_typed=True, uncanonical=True)
ANY_TERM = ANY_IRI | ANY_BLANK | ANY_LITERAL


def union_of(options: Iterable[Kinds]) -> Kinds:
    parts = list(options)
    if len(parts) == 1:
        return parts[0]
    return Kinds(
        _NONE.union(*(part.places for part in parts)),
        _NONE.union(*(part.iris for part in parts)),
        _NONE.union(*(part.iri_prefixes for part in parts)),
        any(part.blank for part in parts),
        _NONE.union(*(part.datatypes for part in parts)),
        any(part.ill_typed for part in parts),
        any(part.uncanonical for part in parts),
    )


def literals_of(*datatypes: str, ill_typed: bool = False) -> Kinds:
    return Kinds(datatypes=frozenset(datatypes), ill_typed=ill_typed)


def any_literals_of(datatype: str) -> Kinds:
    """With any lexical form."""
    is_native = datatype in NATIVE_DATATYPES
    return Kinds(datatypes=frozenset({datatype}), ill_typed=is_native, uncanonical=is_native)


@dataclass(frozen=True, slots=True)
class Operand:
    """XQuery code that gives one term or none."""

    code: str
    kinds: Kinds
    certain: bool = False
    """It always gives a term."""
    constant: Term | None = None


UNBOUND = Operand("()", NOTHING)
