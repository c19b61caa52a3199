"""Answers over tiny shards and cut files, against pyoxigraph's. The variables of tests/differential ask for more."""

import os
import random
from pathlib import Path

import pytest

import sparql2xq
from sparql2xq.terms import DEFAULT_VOCABULARY
from tests.conformance.runner import CASES as W3C
from tests.conformance.runner import EXCLUDED, run
from tests.differential.comparison import is_fit
from tests.differential.datasets import NAMES
from tests.differential.queries import random_query
from tests.sharding.tiny import connect_in_shards, split_of
from tests.support.environment import PROJECT
from tests.support.sections import sections

CASES = sections(Path(__file__).with_name("queries.txt").read_text(encoding="utf-8"), "===")
LONG_RUN = "SPARQL2XQ_RANDOM_QUERIES" in os.environ
COUNT = int(os.environ.get("SPARQL2XQ_RANDOM_QUERIES", "0")) // len(NAMES) or 3
SEED = os.environ.get("SPARQL2XQ_RANDOM_SEED", "0")


@pytest.mark.parametrize("title", CASES)
def test_query(title, comparison_on):
    """A comment in the query is a line of its split."""
    comparison, text = comparison_on(title.partition(":")[0]), f"PREFIX : <{DEFAULT_VOCABULARY}>\n{CASES[title]}"
    split = split_of(comparison.db, text)
    assert "because" not in split
    assert all(line[2:] in split for line in text.splitlines() if line.startswith("# ")), split
    assert not comparison.faults(text)


@pytest.mark.parametrize("name", NAMES if LONG_RUN else ("persons", "trix"))
def test_random_queries_on_a_cluster(name, comparison_on):
    comparison, chance = comparison_on(name, "local"), random.Random(f"{SEED} {name}")
    queries = iter(lambda: random_query(chance, comparison.data), None)
    fit = (query for query in queries if is_fit(query, comparison.data))
    for _, query in zip(range(COUNT), fit, strict=False):
        assert not comparison.faults(query.text(), query.text(for_oracle=True)), query.text()


@pytest.mark.parametrize("name", list(W3C)[:: 1 if LONG_RUN else 200])
def test_w3c(name, tmp_path):
    mapping = sparql2xq.Mapping.load(PROJECT / "mappings" / "trix.xml")
    run(W3C[name], lambda file: connect_in_shards([file], mapping), tmp_path, all_numbers_by_value=name in EXCLUDED)
