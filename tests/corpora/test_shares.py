"""Several readers of one file."""

import gzip
import json

import pytest

from corpora.pairs import read_pairs
from corpora.records import Share

PAIRS = [(f"He go to room {n}.", "" if n % 1000 == 7 else f"He goes to room {n}.") for n in range(12_000)]
FILES = {
    "a.tsv": "id\tcorrected\toriginal\n" + "".join(f"{n}\t{t}\t{s}\n" for n, (s, t) in enumerate(PAIRS)),
    "a.csv": "source,target\n" + "".join(f'"{s}\nYes, he do.","{t}"\n' for s, t in PAIRS),
    "a.jsonl": "".join(json.dumps({"source": s, "target": t}) + "\n" for s, t in PAIRS),
    "a.m2": "".join(f"S {s}\nA 1 2|||R|||goes|||REQUIRED|||-NONE-|||0\n\n" for s, _ in PAIRS),
}


@pytest.mark.parametrize("name", FILES)
def test_the_shares_together_hold_each_record_once(write, monkeypatch, name):
    monkeypatch.setattr("corpora.records._LINES_A_BLOCK", 333)
    path = write(f"{name}.gz", gzip.compress(FILES[name].encode()))
    whole, *shares = (list(read_pairs(path, share=share)) for share in [Share(), *(Share(n, 3) for n in range(3))])
    assert len(whole) == len(PAIRS)
    assert min(map(len, shares)) > len(PAIRS) // 4
    assert sorted((record for share in shares for record in share), key=lambda record: record.line) == whole
