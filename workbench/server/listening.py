"""The socket and the HTTP server."""

import socket

import uvicorn
from starlette.types import ASGIApp
from uvicorn.protocols.http.h11_impl import H11Protocol

from gecmine.errors import InputError


def listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise InputError(f"cannot listen on {host} port {port}: {error.strerror}. Choose another --port.") from None
    # Connections inherit this. Without it a reply's body waits 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    return listener


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


class _Protocol(H11Protocol):
    """HTTP/1.1 as editors' plug-ins speak it. uvicorn's other parser drops the body of a request to upgrade."""

    def eof_received(self) -> bool:  # type: ignore[override]
        """Emacs's langtool closes its sending side, and then reads until the server closes the other."""
        if not self.cycle or self.cycle.more_body or self.cycle.response_complete:
            return False
        self.cycle.keep_alive = False
        return True

    def _get_upgrade(self) -> None:
        """Java's client, and so LTeX, offers HTTP/2 with each request. Declining it needs no warning."""


def create_server(app: ASGIApp) -> uvicorn.Server:
    """Requests are not logged: their addresses can hold a writer's text and the token."""
    config = uvicorn.Config(
        app,
        http=_Protocol,
        ws="none",
        lifespan="off",
        log_level="warning",
        access_log=False,
        timeout_graceful_shutdown=3,
    )
    return uvicorn.Server(config)
