"""Bundles on a web server, and the cache. Object storage is tested with its uploads."""

import gzip
import json
import os
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from gecmine import Bundle, BundleError, Corrector
from tests.servers import SocksProxy

pytestmark = pytest.mark.usefixtures("bundle_cache")


class Handler(SimpleHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        if not self.server.answers:
            return super().do_GET()
        status, headers, body = self.server.answers.pop(0)
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        return self.wfile.write(body)

    def copyfile(self, source, output):
        output.write(source.read(self.server.breaks_off_at))

    def log_message(self, *_):
        pass


class Site(ThreadingHTTPServer):
    def __init__(self, folder, bundle):
        super().__init__(("127.0.0.1", 0), partial(Handler, directory=folder))
        self.folder, self.bundle, self.asked, self.breaks_off_at = folder, bundle, [], -1
        self.answers = []
        """What it says before it serves files again."""
        self.address = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def put(self, name, version):
        manifest = json.loads((self.bundle / "manifest.json").read_bytes())
        (self.bundle / "manifest.json").write_text(json.dumps(manifest | {"version": version}))
        sha256 = Bundle.open(self.bundle).pack(self.folder / name)
        os.utime(self.folder / name, (1e9 + version, 1e9 + version))
        return sha256

    def publish(self, version):
        sha256 = self.put(f"en/{version}/bundle.zip", version)
        (self.folder / f"en/{version}/version.json").write_text(json.dumps({"sha256": sha256}))
        (self.folder / "en/current").write_text(f"{version}\n")
        return sha256

    def stop(self):
        self.shutdown()
        self.server_close()


@pytest.fixture
def site(demo_workspace, tmp_path):
    site = Site(tmp_path / "site", shutil.copytree(demo_workspace / "bundles/demo-en/1", tmp_path / "bundle"))
    yield site
    site.stop()


def test_an_address_with_a_hash_is_fetched_once(site, caplog):
    name = f"{site.address}/en.zip#sha256={site.put('en.zip', 1)}"
    for _ in range(2):
        assert Corrector.load(name).correct("I went to shopping.") == "I went shopping."
    site.stop()
    assert (Bundle.open(name).version, site.asked, caplog.text) == (1, ["/en.zip"], "")


def test_another_file_than_the_hash_says_is_refused_and_not_kept(site, bundle_cache):
    expected, found = site.put("en.zip", 1), site.put("en.zip", 2)
    for place in (site.address, site.folder, site.folder.as_uri()):
        with pytest.raises(BundleError, match=f"en.zip: its SHA-256 is {found}, but should be {expected}"):
            Bundle.open(f"{place}/en.zip#sha256={expected}")
    assert not [path for path in bundle_cache.rglob("*") if path.is_file()]


def test_an_address_without_a_hash_follows_the_file_and_serves_offline(site, caplog):
    sha256, name = site.put("en.zip", 1), f"{site.address}/en.zip"
    assert [Bundle.open(name).version for _ in range(2)] == [1, 1]
    assert (site.asked, caplog.text.count(f"add #sha256={sha256}")) == (["/en.zip"], 1)
    site.put("en.zip", 2)
    assert Bundle.open(name).version == 2
    site.stop()
    assert Bundle.open(name).version == 2
    assert "The copy that was last fetched serves" in caplog.text


def test_a_published_address_is_checked_against_its_receipt(site):
    site.publish(1)
    assert Bundle.open(f"{site.address}/en/").version == 1
    site.publish(2)
    site.put("en/2/bundle.zip", 3)
    with pytest.raises(BundleError, match=r"2/bundle\.zip: its SHA-256 is"):
        Bundle.open(f"{site.address}/en")
    assert Bundle.open(f"{site.address}/en/1").version == 1


def test_the_cache_forgets_old_versions_that_no_name_stands_for(site, bundle_cache):
    hashes = [site.publish(1)]
    Bundle.open(f"{site.address}/en/1/bundle.zip#sha256={hashes[0]}")
    for version in (1, 2, 3, 4):
        hashes.append(site.publish(version))
        assert Bundle.open(f"{site.address}/en").version == version
    assert {path.name for path in (bundle_cache / "bundles").iterdir()} == {hashes[0], *hashes[-2:]}


def test_a_damaged_copy_in_the_cache_is_fetched_again(site):
    name = f"{site.address}/en.zip#sha256={site.put('en.zip', 1)}"
    (Bundle.open(name).folder / "rules.jsonl").write_text("")
    assert Corrector.load(name).correct("I went to shopping.") == "I went shopping."


def test_a_download_that_breaks_off_fails_and_the_next_one_serves(site):
    name, site.breaks_off_at = f"{site.address}/en.zip#sha256={site.put('en.zip', 1)}", 1000
    with pytest.raises(BundleError, match="Check the address, the network"):
        Bundle.open(name)
    site.breaks_off_at = -1
    assert Bundle.open(name).version == 1


def test_a_busy_server_is_asked_again_and_its_coding_is_undone(site):
    name = f"{site.address}/en.zip#sha256={site.put('en.zip', 1)}"
    coded = 200, {"Content-Encoding": "gzip"}, gzip.compress((site.folder / "en.zip").read_bytes())
    site.answers = [(429, {"Retry-After": "0"}, b""), (202, {}, b""), coded]
    assert (Bundle.open(name).version, site.asked) == (1, ["/en.zip"] * 3)


@pytest.mark.parametrize(
    "answer",
    [
        (200, {}, b"<html>Sign in"),
        (202, {"Retry-After": "3600"}, b""),
        (206, {"Content-Range": "bytes 0-3/9999"}, b"PK\3\4"),
        (429, {"Retry-After": "3600"}, b""),
    ],
)
def test_what_is_not_the_bundle_is_not_kept_and_the_last_copy_serves(site, answer):
    site.put("en.zip", 1)
    name, site.answers = f"{site.address}/en.zip", [answer]
    with pytest.raises(BundleError, match="Check the address, the network"):
        Bundle.open(name)
    assert Bundle.open(name).version == 1
    site.put("en.zip", 2)
    site.answers = [answer]
    assert [Bundle.open(name).version for _ in range(2)] == [1, 2]


def test_loopback_needs_no_proxy_and_a_socks_proxy_is_explained(site, monkeypatch):
    site.put("en.zip", 1)
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    with SocksProxy(site) as proxy:
        monkeypatch.setenv("http_proxy", f"socks5://127.0.0.1:{proxy.port}")
        assert Bundle.open(f"{site.address}/en.zip").version == 1
        with pytest.raises(BundleError, match="http_proxy is a SOCKS proxy"):
            Bundle.open("http://bundles.invalid/en.zip")


def test_a_download_has_a_limit(site, monkeypatch):
    monkeypatch.setattr("gecmine.fetching.MOST_BYTES", 1000)
    with pytest.raises(BundleError, match="more than 1,000 bytes"):
        Bundle.open(f"{site.address}/en.zip#sha256={site.put('en.zip', 1)}")


def test_a_signed_address_arrives_as_written_and_is_never_shown(site, caplog):
    site.put("my en.zip", 1)
    name = f"{site.address.replace('//', '//me:secret@')}/my en.zip?signature=secret%2F%3D"
    assert (Bundle.open(name).version, site.asked) == (1, ["/my%20en.zip?signature=secret%2F%3D"])
    site.stop()
    Bundle.open(name)
    with pytest.raises(BundleError) as refusal:
        Bundle.open(f"{name}1")
    assert "my en.zip" in caplog.text and "secret" not in f"{caplog.text} {refusal.value}"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("{}/absent.zip", r"absent\.zip: nothing is there"),
        ("{}/absent", "no published bundle is here"),
        ("{}/en.zip#sha256=abc", "no valid hash"),
        ("{}/en.zip#md5=" + "0" * 32, "no valid hash"),
        ("{}/page", "holds no version's number"),
        ("memory://en.zip", "Use one of: http://, https://, s3://"),
    ],
)
def test_a_wrong_address_is_explained(site, name, message):
    (site.folder / "page").mkdir(parents=True)
    (site.folder / "page/current").write_text("<html>")
    with pytest.raises(BundleError, match=message):
        Bundle.open(name.format(site.address))


