"""What a sharded connection does besides answering as one store would."""

import random
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import nullcontext, suppress
from pathlib import Path

import psutil
import pytest
from rdflib import Literal, URIRef

import sparql2xq
from benchmarks.workloads import persons
from sparql2xq.base.cancellation import cancelled_by
from sparql2xq.execution.requests import QueryRequest
from tests.execution.shards.tiny import connect_in_shards, rows_of, split_of
from tests.support.environment import EXAMPLES
from tests.support.vocabularies import BASE
from tests.support.waiting import soon

FILE, SCHEMA = EXAMPLES / "persons/persons.xml", EXAMPLES / "persons/persons.xsd"
ROOT = f"<{BASE}persons.xml#element(/1)>"
AGES = "SELECT ?age { ?p :Age ?age }"
TABLES = " ".join(f"VALUES ?{name} {{ {' '.join(map(str, range(300)))} }}" for name in "abcd")
ENDLESS = f"ASK {{ ?p :Age ?age {TABLES} FILTER(?a + ?b + ?c + ?d + ?age < 0) }}"


@pytest.fixture(scope="module")
def mapping():
    return sparql2xq.Mapping.from_schema(SCHEMA)


@pytest.fixture(scope="module")
def whole(mapping):
    with sparql2xq.connect(FILE, mapping, BASE) as db:
        yield db


@pytest.fixture(scope="module")
def cut(mapping):
    with connect_in_shards([FILE], mapping, shard=300, partition=300, base=BASE) as db:
        yield db


@pytest.mark.parametrize(
    ("query", "bindings"),
    [
        ("SELECT DISTINCT ?name { ?p :FirstName ?name ; :Age ?age FILTER(?age > ?least) }", {"least": 30}),
        ("SELECT ?n { ?p :Age ?age { SELECT (COUNT(*) AS ?n) { ?q :Age ?age } } }", {"age": Literal(51)}),
        ("SELECT * { ?p ?has ?name . ?q :LastName ?name }", {"p": URIRef(f"{BASE}persons.xml#element(/1/2)")}),
        (
            f"SELECT ?g ?a FROM NAMED <{BASE}persons.xml> {{ {{ GRAPH ?g {{ ?p :Age ?a }} }} UNION {{ ?p :Age ?a }} }}",
            {},
        ),
        ("SELECT ?a ?b { ?a :Age 34 . ?a (:FirstName/^:FirstName)? ?b }", {}),
        ("SELECT ?a ?b { ?b :Salary ?s . ?a (:FirstName/^:FirstName)? ?b }", {}),
        ("DESCRIBE ?p ?address { ?p :Address ?address }", {}),
        ("DESCRIBE ?all { ?all :Person/:Age 9 }", {}),
        (f"DESCRIBE ?p {ROOT} {{ ?p :Age 51 }}", {}),
        ("SELECT * { GRAPH ?g { SELECT (COUNT(*) AS ?n) { ?p :Age ?age } } }", {}),
        ("CONSTRUCT { <urn:all> :name ?name } { ?p :FirstName ?name }", {}),
        ("SELECT ?xml { ?p :FirstName ?name . ?q :LastName ?name BIND(sx:xml(?p) AS ?xml) }", {}),
        ("SELECT (sx:path(?p) AS ?path) { ?p :Age ?age }", {}),
        (f"SELECT (sx:text({ROOT}) AS ?text) {{}}", {}),
        ("SELECT * { ?p :Age ?age VALUES ?x { <relative> } ?q :Salary ?s }", {}),
    ],
)
def test_the_answer_is_that_of_one_store(whole, cut, query, bindings):
    assert rows_of(cut, query, bindings) == rows_of(whole, query, bindings) != []


def test_a_dump_has_each_statement_once(whole, cut):
    ours, expected = (sorted(db.dump(named_graphs=True).serialize(format="nquads").splitlines()) for db in (cut, whole))
    assert ours == expected


