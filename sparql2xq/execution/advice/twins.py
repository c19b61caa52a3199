"""Names that the data has under another spelling, in a place where the query looks."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

from sparql2xq.base.names import vocabulary_of
from sparql2xq.base.records import replace
from sparql2xq.base.terms import RDF_TYPE, Iri
from sparql2xq.compiler import Arc, stem
from sparql2xq.compiler.plan import Bgp, Extend, Filter, Match, Node, Select, Union, matches_in
from sparql2xq.execution.advice.doubts import Doubt, Scrutiny, Spot, call, counted, counting, number, with_matches
from sparql2xq.execution.advice.probing import OBJECT, SUBJECT, Rows, term_of
from sparql2xq.execution.requests import Reply
from sparql2xq.syntax.sparql.algebra import Exists, Slot, Variable

_TWIN, _OTHER = Variable("....twin"), Variable("....other")


def twins(scrutiny: Scrutiny) -> Iterator[Doubt]:
    named = {term_of(each) for each in matches_in(scrutiny.plan.select)} | set(map(Iri, scrutiny.plan.iri_positions))
    for spot in scrutiny.spots:
        for triple in spot.node.matches if isinstance(spot.node, Bgp) else ():
            if (term := term_of(triple)) is None or " is not " in scrutiny.said(
                scrutiny.plan.iri_positions.get(term.value)
            ):
                continue
            others = [each for each in scrutiny.prober.namesakes(term) if each not in named]
            versions = [each for each in others if _are_versions(scrutiny, term, each)]
            spellings = [each for each in others if each not in versions and _are_spellings(scrutiny, term, each)]
            cases = {each: _in_version(scrutiny, spot, term, each) for each in versions}
            cases |= {each: _respelled(spot, triple, each) for each in spellings}
            if cases := {twin: rows for twin, rows in cases.items() if _may_match(scrutiny, rows)}:
                rows = Union(tuple(Extend(rows, _TWIN, twin) for twin, rows in cases.items()))
                yield Doubt(
                    {_vocabulary(term) if versions else term},
                    triple.at,
                    counting(rows, None, by=[_TWIN]),
                    partial(_tell, scrutiny, triple, term, cases),
                    ()
                    if versions
                    else tuple(_lacking(Bgp((Match(SUBJECT, each, OBJECT),)), SUBJECT, term) for each in cases),
                    Reply.may_lack_rows,
                )


def _vocabulary(term: Iri) -> str:
    return term.value[: max(map(term.value.rfind, "#/:")) + 1]


def _are_versions(scrutiny: Scrutiny, one: Iri, other: Iri) -> bool:
    """Their namespaces differ only by numbers and marks, or documents have the same root in both."""
    ours, theirs = _vocabulary(one), _vocabulary(other)
    if one.value.removeprefix(ours) != other.value.removeprefix(theirs):
        return False
    if len({re.sub(r"^https?|[\W\d_]", "", each) for each in (ours, theirs)}) == 1:
        return True
    model, roots = scrutiny.view.layout.model, defaultdict(set)
    for root in scrutiny.prober.data.roots:
        roots[vocabulary_of(root.namespace) if root.namespace else model.default_vocabulary].add(root.local)
    return bool(roots[ours] & roots[theirs])


def _are_spellings(scrutiny: Scrutiny, one: Iri, other: Iri) -> bool:
    """One XML name has both as properties, or an attribute made way for an element."""

    def names(term: Iri) -> set[object]:
        sources = scrutiny.prober.compiler.view.by_predicate.get(term.value, ())
        return {(each.object.edge.axis, each.object.edge.test) for each in sources if isinstance(each.object, Arc)}

    return bool(names(other)) and (_vocabulary(one) == _vocabulary(other) or bool(names(one) & names(other)))


def _in_version(scrutiny: Scrutiny, spot: Spot, term: Iri, twin: Iri) -> Node:
    """The clause with all names of the term's vocabulary in that of the twin."""
    old, new = _vocabulary(term), _vocabulary(twin)

    def moved(triple: Match) -> Match:
        if (own := term_of(triple)) is None or _vocabulary(own) != old:
            return triple
        other = Iri(new + own.value.removeprefix(old))
        return replace(triple, object=other) if triple.predicate == Iri(RDF_TYPE) else replace(triple, predicate=other)

    return with_matches(moved, spot.around(spot.rows))


def _respelled(spot: Spot, triple: Match, twin: Iri) -> Node:
    rows = with_matches(lambda each: replace(each, predicate=twin) if each == triple else each, spot.rows)
    assert isinstance(triple.predicate, Iri)
    return spot.around(_lacking(rows, triple.subject, triple.predicate))


def _lacking(rows: Node, subject: Slot, predicate: Iri) -> Node:
    """A node that has both names has two things, and is not missed."""
    return Filter(rows, call("!", Exists(Bgp((Match(subject, predicate, _OTHER),)))))


def _may_match(scrutiny: Scrutiny, rows: Node) -> bool:
    return not scrutiny.prober.bound(replace(scrutiny.plan, select=Select(rows, ()))).select.is_empty


def _tell(scrutiny: Scrutiny, triple: Match, term: Iri, cases: dict[Iri, Node], found: Rows) -> str | None:
    counts = {twin: number(count) for twin, count in found if isinstance(twin, Iri)}
    if not (present := [each for each in cases if counts.get(each)]):
        return None
    twin, name = max(present, key=counts.__getitem__), scrutiny.show(term)
    is_class = triple.predicate == Iri(RDF_TYPE)
    example = Bgp((Match(SUBJECT, triple.predicate, OBJECT) if is_class else Match(SUBJECT, twin, OBJECT),))
    _, place = scrutiny.witness(Filter(example, call("=", OBJECT, twin)) if is_class else example, OBJECT) or (None, "")
    spelled = f"{scrutiny.show(twin)}{place}{' or the like' * (len(present) > 1)}"
    fault = f"{name} misses {counted(sum(counts.values()))}, where the data has it as {spelled}."
    if _are_versions(scrutiny, term, twin):
        terms = dict.fromkeys(term_of(each) for each in matches_in(scrutiny.plan.select))
        more = sum(each is not None and _vocabulary(each) == _vocabulary(term) for each in terms) > 1
        way = _either(scrutiny, [term, *present], is_class) + (", and likewise for each other name" if more else "")
        return f"{fault} That is another version of the namespace. Write {way}."
    return f"{fault}{_renamed(scrutiny, term, twin)} Write {_either(scrutiny, [term, *present], is_class)}."


def _either(scrutiny: Scrutiny, terms: Sequence[Iri], is_class: bool) -> str:
    names = list(map(scrutiny.show, terms))
    return f"a ?class with VALUES ?class {{ {' '.join(names)} }}" if is_class else f"({'|'.join(names)})"


def _renamed(scrutiny: Scrutiny, term: Iri, twin: Iri) -> str:
    if _vocabulary(term) != _vocabulary(twin):
        return " An attribute without a prefix is in its element's vocabulary."
    if twin.value != f"{_vocabulary(term)}attr_{stem(term.value)}":
        return ""
    both = Bgp((Match(SUBJECT, term, OBJECT), Match(SUBJECT, Iri(RDF_TYPE), _TWIN)))
    like = Bgp((Match(_OTHER, twin, Variable("value")), Match(_OTHER, Iri(RDF_TYPE), _TWIN)))
    found = scrutiny.witness(Filter(both, Exists(like)), OBJECT) if scrutiny.is_inferred else None
    return f" The attribute is renamed, as a child has its name{found[1] if found else ''}."
