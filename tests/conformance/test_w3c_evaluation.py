"""The W3C query evaluation and result format tests, answered by XQuery over TriX."""

import pytest

from tests.conformance.runner import CSV_FORMAT, SPARQL_10, SPARQL_11, run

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


def test_no_test_is_lost():
    assert (len(SPARQL_10), len(SPARQL_11), len(CSV_FORMAT)) == (283, 232, 3)
    assert len(CASES) == 283 + 232 + 3


@pytest.mark.parametrize("name", [marked(name) for name in CASES])
def test_answer(name, connect, tmp_path):
    run(CASES[name], connect, tmp_path)


@pytest.mark.parametrize("name", EXCLUDED)
def test_excluded_answer_differs_only_in_the_spelling_of_numbers(name, connect, tmp_path):
    run(CASES[name], connect, tmp_path, all_numbers_by_value=True)
