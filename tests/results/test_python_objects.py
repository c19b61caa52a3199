"""Results as rdflib's objects, as pandas frames and in notebooks."""

from datetime import UTC, date, datetime

import pandas
import pytest
import rdflib
from rdflib.query import ResultRow

from sparql2xq.base.terms import BOOLEAN, DECIMAL, DOUBLE, INTEGER, LANG_STRING, RDF, XSD, BlankNode, Iri, Literal
from tests.support.outputs import ask, construct, dataset, select

S, P = Iri("urn:s"), Iri("urn:p")
DATE, DATE_TIME = XSD + "date", XSD + "dateTime"


def test_rows_are_those_of_rdflib():
    result = select("ab", [(S, Literal("7", INTEGER)), (Literal("x"), Literal("y", LANG_STRING, "en")), (None, None)])
    first, second, unbound = result
    assert isinstance(first, ResultRow)
    assert (first.a, first["b"], first[rdflib.Variable("b")].toPython()) == (
        rdflib.URIRef("urn:s"),
        rdflib.Literal(7),
        7,
    )
    assert second.asdict() == {"a": rdflib.Literal("x"), "b": rdflib.Literal("y", lang="en")}
    assert unbound == (None, None)
    assert list(result) == [first, second, unbound]
    assert (result.type, result.vars) == ("SELECT", [rdflib.Variable("a"), rdflib.Variable("b")])
    assert result.bindings[0] == dict(zip(result.vars, first, strict=True))
    assert result.bindings[2] == {}
    assert (len(result), bool(result), result.askAnswer, result.graph) == (3, True, None, None)


def test_no_rows_and_no_variables():
    assert (len(select("a", [])), bool(select("a", [])), list(select("a", []))) == (0, False, [])
    assert (len(select([], [()])), bool(select([], [()])), list(select([], [()]))) == (1, True, [()])


@pytest.mark.parametrize("truth", [True, False])
def test_ask(truth):
    result = ask(truth)
    assert (list(result), bool(result), result.askAnswer, len(result), result.vars) == ([truth], truth, truth, 1, None)
    assert repr(result) == f"<Result of ASK: {truth}>"
    assert result.to_pandas()["answer"].tolist() == [truth]


def test_graph():
    result = construct([(BlankNode("1"), P, Literal("x"))], {"u": "urn:"})
    triples = [(rdflib.BNode("b1"), rdflib.URIRef("urn:p"), rdflib.Literal("x"))]
    assert list(result) == list(result.graph) == triples
    assert result.graph.qname("urn:p") == "u:p"
    assert (len(result), result.vars, result.bindings) == (1, None, [])


def test_named_graphs():
    result = dataset([(S, P, S, None), (S, P, P, Iri("urn:g"))])
    assert [quad[3] for quad in result] == [None, rdflib.URIRef("urn:g")]
    assert list(result.graph.graph(rdflib.URIRef("urn:g")).objects()) == [rdflib.URIRef("urn:p")]
    assert list(result.graph.objects()) == [rdflib.URIRef("urn:s")]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("lexical", "datatype", "ill_typed"),
    [
        ("007", INTEGER, False),
        ("1.0E3", DOUBLE, False),
        ("1", BOOLEAN, False),
        ("2020-01-01T00:00:00Z", DATE_TIME, False),
        ("n/a", INTEGER, True),
        ("1_000", INTEGER, True),
        ("maybe", BOOLEAN, True),
        ("2020-13-45", DATE, True),
        (" a  b", XSD + "token", True),
        ("<a", RDF + "XMLLiteral", True),
    ],
)
def test_literals_keep_their_text_and_make_no_noise(lexical, datatype, ill_typed, caplog):
    [(literal, iri)] = select("ab", [(Literal(lexical, datatype), Iri("urn:a b"))])
    assert (str(literal), str(literal.datatype), literal.ill_typed) == (lexical, datatype, ill_typed)
    assert str(iri) == "urn:a b"
    assert not caplog.records


@pytest.mark.parametrize(
    ("terms", "dtype", "values"),
    [
        ([Literal("7", INTEGER), Literal("8", XSD + "int")], "Int64", [7, 8]),
        ([Literal("7", INTEGER), Literal("1.5", DECIMAL), Literal("-INF", DOUBLE)], "Float64", [7, 1.5, float("-inf")]),
        ([Literal("true", BOOLEAN), Literal("0", BOOLEAN)], "boolean", [True, False]),
        ([Literal("007"), S, BlankNode("1")], "string", ["007", "urn:s", "_:b1"]),
        ([Literal("1066-10-14", DATE)], "datetime64[us]", [datetime(1066, 10, 14)]),
        ([Literal("2020-01-01T02:00:00+02:00", DATE_TIME)], "datetime64[us, UTC]", [datetime(2020, 1, 1, tzinfo=UTC)]),
        ([Literal("7", INTEGER), Literal("n/a", INTEGER)], "object", [7, "n/a"]),
        ([Literal("2020-01-31", DATE), Literal("2020-02-31", DATE)], "object", [date(2020, 1, 31), "2020-02-31"]),
        ([Literal(str(2**70 + 1), INTEGER)], "object", [2**70 + 1]),
        (
            [Literal("2020-01-01T00:00:00Z", DATE_TIME), Literal("2020-01-01T00:00:00", DATE_TIME)],
            "object",
            [datetime(2020, 1, 1, tzinfo=UTC), datetime(2020, 1, 1)],
        ),
        ([], "string", []),
    ],
)
def test_pandas_dtypes(terms, dtype, values):
    column = select("a", [(term,) for term in [*terms, None]]).to_pandas()["a"]
    assert str(column.dtype) == dtype
    assert column.tolist()[:-1] == values
    assert pandas.isna(column.iloc[-1])


def test_pandas_shape_of_empty_answers():
    assert select("ab", []).to_pandas().shape == (0, 2)
    assert select([], [(), ()]).to_pandas().shape == (2, 0)


def test_html_shows_the_first_rows_as_text():
    html = select("a", [(Literal("<script>"),)] * 1500)._repr_html_()
    assert html.count("<td>&lt;script&gt;</td>") == 100
    assert "The first 100 of 1,500 rows" in html
