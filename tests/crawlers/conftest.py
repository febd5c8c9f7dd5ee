import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest


class Site(ThreadingHTTPServer):
    """A real server on loopback. A route is a reply, a list of replies (the last repeats) or a function of the path.

    A reply is a body, or (status, body, headers). Routes are looked up with the query, then without it.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.routes = {}
        self.requests = []
        self.times = []
        self.agents = set()

    def arrivals(self, path):
        return [moment for asked, moment in zip(self.requests, self.times, strict=True) if asked == path]

    def handle_error(self, request, client_address):
        """Crawlers hang up on oversized pages, and tests kill crawlers."""


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        site = self.server
        site.times.append(time.time())
        site.requests.append(self.path)
        site.agents.add(self.headers["User-Agent"])
        reply = site.routes.get(self.path, site.routes.get(urlsplit(self.path).path, (404, "", {})))
        if callable(reply):
            reply = reply(self.path)
        if isinstance(reply, list):
            reply = reply.pop(0) if len(reply) > 1 else reply[0]
        if reply is None:
            return
        status, body, headers = reply if isinstance(reply, tuple) else (200, reply, {})
        body = body.encode() if isinstance(body, str) else body
        self.send_response(status)
        for name, value in {"Content-Type": "text/html", "Content-Length": len(body), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


def serve():
    with Site() as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def site():
    yield from serve()


@pytest.fixture
def other_site():
    yield from serve()