def test_fresh_values_differ_between_shards_and_the_time_does_not(cut):
    found = rows_of(
        cut, "SELECT (BNODE() AS ?b) (UUID() AS ?u) (NOW() AS ?now) ?once { BIND(RAND() AS ?once) ?p :Age ?a }"
    )
    assert [len(set(column)) for column in zip(*found, strict=True)] == [len(found), len(found), 1, 1]
    subjects = [row[0] for row in rows_of(cut, "CONSTRUCT { [] :age ?age } { ?p :Age ?age }")]
    assert len(set(subjects)) == len(found) > 3


def test_warnings_come_once_and_are_true_of_all_the_data(cut, recwarn):
    assert not cut.query(f"ASK {{ <{BASE}persons.xml#element(/1/2)> :Salary ?s }}").warnings
    [unknown] = cut.query("ASK { ?p :salary ?s }").warnings
    [missing] = cut.query(f"ASK {{ GRAPH <{BASE}person.xml> {{ ?p :Age ?a }} }}").warnings
    assert "Did you mean :Salary?" in unknown
    assert "there is no document" in missing


def test_recursive_rules_reach_across_shards(mapping, tmp_path):
    rules = tmp_path / "rules.rq"
    rules.write_text(
        "CONSTRUCT { ?a :near ?b } WHERE { ?a :FirstName ?name . ?b :FirstName ?name }\n"
        "CONSTRUCT { ?a :near ?c } WHERE { ?a :near ?b . ?b :near ?c }"
    )
    query = "SELECT * { ?a :near ?b }"
    with sparql2xq.connect(FILE, mapping, rules=rules) as one, connect_in_shards([FILE], mapping, rules=rules) as db:
        assert "because" not in split_of(db, query)
        assert rows_of(db, query) == rows_of(one, query) != []


def test_what_does_not_fit_says_why(mapping, tmp_path):
    persons.generate(tmp_path, 100, random.Random(1))
    with connect_in_shards([tmp_path / "persons.xml"], mapping, shard=8000, largest=10_000) as db:
        assert len(rows_of(db, "SELECT ?p { ?p :Age ?age } ORDER BY ?age LIMIT 3")) == 3
        with pytest.raises(sparql2xq.StoreError, match=r"does not fit in memory: for table:2"):
            db.query("SELECT ?p { ?p :Age ?age } ORDER BY ?age")
        with pytest.raises(sparql2xq.StoreError, match=r"does not fit in memory: .* because sx:next\(\?p\) reads XML"):
            db.query("SELECT (sx:next(?p) AS ?path) { ?p :Age ?age }")
        assert "does not fit in memory" in split_of(db, "SELECT (sx:next(?p) AS ?path) { ?p :Age ?age }")


def test_a_limit_reads_no_more_shards_than_it_needs(mapping, tmp_path):
    persons.generate(tmp_path, 100, random.Random(1))
    file, totals = tmp_path / "persons.xml", []
    with connect_in_shards([file], mapping, shard=2000, progress=lambda _, total: totals.append(total)) as db:
        totals.clear()
        assert len(set(rows_of(db, "SELECT * { ?s ?p ?o } OFFSET 2 LIMIT 10"))) == 10
        assert max(totals) < file.stat().st_size / 3
        assert db.query('ASK { ?p :id "p99" }')


def test_refresh_and_progress(mapping, tmp_path):
    file, told = shutil.copy(FILE, tmp_path), []
    with connect_in_shards([tmp_path], mapping, shard=500, progress=lambda *both: told.append(both)) as db:
        assert told[-1][0] == told[-1][1] > 0
        assert not db.refresh()
        with open(file, "w") as stream:
            stream.write("<Persons><Person><Age>1</Age></Person></Persons>")
        with pytest.raises(sparql2xq.DocumentError, match="has changed since it was opened"):
            db.query(AGES)
        (tmp_path / "other.xml").write_text("<Places/>")
        with pytest.warns(sparql2xq.Sparql2xqWarning, match="the root <Places>"):
            assert db.refresh()
        assert rows_of(db, AGES) == [("1",)]
    with pytest.raises(sparql2xq.StoreError, match="closed"):
        db.query(AGES)


