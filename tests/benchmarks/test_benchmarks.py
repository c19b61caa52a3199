import sys
from dataclasses import replace

import pytest
from lxml import etree

from benchmarks import processes
from benchmarks.contenders import HandWritten, Ours
from benchmarks.contest import Disagreement, check_equal
from benchmarks.datasets import PERSONS, PLAYS, WORKLOADS, Dataset
from benchmarks.docs import write_docs
from benchmarks.measures import checks, mapping, new_texts, tree, warm
from benchmarks.queries import Query
from benchmarks.report import Comparison, Report, Table, Target
from benchmarks.settings import Settings
from tests.support.environment import PROJECT


@pytest.fixture(scope="module")
def settings(tmp_path_factory):
    return Settings(runs=1, scale=0.002, folder=tmp_path_factory.mktemp("benchmarks"))


@pytest.mark.parametrize("workload", WORKLOADS, ids=lambda workload: workload.name)
def test_all_contenders_give_the_same_answers_and_none_is_empty(workload, settings):
    dataset = Dataset(workload, settings)
    assert [outcome.query.name for outcome in warm.outcomes(dataset, settings) if outcome.rows] == list(dataset.queries)


def test_new_texts_differ_in_each_run_and_are_timed_with_equal_answers(settings):
    dataset = Dataset(PERSONS, settings)
    assert len({new_texts.reworded(dataset, dataset.queries["scan"], run).sparql for run in range(3)}) == 3
    new, known = new_texts.measure(replace(settings, runs=2, only="^(iris|limit|ask|construct)$")).tables
    assert [row[0] for row in (*new.rows, *known.rows)] == ["iris", "limit", "ask", "construct"] * 2


def test_no_query_of_the_benchmark_has_a_warning(settings):
    (target,) = checks.measure(settings).targets
    assert target.note == f"{sum(len(Dataset(each, settings).queries) for each in WORKLOADS)} queries"


def test_the_queries_on_the_tree_agree_with_xquery_and_none_is_empty(settings):
    dataset = Dataset(PLAYS, settings)
    (table,) = tree.against_xquery("Saxon", dataset, [Ours(dataset), HandWritten(dataset)], settings).tables
    assert [name for name, rows, *_ in table.rows if rows != "0"] == list(dataset.queries)


def test_the_hand_written_mapping_gives_the_answers_of_the_generated_one(settings):
    (table,) = mapping.measure(settings).tables
    assert {"scan", "value-join", "chain", "variable-predicate"} <= {row[0] for row in table.rows}


@pytest.mark.parametrize("workload", [*WORKLOADS, PLAYS], ids=lambda workload: workload.name)
def test_generated_documents_are_valid_and_the_same_each_time(workload, settings, tmp_path):
    folders = [Dataset(workload, each).xml() for each in (settings, replace(settings, folder=tmp_path))]
    first, second = ([path.read_bytes() for path in sorted(folder.rglob("*.xml"))] for folder in folders)
    assert first and first == second
    schema = etree.XMLSchema(file=str(workload.schema))
    assert all(schema.validate(etree.fromstring(document)) for document in first)


def test_each_run_of_a_lookup_has_a_new_constant(settings):
    dataset = Dataset(PERSONS, settings)
    assert len({dataset.instance(dataset.queries["lookup-value"], run).sparql for run in range(60)}) == 60


@pytest.mark.parametrize(
    ("sparql", "answer"),
    [("SELECT ?x {}", b"x\n1\n"), ("SELECT ?x {}", b"x\n1\n2\n2\n"), ("SELECT ?x {} ORDER BY ?x", b"x\n2\n1\n")],
)
def test_a_missing_repeated_or_misplaced_row_is_a_disagreement(sparql, answer):
    with pytest.raises(Disagreement):
        check_equal(Query("query", frozenset(), sparql, "", ""), {"one": b"x\n1\n2\n", "other": answer})


def test_a_command_is_stopped_at_its_time_limit(settings):
    assert processes.run([sys.executable, "-c", "import signal; signal.pause()"], settings, limit=0.1).output is None


def test_the_page_shows_a_missed_target_and_keeps_its_method(settings, tmp_path):
    page, raw = tmp_path / "performance.md", tmp_path / "results.md"
    raw.write_bytes((PROJECT / "benchmarks" / "results.md").read_bytes())
    page.write_bytes((PROJECT / "docs" / "performance.md").read_bytes())
    for name in ("earlier figure", "later figure"):
        report = Report([Target(name, 3, 2)], [Table("Times", ["Query"], [[name]])], [Comparison("a<b", 0.3, 20)])
        write_docs(page, raw, report, settings)
    assert "| later figure |" in raw.read_text(encoding="utf-8")
    text = page.read_text(encoding="utf-8")
    assert "| later figure | 3.00×  | ≤ 2.00× | **missed** |" in text
    assert "earlier figure" not in text
    assert "## Method" in text
    assert "a<b" in etree.parse(tmp_path / "performance.svg").getroot().itertext()
