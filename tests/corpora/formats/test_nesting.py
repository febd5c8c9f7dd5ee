import json

import pytest

from corpora.clean import read_clean
from gecmine.errors import InputError

PAIRS = [("Open teh file first.", "Open the file first."), ("It work offline too.", "It works offline too.")]
EDITS = [{"src": {"text": a, "path": "a.md"}, "tgt": {"text": b, "path": "a.md"}, "is_typo": True} for a, b in PAIRS]
COMMIT = {"repo": "team/docs", "message": "Mend two slips in the manual", "edits": EDITS}


def lines(*records):
    return "\n".join(map(json.dumps, records))


@pytest.mark.parametrize(
    "content",
    [
        lines(COMMIT),
        lines(*EDITS),
        lines(*({**COMMIT, "edits": [edit]} for edit in EDITS)),
        lines({**COMMIT, "edits": []}, COMMIT),
        json.dumps([{"message": "Mend the manual", "files": [{"edits": [edit]} for edit in EDITS]}], indent=1),
        lines(*({"text": f"Hello there. {a}", "edits": [{"before": a, "after": b}]} for a, b in PAIRS)),
        lines(*({"source": "forum", "pair": {"source": a, "target": b}} for a, b in PAIRS)),
    ],
)
def test_each_inner_edit_is_a_pair(read, content):
    assert read("a.jsonl", content).pairs == PAIRS


@pytest.mark.parametrize("times", [1, 2])
def test_inner_columns_are_named_by_their_path(read, times):
    columns = {"source_column": "edits.tgt.text", "target_columns": "edits.src.text"}
    assert read("a.jsonl", lines(*[COMMIT] * times), **columns).pairs == [pair[::-1] for pair in PAIRS] * times


@pytest.mark.parametrize(("edits", "names"), [([{"x": a, "y": b} for a, b in PAIRS], "xy"), (PAIRS, "12")])
def test_inner_edits_in_unknown_words_are_asked_about(read, edits, names):
    content = lines(*[{**COMMIT, "edits": edits}] * 2)
    with pytest.raises(InputError, match=rf"'{names[0]}'.*--source-column"):
        read("a.jsonl", content)
    assert read("a.jsonl", content, source_column=names[0], target_columns=names[1]).pairs == PAIRS * 2


def test_a_records_own_text_wins_over_its_notes(read, write):
    notes = {"meta": {"title": "A short guide", "heading": "A short guide."}, "edits": [{"before": "a", "after": "b"}]}
    assert read("a.jsonl", lines(*({"source": a, "target": b, **notes} for a, b in PAIRS))).pairs == PAIRS
    path = write("b.jsonl", lines(*({"text": b, "meta": notes["meta"]} for _, b in PAIRS)))
    assert list(read_clean(path)) == [b for _, b in PAIRS]
