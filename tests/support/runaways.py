"""Queries that do not end on the example of persons, and the processes that run them."""

import time

import psutil

ENDLESS = """
SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?o ?p . ?q ?r ?s .
  FILTER(STRLEN(CONCAT(STR(?c), STR(?f), STR(?i), STR(?l), STR(?p), STR(?s))) = 3) }
"""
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
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def workers_of(pid):
    """They are its grandchildren."""
    return [each for child in psutil.Process(pid).children() for each in child.children() if not is_over(each)]


def busy_worker(pid):
    """Waits for a worker that has begun on a long query."""
    return eventually(lambda: next((each for each in workers_of(pid) if each.cpu_times().user > 0.15), None))
