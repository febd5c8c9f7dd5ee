"""Sentences to try in the editor: only such as the bundle puts wholly right."""

from collections.abc import Sequence
from importlib.resources import files

from workbench.server.library import Served

SHOWN = 6
_FEWEST = 3
_TRIED_PAIRS = 300
_LENGTHS = range(8, 100)


def examples_for(served: Served) -> list[str]:
    """Model-written ones. A bundle that mends too few of those, as in another language, shows its own pairs."""
    table = files("workbench").joinpath("sample", "examples.tsv").read_text(encoding="utf-8")
    rows = [line.split("\t") for line in table.splitlines()]
    found = _mended(served, [(wrong, correct) for lang, wrong, *correct in rows if lang == served.lang])
    if len(found) < _FEWEST and served.has_evidence:
        wrong = [pair for pair in served.pairs if len(pair[0]) in _LENGTHS and pair[0] not in pair[1]]
        found += _mended(served, wrong[:_TRIED_PAIRS])
    return list(dict.fromkeys(found))[:SHOWN]


def _mended(served: Served, pairs: Sequence[tuple[str, list[str]]]) -> list[str]:
    corrected = served.corrector.correct_many(source for source, _ in pairs)
    words = served.bundle.language.tokenize
    return [
        source
        for (source, targets), text in zip(pairs, corrected, strict=True)
        if text != source and words(text) in map(words, targets)
    ]
