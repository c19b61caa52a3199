"""Queries that do not end on the example of persons, and the processes that run them."""

import os
import time
from contextlib import suppress
from pathlib import Path

import psutil

ENDLESS = """
SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?o ?p . ?q ?r ?s .
  FILTER(STRLEN(CONCAT(STR(?c), STR(?f), STR(?i), STR(?l), STR(?p), STR(?s))) = 3) }
"""
HUGE = f"SELECT ?x {{ VALUES ?a {{ {' 1' * 999} }} VALUES ?b {{ {' 1' * 999} }} BIND('{'x' * 9999}' AS ?x) }}"
_DOUBLINGS = " ".join(f"BIND(CONCAT(?v{step}, UCASE(?v{step})) AS ?v{step + 1})" for step in range(29))
GREEDY = f"SELECT (MD5(?v29) AS ?n) {{ ?p :LastName ?v0 {_DOUBLINGS} }}"


def eventually(condition):
    """The first true value of the function."""
    deadline = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return value


def is_over(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE and process.num_threads() <= 1
    except psutil.NoSuchProcess:
        return True


def workers_of(pid, ignored_children=()):
    """Those that start afresh are its children, beside the janitor. Forked ones are its grandchildren."""
    found = []
    for child in set(psutil.Process(pid).children()).difference(ignored_children):
        with suppress(psutil.NoSuchProcess):
            if not os.environ.get("SPARQL2XQ_WORKERS"):
                found += child.children()
            elif "live_afresh" in "".join(child.cmdline()):
                found.append(child)
    return [each for each in found if not is_over(each)]


def held_in(folder, pid):
    """The bytes in this folder, with those of deleted files that the process or its family keep open."""
    files = list(folder.rglob("*"))
    for process in psutil.Process(pid), *psutil.Process(pid).children(recursive=True):
        with suppress(OSError):
            files += Path(f"/proc/{process.pid}/fd").iterdir()
    size = 0
    for file in files:
        with suppress(OSError):
            size += file.stat().st_size if file.is_file() and file.resolve().is_relative_to(folder) else 0
    return size


def busy_worker(pid):
    """Waits for a worker that has begun on a long query."""
    before = {each: each.cpu_times().user for each in workers_of(pid)}

    def is_busy(worker):
        return worker.cpu_times().user > before.get(worker, 0) + 0.15

    return eventually(lambda: next(filter(is_busy, workers_of(pid)), None))
