"""Whatever a file holds, a reader gives records or an InputError."""

import contextlib
import gzip
import io
import json
from typing import get_args

import openpyxl
import pyarrow
import pyarrow.parquet
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from corpora.clean import read_clean
from corpora.files.text import TextStream
from corpora.formats.tables import read_rows
from corpora.pairs import check_pairs, read_pairs
from corpora.records import BadRow, Format
from corpora.sources import Source
from gecmine.errors import InputError


def binary_samples():
    book, sheet, parquet = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append(["He go.", "He goes."])
    book.save(sheet)
    pyarrow.parquet.write_table(pyarrow.table({"source": ["He go."], "target": [["He goes."]]}), parquet)
    return [sheet.getvalue(), parquet.getvalue(), gzip.compress(b"He go.\tHe goes.\n", mtime=0)]


SAMPLES = [
    b'id,source,target\n1,"He, go.","[\'He goes.\']"\n2,I am agree.,I agree.\n',
    "1\t我是很好。\t没有错误\n2\t他把书看。\t他看书。\n".encode("gbk"),
    "He go.\tHe goes.\n".encode("utf-16"),
    b"S He go .\nA 1 2|||R|||goes|||REQUIRED|||-NONE-|||0\n",
    b"1\t2\thttp://example.org/1\t0\tHe go (x).\tHe [sline]go[/sline] goes (or (y\n",
    b'["1","2","en","ja",["He go."],[["He [f-red]goes[/f-red]."]]]\n',
    b'[{"source": "He go.", "target": ["He goes."]},\n{"source": "a", "target": "b"}]',
    b'{"text": "He go.\\nBye", "edits": [[0, [[3, 5, "goes", "V"]]]]}\n',
    b'<DOC><TEXT id="1">\nHe go.\n</TEXT><CORRECTION>He goes&#46;</CORRECTION></DOC>',
    *binary_samples(),
]
SYNTAX = [bytes([byte]) for byte in b'\0\t\n\r ",;[]{}<>\\0-\xff'] + [b"null", b"\xef\xbb\xbf", b"9" * 5000, b""]
JSON = st.recursive(
    st.none() | st.integers(-2, 9) | st.sampled_from(["", "He go.", "\n", "\ud800", "["]),
    lambda inner: (
        st.lists(inner, max_size=6) | st.dictionaries(st.sampled_from(["source", "target", "text", "edits"]), inner)
    ),
    max_leaves=12,
)


@st.composite
def damaged(draw):
    data = draw(st.sampled_from(SAMPLES))
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        data = data[:at] + draw(st.sampled_from(SYNTAX)) + data[at + draw(st.sampled_from([0, 1, 1, 5, 10_000])) :]
    return data


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("any") / "corpus"


@settings(max_examples=600)
@given(
    data=damaged() | st.binary(max_size=60) | JSON.map(lambda value: json.dumps(value).encode()),
    form=st.none() | st.sampled_from(get_args(Format)),
    encoding=st.sampled_from([None, None, None, "utf-16", "gbk"]),
)
def test_no_bytes_end_in_a_traceback(path, data, form, encoding):
    path.write_bytes(data)
    source = Source(path=path, format=form, encoding=encoding)
    with contextlib.suppress(InputError):
        check_pairs(path, source)
        for record in read_pairs(path, source, lang="en"):
            texts = [record.text] if isinstance(record, BadRow) else [record.source, *record.targets]
            assert b"\0" not in "".join(texts).encode()
            assert isinstance(record, BadRow) or (len(texts) > 1 and all(texts))
    for reader in (read_clean(path, source), read_rows(path), TextStream(path)):
        with contextlib.suppress(InputError):
            list(reader)
