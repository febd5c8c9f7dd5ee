import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from gecmine.errors import InputError
from workbench.server.guard import LONGEST_BODY, check_exposure

TOKEN = "a-token-for-this-test"
EVIDENCE = "/api/rules?bundle=demo-en"


def test_only_this_machines_own_pages_are_answered(server):
    port = urlsplit(server.url).port
    for headers, status in (
        ({}, 200),
        ({"Host": f"localhost:{port}", "Origin": f"http://localhost:{port}"}, 200),
        ({"Host": "[::1]:9000"}, 200),
        ({"Host": f"site.test:{port}"}, 403),
        ({"Host": "localhost.site.test", "Origin": "http://localhost.site.test"}, 403),
        ({"Origin": "http://site.test"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "moz-extension://abc"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
    ):
        assert server.ask("GET", EVIDENCE, headers=headers).status_code == status, headers
    linked = server.ask("GET", "/", headers={"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"})
    assert linked.ok
    assert "frame-ancestors 'none'" in linked.headers["Content-Security-Policy"]


def test_extensions_may_check_text_and_web_sites_may_not(server):
    def check(origin):
        return server.ask("POST", "/v2/check", data={"language": "en", "text": "Hi"}, headers={"Origin": origin})

    assert check("moz-extension://abc").headers["Access-Control-Allow-Origin"] == "moz-extension://abc"
    assert check("moz-extension://abc").ok
    assert check("https://site.test").status_code == 403


def test_with_a_token_every_request_needs_it(start):
    server = start(token=TOKEN)
    for path in ("/", EVIDENCE, "/v2/languages", "/api/reviews.csv"):
        for wrong in ({}, {"Authorization": "Bearer é"}, {"Authorization": "Basic ?="}, {"Authorization": "Bearer"}):
            assert server.ask("GET", path, headers=wrong).status_code == 401
        assert server.ask("GET", path, headers={"Authorization": f"Bearer {TOKEN}", "Host": "team.test"}).ok
        assert server.ask("GET", path, auth=("anyone", TOKEN)).ok
    assert server.ask("POST", "/v2/check", data={"language": "en", "text": "Hi", "apiKey": TOKEN}).ok
    assert server.ask("GET", EVIDENCE, auth=("", TOKEN), headers={"Origin": "http://site.test"}).status_code == 403


@pytest.mark.parametrize(("host", "token"), [("0.0.0.0", None), ("", None), ("::", None), ("0.0.0.0", "short")])
def test_listening_beyond_loopback_needs_a_good_token(host, token):
    with pytest.raises(InputError, match="GECMINE_TOKEN"):
        check_exposure(host, token)
    check_exposure(host, TOKEN)


def test_a_large_body_is_refused_before_it_is_sent_or_as_it_comes(server):
    with closing(HTTPConnection(urlsplit(server.url).netloc, timeout=60)) as connection:
        connection.request("POST", "/v2/check", headers={"Content-Length": str(10**10)})
        assert connection.getresponse().status == 413
    assert server.ask("POST", "/v2/check", data=b"a" * 5 * LONGEST_BODY).status_code == 413
    assert server.ask("POST", "/api/check", data=iter([b"a" * LONGEST_BODY] * 2)).status_code == 413


def test_the_command_serves_on_loopback_and_names_a_port_in_use(two_bundles, cli):
    command = [sys.executable, "-m", "workbench", "serve", "--port", "0", "--workspace", two_bundles]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = urlsplit(process.stdout.readline().split()[-1])
            assert address.hostname == "127.0.0.1"
            with closing(HTTPConnection(address.netloc, timeout=60)) as connection:
                connection.request("GET", "/v2/languages")
                assert connection.getresponse().status == 200
            second = cli("serve", "--port", address.port, "--workspace", two_bundles)
        finally:
            process.terminate()
    assert (second.returncode, "Choose another --port" in second.stderr) == (2, True)