@pytest.mark.parametrize("skip_invalid", [False, True])
def test_a_file_that_breaks_is_never_silently_left_out(skip_invalid, mapping, tmp_path):
    file = Path(shutil.copy(FILE, tmp_path))
    with connect_in_shards([file], mapping, skip_invalid=skip_invalid) as db:
        for half in ("<Persons><Person>", "<Persons><Person><Age>"):
            file.write_text(half)
            with pytest.warns(sparql2xq.Sparql2xqWarning, match="skipped" if skip_invalid else "queries fail until"):
                db.refresh()
            with nullcontext() if skip_invalid else pytest.raises(sparql2xq.DocumentError, match=r"persons\.xml:1"):
                assert rows_of(db, AGES) == []
            assert "shards: 0" in split_of(db, AGES)
        shutil.copy(FILE, file)
        db.refresh()
        assert len(rows_of(db, AGES)) == 4


def test_a_file_that_is_nested_too_deep_can_be_skipped(mapping, tmp_path):
    (deep := tmp_path / "deep.xml").write_text(f"<Persons>{'<a>' * 2100}{'</a>' * 2100}</Persons>")
    with pytest.warns(sparql2xq.Sparql2xqWarning, match="nested deeper.*skipped"):
        db = connect_in_shards([FILE, deep], mapping, shard=5000, skip_invalid=True)
    with db:
        assert len(rows_of(db, AGES)) == 4


def test_a_changed_file_leaves_no_old_copy(mapping, tmp_path):
    file = tmp_path / "persons.xml"
    file.write_text(f"<Persons>{'<Person><Age>1</Age></Person>' * 9}</Persons>", encoding="utf-16")
    with connect_in_shards([file], mapping) as db:
        file.write_text(f"<Persons>{'<Person><Age>2</Age></Person>' * 8}</Persons>", encoding="utf-16")
        assert db.refresh()
        assert rows_of(db, AGES) == [("2",)] * 8
        assert len(list(db._dispatcher._session.executor._inventory.inspector.copies.iterdir())) == 1


def test_records_whose_elements_could_be_roots_are_still_local():
    """As in every inferred mapping, and in a schema of global elements."""
    query = "SELECT (sx:text(?p) AS ?text) ?age { ?p :Age ?age ; :LastName ?name }"
    with sparql2xq.connect(FILE) as whole, connect_in_shards([FILE]) as db:
        assert split_of(db, query).count("table:") == 1
        assert rows_of(db, query) == rows_of(whole, query) != []


def test_a_resource_that_is_not_always_bound_is_described(whole, cut):
    described = "DESCRIBE ?address {{ ?p :Age ?age {} {{ ?p :Address ?address }} }}".format
    expected = rows_of(whole, described(""))
    assert rows_of(whole, described("OPTIONAL")) == rows_of(cut, described("OPTIONAL")) == expected != []


@pytest.mark.parametrize(
    ("query", "bindings"),
    [
        ("DESCRIBE ?p { ?p :Age ?age }", {"age": 9}),
        ("DESCRIBE ?p { ?p :Age ?age FILTER(?age < ?most) }", {"most": 10}),
        ("DESCRIBE ?p { ?p :Age ?age } ORDER BY ?age LIMIT 3", {"age": 9}),
        ("DESCRIBE ?p", {"p": URIRef(f"{BASE}persons.xml#element(/1/3)")}),
        ("DESCRIBE * { ?p :Age ?age }", {"p": URIRef(f"{BASE}persons.xml#element(/1/3)")}),
    ],
)
def test_a_description_sees_the_bindings(whole, cut, query, bindings):
    expected = rows_of(whole, "DESCRIBE ?p { ?p :Age 9 }")
    # The later times, the query is prepared.
    assert [sorted(rows_of(db, query, bindings)) for db in (whole, whole, whole, cut)] == [expected] * 4
    assert len(expected) == 6


