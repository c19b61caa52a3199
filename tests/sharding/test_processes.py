import os

from sparql2xq.sharding.processes import Processes


def test_a_process_that_was_killed_after_answering_gets_no_other_call():
    processes = Processes(most_memory=2**40)
    try:
        first = processes.call("job", None, os.getpid)
        [idle] = processes._idle
        idle.kill()
        assert processes.call("job", None, os.getpid) != first
    finally:
        processes.close()
