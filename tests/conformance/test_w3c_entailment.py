"""The W3C entailment tests. A test's file is both the data, as TriX, and the ontology."""

import pytest

import sparql2xq
from tests.conformance.comparison import assert_same_answer
from tests.conformance.tables import expected_answer, read_answer
from tests.conformance.trix import write_trix
from tests.support.environment import PROJECT
from tests.support.w3c import cases

CASES = {
    case.name.rpartition("/")[2]: case for case in cases("sparql11/entailment/manifest.ttl", "QueryEvaluationTest")
}
BEYOND = {
    "a class expression in the query is matched as it is written": (
        "paper-sparqldl-Q2 paper-sparqldl-Q3 parent3 parent4 parent5 parent6 parent7 parent8 "
        "simple1 simple2 simple3 simple4 simple5 simple6 simple7 simple8"
    ),
    "nothing is inferred about classes and properties themselves": (
        "paper-sparqldl-Q1 paper-sparqldl-Q1-rdfs paper-sparqldl-Q4 parent9 parent10 rdfs05 rdfs11 "
        "sparqldl-02 sparqldl-03 sparqldl-11 sparqldl-12"
    ),
    "owl:sameAs is not used": "sparqldl-10 sparqldl-13",
    "RIF is not read": "rif01 rif03 rif04 rif06",
}
REASONS = {name: reason for reason, names in BEYOND.items() for name in names.split()}


def marked(name):
    is_beyond = [pytest.mark.xfail(reason=REASONS[name], raises=AssertionError)] if name in REASONS else []
    return pytest.param(name, marks=is_beyond)


def test_no_test_is_lost():
    assert (len(CASES), len(CASES.keys() - REASONS.keys())) == (70, 37)


@pytest.mark.filterwarnings("ignore::sparql2xq.Sparql2xqWarning")
@pytest.mark.parametrize("name", [marked(name) for name in CASES])
def test_answer(name, tmp_path):
    case, mapping = CASES[name], PROJECT / "mappings" / "trix.xml"
    with sparql2xq.connect(write_trix(case, tmp_path / "data.trix"), mapping, ontology=case.data) as db:
        actual = read_answer(db.query(case.text).serialize("xml"), "xml")
    assert_same_answer(actual, expected_answer(case.result, False))