def test_records_are_described_in_one_reading(cut):
    assert split_of(cut, "DESCRIBE ?p { ?p :Age ?age FILTER(?age > 30) }").count("on each shard") == 1


def test_many_resources_are_described_in_parts(whole, mapping):
    query = "DESCRIBE ?p ?address { ?p :Age ?age OPTIONAL { ?p :Address ?address } }"
    with connect_in_shards([FILE], mapping, partition=100, base=BASE) as db:
        assert rows_of(db, query) == rows_of(whole, query) != []


def test_a_time_limit_ends_the_workers_and_the_next_query_runs(mapping, cluster):
    with connect_in_shards([FILE], mapping, shard=10_000, cluster=cluster) as db:
        engine = db._dispatcher._session.executor
        engine._timeout = 0.5
        with pytest.raises(sparql2xq.TimeLimitError):
            db.query(ENDLESS)
        engine._timeout = None
        assert rows_of(db, AGES)


def test_a_query_for_which_nobody_waits_makes_way_for_the_next(mapping, cluster):
    gone = threading.Event()
    options = {"cluster": cluster, "timeout": 600, "progress": lambda *_: gone.set()}
    with connect_in_shards([FILE], mapping, shard=10_000, **options) as db:
        gone.clear()
        with pytest.raises(sparql2xq.StoreError, match="cancelled"), cancelled_by(gone):
            db._dispatcher.result(QueryRequest(ENDLESS))
        assert rows_of(db, AGES)


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_no_worker_outlives_the_command(ending):
    def is_running(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    def is_busy(process):
        with suppress(psutil.NoSuchProcess):
            return process.cpu_times().user > 2

    arguments = ["query", "--schema", SCHEMA, "--memory-limit", "1kB", "-q", ENDLESS, FILE]
    with psutil.Popen([sys.executable, "-m", "sparql2xq", *arguments], stderr=subprocess.DEVNULL) as command:
        assert soon(lambda: any(map(is_busy, command.children())))
        children = command.children()
        command.send_signal(ending)
    assert soon(lambda: not any(map(is_running, children)))


def test_workers_read_urls(whole, mapping, tmp_path):
    shutil.copy(FILE, tmp_path)
    query = "SELECT * { ?p :Age ?age }"
    with connect_in_shards([f"local://{tmp_path}"], mapping, shard=500, base=BASE) as db:
        assert rows_of(db, query) == rows_of(whole, query)
        assert not db.refresh()
    with pytest.raises(sparql2xq.DocumentError, match="no XML document is found here"):
        sparql2xq.connect("memory://nothing/*.xml", mapping)


def test_explain_shows_the_split():
    arguments = ["explain", "--schema", SCHEMA, "--memory-limit", "1kB", "-q", AGES + " ORDER BY ?age LIMIT 2", FILE]
    done = subprocess.run([sys.executable, "-m", "sparql2xq", *arguments], capture_output=True, text=True, check=True)
    split = done.stdout.partition("== Split ==")[2]
    assert split.index("on each shard:") < split.index("gathered in one worker:")


def test_a_connection_explains_the_plan_and_its_split(cut):
    plan, _, split = cut.explain(AGES).partition("== Split ==")
    assert "# ?age is a literal of xsd:integer" in plan
    assert "runs of records among them: 0" not in split
    assert "on each shard:" in split


def test_an_inferred_mapping_follows_the_files(tmp_path):
    file = tmp_path / "list.xml"
    file.write_text(f"<list>{'<item><n>1</n></item>' * 9}</list>")
    with connect_in_shards([file]) as db:
        assert rows_of(db, "SELECT (SUM(?n) AS ?sum) { ?item :n ?n }") == [("9",)]
        file.write_text(f"<all>{'<item><n>x</n><m>2</m></item>' * 8}</all>")
        assert db.refresh()
        assert rows_of(db, "SELECT ?n (SUM(?m) AS ?sum) { ?item :n ?n ; :m ?m } GROUP BY ?n") == [("x", "16")]
        assert not db.refresh()
