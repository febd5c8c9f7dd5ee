import bz2
import gzip
import io
import lzma
import zipfile
from random import Random

import pytest

from corpora.files.archives import BLOCK, read_bytes, zstd
from corpora.files.members import unpack
from corpora.files.xml import well_formed
from gecmine.errors import InputError
from tests.corpora.servers import tarred

PACKERS = [gzip.compress, lzma.compress, bz2.compress, zstd.compress]
ROWS = b"He go.\tHe goes.\n" * 40


@pytest.mark.parametrize("pack", PACKERS)
def test_all_streams_are_read(write, pack):
    parts = [ROWS, b"", Random(0).randbytes(40_000), bytes(BLOCK + 1)]
    assert b"".join(read_bytes(write("a", b"".join(map(pack, parts)) + bytes(20_000)))) == b"".join(parts)


def test_padding_between_xz_streams_ends_nothing(write):
    assert b"".join(read_bytes(write("a", (lzma.compress(ROWS) + bytes(8)) * 2))) == ROWS * 2


@pytest.mark.parametrize("pack", PACKERS[1:3])
def test_damage_anywhere_in_a_later_stream_loses_nothing_silently(write, pack):
    stream, refused = pack(ROWS), 0
    for at in range(len(stream)):
        for rest in (stream[:at] + bytes([stream[at] ^ 0x80]) + stream[at + 1 :] + stream, stream[: at or 1]):
            try:
                assert b"".join(read_bytes(write("a", stream + rest))) == ROWS * 3
            except InputError:
                refused += 1
    assert refused > 1.9 * len(stream)


def test_zstandard_with_a_long_window_is_sound(write):
    packer = zstd.ZstdCompressor(options={zstd.CompressionParameter.window_log: 28})
    assert b"".join(read_bytes(write("a", packer.compress(ROWS) + packer.flush()))) == ROWS


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("damage", [b"X", bytes(512), None])
def test_tar_with_a_damaged_header_is_refused(write, tmp_path, pack, damage):
    whole = tarred({"a.tsv": ROWS, "second.tsv": ROWS}, "w")
    at = whole.index(b"second.tsv")
    damaged = whole[:at] + (damage + whole[at + len(damage) :] if damage else b"")
    with pytest.raises(InputError, match="cut off or damaged"):
        unpack(write("damaged", pack(damaged)), "*.tsv", tmp_path / "out")
    assert len(unpack(write("whole", pack(whole)), "*.tsv", tmp_path / "out")) == 2


def test_damage_anywhere_in_a_zips_index_loses_nothing_silently(write, tmp_path):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name in ("a.tsv", "b.tsv"):
            archive.writestr(name, ROWS)
    whole, refused = packed.getvalue(), 0
    for at in range(whole.index(b"PK\1\2"), len(whole)):
        damaged = write("damaged", whole[:at] + bytes([whole[at] ^ 0x41]) + whole[at + 1 :])
        try:
            assert [file.read_bytes() for file in unpack(damaged, "*.tsv", tmp_path / str(at))] == [ROWS] * 2
        except InputError:
            refused += 1
        with pytest.raises(InputError):
            list(read_bytes(damaged))
    assert refused > 50


def test_reference_to_a_control_character_is_found_across_blocks():
    text = "a&amp;#x1; &#x000E;&#65;&"
    for cut in range(len(text)):
        assert "".join(well_formed([text[:cut], text[cut:]])) == "a&amp;#x1; \ufffd&#65;&"
