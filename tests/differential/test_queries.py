"""Our answers, optimised, unoptimised and from the standalone XQuery, against pyoxigraph's over the reference quads.

For a long run, set SPARQL2XQ_RANDOM_QUERIES to the number of queries in all, and SPARQL2XQ_RANDOM_SEED to a number.
It goes on after a failure, and appends each failing query, cut down, to the file that SPARQL2XQ_RANDOM_FAILURES names
(`differential-failures.txt` in the current folder, by default), in the format of `regressions.txt`.
An error that recurs is written once.
"""

import os
import re
import textwrap
from pathlib import Path

import pytest
from hypothesis import Phase, assume, given, seed, settings
from hypothesis import strategies as st

from tests.differential.comparison import is_fit
from tests.differential.datasets import NAMES
from tests.differential.parts import shrunk
from tests.differential.queries import random_query
from tests.differential.triples import with_other_constants
from tests.support.sections import sections

LONG_RUN = "SPARQL2XQ_RANDOM_QUERIES" in os.environ
COUNT = int(os.environ.get("SPARQL2XQ_RANDOM_QUERIES", "120"))
SEED = os.environ.get("SPARQL2XQ_RANDOM_SEED", "0")
FAILURES = Path(os.environ.get("SPARQL2XQ_RANDOM_FAILURES", "differential-failures.txt"))
REGRESSIONS = sections(Path(__file__).with_name("regressions.txt").read_text(encoding="utf-8"), "===")
ORACLE_MARK = "\n--- for pyoxigraph\n"


def faults_of(query, comparison, as_first=True):
    return comparison.faults(query.text(), query.text(for_oracle=True), as_first)


def drawn(random, data):
    """Queries that differ only in their constants, and whether to ask them of a new connection too."""
    query = random_query(random, data)
    variant = with_other_constants(query, random, data)
    return [query, variant] if variant != query and random.random() < 0.5 else [query], random.random() < 0.25


def is_new(faults, errors):
    """Whether there is a wrong answer, or an error that is not yet among `errors`, which it then joins."""
    kinds = {re.sub(r"\d+", "", fault)[:160] for fault in faults.values()}
    known = kinds <= errors
    errors |= {kind for kind in kinds if not kind.startswith(("missing", "unexpected"))}
    return not known


def described(faults):
    return "\n".join(f"{way}: {fault}" for way, fault in faults.items())


def reported(title, query, comparison):
    """The smallest failing form of the query, and its faults."""
    query = shrunk(query, lambda cut: is_fit(cut, comparison.data) and faults_of(cut, comparison))
    faults = described(faults_of(query, comparison))
    text, respelt = query.text(), query.text(for_oracle=True)
    return f"=== {title}\n{textwrap.indent(faults, '# ')}\n{text}{ORACLE_MARK + respelt if respelt != text else ''}\n\n"


@pytest.mark.parametrize("name", NAMES)
def test_random_queries(name, comparison_on):
    compare_random_queries(name, comparison_on(name), COUNT)


def compare_random_queries(name, comparison, count):
    """`count` is for all datasets together."""
    reports, errors = [], set()

    # Cutting the query's own tree needs far fewer runs than Hypothesis's shrinking.
    @seed(f"{SEED} {name}")
    @settings(max_examples=-(-count // len(NAMES)), phases=[Phase.generate])
    @given(st.randoms(use_true_random=True).map(lambda random: drawn(random, comparison.data)))
    def compare(case):
        queries, as_first = case
        assume(all(is_fit(query, comparison.data) for query in queries))
        for query in queries:
            if (LONG_RUN or not reports) and is_new(faults_of(query, comparison, as_first), errors):
                reports.append(reported(f"{name}: seed {SEED}, failure {len(reports) + 1}", query, comparison))
                if LONG_RUN:
                    with FAILURES.open("a", encoding="utf-8") as failures:
                        failures.write(reports[-1])

    compare()
    assert not reports, f"{len(reports)} failed. The first:\n{reports[0]}"


@pytest.mark.parametrize("title", REGRESSIONS)
def test_regression(title, comparison_on):
    query = "\n".join(line for line in REGRESSIONS[title].splitlines() if not line.startswith("#"))
    faults = comparison_on(title.partition(":")[0]).faults(*query.split(ORACLE_MARK))
    assert not faults, described(faults)
