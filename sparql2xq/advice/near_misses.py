"""Literals that the data does not have, although it has the same text with a language tag, spaces or datatype."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

from sparql2xq.advice.probing import OBJECT, Prober, is_mapped, reading, sources_of, values_of
from sparql2xq.compiler.access.steps import mapped
from sparql2xq.compiler.analysis import calls_in, descendants, expressions
from sparql2xq.compiler.diagnostics.constants import retyped
from sparql2xq.compiler.kinds import ANY_DATATYPE, union_of
from sparql2xq.compiler.view.present import Present
from sparql2xq.errors import located
from sparql2xq.sparql.algebra import Bgp, Call, Filter, Pattern, Query, Slot, TriplePattern, Values, Variable
from sparql2xq.sparql.printer import format_term
from sparql2xq.terms import LANG_STRING, STRING, Literal
from sparql2xq.xquery.module import Module

_MOST_CONSTANTS = 20
_TEXTS = frozenset({STRING, LANG_STRING})
_IS_TAGGED = Call("!=", (Call("LANG", (OBJECT,)), Literal("")))


def near_misses(prober: Prober, query: Query, source: str) -> Iterator[str]:
    """A lookup that simply finds nothing costs no query here, once its property has been seen."""
    for triple, values, literal in islice(_sought(prober, query), _MOST_CONSTANTS):
        if hint := _hint(prober, values, literal, query):
            name, wanted = (format_term(each, query.prefixes) for each in (triple.predicate, literal))
            yield located(f"no {name} is {wanted}{hint}", source, *(triple.at or ()))
            return


def may_miss_narrowly(prober: Prober, query: Query) -> bool:
    """Whether the query could have a near miss with other strings, none of which has stray white space."""
    sought = islice(_sought(prober, query), _MOST_CONSTANTS)
    with_texts = (values for _, values, literal in sought if literal.datatype in _TEXTS)
    return any(STRING not in _datatypes(prober, values) or _odd_texts(prober, values) for values in with_texts)


def _sought(prober: Prober, query: Query) -> Iterator[tuple[TriplePattern, Bgp, Literal]]:
    parts = list(descendants(prober.plan(query)))
    given: dict[Slot, list[Literal]] = defaultdict(list)
    for variable, term in (*query.bindings, *(pair for part in parts for pair in _given_by(part))):
        if isinstance(term, Literal):
            given[variable].append(term)
    for triples in (part.triples for part in parts if isinstance(part, Bgp)):
        for triple in triples:
            literals = [triple.object] if isinstance(triple.object, Literal) else given.get(triple.object, [])
            if literals and is_mapped(triple, prober.compiler):
                values = values_of(triple, triples)
                yield from ((triple, values, literal) for literal in literals)


def _given_by(pattern: Pattern) -> Iterator[tuple[Variable, object]]:
    """The terms that VALUES gives to variables, and the strings that they are compared with."""
    if isinstance(pattern, Values):
        yield from (pair for row in pattern.rows[:_MOST_CONSTANTS] for pair in zip(pattern.variables, row, strict=True))
    for call in (call for expression in expressions(pattern) for call in calls_in(expression)):
        if call.name in ("=", "SAMETERM", "IN"):
            texts = [each for each in call.arguments if isinstance(each, Literal) and each.datatype in _TEXTS]
            yield from ((each, text) for each in call.arguments[:2] if isinstance(each, Variable) for text in texts)


def _hint(prober: Prober, values: Bgp, literal: Literal, query: Query) -> str | None:
    datatypes = _datatypes(prober, values)
    for alike in _alike(prober, values, literal, datatypes):
        if alike != literal and _has(prober, values, alike):
            shown = format_term(alike, query.prefixes)
            return None if _has(prober, values, literal) else f", but one is {shown}. {_way_out(literal, alike)}"
    if literal.datatype == STRING and LANG_STRING in datatypes and _are_all_tagged(prober, values):
        return ", since each has a language tag. Add the tag, or compare STR(...) in a FILTER."
    return None


def _datatypes(prober: Prober, values: Bgp) -> frozenset[str]:
    return prober.measured(
        ("datatypes", values),
        lambda present: union_of(map(present.sources.object_kinds, sources_of(values, present))).datatypes,
    )


def _alike(prober: Prober, values: Bgp, literal: Literal, datatypes: frozenset[str]) -> Iterator[Literal]:
    if literal.datatype in _TEXTS and not datatypes.isdisjoint({*_TEXTS, ANY_DATATYPE}):
        text = collapsed(literal.lexical)
        if odd := _odd_texts(prober, values).get(text):
            yield odd
        yield Literal(text)
    elif literal.datatype not in datatypes:
        # The schema allows this datatype, as by xsi:type, or the compiler would have spoken.
        yield from retyped(literal, datatypes)


def _odd_texts(prober: Prober, values: Bgp) -> dict[str, Literal]:
    """The strings that nobody would type as they are, by what would be typed."""
    return prober.measured(("odd texts", values), partial(_read_odd_texts, values))


def _read_odd_texts(values: Bgp, present: Present) -> dict[str, Literal]:
    found: dict[str, Literal] = {}
    for source in sources_of(values, present):
        module = Module({})
        nodes, objects = reading(source, present, module, measure=False)
        for literal in present.survey.odd_texts(module, mapped(nodes, objects.code)):
            found.setdefault(collapsed(literal.lexical), literal)
    return found


def _are_all_tagged(prober: Prober, values: Bgp) -> bool:
    return not prober.holds(Filter(values, Call("!", (_IS_TAGGED,)))) and prober.holds(Filter(values, _IS_TAGGED))


def _has(prober: Prober, values: Bgp, literal: Literal) -> bool:
    *before, last = values.triples
    return prober.holds(Bgp((*before, replace(last, object=literal))))


def collapsed(text: str) -> str:
    return " ".join(text.split())


def _way_out(wanted: Literal, found: Literal) -> str:
    if wanted.datatype not in _TEXTS or found.datatype not in _TEXTS:
        return "A pattern matches terms, so the datatype counts."
    if wanted.lexical == found.lexical:
        return "The language tag counts: write it as the data does, or compare STR(...) in a FILTER."
    return "White space counts: use CONTAINS or REGEX in a FILTER."
