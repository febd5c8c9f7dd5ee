"""Decides who may talk to the server, and how much they may send."""

import base64
import hmac
import ipaddress
import re
from urllib.parse import parse_qs

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gecmine.errors import InputError

LONGEST_BODY = 1_000_000
SHORTEST_TOKEN = 16
_PROTOCOL = "/v2/"
# No web site can have one of these origins.
_PLUG_INS = ("chrome-extension://", "moz-extension://", "safari-web-extension://", "app://")
_HOST = re.compile(r"(?:\[(?P<v6>[^\]]+)\]|(?P<name>[^:]+))(?::\d+)?")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def check_exposure(host: str, token: str | None) -> None:
    remedy = f"Set GECMINE_TOKEN, or --token, to a secret of {SHORTEST_TOKEN} characters or more."
    if token is None and not is_loopback(host):
        raise InputError(f"on {host or 'every address'} other machines could read learners' sentences. {remedy}")
    if token is not None and len(token) < SHORTEST_TOKEN:
        raise InputError(f"this token is short enough to guess. {remedy}")


def refusal(status: int, problem: str, headers: dict[str, str] | None = None) -> Response:
    """Plain text, as LanguageTool's clients expect of an error."""
    return PlainTextResponse(f"Error: {problem}".encode(errors="replace"), status, headers)


class Guard:
    """Middleware that every request passes."""

    def __init__(self, app: ASGIApp, *, token: str | None) -> None:
        self._app = app
        self._token = token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope, receive)
        origin = request.headers.get("origin", "")
        plug_in = scope["path"].startswith(_PROTOCOL) and origin.startswith(_PLUG_INS)
        cors = {"Access-Control-Allow-Origin": origin, "Access-Control-Allow-Headers": "authorization, content-type"}

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS | cors if plug_in else _HEADERS)
            await send(message)

        try:
            admitted = await self._admit(request, plug_in=plug_in)
        except ClientDisconnect:
            return
        if isinstance(admitted, Response):
            await admitted(scope, receive, send_with_headers)
            return
        unread = [{"type": "http.request", "body": admitted}]

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        await self._app(scope, receive_again, send_with_headers)

    async def _admit(self, request: Request, *, plug_in: bool) -> bytes | Response:
        """The request's body, or the answer to give in the application's place."""
        host = _HOST.fullmatch(request.headers.get("host", ""))
        # A site can point its own name at 127.0.0.1. With a token, that gains it nothing.
        if not self._token and not (host and is_loopback(host["v6"] or host["name"])):
            return refusal(403, "this server answers only as localhost. To use another name, start it with a token.")
        if not plug_in and _from_another_site(request):
            return refusal(403, "other web sites may not use this server.")
        if plug_in and request.method == "OPTIONS":
            return Response(status_code=204)
        if (body := await _bounded_body(request)) is None:
            return refusal(413, f"a request may have up to {LONGEST_BODY:,} bytes. Send the text in parts.")
        token = (self._token or "").encode()
        if token and not any(hmac.compare_digest(offered, token) for offered in _offered_tokens(request, body)):
            challenge = {"WWW-Authenticate": 'Basic realm="gecmine", charset="UTF-8"'}
            return refusal(401, "give the server's token, as the password or a bearer token.", challenge)
        return body


def _from_another_site(request: Request) -> bool:
    headers = request.headers
    if "origin" in headers:
        return headers["origin"].partition("://")[2].lower() != headers.get("host", "").lower()
    # Images and scripts are fetched without an Origin. A link to the page itself is welcome.
    foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site")
    return foreign and not (request.scope["path"] == "/" and headers.get("sec-fetch-dest") == "document")


async def _bounded_body(request: Request) -> bytes | None:
    if int(request.headers.get("content-length", 0)) > LONGEST_BODY:
        return None
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > LONGEST_BODY:
            return None
    return bytes(body)


def _offered_tokens(request: Request, body: bytes) -> list[bytes]:
    offered = [_authorization(request.headers)]
    if request.scope["path"].startswith(_PROTOCOL):
        offered += [key.encode() for key in form_fields(request, body).get("apiKey", [])]
    return offered


def _authorization(headers: Headers) -> bytes:
    scheme, _, value = headers.get("authorization", "").encode("latin-1").partition(b" ")
    try:
        return base64.b64decode(value).partition(b":")[2] if scheme.lower() == b"basic" else value.strip()
    except ValueError:
        return b""


def form_fields(request: Request, body: bytes) -> dict[str, list[str]]:
    """LanguageTool takes its parameters from the address and from the body alike."""
    return parse_qs(b"&".join([request.scope["query_string"], body]).decode(errors="replace"), keep_blank_values=True)
