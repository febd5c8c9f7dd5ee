import bz2
import codecs
import gzip
import io
import lzma
import subprocess
import sys
import zipfile

import pytest

from corpora.clean import read_clean
from corpora.files.archives import BLOCK, zstd
from corpora.files.text import TextStream, read_lines, read_text
from corpora.limits import FREE_EXPANSION, MAX_LINE
from corpora.records import BadRow
from gecmine.errors import InputError

ENGLISH = "He doesn’t like the “new” café.\nIt costs £5.\n"
CHINESE = "我昨天去了图书馆。\n他的汉语说得很好。\n"
TRADITIONAL = "我昨天去了圖書館。\n他的漢語說得很好。\n"
JAPANESE = "昨日、図書館に行きました。\nこのゲームは面白いです。\n"


def zipped(data, names=("a.txt",)):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, data)
    return buffer.getvalue()


PACKERS = [gzip.compress, lzma.compress, zstd.compress, bz2.compress, zipped]


@pytest.mark.parametrize("declared", [False, True])
@pytest.mark.parametrize(
    ("text", "encoding", "lang"),
    [
        *((ENGLISH, name, "en") for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]),
        *((CHINESE, name, "zh") for name in ["utf-8", "utf-16", "utf-16-le", "gb18030"]),
        *((TRADITIONAL, name, "zh-TW") for name in ["big5", "gb18030"]),
        *((JAPANESE, name, "ja") for name in ["shift_jis", "euc_jp", "iso2022_jp"]),
        ("I don’t know “why”.\n", "gb18030", "en"),
        ("We met at a café", "cp1252", "en"),
        ("Я живу в Києві вже два роки.\n", "cp1251", "uk"),
        ("나는 어제 학교에 갔어요.\n", "cp949", "ko"),
    ],
)
def test_encoding_is_detected(write, text, encoding, lang, declared):
    path = write("a.txt", text.encode(encoding))
    assert read_text(path, lang=lang if declared else None) == text


def test_language_or_option_settles_what_the_bytes_cannot(write):
    path = write("a.txt", "čaj\n".encode("cp1250"))
    assert [read_text(path), read_text(path, lang="cs"), read_text(path, encoding="cp1250")] == [
        "èaj\n",
        "čaj\n",
        "čaj\n",
    ]


@pytest.mark.parametrize("name", ["klingon", "base64", "rot13"])
def test_unknown_encoding_is_named(write, name):
    with pytest.raises(InputError, match=name):
        read_text(write("a.txt", "a"), encoding=name)


def test_encoding_may_show_only_late(write):
    path = write("a.txt", b"plain line\n" * (BLOCK // 5) + CHINESE.encode("gbk"))
    assert list(read_lines(path))[-2:] == CHINESE.split()


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_wide_text_is_detected_though_the_sample_ends_inside_a_character(write, encoding):
    text = ("It rains. " * 1000)[:8191] + "😀\n"
    assert read_text(write("a.txt", text.encode(encoding))) == text


@pytest.mark.parametrize("text", ["a\nb\n", "a\r\nb\r\n", "a\rb\r", "a\nb", "a\r\nb\n"])
def test_line_ends(write, text):
    assert list(read_lines(write("a.txt", text))) == ["a", "b"]


@pytest.mark.parametrize("tail", ["\r\nb", "é\nb"])
def test_block_boundary_splits_nothing(write, tail):
    text = "a" * (BLOCK - 1) + tail
    assert list(read_lines(write("a.txt", text))) == text.splitlines()


@pytest.mark.parametrize("pack", PACKERS)
def test_compression_is_detected_by_content(write, pack):
    assert read_text(write("a.txt", pack(CHINESE.encode("gbk")))) == CHINESE


@pytest.mark.parametrize("pack", PACKERS)
def test_cut_off_archive_is_refused(write, pack):
    packed = pack(" ".join(map(str, range(5000))).encode())
    with pytest.raises(InputError, match="cut off"):
        read_text(write("a.gz", packed[: len(packed) // 2]))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (codecs.BOM_UTF8, "empty"),
        (bytes(range(256)) * 4, "binary"),
        (b"\0" * 100, "binary"),
        (b"%PDF-1.7\n", "PDF"),
        (zipped(b"a", ["a", "b"]), "holds 2 files"),
        (b"ok\n" + b"a" * (MAX_LINE + 1), "line 2: the line is longer than the limit"),
        ("café élan\n".encode() + b"caf\xe9 au lait\n", "line 2: this line is not valid utf-8"),
    ],
    ids=range(8),
)
def test_refusals_name_their_cause(write, content, cause):
    with pytest.raises(InputError, match=cause):
        list(read_lines(write("a.txt", content)))


def test_archive_that_expands_too_far_is_refused(write):
    path = write("a.zst", zstd.compress((b"a" * 1023 + b"\n") * (FREE_EXPANSION // 512)))
    with pytest.raises(InputError, match="200 times"):
        sum(1 for _ in read_lines(path))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "gb18030"])
def test_stream_can_be_written_back_byte_for_byte(write, encoding):
    data = "第一句话。\r\n\r\n第二\u2028句话。\r最后一句".encode(encoding)
    stream = TextStream(write("a.txt", data))
    lines = list(stream)
    assert [end for _, end in lines] == ["\r\n", "\r\n", "\r", ""]
    assert stream.bom + "".join(map("".join, lines)).encode(stream.encoding) == data


def test_stream_takes_empty_input(write):
    assert list(TextStream(write("a.txt", ""))) == []


def test_pipe_is_answered_as_lines_arrive():
    echo = "from corpora.files.text import TextStream\nfor line, _ in TextStream(): print(len(line), flush=True)"
    with subprocess.Popen([sys.executable, "-c", echo], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        for line in ["a", "un café", "word " * 20_000]:
            process.stdin.write(line.encode() + b"\n")
            process.stdin.flush()
            assert int(process.stdout.readline()) == len(line)


def test_clean_text_gives_an_item_a_line(write):
    items = list(read_clean(write("a.txt", "Un café, élan.\n\n".encode() + b"caf\xe9 noir\nThe end. \n")))
    assert items == ["Un café, élan.", "", BadRow(3, "undecodable bytes", "caf? noir"), "The end."]


@pytest.mark.parametrize(
    "content",
    [
        '{"id": 1, "text": "It rains."}\n{"id": 2, "text": "We stay in."}\n',
        "1\tIt rains.\n2\tWe stay in.\n",
        "source,target\nIt rain.,It rains.\nWe stays in.,We stay in.\n",
    ],
)
def test_clean_text_from_records_holds_no_syntax(write, content):
    assert list(read_clean(write("a.txt", content))) == ["It rains.", "We stay in."]


def test_clean_text_in_another_language_warns(write):
    warnings = []
    list(read_clean(write("a.txt", CHINESE), lang="en", warn=warnings.append))
    assert "Chinese" in warnings[0]
