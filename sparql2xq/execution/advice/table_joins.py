"""Joins that find nothing, since their two sides write the same values differently."""

from __future__ import annotations

from collections.abc import Iterator

from sparql2xq.base.records import replace
from sparql2xq.base.terms import STRING, Literal, TaggedRows, from_tagged
from sparql2xq.compiler import Kinds
from sparql2xq.compiler.plan import Bgp, Extend, Join, Select, Values, calls_below, descendants, join_parts, matches_in
from sparql2xq.errors import located
from sparql2xq.execution.advice.probing import OBJECT, Prober, name_of, values_for
from sparql2xq.syntax.sparql.algebra import Call, Variable
from sparql2xq.syntax.sparql.printer import format_term

_KEY, _OTHER = Variable("key"), Variable("other")
_PLAIN = Call("LCASE", (Call("REPLACE", (Call("STR", (OBJECT,)), Literal(r"\s"), Literal(""))),))
_WAY = r'Use two variables, and compare LCASE(REPLACE(STR(...), "\\s", "")) of each in a FILTER.'


def unlike_texts(prober: Prober) -> list[str]:
    """Two properties that share no text, but would if case, spaces and language tags did not count."""
    query = prober.query
    parts, objects = list(descendants(query.select)), dict.fromkeys(each.object for each in matches_in(query.select))
    equated = [call.arguments for call in calls_below(query.select) if call.name == "="]
    for sides in (*equated, *((each,) for each in objects)):
        found = [values for each in sides if isinstance(each, Variable) for values in values_for(prober, each, parts)]
        if len(found) != 2 or found[0] == found[1] or not all(STRING in _datatypes(prober, each) for each in found):
            continue
        one, two = (Select(each, (OBJECT,), distinct=True) for each in found)
        renamed = Select(Extend(Extend(two, _KEY, _PLAIN), _OTHER, OBJECT), (_KEY, _OTHER))
        alike = Join((Extend(one, _KEY, _PLAIN), renamed))
        if (pairs := prober.anywhere(alike, (OBJECT, _OTHER), 1)) and not prober.holds(Join((one, two))):
            texts = (format_term(each or _KEY, query.prefixes) for each in pairs[0])
            has = " and ".join(f"{name_of(values, query)} has {next(texts)}" for values in found)
            return [located(f"{has}, which differ, so nothing joins. {_WAY}", query.source)]
    return []


def _datatypes(prober: Prober, values: Bgp) -> frozenset[str]:
    return (
        prober.bound(replace(prober.query, select=Select(values, (OBJECT,))))
        .select.kinds.get(OBJECT, Kinds())
        .datatypes
    )


def unlike_tables(prober: Prober) -> Iterator[str]:
    """The XML has another kind of term than an RDF file, whose labels may have a language."""
    query = prober.query
    for parts in map(join_parts, descendants(query.select)):
        for table in (each for each in parts if isinstance(each, Values) and isinstance(each.rows, TaggedRows)):
            for variable, texts in table.texts.items():
                for values in values_for(prober, variable, parts) if texts else ():
                    [(ours,)] = prober.rows(Select(values, (OBJECT,), limit=1)) or [(None,)]
                    if not isinstance(ours, Literal) or ours.datatype in table.kinds[variable].datatypes:
                        continue
                    if not prober.holds(Join((values, Values((OBJECT,), TaggedRows([texts]))))):
                        one, other = (format_term(each, query.prefixes) for each in (ours, from_tagged(texts[0])))
                        yield located(
                            f"{name_of(values, query)} gives terms like {one}, which never join with those of the RDF "
                            f"files, like {other}. Convert one side, as with STR, STRLANG or IRI.",
                            query.source,
                        )
