"""The W3C query evaluation and result format tests, answered by XQuery over TriX."""

import pytest

from tests.conformance.runner import CASES, CSV_FORMAT, EXCLUDED, SPARQL_10, SPARQL_11, marked, run


def test_no_test_is_lost():
    assert (len(SPARQL_10), len(SPARQL_11), len(CSV_FORMAT)) == (283, 232, 3)
    assert len(CASES) == 283 + 232 + 3


@pytest.mark.parametrize("name", [marked(name) for name in CASES])
def test_answer(name, connect, tmp_path):
    run(CASES[name], connect, tmp_path)


@pytest.mark.parametrize("name", EXCLUDED)
def test_excluded_answer_differs_only_in_the_spelling_of_numbers(name, connect, tmp_path):
    run(CASES[name], connect, tmp_path, all_numbers_by_value=True)
