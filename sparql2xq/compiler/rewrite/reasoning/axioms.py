"""The axioms of an ontology as rules, with a list of those that are not used, or not in full."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import count, pairwise, product
from math import prod
from typing import Any

from sparql2xq.base.terms import OWL, RDF, RDFS, XSD, BlankNode, Iri, Literal, Term, Triple
from sparql2xq.compiler.plan import Values
from sparql2xq.compiler.rewrite.reasoning.existentials import (
    Classes,
    Existentials,
    Generator,
    Role,
    Unnamed,
    is_in_elhi,
)
from sparql2xq.compiler.rewrite.reasoning.rules import THING, TYPE, Atom, Body, Rule, well_formed
from sparql2xq.syntax.sparql.algebra import Slot, Variable
from sparql2xq.syntax.sparql.printer import format_term

_MOST_ALTERNATIVES = 1000
_DEEPEST_EXPRESSION = 30
_X, _Y, _Z = Variable("x"), Variable("y"), Variable("z")


@cache
def _iri(namespace: str, name: str) -> Iri:
    return Iri(namespace + name)


@cache
def _iris(namespace: str, names: str) -> frozenset[Term]:
    return frozenset(Iri(namespace + name) for name in names.split())


_EVERYTHING = _iris(OWL, "Thing") | _iris(RDFS, "Resource")
_TOP_PROPERTIES = _iris(OWL, "topObjectProperty topDataProperty")
_DATATYPES = (
    _iris(RDFS, "Literal") | _iris(RDF, "langString PlainLiteral XMLLiteral HTML") | _iris(OWL, "real rational")
)
_DECLARATIONS = (
    _iris(OWL, "Class ObjectProperty DatatypeProperty AnnotationProperty OntologyProperty Ontology Restriction")
    | _iris(OWL, "DeprecatedClass DeprecatedProperty")
    | _iris(RDFS, "Class Datatype")
    | _iris(RDF, "Property")
)
_SILENT_TYPES = _DECLARATIONS | _EVERYTHING | _iris(OWL, "NamedIndividual")
_ANNOTATIONS = _iris(RDFS, "label comment seeAlso isDefinedBy") | _iris(
    OWL, "versionInfo versionIRI priorVersion backwardCompatibleWith incompatibleWith deprecated"
)
_RELATING = _iris(RDFS, "subClassOf subPropertyOf domain range") | _iris(
    OWL, "equivalentClass equivalentProperty propertyChainAxiom disjointWith propertyDisjointWith"
)
_CHARACTERISTICS = _iris(OWL, "SymmetricProperty TransitiveProperty ReflexiveProperty")
_INDIVIDUAL = Atom((_X, TYPE, THING))


def _says_nothing(predicate: Term, object_: Term) -> bool:
    """A declaration, an annotation, or what is true of every property."""
    if predicate == _iri(RDFS, "subPropertyOf"):
        return object_ in _TOP_PROPERTIES
    return predicate in _ANNOTATIONS or (predicate == TYPE and object_ in _SILENT_TYPES)


class Axioms:
    """`origins` says where each triple is from. `given` names the ontologies at hand, which need no importing."""

    def __init__(self, origins: Mapping[Triple, str], given: frozenset[Term], prefixes: Mapping[str, str]) -> None:
        self._given = given
        self._prefixes = prefixes
        self._about: dict[Term, dict[Term, list[Term]]] = defaultdict(lambda: defaultdict(list))
        for subject, predicate, object_ in origins:
            self._about[subject][predicate].append(object_)
        self._objects = {object_ for _, _, object_ in origins}
        self._is_complete = True
        self._names: Iterator[Variable] = iter(())
        self.rules: list[Rule] = []
        self.unused: list[str] = []
        self._origin = ""
        self._generators: dict[tuple[Role, Classes, bool], Generator] = {}
        self._values: dict[tuple[Term], None] = {}
        """The individuals that `owl:hasValue` names."""
        self._beyond: list[tuple[Triple, list[Rule]]] = []
        """The axioms that are not in ELHI, with their rules."""
        for triple, origin in origins.items():
            if self._is_axiom(triple):
                self._read(triple, origin)
        self.existentials = Existentials([*self._generators.values()], self.rules) if self._generators else None
        if self.existentials is not None:
            unnamed = Unnamed(self.existentials)
            for axiom, rules in self._beyond:
                if any(map(unnamed.is_passed_over_by, rules)):
                    self.unused.append(f"{rules[0].origin}: {self._text(axiom)} (not used for unnamed individuals)")
        if self._values and any(_INDIVIDUAL in rule.body.atoms for rule in self.rules):
            self.rules.append(Rule(_INDIVIDUAL, Body(tables=(Values((_X,), tuple(self._values)),)), origin="values"))

    def _read(self, axiom: Triple, origin: str) -> None:
        self._is_complete, self._names = True, (Variable(f"y{number}") for number in count(1))
        self._origin = origin
        rules = [
            rule
            for head, atoms in self._implications(*axiom)
            if head not in atoms and (rule := well_formed(head, Body(tuple(atoms)), origin))
        ]
        self.rules += rules
        if not self._is_complete:
            self.unused.append(f"{origin}: {self._text(axiom)}" + (" (used in part)" if rules else ""))
        elif beyond := [rule for rule in rules if not is_in_elhi(rule)]:
            self._beyond.append((axiom, beyond))

    def _is_axiom(self, triple: Triple) -> bool:
        """Not so declarations, annotations, and the parts of an expression that some axiom holds."""
        subject, predicate, object_ = triple
        if _says_nothing(predicate, object_):
            return False
        if predicate in _RELATING or (predicate == TYPE and object_ in _CHARACTERISTICS):
            return True
        if isinstance(subject, BlankNode):
            if subject in self._objects or self._has_type(subject, _iris(OWL, "Axiom Annotation")):
                return False
            # An expression is shown with the axiom that it is the subject of; any other node, once.
            about = self._about[subject]
            first = next((p, o) for p, objects in about.items() for o in objects if not _says_nothing(p, o))
            return _RELATING.isdisjoint(about) and (predicate, object_) == first
        if isinstance(predicate, Iri) and predicate.value.startswith((OWL, RDF, RDFS)):
            return True
        is_annotation = self._has_type(predicate, _iris(OWL, "AnnotationProperty"))
        return not (is_annotation or self._has_type(subject, _DECLARATIONS))

    def _implications(self, subject: Term, predicate: Term, object_: Term) -> Iterator[tuple[Atom, list[Atom]]]:
        name = predicate.value.removeprefix(OWL).removeprefix(RDFS) if isinstance(predicate, Iri) else ""
        match name:
            case "subClassOf":
                yield from self._subclass(subject, object_)
            case "equivalentClass":
                yield from self._subclass(subject, object_)
                yield from self._subclass(object_, subject)
            case "intersectionOf" | "unionOf" | "someValuesFrom" | "hasValue" if isinstance(subject, Iri):
                yield from self._defined_in_place(subject)
            case "onProperty" if self._value(subject, "someValuesFrom") or self._value(subject, "hasValue"):
                return
            case "domain" | "range" if not self._is_datatype(object_):
                body = self._link(_X, subject, _Y)
                yield from ((head, body) for head in self._heads(object_, _X if name == "domain" else _Y) if body)
            case "range":
                return
            case "imports":
                self._is_complete = object_ in self._given
            case _:
                for heads, body in self._of_properties(subject, name, object_):
                    yield from ((head, body) for head in heads if self._is_complete)

    def _of_properties(self, one: Term, name: str, other: Term) -> list[tuple[list[Atom], list[Atom]]]:
        link = self._link
        if name == "subPropertyOf":
            return [(link(_X, other, _Y), link(_X, one, _Y))]
        if name in ("equivalentProperty", "inverseOf"):
            ours, theirs = link(_X, one, _Y), link(_Y, other, _X) if name == "inverseOf" else link(_X, other, _Y)
            return [(ours, theirs), (theirs, ours)]
        if name == "propertyChainAxiom" and (steps := self._members(other)):
            stops = pairwise([_X, *(next(self._names) for _ in steps[1:]), _Z])
            chain = [atom for step, (start, end) in zip(steps, stops, strict=True) for atom in link(start, step, end)]
            return [(link(_X, one, _Z), chain)]
        if name == TYPE.value and other == Iri(OWL + "SymmetricProperty"):
            return [(link(_Y, one, _X), link(_X, one, _Y))]
        if name == TYPE.value and other == Iri(OWL + "TransitiveProperty"):
            return [(link(_X, one, _Z), link(_X, one, _Y) + link(_Y, one, _Z))]
        if name == TYPE.value and other == Iri(OWL + "ReflexiveProperty"):
            return [(link(_X, one, _X), [_INDIVIDUAL])]
        return self._unsupported()

    def _subclass(self, narrower: Term, broader: Term) -> Iterator[tuple[Atom, list[Atom]]]:
        if heads := self._heads(broader, _X):
            yield from self._for_bodies(heads, self._bodies(narrower, _X))

    def _defined_in_place(self, name: Iri) -> Iterator[tuple[Atom, list[Atom]]]:
        """A named class that has a constructor of its own is equivalent to what that builds."""
        member = Atom((_X, TYPE, name))
        yield from self._for_bodies([member], self._constructed_bodies(name, _X, 0))
        yield from ((head, [member]) for head in self._constructed_heads(name, _X, 0))

    def _for_bodies(self, heads: list[Atom], bodies: list[list[Atom]]) -> Iterator[tuple[Atom, list[Atom]]]:
        return product(heads, [body or [_INDIVIDUAL] for body in bodies])

    def _heads(self, class_: Term, member: Variable, depth: int = 0) -> list[Atom]:
        """The triples that membership implies."""
        if isinstance(class_, Iri):
            return [] if class_ in _EVERYTHING else [Atom((member, TYPE, class_))]
        return self._constructed_heads(class_, member, depth)

    def _constructed_heads(self, class_: Term, member: Variable, depth: int) -> list[Atom]:
        if depth < _DEEPEST_EXPRESSION and (parts := self._members(self._value(class_, "intersectionOf"))):
            return [head for part in parts for head in self._heads(part, member, depth + 1)]
        if depth < _DEEPEST_EXPRESSION and (filler := self._value(class_, "someValuesFrom")) is not None:
            is_literal = self._is_datatype(filler)
            heads = [] if is_literal else self._heads(filler, _Y, depth + 1)
            links = self._link(_X, self._value(class_, "onProperty"), _Y)
            return [Atom((member, TYPE, self._generator(link, heads, is_literal))) for link in links]
        return self._has_value(class_, member)

    def _generator(self, link: Atom, heads: list[Atom], is_literal: bool) -> Iri:
        """The hidden class of all that have such a link to something of which the heads are true."""
        subject, predicate, _ = link.slots
        assert isinstance(predicate, Iri)
        classes = [
            class_.value for _, kind, class_ in (h.slots for h in heads) if kind == TYPE and isinstance(class_, Iri)
        ]
        self._is_complete &= len(classes) == len(heads)
        key = (predicate.value, subject != _X), frozenset(classes), is_literal
        if key not in self._generators:
            self._generators[key] = Generator(f"existential {len(self._generators) + 1}", *key, self._origin)
        return Iri(self._generators[key].trigger)

    def _bodies(self, class_: Term, member: Variable, depth: int = 0) -> list[list[Atom]]:
        """Conjunctions, each of which implies membership."""
        if self._is_datatype(class_):
            return self._unsupported()
        if isinstance(class_, Iri):
            return [[] if class_ in _EVERYTHING else [Atom((member, TYPE, class_))]]
        return self._constructed_bodies(class_, member, depth)

    def _constructed_bodies(self, class_: Term, member: Variable, depth: int) -> list[list[Atom]]:
        if depth >= _DEEPEST_EXPRESSION:
            return self._unsupported()
        if parts := self._members(self._value(class_, "unionOf")):
            return [body for part in parts for body in self._bodies(part, member, depth + 1)]
        if parts := self._members(self._value(class_, "intersectionOf")):
            options = [self._bodies(part, member, depth + 1) for part in parts]
            if prod(map(len, options)) > _MOST_ALTERNATIVES:
                return self._unsupported()
            return [[atom for body in bodies for atom in body] for bodies in product(*options)]
        if (filler := self._value(class_, "someValuesFrom")) is not None:
            value = next(self._names)
            link = self._link(member, self._value(class_, "onProperty"), value)
            bodies = [[]] if filler == Iri(RDFS + "Literal") else self._bodies(filler, value, depth + 1)
            return [link + body for body in bodies if link]
        return [[atom] for atom in self._has_value(class_, member)]

    def _has_value(self, class_: Term, member: Variable) -> list[Atom]:
        if isinstance(value := self._value(class_, "hasValue"), Iri | Literal):
            if isinstance(value, Iri):
                self._values[value,] = None
            return self._link(member, self._value(class_, "onProperty"), value)
        return self._unsupported()

    def _link(self, subject: Slot, property_: Term | None, object_: Slot) -> list[Atom]:
        """One atom, for a property or the inverse of one."""
        if isinstance(property_, Iri):
            return [Atom((subject, property_, object_))]
        if property_ is not None and isinstance(inverse := self._value(property_, "inverseOf"), Iri):
            return [Atom((object_, inverse, subject))]
        return self._unsupported()

    def _unsupported(self) -> list[Any]:
        """Note that the axiom being read cannot be used in full, and give nothing for this part of it."""
        self._is_complete = False
        return []

    def _is_datatype(self, term: Term) -> bool:
        is_built_in = term in _DATATYPES or (isinstance(term, Iri) and term.value.startswith(XSD))
        return is_built_in or self._has_type(term, _iris(RDFS, "Datatype") | _iris(OWL, "DataRange"))

    def _has_type(self, term: Term, types: frozenset[Term]) -> bool:
        return not types.isdisjoint(self._about[term].get(TYPE, ()))

    def _value(self, subject: Term, name: str, namespace: str = OWL) -> Term | None:
        values = self._about[subject].get(_iri(namespace, name), ())
        return values[0] if len(values) == 1 else None

    def _members(self, cell: Term | None) -> Sequence[Term]:
        """The members of an RDF list; none if it is not well formed."""
        members: dict[Term, Term] = {}
        while cell != _iri(RDF, "nil"):
            if cell is None or cell in members or (first := self._value(cell, "first", RDF)) is None:
                return ()
            members[cell] = first
            cell = self._value(cell, "rest", RDF)
        return list(members.values())

    def _text(self, axiom: Triple) -> str:
        subject, predicate, _ = axiom
        if isinstance(subject, BlankNode) and predicate not in _RELATING:
            return self._shown(subject, frozenset())
        return " ".join(self._shown(term, frozenset()) for term in axiom)

    def _shown(self, term: Term, enclosing: frozenset[Term]) -> str:
        """As in Turtle."""
        if not isinstance(term, BlankNode):
            return "a" if term == TYPE else format_term(term, self._prefixes)
        if term in enclosing or len(enclosing) > _DEEPEST_EXPRESSION:
            return "[]"
        enclosing |= {term}
        if members := self._members(term):
            return f"({' '.join(self._shown(member, enclosing) for member in members)})"
        parts = (
            f"{self._shown(predicate, enclosing)} {self._shown(object_, enclosing)}"
            for predicate, objects in list(self._about[term].items())
            for object_ in objects
            if predicate not in _RELATING and object_ not in _DECLARATIONS
        )
        return f"[{'; '.join(parts)}]"
