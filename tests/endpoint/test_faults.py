import shutil
import signal
from urllib.parse import urlencode

import psutil
import pytest

from tests.support.environment import EXAMPLES
from tests.support.runaways import ENDLESS, GREEDY, HUGE, busy_worker, eventually, held_in, is_over
from tests.support.server import reply_on, serving

GONE = "; its documents are gone from the answers"
DATA = EXAMPLES / "persons/persons.xml"
RUNAWAY = "sparql?" + urlencode({"query": ENDLESS})
AGES = "SELECT ?age { ?p :Age ?age }"
ALL_AGES = ["034", "28", "51", "9"]


def test_other_queries_go_on_while_one_runs_away_and_it_ends_when_its_client_goes():
    with serving("--workers", 2, "--timeout", 600, DATA) as server:
        runaway = server.send(RUNAWAY)
        worker = busy_worker(server.process.pid)
        assert server.column(AGES) == ALL_AGES
        runaway.close()
        eventually(lambda: is_over(worker) and " 499 " in server.log)
        assert "Traceback" not in server.log


def test_a_query_is_ended_at_its_limits_and_its_disk_is_freed(tmp_path):
    options = "--workers", 1, "--timeout", 600, "--query-memory", "200MB", "--answer-size", "12MB"
    with serving(*options, DATA, environment={"TMPDIR": str(tmp_path)}) as server:
        at_rest = held_in(tmp_path, server.process.pid)
        # The store's own output of the second is small enough. Only its format makes it too large.
        for query in HUGE, HUGE.replace("x" * 9999, "x"):
            huge = server.query(query)
            assert (huge.status, huge.text.splitlines()[0]) == (500, "the answer passed the size limit of 12 MB")
            assert held_in(tmp_path, server.process.pid) == at_rest
        unread = server.send("sparql?" + urlencode({"query": HUGE + " LIMIT 1100"}))
        assert unread.getresponse().status == 200
        unread.close()
        eventually(lambda: held_in(tmp_path, server.process.pid) == at_rest)

        greedy = server.query(GREEDY)
        assert (greedy.status, greedy.text) == (500, "the query passed the memory limit of 200 MB\n")
        assert server.column(AGES) == ALL_AGES


def test_a_full_queue_refuses_and_a_lost_worker_is_replaced():
    with serving("--workers", 1, "--queue", 0, "--timeout", 600, DATA) as server:
        runaway = server.send(RUNAWAY)
        worker = busy_worker(server.process.pid)
        refusal = server.query(AGES)
        assert (refusal.status, refusal.headers["Retry-After"]) == (503, "1")
        assert server.request("health").status == 200
        worker.kill()
        lost = reply_on(runaway)
        assert (lost.status, lost.text) == (500, "the process that ran the query has ended unexpectedly\n")
        assert server.column(AGES) == ALL_AGES


@pytest.mark.parametrize(("ending", "workers"), [(signal.SIGTERM, ""), (signal.SIGKILL, ""), (signal.SIGKILL, "fresh")])
def test_no_process_or_file_is_left_behind(ending, workers, tmp_path, monkeypatch):
    monkeypatch.setenv("SPARQL2XQ_WORKERS", workers)
    with serving("--timeout", 2, DATA, environment={"TMPDIR": str(tmp_path)}) as server:
        runaway = server.send(RUNAWAY)
        busy_worker(server.process.pid)
        family = psutil.Process(server.process.pid).children(recursive=True)
        server.process.send_signal(ending)
        if ending != signal.SIGKILL:
            drained = reply_on(runaway)
            assert (drained.status, drained.text) == (504, "the query passed the time limit of 2 s\n")
            assert server.process.wait() == 0
        eventually(lambda: all(map(is_over, family)))
        assert list(tmp_path.iterdir()) == []
        assert "Traceback" not in server.log


def test_answers_follow_the_files(tmp_path):
    (folder := tmp_path / "data").mkdir()
    shutil.copy(DATA, folder)
    more = folder / "more.xml"
    with serving(folder) as server:
        more.write_text("<Zoo><Lion><Age>1</Age><Mane>long</Mane></Lion></Zoo>")
        assert server.column("SELECT ?mane { ?lion :Mane ?mane }") == ["long"]
        assert "Mane" in server.request("ontology").text

        more.write_text("<Zoo><Lion><Age>2</Age><Ma")
        assert server.column("SELECT ?mane { ?lion :Mane ?mane ; :Age '1' }") == ["long"]
        [warning] = server.query(AGES).warnings
        assert warning["message"].startswith(server.url + "data/more.xml:1:")
        assert "last good version" in warning["message"]
        assert server.log.count(f"{more}:1:") == 1

        more.unlink()
        assert server.column(AGES) == ALL_AGES
        assert server.query(AGES).warnings == []

        (folder / "x\n2026 INFO forged.xml").write_text("<r>")
        assert server.query(AGES).warnings
        assert "x\\n2026 INFO forged.xml:1:" in server.log

        folder.rename(tmp_path / "away")
        [warning] = server.query("ASK {}").warnings
        assert warning["message"] == "data: no such file or folder" + GONE
        assert f"{folder}: no such file or folder" in server.log
