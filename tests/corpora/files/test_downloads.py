import hashlib
import io
import json
import zipfile

import pytest
from pydantic import ValidationError

from corpora.sources import Source
from gecmine.errors import GecmineError, InputError
from tests.corpora.servers import serving, tarred

ROWS = b"source\ttarget\n" + b"He go.\tHe goes.\n" * 100
HASH = hashlib.sha256(ROWS).hexdigest()


@pytest.fixture
def server():
    with serving({"/a.tsv": ROWS}) as server:
        yield server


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
