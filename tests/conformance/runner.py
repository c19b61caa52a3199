"""Running one W3C test: its data as TriX, its query through a connection, its answer against the expected one."""

import pytest

from sparql2xq.syntax.sparql.parser import parse_query
from tests.conformance.comparison import assert_same_answer, computed_columns
from tests.conformance.tables import expected_answer, read_answer
from tests.conformance.trix import write_trix
from tests.support.w3c import cases

SPARQL_10 = cases("sparql10/manifest-evaluation.ttl", "QueryEvaluationTest")
SPARQL_11 = (
    *cases("sparql11/manifest-sparql11-query.ttl", "QueryEvaluationTest"),
    *cases("sparql11/manifest-sparql11-results.ttl", "QueryEvaluationTest"),
)
CSV_FORMAT = cases("sparql11/manifest-sparql11-results.ttl", "CSVResultFormatTest")

FORMATS = {".srj": "json", ".csv": "csv", ".tsv": "tsv"}

# A test may stand here only if it contradicts the SPARQL 1.1 Recommendation, or if XML cannot carry its data.
EXCLUDED = {
    "sparql11/cast/cast-decimal": "expects ?v to be 0.0 where the data has 0E1, which is another term",
    "sparql11/csv-tsv-res/tsv03": "expects 1.0e6 where the data has 1.0E6, which is another term",
}
CASES = {case.name: case for case in SPARQL_10 + SPARQL_11 + CSV_FORMAT}


def marked(name):
    exclusion = (
        [pytest.mark.xfail(reason=EXCLUDED[name], raises=AssertionError, strict=True)] if name in EXCLUDED else []
    )
    return pytest.param(name, marks=exclusion)


def run(case, connect, folder, all_numbers_by_value=False):
    """`connect` takes a TriX file, and gives a connection to use in `with`."""
    query = parse_query(case.text)
    is_graph = query.form in ("CONSTRUCT", "DESCRIBE")
    format_name = "nt" if is_graph else FORMATS.get(case.result.suffix, "xml")
    with connect(write_trix(case, folder / "data.trix")) as connection:
        actual = read_answer(connection.query(case.text).serialize(format=format_name), format_name)
    expected = expected_answer(case.result, is_graph)
    if is_graph:
        assert_same_answer(actual, expected)
        return
    by_value = expected.variables if all_numbers_by_value else computed_columns(query)
    assert_same_answer(actual, expected, query.select.order, by_value, case.lax_cardinality)
