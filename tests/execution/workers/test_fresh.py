"""Workers that start afresh, as on Windows and macOS, and the keeper that does where the caller has threads."""

import math
import os
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

import sparql2xq
from sparql2xq.execution.workers import Pool, WorkerLimits, run_limited
from tests.support.environment import EXAMPLES
from tests.support.runaways import ENDLESS, eventually, is_over

SCRIPT = """
import sparql2xq
print("once")
with sparql2xq.connect("-", timeout=600) as db:
    print(len(db.query("SELECT * { ?a ?b ?c . ?d ?e ?f }").serialize("tsv")))
"""


def manes(db):
    return sorted(str(row.mane) for row in db.query("SELECT ?mane { ?lion :Mane ?mane }"))


def lose(workers):
    for worker in workers:
        worker.kill()
        eventually(partial(is_over, worker))


def test_a_late_worker_has_the_documents_of_the_last_refresh(tmp_path, monkeypatch, workers):
    monkeypatch.setenv("SPARQL2XQ_WORKERS", "fresh")
    (tmp_path / "zoo.dtd").write_text("<!ENTITY long 'lång'>", encoding="utf-8")
    (tmp_path / "a.xml").write_text("<Zoo><Lion/></Zoo>")
    with sparql2xq.connect(tmp_path, timeout=600) as db:
        [first] = workers()
        text = "<!DOCTYPE Zoo SYSTEM 'zoo.dtd'><Zoo><Lion><Mane>&long;</Mane></Lion></Zoo>"
        (tmp_path / "b.xml").write_text(text, encoding="utf-16")
        assert db.refresh()
        assert (manes(db), workers()) == (["lång"], [first])

        (tmp_path / "b.xml").write_text("<Zoo><Lion><Ma")
        with pytest.warns(sparql2xq.Sparql2xqWarning, match=r"b\.xml:1:.*last good version"):
            assert not db.refresh()
        (tmp_path / "a.xml").write_text("<Zoo><Lion><Mane>not yet</Mane></Lion></Zoo>")
        lose(workers())
        assert manes(db) == ["lång"]
    assert not workers()


@pytest.mark.parametrize("start", ["fresh", "threads"])
def test_workers_answer_in_the_context_of_the_connection(start, monkeypatch):
    monkeypatch.setenv("SPARQL2XQ_WORKERS", "fresh" if start == "fresh" else "")
    query, done = 'SELECT ?text { ?s :id "open" ; :text ?text }', threading.Event()
    threading.Thread(target=done.wait, args=[60]).start()
    try:
        with sparql2xq.connect(
            EXAMPLES / "contexts/strings.xml", dimensions="lang", context="lang=de", timeout=600
        ) as db:
            assert [str(row.text) for row in db.query(query)] == ["Öffnen"]
            assert [str(row.text) for row in db.query(query, context="lang=pt")] == ["Abrir"]
            assert "Abrir" not in str(db.mql("select t: T from -.string.text T"))
            assert "Öffnen" in str(db.mql("select t: T from -.string.text T"))
    finally:
        done.set()


def test_a_script_runs_once_and_its_standard_input_reaches_the_workers(tmp_path):
    data = EXAMPLES / "persons/persons.xml"
    (tmp_path / "script.py").write_text(SCRIPT)
    command, environment = [sys.executable, tmp_path / "script.py"], os.environ | {"SPARQL2XQ_WORKERS": "fresh"}
    done = subprocess.run(command, input=data.read_bytes(), capture_output=True, env=environment, timeout=60)
    with sparql2xq.connect(data) as db:
        answer = db.query("SELECT * { ?a ?b ?c . ?d ?e ?f }").serialize("tsv")
    size = len(answer.decode().replace(data.as_uri(), "file:///dev/stdin").encode())
    assert (done.stdout.decode().split(), done.stderr) == (["once", str(size)], b"")


def test_a_program_with_threads_is_not_forked_but_its_workers_share_a_keeper(monkeypatch, workers):
    monkeypatch.delenv("SPARQL2XQ_WORKERS", raising=False)
    with ThreadPoolExecutor() as threads:
        opening = threads.submit(sparql2xq.connect, EXAMPLES / "persons/persons.xml", timeout=1)
        with opening.result() as db:
            with pytest.raises(sparql2xq.TimeLimitError):
                db.query(ENDLESS)
            assert db.query("ASK { ?p :Age ?age }")
            [worker] = workers()
            assert "live_afresh" in "".join(worker.parent().cmdline())


def test_making_the_state_takes_nothing_from_the_time_limit(monkeypatch):
    monkeypatch.setenv("SPARQL2XQ_WORKERS", "fresh")
    pool = Pool(partial(time.sleep, 0.6), WorkerLimits(1, 0.5, math.inf))
    try:
        assert pool.run(repr) == "None"
        with pytest.raises(ZeroDivisionError):
            pool.call(partial(divmod, 1, 0))
        (cancelled := threading.Event()).set()
        with pytest.raises(sparql2xq.StoreError, match="cancelled"):
            pool.call(int, cancelled)
    finally:
        pool.close()


def test_one_function_runs_under_a_limit():
    with pytest.warns(sparql2xq.Sparql2xqWarning, match="from afar"):
        run_limited(partial(warnings.warn, "from afar", sparql2xq.Sparql2xqWarning), 600)
    with pytest.raises(sparql2xq.TimeLimitError):
        run_limited(partial(time.sleep, 600), 0.01)


def test_an_unknown_method_is_refused(monkeypatch):
    monkeypatch.setenv("SPARQL2XQ_WORKERS", "spawn")
    with pytest.raises(sparql2xq.StoreError, match="SPARQL2XQ_WORKERS must be fresh or empty"):
        sparql2xq.connect(EXAMPLES / "persons/persons.xml", timeout=1)


def test_only_as_many_workers_run_as_fit_in_memory(monkeypatch, workers):
    monkeypatch.setenv("SPARQL2XQ_WORKERS", "fresh")
    data = EXAMPLES / "persons/persons.xml"
    with sparql2xq.connect(data, timeout=600, memory_limit=12 * data.stat().st_size) as db:
        [first] = workers()
        with ThreadPoolExecutor(4) as threads:
            assert all(threads.map(db.query, ["ASK { ?p :Age ?age }"] * 8))
        assert workers() == [first]
