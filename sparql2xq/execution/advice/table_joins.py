"""Values of the XML that are joined with another kind of term in an RDF file, such as a label that has a language."""

from __future__ import annotations

from collections.abc import Iterator

from sparql2xq.base.terms import Literal, TaggedRows, from_tagged
from sparql2xq.compiler.plan import Join, Select, Values, descendants, join_parts
from sparql2xq.errors import located
from sparql2xq.execution.advice.probing import OBJECT, Prober, name_of, values_for
from sparql2xq.syntax.sparql.printer import format_term


def unlike_tables(prober: Prober) -> Iterator[str]:
    """For an empty answer."""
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
