"""A real S3 server on loopback, and a relay that holds an upload to it halfway."""

import select
import socket
import socketserver
import subprocess
import threading
from contextlib import suppress

from tests.flows.processes import free_port, until


class S3:
    """rclone, serving each folder under `root` as a bucket."""

    def __init__(self, program, root):
        self.program, self.root = program, root
        (root / "bucket").mkdir(parents=True)
        self.port = free_port()

    def environment(self, port=None):
        """The client has dummy credentials, and looks nowhere for others."""
        return {
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port or self.port}",
            "AWS_ACCESS_KEY_ID": "dummy",
            "AWS_SECRET_ACCESS_KEY": "dummy-secret",
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": str(self.root / "none"),
            "AWS_SHARED_CREDENTIALS_FILE": str(self.root / "none"),
        }

    def start(self):
        options = ["--addr", f"127.0.0.1:{self.port}", "--auth-key", "dummy,dummy-secret", "--config", ""]
        self._process = subprocess.Popen([self.program, "serve", "s3", *options, self.root], stderr=subprocess.DEVNULL)
        until(self._listens, seconds=60, pause=0.02)

    def _listens(self):
        with socket.socket() as probe:
            return not probe.connect_ex(("127.0.0.1", self.port))

    def kill(self):
        self._process.kill()
        self._process.wait()


class Relay(socketserver.ThreadingTCPServer):
    """Passes everything on to `port`, until the upload of the file `name` has sent `count` bytes."""

    daemon_threads = True

    def __init__(self, port, name, count):
        super().__init__(("127.0.0.1", 0), _Connection)
        self.target, self.name, self.count, self.port = port, name.encode(), count, self.server_address[1]
        self.halfway, self.released = threading.Event(), threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def server_close(self):
        self.released.set()
        self.shutdown()
        super().server_close()


class _Connection(socketserver.BaseRequestHandler):
    def handle(self):
        relay, sent = self.server, None
        with suppress(OSError), socket.create_connection(("127.0.0.1", relay.target)) as server:
            while block := (ready := select.select([self.request, server], [], [])[0][0]).recv(256):
                (self.request if ready is server else server).sendall(block)
                if block.startswith(b"PUT ") and relay.name in block:
                    sent = b""
                if sent is not None and ready is self.request:
                    sent += block
                    if len(sent.partition(b"\r\n\r\n")[2]) >= relay.count:
                        relay.halfway.set()
                        relay.released.wait()
                        return
