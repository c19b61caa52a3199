import multiprocessing
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import psutil
import pytest
import rdflib

import sparql2xq
from tests.support.environment import EXAMPLES
from tests.support.runaways import ENDLESS, busy_worker, eventually, is_over

DATA = EXAMPLES / "persons/persons.xml"
BASE = "http://example.org/"


def ids(db, pattern="?p :id ?id"):
    return sorted(str(row.id) for row in db.query(f"SELECT ?id {{ {pattern} }}"))


@pytest.fixture
def db(monkeypatch):
    monkeypatch.delenv("SPARQL2XQ_WORKERS", raising=False)
    with sparql2xq.connect(DATA, base=BASE, timeout=600) as connection:
        yield connection


def test_answers_are_those_given_without_a_limit_and_outlive_the_connection(db):
    def answers(connection):
        odd = rdflib.Literal("007", datatype=rdflib.XSD.integer, normalize=False)
        large = connection.query("SELECT * { ?a ?b ?c . ?d ?e ?f }")
        return [large, connection.query("SELECT ?x {}", {"x": odd}), connection.query("ASK {}"), connection.dump(True)]

    limited = answers(db)
    db.close()
    with sparql2xq.connect(DATA, base=BASE) as direct:
        for ours, theirs in zip(limited, answers(direct), strict=True):
            assert sorted(ours.serialize().splitlines()) == sorted(theirs.serialize().splitlines())
    with pytest.raises(sparql2xq.StoreError, match="closed"):
        db.query("ASK {}")


def test_errors_and_warnings_keep_their_places(db):
    with pytest.raises(sparql2xq.QuerySyntaxError, match=r"^q\.rq:1:6: "):
        db.query("ASK {", source="q.rq")
    with pytest.warns(sparql2xq.Sparql2xqWarning, match="query:1:10: :firstname"):
        db.query("ASK { ?p :firstname ?n }")


@pytest.mark.parametrize("query", [ENDLESS, "ASK {" + "?s ?p 1 ." * 1_000_000], ids=["running", "parsing"])
def test_a_query_is_ended_at_its_limit_and_the_next_is_answered(query):
    with sparql2xq.connect(DATA, timeout=1) as db:
        with pytest.raises(sparql2xq.TimeLimitError, match="time limit of 1 s"):
            db.query(query)
        assert ids(db) == ["e1", "e2", "p1", "p2"]


def test_the_command_line_has_the_same_limit():
    command = [sys.executable, "-m", "sparql2xq", "query", "--timeout", "0.3", "-q", ENDLESS, DATA]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout, done.stderr) == (1, "", "error: the query passed the time limit of 0.3 s\n")


def test_closing_ends_a_running_query_and_every_process(db):
    with ThreadPoolExecutor() as threads:
        running = threads.submit(db.query, ENDLESS)
        worker = busy_worker(os.getpid())
        keeper = worker.parent()
        db.close()
        assert "closed" in str(running.exception())
    assert not psutil.pid_exists(worker.pid) and not psutil.pid_exists(keeper.pid)


def test_a_lost_keeper_is_replaced_by_one_that_has_the_present_files(tmp_path, monkeypatch, workers):
    monkeypatch.delenv("SPARQL2XQ_WORKERS", raising=False)
    shutil.copy(DATA, tmp_path)
    with sparql2xq.connect(tmp_path, timeout=600) as db:
        (tmp_path / "more.xml").write_text("<Zoo id='z' open='true'/>")
        assert db.refresh()
        assert ids(db, "?z :open true ; :id ?id") == ["z"]
        [worker] = workers()
        lost = [worker.parent(), worker]
        for process in lost:
            process.kill()
        eventually(lambda: all(map(is_over, lost)))
        assert ids(db, "?z :open true ; :id ?id") == ["z"]


def test_workers_do_not_repeat_each_others_random_values(tmp_path, workers):
    values = set()
    (tmp_path / "a.xml").write_text("<a/>")
    with sparql2xq.connect(tmp_path, timeout=600) as db:
        for _ in range(4):
            values |= {row.u for row in db.query("SELECT (UUID() AS ?u) {}")}
            [worker] = workers()
            worker.kill()
            eventually(partial(is_over, worker))
    assert len(values) == 4


def test_a_forked_copy_of_the_program_has_workers_of_its_own(db, workers):
    def in_child():
        found = ids(db)
        has_workers = bool(workers())
        db.close()
        sys.exit(0 if has_workers and len(found) == 4 else 1)

    before = ids(db)
    child = multiprocessing.get_context("fork").Process(target=in_child)
    child.start()
    child.join()
    assert (child.exitcode, ids(db)) == (0, before)
