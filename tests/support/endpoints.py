"""Other people's SPARQL endpoints, on loopback: pyoxigraph answers, unless a test has scripted a reply."""

import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs

import pyoxigraph


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        query = parse_qs(body)["query"][0] if "urlencoded" in self.headers["Content-Type"] else body
        self.server.queries.append(query)
        with suppress(ConnectionError):
            if self.server.script:
                self.server.script.pop(0)(self)
            else:
                kind = self.server.format
                self.reply(
                    200, self.server.store.query(query).serialize(format=kind), {"Content-Type": kind.media_type}
                )

    def reply(self, status, body=b"", headers=None):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **(headers or {})}.items():
            if value is not None:
                self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_arguments):
        pass


def replying(*arguments):
    """A step of a script."""
    return lambda handler: handler.reply(*arguments)


@contextmanager
def endpoint(turtle=""):
    """A server with a `url`, the `queries` that it got, a `script` of replies to come first, and a `format`."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}/sparql"
        server.queries, server.script, server.format = [], [], pyoxigraph.QueryResultsFormat.JSON
        server.store = pyoxigraph.Store()
        server.store.load(turtle, pyoxigraph.RdfFormat.TURTLE)
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()
