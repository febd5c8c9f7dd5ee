"""Finds the questions' templates in clean text, in the askers' examples and in the pairs, all in one pass each."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from corpora.templates import Template
from gecmine.engines import Knowledge
from gecmine.render import render
from gecmine.rules import Gap, Rule
from gecmine.rules.matcher import Matcher
from gecmine.text.batch import Batch
from mining.miners.templates.candidates import corrected_side
from mining.miners.templates.patterns import REACHES
from mining.miners.templates.ranking import LEFT_ALONE
from mining.text.corpus import KnowledgeFolder
from mining.text.pairs import AlignedPairs
from mining.text.tokens import clean_batch

IN_CLAUSE, ACROSS = range(2)
_CONTEXT = 40
"""A longer sentence is cut to this many tokens on either side of its match."""

Action = tuple[int, int, tuple[str, ...]]
"""A span of the two parts' tokens, and what replaces it."""


class Match(NamedTuple):
    template: int
    scope: int
    left: tuple[int, int]
    right: tuple[int, int]


class Catalogue:
    """Templates, compiled for matching within a clause and across clauses."""

    def __init__(self, templates: Sequence[Template], knowledge: Knowledge) -> None:
        self.templates, self.knowledge = templates, knowledge
        words = knowledge.language.words
        self.parts = [(words(template.left), words(template.right)) for template in templates]

    @classmethod
    def load(cls, stored: Path, known: KnowledgeFolder) -> "Catalogue":
        return cls([Template(**record) for record in read_found(stored)], known.load())

    def drop(self, number: int, side: str) -> Action:
        left, right = map(len, self.parts[number])
        return (0, left, ()) if side == "left" else (left, left + right, ())

    def rule(self, number: int, action: Action, scope: int, **evidence: Any) -> Rule:
        left, right = self.parts[number]
        language, gap = self.knowledge.language, Gap(len(left), *REACHES[scope - 2])
        whole = language.word_starts(()) is not None
        return Rule(language.code, left + right, action[:2], action[2], gap=gap, whole_words=whole, **evidence)

    def find(self, batch: Batch) -> Iterator[Match]:
        """Each match once, in the narrowest scope that has it."""
        scopes = (IN_CLAUSE, ACROSS)
        rules = [self.rule(at, self.drop(at, "left"), scope) for at in range(len(self.parts)) for scope in scopes]
        if not (rules and len(batch)):
            return
        found = Matcher.of(rules).find(batch, self.knowledge.lexicon)
        last = None
        for left, pattern, right in sorted(
            zip(*(c.tolist() for c in (found.left, found.pattern, found.right)), strict=True)
        ):
            number, scope = divmod(pattern, 2)
            if last != (last := (left, number)):
                a, b = map(len, self.parts[number])
                yield Match(number, scope, (left, left + a), (right - b, right))

    def versions(self, batch: Batch, match: Match) -> list[str] | None:
        """A match's sentence as it is, without the left part, and without the right part."""
        line, sentence = int(batch.line[match.left[0]]), batch.sentence[match.left[0]]
        text, offsets = batch.lines[line], batch.offsets(line)
        low = offsets[max(int(batch.starts[sentence]) + 1, match.left[0] - _CONTEXT)][0]
        high = offsets[min(int(batch.starts[sentence + 1]) - 2, match.right[1] + _CONTEXT)][1]
        changes = [change for part in match[2:] if (change := render(batch, *part, "", self.knowledge))]
        versions = [text[low:high], *(text[low : c.start] + c.replacement + text[c.end : high] for c in changes)]
        return versions if len(changes) == 2 else None


def write_found(out: Path, found: object) -> None:
    (out / "found.json").write_text(json.dumps(found), encoding="utf-8")


def read_found(shard: Path) -> Any:
    return json.loads((shard / "found.json").read_bytes())


def store_templates(out: Path, templates: Sequence[Template]) -> None:
    write_found(out, [asdict(template) for template in templates])


def match_templates_in_clean(out: Path, part: Path, stored: Path, known: KnowledgeFolder, most: int) -> None:
    """Count each template's matches by scope, and keep up to `most` sentences of each scope."""
    catalogue = Catalogue.load(stored, known)
    batch = clean_batch(part, catalogue.knowledge.language)
    counts = [[0, 0] for _ in catalogue.templates]
    sentences = []
    for match in catalogue.find(batch):
        counts[match.template][match.scope] += 1
        if counts[match.template][match.scope] <= most and (versions := catalogue.versions(batch, match)):
            sentences.append((match.template, match.scope, versions))
    write_found(out, {"tokens": len(batch.positions), "counts": counts, "sentences": sentences})


class Occurrence(NamedTuple):
    """A match in the pairs, and what annotators did to either of its parts."""

    scope: int
    fold: int
    actions: frozenset[Action]
    weight: int
    """1 in a wrong sentence; more in a corrected one, where the match is a misfire."""


def match_templates_in_pairs(out: Path, aligned: Path, stored: Path, known: KnowledgeFolder) -> None:
    catalogue, pairs = Catalogue.load(stored, known), AlignedPairs.load([aligned], known.lang)
    batch, edits = pairs.batch, pairs.edits[np.argsort(pairs.edits.start, kind="stable")]
    rows = []
    for match in catalogue.find(batch):
        actions = []
        for (low, high), before in ((match.left, 0), (match.right, match.left[1] - match.left[0])):
            for at in range(*np.searchsorted(edits.start, [low, high])):
                start, end = int(edits.start[at]), int(edits.end[at])
                if start < end <= high:
                    actions.append((start - low + before, end - low + before, edits.replacement[at].split()))
        rows.append((match.template, match.scope, int(pairs.fold[batch.line[match.left[0]]]), actions, 1))
    targets, folds = corrected_side(pairs)
    for match in catalogue.find(targets):
        rows.append((match.template, match.scope, int(folds[targets.line[match.left[0]]]), [], LEFT_ALONE))
    write_found(out, rows)


def read_occurrences(shards: Sequence[Path]) -> dict[int, list[Occurrence]]:
    occurrences = defaultdict(list)
    for number, scope, fold, actions, weight in (row for shard in shards for row in read_found(shard)):
        occurrences[number].append(
            Occurrence(scope, fold, frozenset((a, b, tuple(new)) for a, b, new in actions), weight)
        )
    return occurrences


def matched_examples(catalogue: Catalogue) -> Iterator[tuple[int, int, list[str], bool]]:
    """For each asker's sentence that its template matches: the template, scope, versions and leave to quote."""
    examples = [(at, *example) for at, template in enumerate(catalogue.templates) for example in template.examples]
    batch = Batch([sentence for _, sentence, _ in examples], catalogue.knowledge.language)
    for match in catalogue.find(batch):
        number, _, quote = examples[batch.line[match.left[0]]]
        if match.template == number and (versions := catalogue.versions(batch, match)):
            yield number, match.scope, versions, quote