def test_a_cache_that_cannot_be_written_is_explained(site, bundle_cache):
    site.put("en.zip", 1)
    bundle_cache.write_text("a file")
    with pytest.raises(BundleError, match="Set GECMINE_CACHE"):
        Bundle.open(site.folder / "en.zip")


def test_commands_and_settings_take_a_packed_file_or_an_address(site, cli, demo_workspace, tmp_path):
    done = cli("bundle", "pack", "demo-en", "--out", "site/en.zip", "--workspace", demo_workspace, cwd=tmp_path)
    packed = done.stdout.strip()
    address = packed.replace("site", site.address)
    done = cli("correct", "--bundle", address, stdin="It depends of you.\n")
    assert done.stdout == "It depends on you.\n", done.stderr
    assert cli("export", "--bundle", address, "--to", "csv", "--out", tmp_path / "out").returncode == 0
    assert cli("bundle", "diff", address, "site/en.zip", cwd=tmp_path).returncode == 0
    (tmp_path / "a.md").write_text("It depends of you.\n")
    for name in (address, packed, "site/en.zip"):
        (tmp_path / "gecmine.toml").write_text(f'bundle = "{name}"\naudience = "learner"')
        done = cli("check", tmp_path / "a.md", "--diff")
        assert "+It depends on you." in done.stdout, done.stderr
    assert site.asked == ["/en.zip"]


def test_a_folder_of_the_same_name_does_not_hide_a_workspaces_bundle(demo_workspace, tmp_path, monkeypatch):
    (tmp_path / "demo-en").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GECMINE_WORKSPACE", str(demo_workspace))
    assert Bundle.open("demo-en").folder == demo_workspace / "bundles/demo-en/1"
