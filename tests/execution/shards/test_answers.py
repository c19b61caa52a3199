"""The tests of tests/differential and tests/conformance over tiny shards and cut files, here and on a Dask cluster.

Each query takes many tasks, so a sample runs by default. The variables for a long differential run ask for all.
"""

from pathlib import Path

import pytest

import sparql2xq
from sparql2xq.base.terms import DEFAULT_VOCABULARY
from tests.conformance.runner import CASES as W3C
from tests.conformance.runner import EXCLUDED, run
from tests.differential import test_queries as differential
from tests.differential.datasets import NAMES
from tests.execution.shards.tiny import connect_in_shards, split_of
from tests.support.environment import PROJECT
from tests.support.sections import sections

CASES = sections(Path(__file__).with_name("queries.txt").read_text(encoding="utf-8"), "===")
RANDOM_QUERIES = differential.COUNT if differential.LONG_RUN else 2 * len(NAMES)


def sample(cases, step):
    return list(cases)[:: 1 if differential.LONG_RUN else step]


@pytest.mark.parametrize("title", CASES)
def test_query(title, comparison_on):
    """A comment in the query is a line of its split."""
    comparison = comparison_on(title.partition(":")[0])
    text = f"PREFIX : <{DEFAULT_VOCABULARY}>\n{CASES[title]}"
    split = split_of(comparison.db, text)
    assert "because" not in split
    assert all(line[2:] in split for line in text.splitlines() if line.startswith("# ")), split
    assert not comparison.faults(text)


@pytest.mark.parametrize("name", NAMES)
def test_random_queries(name, comparison_on):
    differential.compare_random_queries(name, comparison_on(name), RANDOM_QUERIES)


@pytest.mark.parametrize("title", sample(differential.REGRESSIONS, 8))
def test_regression(title, comparison_on):
    differential.test_regression(title, comparison_on)


@pytest.mark.parametrize("name", sample(W3C, 200))
def test_w3c(name, cluster, tmp_path):
    mapping = sparql2xq.Mapping.load(PROJECT / "mappings" / "trix.xml")

    def connect(file):
        return connect_in_shards([file], mapping, cluster=cluster)

    run(W3C[name], connect, tmp_path, all_numbers_by_value=name in EXCLUDED)
