import pytest

SENTENCES = [
    "My brother lives in a small town.",
    "Could you open the window, please?",
    "We played football until it got dark.",
    "The exam was harder than I expected.",
    "Nobody knows why she left.",
    "Bring an umbrella tomorrow.",
]


def test_drifting_siblings(read, write):
    write("a.tgt", "\n".join([*SENTENCES[:2], *SENTENCES[3:], "The end."]))
    (warning,) = read("a.src", "\n".join(SENTENCES)).warnings
    assert "lines 3 to 6" in warning
    assert "drift" in warning


def test_one_rewrite_is_no_drift(read, write):
    write("a.tgt", "\n".join([*SENTENCES[:5], "It may rain."]))
    assert read("a.src", "\n".join(SENTENCES), lang="en").warnings == []


@pytest.mark.parametrize(
    ("sentence", "right", "wrong", "named"),
    [
        ("我昨天去了图书馆看书。", "zh", "en", "Chinese"),
        ("我昨天去了图书馆看书。", "zh-CN", "ja", "Chinese"),
        ("昨日、図書館に行きました。", "ja", "zh", "Japanese"),
        ("I went to the library with my friend.", "en", "zh", "Latin"),
        ("Ich habe das Buch nicht gelesen und sie auch nicht.", "de", "en", "'de'"),
    ],
)
def test_other_language(read, sentence, right, wrong, named):
    content = f"{sentence}\t{sentence}!\n" * 3
    assert read("a.tsv", content, lang=right).warnings == read("a.tsv", content, lang="sw").warnings == []
    assert named in read("a.tsv", content, lang=wrong).warnings[0]


def test_garbled_text(read):
    assert "garbled" in read("a.tsv", "He don’t go.\tHe doesn’t go.\n", encoding="cp1252").warnings[0]
