"""A real server on a free loopback port."""

import http.client
import json
import os
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote, urlencode, urlsplit

_PATIENCE = 60


@dataclass
class Reply:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def text(self):
        return self.body.decode()

    @property
    def warnings(self):
        return json.loads(unquote(self.headers.get("Sparql2xq-Warnings", "[]")))


@dataclass
class Server:
    url: str
    """It ends with a slash."""
    process: subprocess.Popen
    log_file: Path

    @property
    def log(self):
        return self.log_file.read_text(encoding="utf-8")

    def send(self, path, method="GET", body=None, headers=None):
        """The connection, with the request sent and its reply unread."""
        address = urlsplit(self.url)
        connection = http.client.HTTPConnection(address.netloc, timeout=_PATIENCE)
        connection.request(method, address.path + path, body, headers or {})
        return connection

    def request(self, path, method="GET", body=None, headers=None):
        return reply_on(self.send(path, method, body, headers))

    def query(self, text, accept="*/*", **parameters):
        return self.request("sparql?" + urlencode({"query": text, **parameters}, True), headers={"Accept": accept})

    def column(self, text):
        """The sorted values of a query with one variable."""
        reply = self.query(text, "application/sparql-results+json")
        assert reply.status == 200, reply.text
        return sorted(term["value"] for row in json.loads(reply.body)["results"]["bindings"] for term in row.values())


def reply_on(connection):
    with closing(connection):
        response = connection.getresponse()
        return Reply(response.status, response.headers, response.read())


def serving(*arguments, environment=None):
    """A context manager for `sparql2xq serve` with these arguments, which gives a `Server`."""
    return running("-m", "sparql2xq", "serve", "--port", "0", *arguments, environment=environment)


@contextmanager
def running(*arguments, environment=None):
    """Python with these arguments, which must print a line that ends with the address of /sparql."""
    inherited = {name: value for name, value in os.environ.items() if name != "SPARQL2XQ_TOKEN"}
    with (
        tempfile.NamedTemporaryFile() as log,
        subprocess.Popen(
            [sys.executable, *map(str, arguments)],
            stdout=subprocess.PIPE,
            stderr=log,
            env=inherited | (environment or {}),
            encoding="utf-8",
        ) as process,
    ):
        try:
            announcement = process.stdout.readline()
            assert announcement, Path(log.name).read_text(encoding="utf-8")
            yield Server(announcement.split()[-1].removesuffix("sparql"), process, Path(log.name))
        finally:
            process.terminate()
            try:
                process.wait(_PATIENCE)
            finally:
                process.kill()
