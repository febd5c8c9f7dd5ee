import gzip
import hashlib
import io
import json
import zipfile
import zlib
from types import SimpleNamespace

import brotli
import pytest
from pydantic import ValidationError

from corpora.files.archives import zstd
from corpora.files.downloads import download_path
from corpora.sources import Source
from gecmine.errors import GecmineError, InputError
from tests.corpora.servers import serving, tarred
from tests.servers import Site, SocksProxy

ROWS = b"source\ttarget\n" + b"He go.\tHe goes.\n" * 100
HASH = hashlib.sha256(ROWS).hexdigest()


@pytest.fixture
def server():
    with serving({"/a.tsv": ROWS}) as server:
        yield server


@pytest.fixture
def site():
    with Site() as site:
        yield site


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The seconds that downloads would have slept."""
    monkeypatch.setattr("corpora.files.downloads.time", SimpleNamespace(sleep=(slept := []).append))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return slept


@pytest.fixture
def locate(tmp_path):
    def locate(**keys):
        return Source(**keys).located(tmp_path / "store", locate.said.append)

    locate.said = []
    return locate


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def test_file_is_downloaded_once_and_its_hash_is_offered(server, locate):
    paths = [locate(url=f"{server.url}/a.tsv").path for _ in range(2)]
    assert (paths[1].name, paths[1].read_bytes(), len(server.requests)) == ("a.tsv", ROWS, 1)
    assert HASH in locate.said[-1]


@pytest.mark.parametrize(("ranges", "later"), [(True, ROWS), (False, ROWS), (True, ROWS.upper())])
def test_broken_download_goes_on_unless_the_file_has_changed(server, locate, ranges, later):
    server.breaks_at, server.ranges = 500, ranges
    with pytest.raises(GecmineError, match="from byte 500"):
        locate(url=f"{server.url}/a.tsv")
    server.breaks_at, server.files["/a.tsv"] = None, later
    assert locate(url=f"{server.url}/a.tsv").path.read_bytes() == later
    assert server.requests[-1] == ("/a.tsv", "bytes=500-")


def test_wrong_hash_is_refused_and_nothing_is_kept(server, locate, tmp_path, write):
    with pytest.raises(InputError, match=f"is {HASH}, but"):
        locate(url=f"{server.url}/a.tsv", sha256="0" * 64)
    assert not list(tmp_path.rglob("a.tsv"))
    with pytest.raises(InputError, match=f"is {HASH}, but"):
        locate(path=write("b.tsv", ROWS), sha256="0" * 64)
    assert locate(url=f"{server.url}/a.tsv", sha256=HASH.upper()).path.read_bytes() == ROWS


SIGN_IN = '\ufeff<!-- portal -->\n<!DOCTYPE html><title>Welcome</title><input type="password">'


def part(start, end, total=None, content=ROWS, **headers):
    sent = f"bytes {start}-{min(end, len(content)) - 1}/{total or len(content)}"
    return 206, content[start:end], {"Content-Range": sent, "ETag": '"1"', **headers}


@pytest.mark.parametrize(
    ("name", "reply", "message"),
    [
        ("a.tsv", (202, "", {}), "202 Accepted"),
        ("a.tsv", (204, "", {}), "204 No Content"),
        ("a.tsv", "", "an empty file"),
        ("a.tsv", (302, "", {"Location": "/portal"}), "sign in"),
        ("download", "<html lang=en><p>This file is too large to scan.", "a web page"),
        ("a.html", SIGN_IN, "sign in"),
        ("a.tsv", '<div class="gate"><form><input type="password">', "sign in"),
        ("a.tsv", "Please log in first.\n", "a notice, 'Please log in first.'"),
        ("a.tsv", '{"error": {"code": 401, "message": "No token"}}', "No token"),
        ("a.tsv", '<?xml version="1.0"?>\n<Error><Code>Expired</Code></Error>', "Expired"),
        ("a.tsv", "version https://git-lfs.github.com/spec/v1\noid sha256:0a\nsize 9\n", "Git LFS"),
        ("a.tsv", (206, ROWS[:100], {"Content-Range": f"bytes 0-99/{len(ROWS)}"}), "only a part"),
        ("a.tsv", (206, ROWS[:100], {}), "another part"),
        ("a.tsv", (200, gzip.compress(ROWS)[:-9], {"Content-Encoding": "gzip"}), "coding is damaged"),
        ("a.tsv", (200, zlib.compress(ROWS)[:-9], {"Content-Encoding": "deflate"}), "coding is damaged"),
        ("a.tsv", (200, brotli.compress(ROWS)[:-4], {"Content-Encoding": "br"}), "coding is damaged"),
        ("a.tsv", (429, "", {"Retry-After": "3600"}), "429 .* in 60 minutes"),
    ],
)
def test_what_is_not_the_file_is_refused_and_the_next_run_asks_again(site, locate, name, reply, message):
    site.routes |= {f"/{name}": reply, "/portal": SIGN_IN}
    with pytest.raises(GecmineError, match=message):
        locate(url=f"{site.address}/{name}")
    site.routes[f"/{name}"] = ROWS
    assert locate(url=f"{site.address}/{name}").path.read_bytes() == ROWS


@pytest.mark.parametrize("kept", ["", SIGN_IN])
def test_a_stand_in_that_an_earlier_release_kept_is_replaced(server, locate, tmp_path, kept):
    path = download_path(f"{server.url}/a.tsv", None, tmp_path / "store" / "downloads")
    path.parent.mkdir(parents=True)
    path.write_text(kept, "utf-8")
    assert locate(url=f"{server.url}/a.tsv").path.read_bytes() == ROWS


def test_a_document_that_begins_with_a_tag_is_taken(site, locate):
    site.routes["/a.md"] = text = '<div align="center">Guide</div>\n\nSign in first.\n'
    assert locate(url=f"{site.address}/a.md").path.read_text() == text


def test_a_page_is_taken_if_its_name_or_its_hash_asks_for_one(site, locate):
    site.routes["/about"] = site.routes["/about.html"] = page = b"<!doctype html><p>We write well."
    assert locate(url=f"{site.address}/about.html").path.read_bytes() == page
    assert locate(url=f"{site.address}/about", sha256=hashlib.sha256(page).hexdigest()).path.read_bytes() == page


@pytest.mark.parametrize(
    "replies",
    [
        [part(at, at + 20) for at in range(0, len(ROWS), 20)],
        [part(0, 900, "*"), part(900, 9999, "*"), (416, "", {"Content-Range": f"bytes */{len(ROWS)}"})],
        [part(0, 900, content=ROWS.upper(), ETag='"0"'), part(900, 9999), ROWS],
        [part(at, at + 40, content=gzip.compress(ROWS), **{"Content-Encoding": "gzip"}) for at in (0, 40)],
    ],
    ids=["many parts", "unknown length", "changed unannounced", "coded"],
)
def test_parts_are_put_together(site, locate, replies):
    site.routes["/a.tsv"] = list(replies)
    assert locate(url=f"{site.address}/a.tsv").path.read_bytes() == ROWS
    assert len(site.requests) == len(replies)


PACKED = gzip.compress(ROWS)


@pytest.mark.parametrize("checked", [True, False])
@pytest.mark.parametrize(
    ("name", "coding", "sent", "file"),
    [
        ("a.tsv", "gzip", gzip.compress(ROWS[:9]) + gzip.compress(ROWS[9:]), ROWS),
        ("a.tsv", "deflate", zlib.compress(ROWS), ROWS),
        ("a.tsv", "deflate", zlib.compress(ROWS, wbits=-15), ROWS),
        ("a.tsv", "zstd", zstd.compress(ROWS), ROWS),
        ("a.tsv", "GZIP, br", brotli.compress(PACKED), ROWS),
        ("a.tsv", "utf-8", ROWS, ROWS),
        ("a.tsv.gz", "x-gzip", PACKED, PACKED),
        ("a.tsv.gz", "gzip", gzip.compress(PACKED), PACKED),
    ],
    ids=["gzip", "deflate", "bare deflate", "zstd", "two", "none", "the file's own", "on top of its own"],
)
def test_the_file_is_the_publishers_whatever_its_coding(site, locate, name, coding, sent, file, checked):
    site.routes[f"/{name}"] = 200, sent, {"Content-Encoding": coding}
    sha256 = hashlib.sha256(file).hexdigest() if checked else None
    assert locate(url=f"{site.address}/{name}", sha256=sha256).path.read_bytes() == file


def test_a_busy_server_is_given_the_time_that_it_asks_for(site, locate, pauses):
    site.routes["/a.tsv"] = [(429, "", {"Retry-After": "7"}), (503, "", {}), (202, "", {"Retry-After": "30"}), ROWS]
    assert (locate(url=f"{site.address}/a.tsv").path.read_bytes(), pauses) == (ROWS, [7, 1, 30])


@pytest.mark.parametrize("scheme", ["socks5", "socks5h", "socks", "socks4"])
def test_a_download_goes_through_a_socks_proxy(site, locate, monkeypatch, scheme):
    site.routes["/a.tsv"] = ROWS
    with SocksProxy(site) as proxy:
        for name in ("all_proxy", "http_proxy"):
            monkeypatch.setenv(name, f"{scheme}://127.0.0.1:{proxy.port}")
        assert locate(url="http://corpus.invalid/a.tsv").path.read_bytes() == ROWS
    assert proxy.hosts == ["corpus.invalid"]


def test_missing_file_is_explained(server, locate):
    with pytest.raises(InputError, match="404"):
        locate(url=f"{server.url}/b.tsv")


@pytest.mark.parametrize(
    "keys", [{}, {"path": "a", "git": "b"}, {"url": "file:///a"}, {"git": "https://me:secret@127.0.0.1/a.git"}]
)
def test_source_needs_one_sound_place(keys):
    with pytest.raises(ValidationError):
        Source(**keys)


@pytest.mark.parametrize("pack", [tarred, zipped, lambda files: tarred(files, "w"), lambda f: tarred(f, "w:xz")])
@pytest.mark.parametrize(
    ("member", "names"),
    [("c/*.tsv", ["a.tsv"]), ("**/*.tsv", ["a.tsv", "b.tsv"]), ("c/x.src", ["x.src"]), ("c/deep", ["b.tsv"])],
)
def test_member_chooses_files(locate, write, read, pack, member, names):
    files = {"c/a.tsv": ROWS, "c/deep/b.tsv": ROWS, "c/._a.tsv": b"\0", "c/x.src": b"He go.", "c/x.tgt": b"He goes."}
    found = locate(path=write("packed", pack(files)), member=member).files()
    assert [file.name for file in found] == names
    assert read(found[0]).pairs[0] == ("He go.", "He goes.")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (tarred({"../../../../out.tsv": ROWS}), "points outside"),
        (zipped({"../../../../out.tsv": ROWS}), "points outside"),
        (tarred({"out.tsv": "../elsewhere", "b.txt": b"b"}), "no file .* it holds: b.txt"),
        (tarred({"out.tsv": ROWS})[:-12], "cut off"),
        (zipped({"out.tsv": bytes(40 * 2**20)}), "expands"),
        (ROWS, "tar or ZIP"),
    ],
    ids=["tar path", "zip path", "link", "cut off", "expansion", "no archive"],
)
def test_unsound_archive_leaves_nothing(locate, write, tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        locate(path=write("packed", content), member="**/*.tsv")
    assert not list(tmp_path.rglob("out.tsv"))


def test_inspect_reads_a_member(cli, write):
    result = cli(
        "inspect", write("c.tgz", tarred({"c/a.tsv": ROWS})), "--member", "c/*", "--format", "jsonl", "--limit", 1
    )
    assert json.loads(result.stdout) == {"source": "He go.", "targets": ["He goes."]}
    assert result.stderr.startswith("c/a.tsv (tsv")
