"""Why a triple pattern cannot match, and what may have been meant."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from sparql2xq.base.regexes import lazy_regex
from sparql2xq.base.terms import RDF_TYPE, RDF_VALUE, Iri, Literal
from sparql2xq.compiler.checks.checker import Checker
from sparql2xq.compiler.checks.constants import retyped
from sparql2xq.compiler.checks.vocabulary import namesakes, stem
from sparql2xq.compiler.plan import Domains, Match
from sparql2xq.compiler.view.kinds import Kinds, union_of
from sparql2xq.compiler.view.layout import Arc
from sparql2xq.compiler.view.named_steps import named_step
from sparql2xq.compiler.view.narrowing import narrow
from sparql2xq.compiler.view.origins import origin_kinds
from sparql2xq.compiler.view.sources import LinkTargets, TripleSource, View
from sparql2xq.compiler.view.value_kinds import ANY_ATTRIBUTE
from sparql2xq.mapping.model import DOCUMENT, LiteralValue, XPath
from sparql2xq.syntax.sparql.algebra import Slot, Variable

_OBJECT = Variable(".object")
_MOST_STEPS, _MOST_DEPTH = 5, 4
_LAST_NAME = lazy_regex(r"[\w.-]*$")


class Reason:
    """For one pattern that has no source, given the `domains` of the variables that are bound before it."""

    def __init__(self, checker: Checker, view: View, triple: Match, domains: Domains) -> None:
        self._checker = checker
        self._declared = checker.declared
        self._view = view
        self._triple = triple
        self._domains = domains
        self._subject, self._predicate, self._object = triple.slots
        is_negated = isinstance(self._predicate, Variable) and self._predicate.hidden
        self._name = "!(…)" if is_negated else checker.term(self._predicate)

    def text(self) -> str:
        sources = self._sources(self._subject, self._predicate)
        if sources and (fault := self._of_reifier()):
            return fault
        return " ".join(filter(None, self._of_object(sources) if sources else self._of_subject()))

    def _of_reifier(self) -> str:
        """If the triple can match, but not with that reifier."""
        origin = self._triple.origin
        if origin is None or not (sources := narrow([self._triple.slots], self._domains, self._view).candidates[0]):
            return ""
        if self._triple.tree:
            return "a triple of the tree has no reifier. Ask about its subject or its object."
        given = f"{self._describe(origin)}, and " if isinstance(origin, Variable) and origin in self._domains else ""
        pieces = union_of(origin_kinds(self._view.layout, source) for source in sources)
        return f"{given}{self._name} is read from {self._checker.kinds(pieces)}."

    def _tree_hint(self, subject: Variable) -> str:
        if ANY_ATTRIBUTE in self._domains[subject].places:
            return "sx:parent gives its element."
        if DOCUMENT in self._domains[subject].places:
            return "sx:child gives its root element."
        if self._domains[subject].only_literals:
            return next(map(self._reifier_hint, self._giving(subject)), "")
        of_class = Match(subject, Iri(RDF_TYPE), Variable("class"))
        return self._reifier_hint(of_class) if self._sources(*of_class.slots[:2]) else ""

    def _reifier_hint(self, triple: Match) -> str:
        if triple.tree:
            return ""
        written = " ".join(map(self._checker.term, triple.slots))
        return f"A reifier names the XML that a triple is from: write {written} ~ ?e, and ask about ?e."

    def _sources(self, subject: Slot, predicate: Variable | Iri) -> list[TripleSource]:
        return narrow([(subject, predicate, _OBJECT)], self._domains, self._view).candidates[0]

    def _of_subject(self) -> tuple[str, str]:
        subject = self._subject
        if isinstance(subject, Variable) and subject in self._domains:
            fault = f"{self._describe(subject)}, which has no {self._name}."
            if self._triple.tree:
                return fault, self._tree_hint(subject)
            return fault, self._link_hint(subject) or self._namesake_hint() or self._holder_hint()
        return f"{self._checker.term(subject)} has no {self._name}.", self._holder_hint()

    def _of_object(self, sources: list[TripleSource]) -> tuple[str, str]:
        objects, object_ = union_of(map(self._declared.object_kinds, sources)), self._object
        gives = f"{self._name} gives {self._checker.kinds(objects)}."
        if isinstance(object_, Variable) and object_ in self._domains:
            hint = self._link_to_follow([self._triple]) if self._domains[object_].places else self._link_hint(object_)
            if isinstance(self._predicate, Iri) and stem(self._predicate.value).lower() == "id":
                hint = self._reference_hint(object_) if self._domains[object_].places else hint
            if objects.only_literals and any(each.tree and each.subject == object_ for each in self._checker.triples):
                hint = self._reifier_hint(self._triple)
            if objects.only_literals and self._domains[object_].only_literals:
                hint = f"To join on the text, use two variables and compare their STR(...) in a FILTER. {hint}".rstrip()
            return f"{self._describe(object_)}, and {gives}", hint
        if isinstance(object_, Literal):
            return gives, self._literal_hint(object_, objects)
        return gives, self._link_to_follow([self._triple]) if objects.only_literals else ""

    def _reference_hint(self, element: Variable) -> str:
        """An identifier is joined with an element that refers to it, and not with the reference in that."""
        found = narrow([(element, Variable(".step"), _OBJECT)], self._domains, self._checker.actual).candidates[0]
        steps = {each.predicate for each in found if isinstance(each.predicate, str)}
        meant = sorted(each for each in steps if stem(each).lower().endswith("ref")) or steps & {RDF_VALUE}
        for triple, step in zip(self._giving(element), meant, strict=False):
            return f"Did you mean {self._checker.term(triple.predicate)}/{self._checker.term(Iri(step))}?"
        return ""

    def _describe(self, variable: Variable) -> str:
        kinds = self._checker.kinds(self._domains[variable])
        if not variable.hidden:
            return f"{self._checker.term(variable)} is {kinds}"
        match self._giving(variable):
            case [triple]:
                return f"{self._checker.term(triple.slots[1])} gives {kinds}"
        return f"[] is {kinds}"

    def _giving(self, variable: Variable) -> list[Match]:
        return [each for each in self._checker.triples if each.object == variable and each != self._triple]

    def _literal_hint(self, literal: Literal, objects: Kinds) -> str:
        fitting = self._checker.fitting(self._predicate, literal.datatype)
        if meant := retyped(literal, objects.datatypes):
            return f"Did you mean {self._checker.term(meant[0])}? {fitting}".rstrip()
        if fitting:
            return fitting
        with_text = map(self._declared.subject_kinds, self._declared.by_predicate.get(RDF_VALUE, ()))
        return f"For its text, write {self._name}/rdf:value." if any(map(objects.narrowed, with_text)) else ""

    def _namesake_hint(self) -> str:
        """An attribute often has another namespace than its element, which no document shows."""
        if not isinstance(self._predicate, Iri):
            return ""
        alike = map(Iri, namesakes(self._predicate.value, self._declared.by_predicate))
        own = next((each for each in alike if self._sources(self._subject, each)), None)
        return "" if own is None else f"Did you mean {self._checker.term(own)}?"

    def _holder_hint(self) -> str:
        if self._predicate == Iri(RDF_TYPE) or not isinstance(self._predicate, Iri):
            return ""
        sources = self._declared.by_predicate.get(self._predicate.value, ())
        holders = union_of(
            self._declared.subject_kinds(each) for each in map(self._where_named, sources) if each.places
        )
        if holders.places - {DOCUMENT}:
            # Any global element may be a root, but few are meant as one.
            holders = Kinds(holders.places - {DOCUMENT}, holders.iris, holders.iri_prefixes, holders.blank)
        return f"That belongs to {self._checker.kinds(holders)}.{self._step_hint(self._predicate)}" if holders else ""

    def _step_hint(self, predicate: Iri) -> str:
        """The shortest ways down from the subject to the property, if they are few."""
        if self._subject not in self._domains or self._checker.steps_up_to(self._triple)[0] != self._triple:
            return ""
        path: list[tuple[Slot, ...]] = []
        for depth in range(_MOST_DEPTH):
            child = Variable(f".child{depth}")
            path.append((path[-1][2] if path else self._subject, Variable(f".step{depth}"), child))
            if all(
                found := narrow([*path, (child, predicate, _OBJECT)], self._domains, self._checker.actual).candidates
            ):
                steps = [
                    sorted({each.predicate for each in one if isinstance(each.predicate, str)}) for one in found[:-1]
                ]
                names = ("|".join(self._checker.term(Iri(each)) for each in step) for step in steps)
                written = "/".join(f"({each})" if "|" in each else each for each in names)
                is_few = all(0 < len(each) <= _MOST_STEPS for each in steps)
                return f" Did you mean {written}/{self._name}?" if is_few else ""
        return ""

    def _where_named(self, source: TripleSource) -> TripleSource:
        """Without the places that only admit it under a wildcard."""
        if not isinstance(source.object, Arc):
            return source
        places, test = self._declared.layout.model.places, source.object.edge.test
        named = (each for each in source.places if each == DOCUMENT or test in (e.test for e in places[each].edges))
        return source._replace(places=frozenset(named))

    def _link_hint(self, variable: Variable) -> str:
        return self._link_to_follow(self._giving(variable)) if self._domains[variable].only_literals else ""

    def _link_to_follow(self, triples: Sequence[Match]) -> str:
        """A reference is a literal, and another property leads to what it names."""
        for triple in triples:
            for link in self._links_from(triple):
                return f"For the node that it refers to, write {self._checker.term(link)}."
        if self._declared.layout.model.bare_pointers is None:
            for triple in triples:
                steps = filter(None, map(named_step, self._sources(*triple.slots[:2])))
                if isinstance(triple.predicate, Iri) and any(step.axis == "attribute" for step in steps):
                    link = Iri(f"{triple.predicate.value}_target")
                    return f"If it points at an identifier, --links (links=True) adds {self._checker.term(link)}."
        return ""

    def _links_from(self, triple: Match) -> Iterator[Iri]:
        subject, predicate, _ = triple.slots
        if not isinstance(predicate, Iri):
            return
        for link in dict.fromkeys(Iri(each.predicate) for each in self._declared.layout.model.links):
            sources = self._sources(subject, link)
            if sources and (link.value == f"{predicate.value}_target" or _have_key(sources, predicate)):
                yield link


def _have_key(sources: Sequence[TripleSource], predicate: Iri) -> bool:
    """Whether the links among the sources take a key from an element or attribute that is named like the property."""
    fields = (field for each in sources if isinstance(each.object, LinkTargets) for field in each.object.fields)
    paths = (field.text.text for field in fields if isinstance(field, LiteralValue) and isinstance(field.text, XPath))
    return any(_LAST_NAME.findall(path)[0] == _LAST_NAME.findall(predicate.value)[0] for path in paths)
