"""The runner must itself be strict: it has to notice wrong answers, and to write the data unchanged."""

import pytest
from lxml import etree

from sparql2xq.syntax.sparql.parser import parse_query
from tests.conformance.comparison import assert_same_answer, computed_columns
from tests.conformance.tables import read_answer
from tests.conformance.trix import XML_LANG, write_trix
from tests.support.w3c import Case


def compare(query_text, actual, expected, **options):
    """Answers are written as rows of Turtle terms, with commas between the rows."""
    query = parse_query(query_text)
    header = " ".join("?" + variable.name for variable in query.select.variables)
    tables = [
        read_answer(f"{header}, {rows}\n".replace(", ", "\n").replace(" ", "\t").encode(), "tsv")
        for rows in (actual, expected)
    ]
    assert_same_answer(*tables, query.select.order, computed_columns(query), **options)


@pytest.mark.parametrize(
    ("query", "actual", "expected"),
    [
        ("SELECT ?a {}", "1, 2, 2", "2, 1, 2"),
        ("SELECT ?a ?b {}", "_:x _:y, _:y _:z", "_:q _:r, _:p _:q"),
        ("SELECT (1 + 1 AS ?a) {}", "2.0, 1e3", "2.00, 1000.0e0"),
        ("SELECT (SUM(?b) AS ?a) {}", "02", "2"),
        ("SELECT ?a ?b {} ORDER BY ?a", "1 1, 1.0 2, 2 3", "1.0 2, 1 1, 2 3"),
        ("SELECT ?a {} ORDER BY ?a", '1, "a"', '"a", 1'),
    ],
)
def test_equivalent_answer_is_accepted(query, actual, expected):
    compare(query, actual, expected)


@pytest.mark.parametrize(
    ("query", "actual", "expected"),
    [
        ("SELECT ?a {}", "1, 1, 2", "1, 2, 2"),
        ("SELECT ?a {}", "01", "1"),
        ("SELECT (?b AS ?a) {}", "01", "1"),
        ("SELECT ?a {}", '"a"@en', '"a"'),
        ("SELECT ?a ?b {}", "_:x _:y, _:y _:x", "_:p _:q, _:q _:r"),
        ("SELECT ?a {}", "_:x, _:x", "_:p, _:q"),
        ("SELECT (1 + 1 AS ?a) {}", "2.0", "2"),
        ("SELECT (1 + 1 AS ?a) {}", "20", "2"),
        ("SELECT ?a {} ORDER BY ?a", "10, 9", "9, 10"),
        ("SELECT ?a {} ORDER BY ?a", "<x:i>, _:x", "_:x, <x:i>"),
        ("SELECT ?a ?b {} ORDER BY ?a ?b", '1 "b", 1 "a"', '1 "a", 1 "b"'),
        ("SELECT ?a {} ORDER BY ?unseen", "1, 2", "2, 1"),
    ],
)
def test_wrong_answer_is_noticed(query, actual, expected):
    with pytest.raises(AssertionError):
        compare(query, actual, expected)


def test_reduced_may_drop_duplicates_and_nothing_else():
    compare("SELECT ?a {}", "1, 2", "1, 1, 2", lax_cardinality=True)
    for wrong in ("1, 1", "1, 2, 2"):
        with pytest.raises(AssertionError):
            compare("SELECT ?a {}", wrong, "1, 1, 2", lax_cardinality=True)


def test_trix_keeps_lexical_forms_and_separates_the_blank_nodes_of_files(tmp_path):
    query, default, named = (tmp_path / name for name in ("query.rq", "default.ttl", "named.ttl"))
    query.write_text("ASK FROM NAMED <named.ttl> {}")
    default.write_text("_:b <x:p> +01, 1.0E0 .")
    named.write_text(r'_:b <x:p> "a"@en-GB, " a\r\n" .')
    document = etree.parse(write_trix(Case("", "", query, data=(default,)), tmp_path / "data.trix"))
    assert [graph.findtext("{*}uri") for graph in document.getroot()] == [None, named.as_uri()]
    subjects, _, objects = zip(*document.iter("{*}triple"), strict=True)
    assert subjects[0].text == subjects[1].text != subjects[2].text
    assert [each.text for each in objects] == ["+01", "1.0E0", "a", " a\r\n"]
    assert objects[2].get(XML_LANG) == "en-GB"
