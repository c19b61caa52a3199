"""RML files as resources with properties, whichever of the R2RML, RML and CARML namespaces they use."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from sparql2xq.base.records import dataclass, field
from sparql2xq.base.terms import BlankNode, Iri, Literal, Term, Triple
from sparql2xq.errors import MappingError, Sparql2xqWarning, located

RML = "http://w3id.org/rml/"
NAMESPACES = (RML, "http://www.w3.org/ns/r2rml#", "http://semweb.mmlab.be/ns/rml#", "http://semweb.mmlab.be/ns/ql#")
_EXTENSIONS = ("http://semweb.mmlab.be/ns/fnml#", "http://w3id.org/fnml/", "http://carml.taxonic.com/carml/")
_SYNONYMS = {
    "column": "reference",
    "multiReference": "reference",
    "multiTemplate": "template",
    "multiFunctionValue": "functionValue",
    "multiJoinCondition": "joinCondition",
    "execution": "functionExecution",
    "declaresNamespace": "namespace",
    "namespaceName": "namespaceURL",
    "url": "path",
    "http://www.w3.org/ns/csvw#url": "path",
    "http://www.w3.org/ns/csvw#dialect": "dialect",
    "http://www.w3.org/ns/csvw#delimiter": "delimiter",
    "http://www.w3.org/ns/csvw#null": "null",
    "http://www.w3.org/ns/dcat#downloadURL": "path",
    "http://www.w3.org/ns/dcat#distribution": "distribution",
}
# Leaving these out would give other triples than the author's.
_UNSUPPORTED = frozenset(
    ["gather", "gatherAs", "viewOn", "field", "quotedTriplesMap", "query", "sqlQuery", "tableName", "condition"]
)
_IDLE = frozenset(["inverseExpression", "sqlVersion", "encoding", "compression", "return", "returnMap"])
_DEEPEST_COMPARED = 8


def keyword(term: Term | None) -> str | None:
    """The local name of a term in one of RML's namespaces."""
    iri = term.value if isinstance(term, Iri) else ""
    name = next((iri[len(start) :] for start in (*NAMESPACES, *_EXTENSIONS) if iri.startswith(start)), None)
    return _SYNONYMS.get(name or iri, name)


@dataclass(eq=False)
class File:
    path: Path
    base: str | None
    prefixes: dict[str, str]
    group: list[File]
    """The files that are read together, this one among them."""
    properties: dict[Term, dict[str, list[Term]]] = field(default_factory=dict)
    said: set[str] = field(default_factory=set)

    def add(self, triples: Iterable[Triple]) -> None:
        """Other engines read all files against one base, so `<#Map>` is the same in each."""
        own = self.path.absolute().as_uri() + "#"

        def shared(term: Term) -> Term:
            return Iri("#" + term.value[len(own) :]) if isinstance(term, Iri) and term.value.startswith(own) else term

        for subject, predicate, value in triples:
            if name := keyword(predicate):
                kept = value if name in ("constant", "subject", "predicate", "object", "class", "graph") else None
                self.properties.setdefault(shared(subject), {}).setdefault(name, []).append(kept or shared(value))

    def is_whole(self, term: Term) -> bool:
        """Whether what it says of the resource needs no other file. Two files may each have their own `ex:Map`."""
        own = self.properties.get(term, {}).keys()
        return {"logicalSource", "subjectMap"} <= own or {"logicalSource", "subject"} <= own

    def warn(self, message: str) -> None:
        if message not in self.said:
            self.said.add(message)
            warnings.warn(located(message, str(self.path)), Sparql2xqWarning, stacklevel=1)


@dataclass(frozen=True)
class Resource:
    term: Term
    file: File

    def files(self) -> Sequence[File]:
        """Those that describe it."""
        file, term = self.file, self.term
        if not isinstance(term, Iri) or (term in file.properties and not self.is_triples_map(file)):
            return [file]
        others = [each for each in file.group if term in each.properties]
        if not self.is_triples_map(*others):
            return others[:1]
        return [each for each in others if each is file or not (file.is_whole(term) and each.is_whole(term))]

    def is_triples_map(self, *files: File) -> bool:
        marks = {"logicalSource", "logicalTable", "subjectMap", "subject", "predicateObjectMap"}
        return any(marks & each.properties[self.term].keys() for each in files)

    def names(self) -> set[str]:
        return {name for file in self.files() for name in file.properties.get(self.term, ())}

    def all(self, name: str) -> list[Resource]:
        files = self.files()
        return [Resource(term, file) for file in files for term in file.properties.get(self.term, {}).get(name, ())]

    def distinct(self, name: str) -> list[Resource]:
        """Those that say the same count once."""
        found = self.all(name)
        return found if len(found) < 2 else list({each.content(_DEEPEST_COMPARED): each for each in found}.values())

    def content(self, depth: int) -> object:
        if not depth or not (names := self.names()):
            return self.term
        return frozenset((name, each.content(depth - 1)) for name in names for each in self.all(name))

    def optional(self, name: str) -> Resource | None:
        found = self.distinct(name)
        if len(found) > 1:
            raise MappingError(f"there are {len(found)} values of {name}, where one at most is allowed")
        return found[0] if found else None

    def one(self, name: str) -> Resource:
        if (found := self.optional(name)) is None:
            raise MappingError(f"{name} is missing")
        return found

    def text(self, name: str) -> str | None:
        match self.optional(name):
            case Resource(Literal(text) | Iri(text)):
                return text
            case Resource(BlankNode()):
                raise MappingError(f"{name} must be a string or an IRI")
        return None

    def keyword(self, name: str) -> str | None:
        found = self.optional(name)
        return (keyword(found.term) or self.text(name)) if found else None

    def expect(self, what: str, *names: str) -> None:
        """Other engines pass over what they do not know."""
        for name in sorted(self.names() - {*names, *_IDLE}):
            if name in _UNSUPPORTED:
                raise MappingError(f"the RML property {name} is not supported")
            self.file.warn(f"the RML property {name} has no effect on {what}, and is passed over")
