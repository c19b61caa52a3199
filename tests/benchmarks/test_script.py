import sys

from benchmarks import processes
from benchmarks.measures import script
from benchmarks.settings import Settings
from tests.support.environment import outside_data


def test_the_script_gives_our_answers(tmp_path):
    outside_data("real/dblp")
    report = script.measure(Settings(runs=1, scale=0.004, only="dblp", folder=tmp_path))
    assert len(report.tables[0].rows) == 6 and len(report.targets) == 7


def test_the_memory_of_all_processes_counts():
    holding = "import os, sys, time; child = os.fork(); held = b'x' * 60_000_000; time.sleep(1); child and os.wait()"
    assert processes.run([sys.executable, "-c", holding], Settings()).peak_bytes > 120_000_000
