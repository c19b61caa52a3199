"""Literals that the data does not have, although it has the same text in another case, language or datatype."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

from sparql2xq.base.records import replace
from sparql2xq.base.terms import INTEGER, LANG_STRING, STRING, Literal
from sparql2xq.compiler import ANY_DATATYPE, Kinds, narrow, retyped, union_of
from sparql2xq.compiler.plan import Bgp, Filter, Match, Node, Plan, Select, Values, calls_in, descendants
from sparql2xq.errors import located
from sparql2xq.execution.advice.probing import OBJECT, Prober, is_mapped, values_of
from sparql2xq.syntax.sparql.algebra import Call, Slot, Variable
from sparql2xq.syntax.sparql.printer import format_term

_MOST_CONSTANTS, _FEW = 20, 1000
_TEXTS = frozenset({STRING, LANG_STRING})
_IS_TAGGED = Call("!=", (Call("LANG", (OBJECT,)), Literal("")))
_TEXT = Call("STR", (OBJECT,))
_HAS_STRAY_SPACE = Call("REGEX", (_TEXT, Literal("^ | $|  |[\\t\\n\\r]")))
# Only short ones, among the first terms: a database finds one value by its index, and must not be read whole to explain
# why it did not.
_MOST_TERMS = 50_000
_IS_SHORT = Call("<=", (Call("STRLEN", (_TEXT,)), Literal("500", INTEGER)))
_IS_ODD = Call("&&", (Call("ISLITERAL", (OBJECT,)), Call("||", (_IS_TAGGED, _HAS_STRAY_SPACE)), _IS_SHORT))


def near_misses(prober: Prober, query: Plan) -> Iterator[str]:
    """A lookup that simply finds nothing costs no query here, once its property has been seen."""
    for triple, values, literal in islice(_sought(prober, query), _MOST_CONSTANTS):
        if hint := _hint(prober, values, literal, query):
            name, wanted = (format_term(each, query.prefixes) for each in (triple.predicate, literal))
            yield located(f"no {name} is {wanted}{hint}", query.source, *(triple.at or ()))
            return


def may_miss_narrowly(prober: Prober, query: Plan) -> bool:
    """Whether the query could have a near miss with other constants, none of which has stray white space."""
    sought = islice(_sought(prober, query), _MOST_CONSTANTS)
    return any(
        (STRING if literal.datatype in _TEXTS else literal.datatype) not in _datatypes(prober, values)
        or (literal.datatype in _TEXTS and (_odd_texts(prober, values) or _few_texts(prober, values)))
        for _, values, literal in sought
    )


def _sought(prober: Prober, query: Plan) -> Iterator[tuple[Match, Bgp, Literal]]:
    parts = list(descendants(query.select))
    given: dict[Slot, list[Literal]] = defaultdict(list)
    for variable, term in (*query.bindings, *(pair for part in parts for pair in _given_by(part))):
        if isinstance(term, Literal):
            given[variable].append(term)
    for triples in (part.matches for part in parts if isinstance(part, Bgp)):
        for triple in triples:
            literals = [triple.object] if isinstance(triple.object, Literal) else given.get(triple.object, [])
            if literals and is_mapped(triple, prober.compiler):
                values = values_of(triple, triples)
                yield from ((triple, values, literal) for literal in literals)


def _given_by(pattern: Node) -> Iterator[tuple[Variable, object]]:
    """The terms that VALUES gives to variables, and the strings that they are compared with."""
    if isinstance(pattern, Values):
        yield from (pair for row in pattern.rows[:_MOST_CONSTANTS] for pair in zip(pattern.variables, row, strict=True))
    for call in (call for expression in pattern.expressions for call in calls_in(expression)):
        if call.name in ("=", "SAMETERM", "IN"):
            texts = [each for each in call.arguments if isinstance(each, Literal) and each.datatype in _TEXTS]
            yield from ((each, text) for each in call.arguments[:2] if isinstance(each, Variable) for text in texts)


def _hint(prober: Prober, values: Bgp, literal: Literal, query: Plan) -> str | None:
    if prober.projections and _has(prober, values, literal):  # The first records mostly tell.
        return None
    datatypes = _datatypes(prober, values)
    for alike in _alike(prober, values, literal, datatypes):
        if alike != literal and _has(prober, values, alike):
            shown = format_term(alike, query.prefixes)
            return None if _has(prober, values, literal) else f", but one is {shown}. {_way_out(literal, alike)}"
    if literal.datatype == STRING and LANG_STRING in datatypes and _are_all_tagged(prober, values):
        return ", since each has a language tag. Add the tag, or compare STR(...) in a FILTER."
    return None


def _datatypes(prober: Prober, values: Bgp) -> frozenset[str]:
    def find() -> Kinds:
        candidates = narrow([match.slots for match in values.matches], {}, prober.view).candidates
        return union_of(map(prober.view.object_kinds, candidates[-1] if all(candidates) else []))

    return prober.remembered(("kinds", values), find).datatypes


def _alike(prober: Prober, values: Bgp, literal: Literal, datatypes: frozenset[str]) -> Iterator[Literal]:
    if literal.datatype in _TEXTS and not datatypes.isdisjoint({*_TEXTS, ANY_DATATYPE}):
        text = _collapsed(literal.lexical)
        word = max(text.split(" "), key=len) if prober.projections else ""
        if odd := _odd_texts(prober, values, word).get(text):
            yield odd
        yield Literal(text)
        if cased := _few_texts(prober, values).get(text.casefold()):
            yield cased
    elif literal.datatype not in datatypes:
        # The schema allows this datatype, as by xsi:type, or the compiler would have spoken.
        yield from retyped(literal, datatypes)


def _odd_texts(prober: Prober, values: Bgp, word: str = "") -> dict[str, Literal]:
    """The strings that nobody would type as they are, by what would be typed. Only those that hold the word."""

    def find() -> dict[str, Literal]:
        # They are only candidates, so those of the whole documents serve every context.
        whole = prober.about(replace(prober.query, context=None))
        holding = Filter(values, Call("CONTAINS", (OBJECT, Literal(word)))) if word else values
        rows = whole.anywhere(Filter(Select(holding, (OBJECT,), limit=_MOST_TERMS), _IS_ODD), (OBJECT,))
        return {_collapsed(each.lexical): each for (each,) in reversed(rows) if isinstance(each, Literal)}

    return prober.remembered(("odd texts", values, word), find)


def _few_texts(prober: Prober, values: Bgp) -> dict[str, Literal]:
    """Those of a property with few values, by their text without case. A lookup of a key must stay cheap."""

    def find() -> dict[str, Literal]:
        some = Select(Select(values, (OBJECT,), limit=_MOST_TERMS), (OBJECT,), distinct=True, limit=_FEW + 1)
        rows = prober.about(replace(prober.query, context=None)).anywhere(some, (OBJECT,))
        texts = (each for (each,) in rows if isinstance(each, Literal) and len(rows) <= _FEW)
        return {each.lexical.casefold(): each for each in texts if each.lexical.lower() != each.lexical.upper()}

    return prober.remembered(("few texts", values), find)


def _are_all_tagged(prober: Prober, values: Bgp) -> bool:
    return not prober.holds(Filter(values, Call("!", (_IS_TAGGED,)))) and prober.holds(Filter(values, _IS_TAGGED))


def _has(prober: Prober, values: Bgp, literal: Literal) -> bool:
    *before, last = values.matches
    return prober.holds(Bgp((*before, replace(last, object=literal))))


def _collapsed(text: str) -> str:
    return " ".join(text.split())


def _way_out(wanted: Literal, found: Literal) -> str:
    if wanted.datatype not in _TEXTS or found.datatype not in _TEXTS:
        return "A pattern matches terms, so the datatype counts."
    if wanted.lexical == found.lexical:
        return "The language tag counts: write it as the data does, or compare STR(...) in a FILTER."
    if _collapsed(wanted.lexical) != _collapsed(found.lexical):
        return "Case counts: write it as the data does, or compare LCASE(...) in a FILTER."
    return "White space counts: use CONTAINS or REGEX in a FILTER."
