"""M2 files: a tokenised sentence on an `S` line, then its annotators' edits on `A` lines."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from corpora.records import CANNOT_ANNOTATE, NO_ERROR, BadRow
from gecmine.errors import InputError

# The annotator saw an error and gave no correction. Scorers count these; a corrected text leaves them as they are.
UNCORRECTED_TYPES = frozenset({"UNK", "Um"})

_EDIT = re.compile(r"A\s+(-?\d+)\s+(-?\d+)\s*\|\|\|(.*?)\|\|\|(.*)\|\|\|[^|]*\|\|\|[^|]*\|\|\|\s*(\d+)")
# ChERRANT prints each target, and may list several alignments of it: T0-A0, T0-A1.
_TARGET = re.compile(r"T(\d+)(?:-A(\d+))?(?:\s+(.*))?")


@dataclass(frozen=True, slots=True)
class M2Edit:
    """Tokens `start` to `end` become any one of `alternatives`: space-separated tokens, empty for a deletion."""

    start: int
    end: int
    type: str
    alternatives: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class M2Sentence:
    """`edits` is keyed by annotator. One who found no error has no edits; one who gave up is absent."""

    tokens: tuple[str, ...]
    line: int
    edits: dict[int, list[M2Edit]]

    @property
    def source(self) -> str:
        return " ".join(self.tokens)

    def targets(self) -> list[str]:
        """Each annotator's corrected text, as space-separated tokens. Empty if every annotator gave up."""
        return [self._corrected(edits) for edits in self.edits.values()]

    def _corrected(self, edits: list[M2Edit]) -> str:
        tokens: list[str] = []
        position = 0
        for edit in sorted(edits, key=lambda edit: (edit.start, edit.end)):
            # NUCLE has edits inside other edits; only one of them can apply.
            if edit.type not in UNCORRECTED_TYPES and edit.start >= position:
                tokens += [*self.tokens[position : edit.start], *edit.alternatives[0].split()]
                position = edit.end
        return " ".join([*tokens, *self.tokens[position:]])


def parse_m2(lines: Iterable[str], path: Path | str, *, check_spans: bool = True) -> Iterator[M2Sentence | BadRow]:
    """One record for each `S` line: the sentence, or the first of its lines that cannot be read.

    Scorers pass `check_spans=False`, since to them an edit outside its sentence is just one that nobody finds.
    """
    block: list[tuple[int, str]] = []
    found = stray = False
    for number, raw in enumerate(lines, start=1):
        line = raw.strip()
        if line[:2].rstrip() == "S":
            if block:
                yield _sentence(block, check_spans)
            block, found = [(number, line)], True
        elif line and block:
            block.append((number, line))
        elif line:
            stray = True
            yield BadRow(number, "M2 line before any sentence", line)
    if block:
        yield _sentence(block, check_spans)
    if stray and not found:
        raise InputError("this is not an M2 file: no line starts with 'S '", path)


def _sentence(block: list[tuple[int, str]], check_spans: bool) -> M2Sentence | BadRow:
    (first, source), *annotations = block
    tokens = tuple(source.split()[1:])
    edits: dict[int, list[M2Edit]] = {}
    gave_up: set[int] = set()
    other_alignment = False
    for number, line in annotations:
        if target := _TARGET.fullmatch(line):
            other_alignment = int(target[2] or 0) > 0
            edits.setdefault(int(target[1]), [])
            if target[3] == CANNOT_ANNOTATE:
                gave_up.add(int(target[1]))
            continue
        fields = _EDIT.fullmatch(line)
        if not fields:
            return BadRow(number, "malformed M2 edit", line)
        start, end, kind, annotator = int(fields[1]), int(fields[2]), fields[3], int(fields[5])
        own = edits.setdefault(annotator, [])
        verdict = "".join(fields[4].split()) if (start, end) == (0, len(tokens)) else ""
        if kind == "NA" or verdict == CANNOT_ANNOTATE:
            gave_up.add(annotator)
        elif kind == "noop" or (start, end) == (-1, -1) or verdict == NO_ERROR or other_alignment:
            continue
        elif check_spans and not 0 <= start <= end <= len(tokens):
            return BadRow(number, "M2 edit outside its sentence", line)
        else:
            own.append(M2Edit(start, end, kind, _alternatives(fields[4])))
    kept = {annotator: own for annotator, own in sorted(edits.items()) if annotator not in gave_up}
    return M2Sentence(tokens, first, kept if edits else {0: []})


def _alternatives(field: str) -> tuple[str, ...]:
    return tuple("" if text.strip() == "-NONE-" else " ".join(text.split()) for text in field.split("||"))
