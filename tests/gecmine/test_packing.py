"""Packed bundles, sound and unsound."""

import os
import shutil
import stat
import struct
from concurrent.futures import ThreadPoolExecutor
from zipfile import ZIP_BZIP2, ZIP_DEFLATED, ZipFile, ZipInfo

import pytest

from gecmine import Bundle, BundleError, Corrector, InputError

pytestmark = pytest.mark.usefixtures("bundle_cache")


@pytest.fixture
def folder(demo_workspace):
    return demo_workspace / "bundles/demo-en/1"


@pytest.fixture
def packed(folder, tmp_path):
    Bundle.open(folder).pack(tmp_path / "en.zip")
    return tmp_path / "en.zip"


def test_the_file_depends_on_the_content_alone(folder, packed, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy")
    (copy / "notes.txt").write_text("no part of the bundle")
    for file in copy.rglob("*.*"):
        file.chmod(0o700)
        os.utime(file, (1e9, 1e9))
    for source in (copy, packed):
        Bundle.open(source).pack(tmp_path / "again.zip")
        assert (tmp_path / "again.zip").read_bytes() == packed.read_bytes()


@pytest.mark.parametrize("out", [".", "rules/en.zip"])
def test_it_is_not_written_into_the_bundle(folder, out):
    with pytest.raises(InputError, match="Name a file elsewhere"):
        Bundle.open(folder).pack(folder / out)


def test_a_folder_that_was_zipped_by_hand_serves(folder, tmp_path):
    zipped = shutil.make_archive(tmp_path / "mine", "zip", folder.parent, "1")
    assert Corrector.load(zipped).correct("I went to shopping.") == "I went shopping."


def test_many_may_open_it_at_once(packed):
    with ThreadPoolExecutor(4) as pool:
        assert len({bundle.folder for bundle in pool.map(Bundle.open, [packed] * 4)}) == 1


def member(name, mode=stat.S_IFREG, method=ZIP_DEFLATED):
    info = ZipInfo(name)
    info.external_attr, info.compress_type = (mode | 0o755) << 16, method
    return info


@pytest.mark.filterwarnings("ignore:Duplicate name")
@pytest.mark.parametrize(
    ("extra", "message"),
    [
        *((member(name), "outside the bundle") for name in ("../a", "a/../../b", "..\\a", "C:a", "nul", ".git/a")),
        (member("link", stat.S_IFLNK), "is a link"),
        (member("rules.jsonl"), "two files of one name"),
        (member("rules.jsonl/a"), "two files of one name"),
        (member("zeros", method=ZIP_BZIP2), "another method"),
        (member("ngrams/more.npy"), "more.npy: the manifest has no checksum"),
    ],
)
def test_an_unsafe_file_is_refused_and_leaves_nothing(packed, bundle_cache, extra, message):
    with ZipFile(packed, "a") as archive:
        archive.writestr(extra, "a")
    with pytest.raises(BundleError, match=rf"en\.zip.*{message}"):
        Bundle.open(packed)
    assert [path for path in packed.parent.rglob("*") if path.is_file()] == [packed]


def test_an_absolute_name_is_refused(packed, tmp_path):
    with ZipFile(packed, "a") as archive:
        archive.writestr(member(str(tmp_path / "planted")), "a")
    with pytest.raises(BundleError, match="outside the bundle"):
        Bundle.open(packed)
    assert not (tmp_path / "planted").exists()


def test_a_file_that_would_fill_the_disk_is_refused(tmp_path):
    with ZipFile(tmp_path / "en.zip", "w") as archive:
        archive.writestr(member("zeros"), bytes(60_000_000))
    with pytest.raises(BundleError, match="would unpack to 60,000,000 bytes"):
        Bundle.open(tmp_path / "en.zip")


def test_too_many_files_are_refused(packed, monkeypatch):
    monkeypatch.setattr("gecmine.packing.MOST_FILES", 5)
    with pytest.raises(BundleError, match="files, and the limit is 5"):
        Bundle.open(packed)


def test_a_member_that_understates_its_size_is_refused(packed):
    with ZipFile(packed, "a") as archive:
        archive.writestr(member("zeros"), bytes(1_000_000))
    content = bytearray(packed.read_bytes())
    struct.pack_into("<I", content, content.rindex(b"PK\1\2") + 24, 10)
    packed.write_bytes(content)
    with pytest.raises(BundleError, match="damaged"):
        Bundle.open(packed)


def test_nothing_unpacked_is_executable(packed):
    with ZipFile(packed, "a") as archive:
        archive.writestr(member("script"), "a")
    assert not (Bundle.open(packed).folder / "script").stat().st_mode & 0o111


@pytest.mark.parametrize(
    "spoil",
    [
        lambda content: b"",
        lambda content: b"<html>Please log in</html>",
        lambda content: b"PK\5\6" + bytes(18),
        lambda content: content[: len(content) // 2],
        lambda content: content[:200] + bytes(100) + content[300:],
        lambda content: content[5000:],
    ],
)
def test_a_damaged_file_is_named(packed, spoil):
    packed.write_bytes(spoil(packed.read_bytes()))
    with pytest.raises(BundleError, match=r"en\.zip: .*gecmine bundle pack"):
        Bundle.open(packed)
