"""Servers on loopback that answer as a test tells them to."""

import socket
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import StreamRequestHandler, ThreadingTCPServer
from urllib.parse import urlsplit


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
        self.bodies = []

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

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

    def do_POST(self):
        self.server.bodies.append(self.rfile.read(int(self.headers["Content-Length"])))
        self.do_GET()

    def log_message(self, *_):
        pass


class SocksProxy(ThreadingTCPServer):
    """SOCKS 5 without a password. It notes each host that is asked for, and connects them all to one `Site`."""

    daemon_threads = True

    def __init__(self, site):
        super().__init__(("127.0.0.1", 0), Relay)
        self.site, self.hosts, self.port = site, [], self.server_address[1]

    __enter__, __exit__ = Site.__enter__, Site.__exit__


class Relay(StreamRequestHandler):
    def handle(self):
        read = self.rfile.read
        read(read(2)[1])
        self.wfile.write(b"\5\0")
        named = read(4)[3] == 3
        self.server.hosts.append(read(read(1)[0]).decode() if named else socket.inet_ntoa(read(4)))
        read(2)
        self.wfile.write(b"\5\0\0\1" + bytes(6))
        Handler(self.request, self.client_address, self.server.site)
