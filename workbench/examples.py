"""Sentences to show a bundle with: only such as it puts wholly right."""

from collections.abc import Sequence
from importlib.resources import files

from gecmine.corrector import Corrector

Pairs = Sequence[tuple[str, list[str]]]


def written_examples(lang: str) -> Pairs:
    """Model-written sentences, each with its corrections. Nothing is mined from them."""
    table = files("workbench").joinpath("sample", "examples.tsv").read_text(encoding="utf-8")
    rows = (line.split("\t") for line in table.splitlines())
    return [(wrong, correct) for code, wrong, *correct in rows if code == lang]


def mended(corrector: Corrector, pairs: Pairs) -> dict[str, str]:
    """The sources that the corrector turns into one of their targets, with what it writes."""
    corrected, words = corrector.correct_many(source for source, _ in pairs), corrector.language.tokenize
    return {
        source: text
        for (source, targets), text in zip(pairs, corrected, strict=True)
        if text != source and words(text) in map(words, targets)
    }
