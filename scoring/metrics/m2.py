"""The M2 metric: F0.5 over edits, each sentence judged by the annotator who suits the hypothesis best."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Self

from corpora.files.text import read_lines
from corpora.formats.m2 import M2Sentence, parse_m2
from corpora.records import BadRow
from gecmine.errors import InputError
from scoring.metrics.maxmatch import Lattice, Match
from scoring.metrics.score import Gold, Score

BETA = 0.5


class M2Gold(Gold):
    """Further files annotate the same sentences, and add their annotators."""

    tokenized = True

    def __init__(self, paths: Sequence[Path]) -> None:
        self._hold(read_m2(paths))

    @classmethod
    def of(cls, sentences: Sequence[M2Sentence]) -> Self:
        gold = cls.__new__(cls)
        gold._hold(sentences)
        return gold

    def _hold(self, sentences: Sequence[M2Sentence]) -> None:
        self.sources = [sentence.source for sentence in sentences]
        self.annotations = [list(sentence.edits.values()) for sentence in sentences]
        self._matches: dict[tuple[int, str], list[Match]] = {}

    def matches(self, index: int, hypothesis: str) -> list[Match]:
        """How a hypothesis for `sources[index]` fares with each annotator."""
        key = (index, hypothesis)
        if key not in self._matches:
            lattice = Lattice(self.sources[index].split(), hypothesis.split())
            self._matches[key] = [lattice.match(edits) for edits in self.annotations[index]]
        return self._matches[key]

    def accepts(self, index: int, hypothesis: str) -> bool:
        """Whether the hypothesis changes `sources[index]`, and some annotator made all of its edits."""
        return any(0 < match.proposed == len(match.matched) for match in self.matches(index, hypothesis))

    def chosen(self, hypotheses: Sequence[str]) -> dict[int, Match]:
        """The match that counts, for each sentence that has an annotator."""
        self._require_one_each(hypotheses)
        correct = proposed = expected = 0
        chosen = {}
        for index, hypothesis in enumerate(hypotheses):
            if matches := self.matches(index, hypothesis):
                match = matches[0] if len(matches) == 1 else _best(matches, correct, proposed, expected)
                correct += len(match.matched)
                proposed += match.proposed
                expected += len(match.expected)
                chosen[index] = match
        return chosen

    def score(self, hypotheses: Sequence[str]) -> Score:
        """`details` has `recall.TYPE` and `edits.TYPE` for each of the gold standard's error types."""
        chosen = self.chosen(hypotheses).values()
        found = Counter(edit.type for match in chosen for edit in match.matched)
        wanted = Counter(edit.type for match in chosen for edit in match.expected)
        details: dict[str, float] = {}
        for kind, count in wanted.most_common():
            details[f"recall.{kind}"] = 100 * found[kind] / count
            details[f"edits.{kind}"] = count
        proposed = sum(match.proposed for match in chosen)
        return Score(found.total(), proposed, found.total(), wanted.total(), beta=BETA, details=details)


def _best(matches: list[Match], correct: int, proposed: int, expected: int) -> Match:
    """The match that leaves the running F highest; then the most right edits; then the fewest edits."""

    def merit(match: Match) -> tuple[float, int, float]:
        right = correct + len(match.matched)
        weight = proposed + match.proposed + BETA**2 * (expected + len(match.expected))
        return (1 + BETA**2) * right / weight if weight else 1.0, right, -weight

    return max(matches, key=merit)


def read_m2(paths: Sequence[Path]) -> list[M2Sentence]:
    """The sentences, each with the annotators of all the files."""
    files = [_read(path) for path in paths]
    for path, sentences in zip(paths, files, strict=True):
        if [sentence.tokens for sentence in sentences] != [sentence.tokens for sentence in files[0]]:
            raise InputError(f"its sentences differ from those of {paths[0]}. Score each file by itself", path)
    return [
        replace(versions[0], edits=dict(enumerate(edits for sentence in versions for edits in sentence.edits.values())))
        for versions in zip(*files, strict=True)
    ]


def _read(path: Path) -> list[M2Sentence]:
    sentences = []
    for record in parse_m2(read_lines(path), path, check_spans=False):
        if isinstance(record, BadRow):
            raise InputError(f"{record.reason}. The m2 metric needs a whole M2 file as its gold", path, record.line)
        sentences.append(record)
    return sentences
