"""Classes and properties that the mapping does not have."""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Set

from sparql2xq.base.names import XSI
from sparql2xq.base.records import replace
from sparql2xq.base.terms import RDF_TYPE, SX, Iri, local_name
from sparql2xq.compiler.checks.checker import Checker
from sparql2xq.compiler.normalizer.ontology import names_ontology
from sparql2xq.compiler.normalizer.splits import USAGE
from sparql2xq.compiler.plan import Match
from sparql2xq.compiler.view.layout import Arc, Layout
from sparql2xq.compiler.view.narrowing import narrow
from sparql2xq.compiler.view.tree import SPLIT, TREE
from sparql2xq.mapping.model import Constant

_MOST_SUGGESTED = 3
_OTHER_WAYS = {
    f"{XSI}#type": "sx:type gives the class that xsi:type names.",
    "http://jena.apache.org/ARQ/property#strSplit": USAGE,
}


def known_properties(checker: Checker) -> set[str]:
    derived = checker.derived.properties if checker.derived else ()
    return {*checker.declared.by_predicate, *checker.actual.by_predicate, *derived}


def known_classes(checker: Checker) -> set[str]:
    objects = (source.object for source in checker.declared.by_predicate.get(RDF_TYPE, ()))
    mapped = {each.term.value for each in objects if isinstance(each, Constant) and isinstance(each.term, Iri)}
    return mapped.union(checker.derived.classes if checker.derived else ())


def check_terms(checker: Checker, triple: Match) -> bool:
    """Warn of an unknown property or class, and tell whether the pattern can match for all that."""
    _, predicate, object_ = triple.slots
    if triple.origin is not None and not triple.tree and _is_only_inferred(checker, triple):
        return False
    if not isinstance(predicate, Iri) or triple.tree:
        return True
    if predicate.value.startswith(SX) and predicate.value not in checker.declared.by_predicate:
        _warn_of_tree(checker, predicate)
        return False
    view = checker.declared
    is_derived_type = predicate.value == RDF_TYPE and checker.derived is not None and checker.derived.classes
    if predicate.value not in view.by_predicate and not is_derived_type:
        if names_ontology(triple.predicate, triple.object) and not view.with_predicate(predicate.value):
            _warn_of_ontology(checker, triple)
            return False
        return _check_undeclared(checker, predicate)
    if (
        predicate.value == RDF_TYPE
        and isinstance(object_, Iri)
        and not (triple.sources or narrow([triple.slots], {}, view).candidates[0])
    ):
        if names_ontology(triple.predicate, triple.object):
            _warn_of_ontology(checker, triple)
            return False
        if object_.value not in (classes := known_classes(checker)):
            _warn_unknown(checker, object_, "is not a class in the mapping", classes, _classes_of(checker, object_))
            return False
    return True


def _warn_of_tree(checker: Checker, predicate: Iri) -> None:
    name = checker.term(predicate)
    from sparql2xq.compiler.expressions.functions import FUNCTIONS

    if predicate == SPLIT:
        checker.warn_of(predicate, f"{name} cannot be a step of a path. {USAGE}")
    elif "sx:" + predicate.value.removeprefix(SX) in FUNCTIONS:
        checker.warn_of(predicate, f"{name} is a function, not a property. Write BIND({name}(…) AS ?value).")
    else:
        meant = namesakes(predicate.value, TREE) or _nearest(predicate.value, TREE)
        names = [checker.term(Iri(each)) for each in meant or TREE]
        hint = f"Did you mean {' or '.join(names)}?" if meant else f"These are {', '.join(names)}."
        checker.warn_of(predicate, f"{name} is not a property of the tree. {hint}")


def _is_only_inferred(checker: Checker, triple: Match) -> bool:
    """Warn that a reifier leaves out what no XML states, if the triple alone would match some of that."""
    is_stated = all(narrow([triple.slots], {}, checker.declared).candidates)
    if checker.derived and checker.derived.may_match(replace(triple, origin=None)):
        is_inferred = checker.derived.implies(replace(triple, origin=None))
        what = "an inferred triple" if is_inferred else "a triple of an RDF file"
    elif names_ontology(triple.predicate, triple.object) and not is_stated:
        what = "a triple of the ontology"
    else:
        return False
    outcome = "matches only what the XML itself states" if is_stated else "can never match"
    checker.warn(f"{checker.triple(triple)} {outcome}: {what} has no reifier.", triple.at)
    return not is_stated


