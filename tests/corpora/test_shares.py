"""Large files: several readers of one, and lines that are read in runs."""

import gzip
import json
import random

import pytest

from corpora.pairs import read_in_runs, read_pairs
from corpora.records import BadRow, PlainPairs, Share, one_by_one
from corpora.sources import Source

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
    whole, shares = list(read_pairs(path)), [list(one_by_one(read_in_runs(path, share=Share(n, 3)))) for n in range(3)]
    assert len(whole) == len(PAIRS)
    assert min(map(len, shares)) > len(PAIRS) // 4
    assert sorted((record for share in shares for record in share), key=lambda record: record.line) == whole


ODD_CELLS = ["", " ", "\u3000He go.\x1f", "[]", '["He goes.", "He went."]', "[sic] He go.", "没有错误", "无法标注"]
ODD_CELLS += ["\ufeffHe go.", "He\0go.", "He \udcff go.", "He go.\tHe goes.", '"He go," I say.', "source", "target"]
WORDS = ["brother", "window", "football", "exam", "umbrella", "nobody", "café", "Zürich", "quickly", "yesterday"]


def untidy_table(seed):
    """Mostly plain rows, with odd cells, repeated headers and stretches whose targets are a line out."""
    draw = random.Random(seed)
    texts = [
        " ".join([*draw.choices(WORDS, k=2), f"{draw.getrandbits(99):o}".translate(letters(draw))]) for _ in range(4000)
    ]
    rows, shifted = [["id", "source", "target"]], 0
    for n, text in enumerate(texts):
        shifted = max(0, shifted - 1) or (n > 2500 and draw.random() < 0.005) * draw.randrange(20)
        row = [str(n), f"{text} go.", f"{texts[n - bool(shifted)]} goes."]
        if n > 2100 and draw.random() < 0.03:
            row[draw.randrange(3)] = draw.choice(ODD_CELLS)
            row = draw.choice([row] * 9 + [row[:2], [], rows[0]])
        rows.append(row)
    return "".join("\t".join(row) + "\n" for row in rows).encode(errors="surrogateescape")


def letters(draw):
    return dict(zip(b"01234567", draw.sample("abcdefghijklmnopqrstuvwxyz", 8), strict=True))


@pytest.mark.parametrize("seed", range(6))
def test_runs_of_lines_give_the_records_and_warnings_of_single_rows(write, monkeypatch, seed):
    path = write("a.tsv", untidy_table(seed))
    source = Source(path=path, encoding="utf-8", target_columns=3 if seed % 2 else None)
    warnings, warnings_of_runs = [], []
    single = list(read_in_runs(path, source, warn=warnings.append))
    monkeypatch.setattr("corpora.formats.tables._FIRST_LINES", 2050)
    monkeypatch.setattr("corpora.formats.delimited._LINES_AT_ONCE", 23 + seed)
    runs = list(read_in_runs(path, source, warn=warnings_of_runs.append))
    assert not any(isinstance(record, PlainPairs) for record in single)
    assert sum(len(run.sources) for run in runs if isinstance(run, PlainPairs)) > 1000
    assert warnings
    assert any(isinstance(record, BadRow) for record in single)
    assert (list(one_by_one(runs)), warnings_of_runs) == (single, warnings)
