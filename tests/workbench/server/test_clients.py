"""Editors' LanguageTool plug-ins, by the bytes that each of them sends."""

import json
import socket
import subprocess
import sys
from http.client import HTTPResponse
from urllib.parse import quote, urlencode, urlsplit

import pytest

TEXT = "It depends of you. I listen music."


@pytest.fixture(scope="module")
def command(two_bundles, tmp_path_factory):
    """`gecmine serve` with its defaults: its address, and the file that takes its warnings."""
    log = tmp_path_factory.mktemp("serve") / "stderr"
    arguments = [sys.executable, "-m", "workbench", "serve", "--port", "0", "--workspace", two_bundles]
    with log.open("w") as errors, subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=errors) as process:
        try:
            yield urlsplit(process.stdout.readline().decode().split()[-1]), log
        finally:
            process.terminate()


@pytest.fixture
def connection(command):
    address, log = command
    with socket.create_connection((address.hostname, address.port), timeout=120) as opened:
        yield opened
    assert log.read_text() == ""


def send(connection, headers, body):
    host, port = connection.getpeername()
    lines = ["POST /v2/check HTTP/1.1", f"Host: {host}:{port}", f"Content-length: {len(body)}", *headers]
    connection.sendall("\r\n".join([*lines, "Content-Type: application/x-www-form-urlencoded", "", ""]).encode())
    connection.sendall(body.encode())


def answer(connection):
    response = HTTPResponse(connection)
    response.begin()
    assert response.status == 200
    return json.loads(response.read())


@pytest.mark.parametrize("copies", [1, 1400])
def test_emacs_closes_its_sending_side_and_reads_to_the_end(connection, copies):
    text = f"{TEXT}\n" * copies
    send(connection, [], f"language=auto&text={quote(text)}&disabledRules=")
    connection.shutdown(socket.SHUT_WR)
    head, _, body = b"".join(iter(lambda: connection.recv(2**16), b"")).partition(b"\r\n\r\n")
    # It compares the whole value, so a charset would make it refuse the answer.
    assert b"content-type: application/json" in head.split(b"\r\n")
    assert len(json.loads(body)["matches"]) == 2 * copies


def test_a_client_that_stops_halfway_is_let_go(connection):
    connection.sendall(b"POST /v2/check HTTP/1.1\r\nHost: localhost\r\nContent-Length: 90\r\n\r\ntext=")
    connection.shutdown(socket.SHUT_WR)
    assert connection.recv(100) == b""


def test_ltex_offers_http2_with_every_request(connection):
    upgrade = [
        "Connection: Upgrade, HTTP2-Settings",
        "HTTP2-Settings: AAEAAEAAAAIAAAABAAMAAABkAAQBAAAAAAUAAEAA",
        "Upgrade: h2c",
        "User-Agent: Java-http-client/17.0.15",
        "Accept: application/json",
    ]
    data = json.dumps({"annotation": [{"markup": "\\item", "interpretAs": " "}, {"text": TEXT}]})
    for _ in range(2):
        send(connection, upgrade, urlencode({"data": data, "language": "auto", "preferredVariants": "de-DE,en-GB"}))
        found = answer(connection)
        assert (len(found["matches"]), found["language"]["code"]) == (2, "en-GB")


def test_obsidian_gets_no_empty_mark(connection):
    bare = [{"text": "I "}, {"markup": "`listen`", "interpretAs": "listen"}]
    for annotation in (
        [{"text": "I listen music."}],
        [*bare, {"text": " music."}],
        [*bare, {"text": " "}, {"markup": "`music`", "interpretAs": "music"}],
    ):
        data = quote(json.dumps({"annotation": annotation}))
        send(connection, ["Origin: app://obsidian.md"], f"data={data}&language=auto&enabledOnly=false&level=default")
        [match] = answer(connection)["matches"]
        source = "".join(piece.get("text") or piece["markup"] for piece in annotation)
        end = match["offset"] + match["length"]
        assert match["length"] > 0
        corrected = source[: match["offset"]] + match["replacements"][0]["value"] + source[end:]
        assert corrected == source.replace(" ", " to ").replace(" to ", " ", 1)


def test_a_client_that_asks_in_both_modes_gets_each_match_once(connection):
    counts = {}
    for mode in ("allButTextLevelOnly", "textLevelOnly", "all"):
        send(connection, [], urlencode({"data": json.dumps({"text": TEXT}), "language": "en-US", "mode": mode}))
        counts[mode] = len(answer(connection)["matches"])
    assert counts == {"allButTextLevelOnly": 2, "textLevelOnly": 0, "all": 2}
