"""A corrector's output for samples, scored whole and in parts, and each edit that it got wrong."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from rapidfuzz.distance import Indel

from corpora.formats.m2 import M2Edit, M2Sentence
from gecmine.categories import of_edit
from gecmine.corrector import Corrector
from gecmine.languages import Language
from gecmine.models.knowledge import Knowledge
from gecmine.render import apply
from gecmine.suggestions import Suggestion
from mining.text.alignment import Block, split_block
from scoring.metrics import ExactGold, GleuGold, M2Gold, Score
from scoring.metrics.maxmatch import Match
from scoring.trials.samples import Sample

RIGHT, MISS, FALSE_ALARM = "right", "miss", "false alarm"


class Verdict(NamedTuple):
    """On one edit: an annotator's, which was made or missed, or a suggestion that no annotator made."""

    kind: str
    line: int
    group: str
    category: str
    text: str
    replacement: str
    rule_id: str
    engine: str
    confidence: float | None
    source: str
    output: str
    reference: str


class Trial:
    def __init__(
        self, corrector: Corrector, knowledge: Knowledge, samples: Sequence[Sample], *, tokenized: bool
    ) -> None:
        self._knowledge, self._language, self._samples = knowledge, knowledge.language, samples
        self._tokenized = tokenized
        self._found = corrector.check_many([sample.source for sample in samples], tokenized=tokenized)
        self._outputs = [apply(sample.source, found) for sample, found in zip(samples, self._found, strict=True)]

    def score(self, metric: str, rows: Sequence[int] | None = None) -> Score:
        rows = range(len(self._samples)) if rows is None else rows
        samples, outputs = [self._samples[row] for row in rows], [self._outputs[row] for row in rows]
        if metric == "m2":
            return M2Gold.of([self._annotated[row] for row in rows]).score(list(map(self._spaced, outputs)))
        # GLEU splits at spaces, and would take a Chinese sentence for one word.
        form = self._spaced if metric == "gleu" and not self._language.spaced else str.strip
        references = [list(map(form, sample.references)) for sample in samples]
        gold = (GleuGold if metric == "gleu" else ExactGold).of([form(sample.source) for sample in samples], references)
        return gold.score(list(map(form, outputs)))

    def by_group(self, metric: str) -> dict[str, tuple[int, Score]]:
        """With the number of sentences in each."""
        groups = defaultdict(list)
        for row, sample in enumerate(self._samples):
            groups[sample.group].append(row)
        return {group: (len(rows), self.score(metric, rows)) for group, rows in sorted(groups.items())}

    def by_category(self) -> dict[str, Score]:
        """A category belongs to an edit, so these count edits whatever the metric."""
        counts = Counter((verdict.category, verdict.kind) for verdict in self.verdicts)
        scores = {}
        for category in sorted({category for category, _ in counts}):
            right, wrong, missed = (counts[category, kind] for kind in (RIGHT, FALSE_ALARM, MISS))
            scores[category] = Score(right, right + wrong, right, right + missed)
        return scores

    @cached_property
    def verdicts(self) -> list[Verdict]:
        """Each sentence is judged by the annotator that the M2 metric picks."""
        gold, outputs = M2Gold.of(self._annotated), list(map(self._spaced, self._outputs))
        verdicts: list[Verdict] = []
        for row, match in gold.chosen(outputs).items():
            verdicts += self._judge(row, match, gold.matches(row, outputs[row]).index(match))
        return verdicts

    def _judge(self, row: int, match: Match, annotator: int) -> Iterator[Verdict]:
        sample, tokens = self._samples[row], self._annotated[row].tokens
        sentences = sample.source, self._outputs[row], sample.references[annotator]
        for edit in match.expected:
            old, new = self._language.join(tokens[edit.start : edit.end]), edit.alternatives[0].split()
            change = self._category(tokens[edit.start : edit.end], new), old, self._language.join(new)
            kind = RIGHT if edit in match.matched else MISS
            yield Verdict(kind, sample.line, sample.group, *change, "", "", None, *sentences)
        for found in self._unmatched(row, match):
            change = str(found.category), sample.source[found.start : found.end].strip(), found.replacement.strip()
            maker = found.rule_id or "", found.engine, found.confidence
            yield Verdict(FALSE_ALARM, sample.line, sample.group, *change, *maker, *sentences)

    def _unmatched(self, row: int, match: Match) -> Iterator[Suggestion]:
        """MaxMatch only counts these. A suggestion is one unless it lies on the way to the matched edits' result."""
        if match.proposed == len(match.matched):
            return
        source, tokens, output = self._samples[row].source, self._annotated[row].tokens, self._outputs[row]
        made = [_as_made(edit, tokens, self._tokens(output)) for edit in match.matched]
        goal = M2Sentence(tokens, 0, {0: made}).targets()[0].split()
        for found in self._found[row]:
            step = self._tokens(apply(source, [found]))
            if Indel.distance(tokens, step) + Indel.distance(step, goal) > Indel.distance(tokens, goal):
                yield found

    @cached_property
    def _annotated(self) -> list[M2Sentence]:
        return [sample.annotated or self._annotate(sample) for sample in self._samples]

    def _annotate(self, sample: Sample) -> M2Sentence:
        source, edits = self._tokens(sample.source), {}
        for annotator, target in enumerate(map(self._tokens, sample.references)):
            edits[annotator] = [
                M2Edit(i1, i2, self._category(source[i1:i2], target[j1:j2]), (" ".join(target[j1:j2]),))
                for i1, i2, j1, j2 in _differences(source, target, self._language)
            ]
        return M2Sentence(tuple(source), sample.line, edits)

    def _category(self, old: Sequence[str], new: Sequence[str]) -> str:
        """An annotator may mark an error and give no correction."""
        join = self._language.join
        return "unknown" if list(old) == list(new) else str(of_edit(join(old), join(new), self._knowledge))

    def _tokens(self, text: str) -> list[str]:
        return text.split() if self._tokenized else self._language.tokenize(text)

    def _spaced(self, text: str) -> str:
        return " ".join(self._tokens(text))


def _as_made(edit: M2Edit, tokens: Sequence[str], output: Sequence[str]) -> M2Edit:
    """With only that one of its alternatives which the output has."""

    def distance(new: str) -> int:
        return Indel.distance([*tokens[: edit.start], *new.split(), *tokens[edit.end :]], output)

    return M2Edit(edit.start, edit.end, edit.type, (min(edit.alternatives, key=distance),))


def _differences(source: list[str], target: list[str], language: Language) -> Iterator[Block]:
    """The edits as mining parts them. Its aligner drops a capital that moves, which a metric must see."""
    i = j = 0
    for same in Indel.opcodes(source, target).as_matching_blocks():
        old, new = (list(map(language.fold, side)) for side in (source[i : same.a], target[j : same.b]))
        if old and old[-1:] == new[-1:] and len(old) != len(new):
            yield i, same.a, j, same.b
        elif old or new:
            yield from split_block((i, same.a, j, same.b), old, new, language)
        i, j = same.a + same.size, same.b + same.size
