"""An RML document as resources with properties, whichever of the R2RML and RML namespaces it uses."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping

from sparql2xq.base.records import dataclass
from sparql2xq.base.terms import BlankNode, Iri, Literal, Term, Triple
from sparql2xq.errors import MappingError

NAMESPACES = (
    "http://w3id.org/rml/",
    "http://www.w3.org/ns/r2rml#",
    "http://semweb.mmlab.be/ns/rml#",
    "http://semweb.mmlab.be/ns/ql#",
)
_OLD_FUNCTIONS = "http://semweb.mmlab.be/ns/fnml#"


def keyword(term: Term | None) -> str | None:
    """The local name of a term in one of RML's namespaces."""
    iri = term.value if isinstance(term, Iri) else ""
    return next((iri[len(start) :] for start in (*NAMESPACES, _OLD_FUNCTIONS) if iri.startswith(start)), None)


@dataclass(frozen=True, eq=False)
class Resource:
    term: Term
    graph: Mapping[Term, Mapping[str, list[Term]]]

    def all(self, name: str) -> list[Resource]:
        return [Resource(term, self.graph) for term in self.graph.get(self.term, {}).get(name, ())]

    def optional(self, name: str) -> Resource | None:
        found = self.all(name)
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

    def allow_only(self, *names: str) -> None:
        """Leaving out what we do not know, such as a function, would give other triples than the author's."""
        if unknown := sorted(set(self.graph.get(self.term, ())) - set(names)):
            raise MappingError(f"the RML property {unknown[0]} is not supported here")


def resources(triples: Iterable[Triple]) -> list[Resource]:
    """Everything that has a property in RML's namespaces, in the order of the file."""
    graph: dict[Term, dict[str, list[Term]]] = defaultdict(dict)
    for subject, predicate, value in triples:
        if name := keyword(predicate):
            graph[subject].setdefault(name, []).append(value)
    return [Resource(term, graph) for term in graph]
