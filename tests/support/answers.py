"""Connecting to a corpus, and putting our answers and pyoxigraph's in a form that can be compared."""

import re
from collections import Counter
from decimal import Decimal
from functools import cache

import pyoxigraph
from pyoxigraph import BlankNode, Literal, QueryBoolean, QueryResultsFormat, QuerySolutions, RdfFormat

import sparql2xq
from tests.support.reference import triples_of
from tests.support.reference.literals import LEXICAL_SPACES, XSD, canonical


@cache
def mapping_of(source):
    if source.schema is None:
        return sparql2xq.Mapping.infer(list(source.documents))
    return sparql2xq.Mapping.from_schema(source.schema, catalog=source.catalog)


def dumped(db):
    return triples_of(pyoxigraph.parse(db.dump().serialize(format="nt"), RdfFormat.N_TRIPLES))


def assert_reifiers(db, expected):
    """`expected` has the reference's pairs of a quad and a reifier."""
    found = read_back(db.query("SELECT ?s ?p ?o ?r { ?s ?p ?o ~ ?r }"))
    assert_same([tuple(map(str, row)) for row in found], {tuple(map(str, (*q.triple, r))) for q, r in expected})


def difference(ours, expected):
    """How two bags differ, if they do. Only the start of a large difference is shown."""
    ours, expected = Counter(ours), Counter(expected)
    return "\n".join(
        f"{label} ({items.total()}):\n  " + "\n  ".join(sorted(map(str, items.elements()))[:5])
        for label, items in (("missing", expected - ours), ("unexpected", ours - expected))
        if items
    )


def assert_same(ours, expected):
    if report := difference(ours, expected):
        raise AssertionError(report)


def oracle(quads, union=True):
    """A pyoxigraph store. With `union`, its default graph is the union of the others, each triple once."""
    store = pyoxigraph.Store()
    store.extend(quads)
    if union:
        store.extend(pyoxigraph.Quad(*quad.triple) for quad in quads)
    return store


def by_value(term):
    """pyoxigraph stores numbers and times by value, and the standard leaves a division's precision open."""
    if isinstance(term, BlankNode):
        return "_:"
    if not isinstance(term, Literal):
        return str(term)
    datatype, text = term.datatype.value.removeprefix(XSD), term.value
    if datatype in ("decimal", "float", "double") and re.fullmatch(LEXICAL_SPACES[datatype], text):
        text = f"{float(Decimal(text)) + 0.0:.5e}" if datatype == "float" else f"{float(Decimal(text)) + 0.0:.10e}"
    elif datatype in ("dateTime", "time"):
        text = re.sub(r"(\.[0-9]*[1-9])0+(?![0-9])|\.0+(?![0-9])", r"\1", re.sub(r"[+-]00:00$", "Z", text))
    return str(Literal(canonical(text, datatype), datatype=term.datatype)) if not term.language else str(term)


def rows(result):
    """A pyoxigraph result of any form as a list of rows, in its order."""
    if isinstance(result, QueryBoolean):
        return [bool(result)]
    if isinstance(result, QuerySolutions):
        names = sorted(variable.value for variable in result.variables)
        return [tuple((name, by_value(row[name])) for name in names if row[name] is not None) for row in result]
    return [tuple(map(by_value, terms)) for terms in {(each.subject, each.predicate, each.object) for each in result}]


def parsed(text, is_graph):
    """The bytes of N-Triples or of SPARQL XML results, as a pyoxigraph result."""
    if is_graph:
        return pyoxigraph.parse(text, RdfFormat.N_TRIPLES)
    return pyoxigraph.parse_query_results(
        re.sub(rb"(<literal[^>]*(?<!/)>)([^<]*)", protect_spaces, text), QueryResultsFormat.XML
    )


def protect_spaces(literal):
    """pyoxigraph trims the text of a literal, but not its character references."""
    return literal[1] + re.sub(rb"\s", lambda space: b"&#%d;" % ord(space[0]), literal[2])


def read_back(result, is_graph=False):
    return parsed(result.serialize(format="nt" if is_graph else "xml"), is_graph)