def _check_undeclared(checker: Checker, predicate: Iri) -> bool:
    """A wildcard, or a predicate computed from the data, may give a property that the mapping does not name."""
    matching = checker.actual.with_predicate(predicate.value)
    if not matching:
        what = "is a class, not a property" if predicate.value in known_classes(checker) else "is not in the mapping"
        _warn_unknown(checker, predicate, what, known_properties(checker))
    elif not checker.actual.is_pruned and checker.declared.layout.disjoint:
        what = "is not in the mapping, so only a wildcard can match it"
        _warn_unknown(checker, predicate, what, known_properties(checker))
    return bool(matching)


def _warn_of_ontology(checker: Checker, triple: Match) -> None:
    checker.warn(f"{checker.triple(triple)} matches nothing in the ontology or the mapping.", triple.at)


def _classes_of(checker: Checker, element: Iri) -> list[str]:
    """An element's name is a property. These are the classes of the nodes that it leads to."""
    for view in (checker.actual, checker.declared):
        for name in namesakes(element.value, view.by_predicate):
            arcs = (each.object for each in view.by_predicate[name] if isinstance(each.object, Arc))
            if classes := {iri for arc in arcs for iri in _declared_class(view.layout, arc)}:
                return sorted(classes)
    return []


def _declared_class(layout: Layout, arc: Arc) -> list[str]:
    """The last leaf is the place of an element with no xsi:type, and the first class of a place is its own."""
    places = (leaf for leaf in layout.leaves(arc.edge.target)[-1:] if isinstance(leaf, str))
    return [iri for place in places for iri in layout.model.places[place].classes[:1]]


def _warn_unknown(checker: Checker, iri: Iri, what: str, known: Set[str], likely: Sequence[str] = ()) -> None:
    meant = namesakes(iri.value, known) or likely or _nearest(iri.value, known)
    nearest = " or ".join(checker.term(Iri(each)) for each in meant[:_MOST_SUGGESTED])
    hint = f"Did you mean {nearest}?" if nearest else "`sparql2xq terms` lists what is."
    if _may_be_link(checker, iri):
        hint = "If that attribute points at identifiers, --links (links=True) adds this property."
    if checker.derived is not None and iri.value in checker.derived.unfed:
        hint = "The ontology or the rules name it, but nothing in the mapping implies it."
    checker.warn_of(iri, f"{checker.term(iri)} {what}. {_OTHER_WAYS.get(iri.value, hint)}")


def _may_be_link(checker: Checker, iri: Iri) -> bool:
    holder = iri.value.removesuffix("_target")
    is_off = checker.declared.layout.model.bare_pointers is None
    return is_off and holder != iri.value and bool(checker.actual.with_predicate(holder))


def namesakes(iri: str, known: Iterable[str]) -> list[str]:
    """Those with the same local name, or else the same but for case: a wrong namespace or capital is the usual slip."""
    wanted = local_name(iri)
    alike = sorted(each for each in known if stem(each).lower() == stem(iri).lower())
    exact = [each for each in alike if local_name(each) == wanted]
    return sorted(exact or alike, key=lambda each: each.removesuffix(local_name(each)) + wanted != iri)


def _nearest(iri: str, known: Iterable[str]) -> list[str]:
    by_name: dict[str, list[str]] = {}
    for each in sorted(known):
        by_name.setdefault(local_name(each).lower(), []).append(each)
    from difflib import get_close_matches

    names = get_close_matches(local_name(iri).lower(), by_name, n=_MOST_SUGGESTED, cutoff=0.65)
    return [each for name in names for each in by_name[name]]


def stem(iri: str) -> str:
    """The XML name behind a generated one, which may start with `attr_` or end in a type."""
    local = local_name(iri).removeprefix("attr_")
    return local.partition("__")[0] or local
