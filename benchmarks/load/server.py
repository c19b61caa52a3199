"""An endpoint of our own, on a free loopback port."""

from __future__ import annotations

import http.client
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from urllib.parse import urlsplit

import psutil

from benchmarks.settings import PROJECT

_PATIENCE_SECONDS = 120
"""A request that takes longer has hung."""


@dataclass(frozen=True)
class Server:
    address: str
    process: psutil.Process

    def ask(self, query: str) -> tuple[int, str]:
        """The status, and the answer as CSV or the error."""
        with closing(self.send(query)) as connection:
            response = connection.getresponse()
            return response.status, response.read().decode()

    def send(self, query: str) -> http.client.HTTPConnection:
        connection = http.client.HTTPConnection(self.address, timeout=_PATIENCE_SECONDS)
        headers = {"Content-Type": "application/sparql-query", "Accept": "text/csv"}
        connection.request("POST", "/sparql", query.encode(), headers)
        return connection

    def workers(self) -> list[psutil.Process]:
        return [worker for child in self.process.children() for worker in child.children()]

    def memory(self) -> tuple[int, int]:
        """The bytes of the processes that last, and those of the workers. A shared page counts once."""
        return _size([self.process, *self.process.children()]), _size(self.workers())


def _size(processes: list[psutil.Process]) -> int:
    total = 0
    for process in processes:
        with suppress(psutil.Error):
            memory = process.memory_full_info()
            total += getattr(memory, "pss", memory.uss)
    return total


@contextmanager
def serving(*arguments: object) -> Iterator[Server]:
    command = [sys.executable, "-m", "sparql2xq", "serve", "--port", "0", *map(str, arguments)]
    with subprocess.Popen(command, cwd=PROJECT, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as child:
        try:
            assert child.stdout is not None
            if not (announcement := child.stdout.readline()):
                sys.exit(f"error: this did not start: {' '.join(command)}")
            yield Server(urlsplit(announcement.split()[-1]).netloc, psutil.Process(child.pid))
        finally:
            child.terminate()
