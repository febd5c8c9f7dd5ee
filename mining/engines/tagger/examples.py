"""Lays out the tagger's training: its tags, and its sentences with their tags in the order in which it meets them."""

import json
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from gecmine.engines import Knowledge
from gecmine.engines.tagger.pieces import sentences_of
from gecmine.engines.tagger.tags import INSIDE, OTHER_CHANGE, OTHER_INSERTION, Tag
from gecmine.keys import Array, load_arrays, save_arrays
from gecmine.text.batch import Batch
from mining.engines.tagger.settings import Mixture
from mining.settings import PairFilter
from mining.text.corpus import KnowledgeFolder
from mining.text.pairs import FOLDS, AlignedPairs
from mining.text.pseudo import PSEUDO, ErrorTable, align_made_pairs, corrupt
from warehouse.database import read_columns
from warehouse.shards import write_notes

KEEP = -1
EXAMPLES = "examples.json"
_MOST_PAIRS = 2_000_000
_MOST_ERROR_PAIRS = 200_000
_LEAST_USES = 3
_SHORTEST_CLEAN = 4


class Tagged(NamedTuple):
    tokens: tuple[str, ...]
    tags: list[tuple[int, Tag]]
    """Each after the number of its token."""


@dataclass(frozen=True)
class Examples:
    tags: Sequence[Tag]
    """The insertions come first."""
    sentences: Sequence[Sequence[str]]
    labels: Array
    """(slots of all sentences, 2): the number of the tag that inserts before the token and of its own, or KEEP."""
    order: Array
    """The sentences' numbers, once for each time that they are met."""

    def save(self, folder: Path) -> None:
        (folder / EXAMPLES).write_text(json.dumps({"tags": self.tags, "sentences": self.sentences}), encoding="utf-8")
        save_arrays(folder, labels=self.labels, order=self.order)

    @classmethod
    def load(cls, folder: Path) -> "Examples":
        record = json.loads((folder / EXAMPLES).read_bytes())
        return cls(list(map(Tag.from_json, record["tags"])), record["sentences"], **load_arrays(folder))


def list_examples(
    out: Path,
    aligned: Sequence[Path],
    clean: Sequence[Path],
    known: KnowledgeFolder,
    mixture: Mixture,
    without_fold: int | None,
) -> None:
    """The noisy and the made-up come first, so that the last word is the careful annotators'."""
    knowledge, random = known.load(), np.random.default_rng(mixture.seed)
    pairs = AlignedPairs.load(aligned, known.lang, limit=_MOST_PAIRS)
    pairs = pairs.where(pairs.fold != without_fold)
    if not len(pairs.edits):
        write_notes(out, "the tagger is left out: no pair has a correction for it to learn. Add [[pairs]]")
        return
    is_weak = (pairs.fold == FOLDS) & (pairs.fold != FOLDS).any()
    strong = _tagged(pairs.where(~is_weak), knowledge)
    weak = [one for one in _tagged(pairs.where(is_weak), knowledge) if one.tags]
    weak = [weak[at] for at in random.permutation(len(weak))[: mixture.weak_pairs]]
    # Not every sentence draws an error, so more are tried than are wanted.
    lines = _clean_sentences(clean, knowledge, mixture.fluent_sentences + 2 * mixture.pseudo_sentences, random)
    cut = len(lines) * mixture.fluent_sentences // max(mixture.fluent_sentences + 2 * mixture.pseudo_sentences, 1)
    fluent = [Tagged(tokens, []) for tokens in sentences_of(Batch(lines[:cut], knowledge.language))]
    pseudo = _planted(out, lines[cut:], pairs, knowledge, mixture.seed)[: mixture.pseudo_sentences]

    everything = [*strong, *weak, *pseudo, *fluent]
    changed, earlier = np.flatnonzero([bool(one.tags) for one in strong]), max(mixture.epochs - 1, 0)
    repeats = np.concatenate([changed[:0], *(random.permutation(changed) for _ in range(math.ceil(earlier)))])
    last = random.permutation(np.union1d(changed, np.flatnonzero(random.random(len(strong)) < mixture.unchanged)))
    last = last[: math.ceil(min(mixture.epochs, 1) * len(last))]
    opening = len(strong) + random.permutation(len(weak) + len(pseudo))
    order = np.concatenate([opening, repeats[: round(earlier * len(changed))], last])
    quiet = np.arange(len(everything) - len(fluent), len(everything))
    order = np.insert(order, random.integers(len(order), size=len(quiet)), quiet)
    tags = _commonest([*strong, *weak], mixture.max_tags)
    Examples(tags, [one.tokens for one in everything], _labels(everything, tags), order).save(out)


def _tagged(pairs: AlignedPairs, knowledge: Knowledge) -> list[Tagged]:
    """Each sentence with its first annotator's edits."""
    if not len(pairs):
        return []
    batch, edits = pairs.batch, pairs.edits[pairs.edits.detail == 0]
    found, sentence = [Tagged(tokens, []) for tokens in sentences_of(batch)], batch.sentence[edits.start]
    columns = (sentence, edits.start - batch.starts[sentence] - 1, edits.end - edits.start, edits.replacement)
    for number, at, width, new in zip(*(column.tolist() for column in columns), strict=True):
        tokens, tags = found[number]
        tags.append((at, Tag.of(tokens[at : at + width], new.split(), knowledge.lexicon)))
    return found


def _clean_sentences(parts: Sequence[Path], knowledge: Knowledge, count: int, random: np.random.Generator) -> list[str]:
    """Up to `count`, as many from each part."""
    language, share, found = knowledge.language, -(-count // max(len(parts), 1)), []
    for part in parts if count else ():
        lines = random.permutation(read_columns(part, "text")["text"])[: 2 * share].tolist()
        own = [tokens for tokens in sentences_of(Batch(lines, language)) if len(tokens) >= _SHORTEST_CLEAN]
        found += [language.join(own[at]) for at in random.permutation(len(own))[:share]]
    return [found[at] for at in random.permutation(len(found))[:count]]


def _planted(scratch: Path, lines: Sequence[str], pairs: AlignedPairs, knowledge: Knowledge, seed: int) -> list[Tagged]:
    """The sentences that drew one of the pairs' errors."""
    if not lines:
        return []
    table = ErrorTable.of(pairs.where(np.arange(len(pairs)) % (len(pairs) // _MOST_ERROR_PAIRS + 1) == 0), min_count=2)
    made = [pair for pair in corrupt(lines, table, knowledge, magnification=2, seed=seed) if pair[0] != pair[1]]
    if not made:
        return []
    with TemporaryDirectory(dir=scratch) as name:
        folder, lang = Path(name), knowledge.language.code
        align_made_pairs(folder, made, PSEUDO, lang, PairFilter())
        return _tagged(AlignedPairs.load([folder], lang), knowledge)


def _commonest(sentences: Sequence[Tagged], most: int) -> list[Tag]:
    uses = Counter(tag for one in sentences for _, tag in one.tags)
    common = [tag for tag, count in uses.most_common(most) if count >= _LEAST_USES]
    return sorted([OTHER_INSERTION, OTHER_CHANGE, INSIDE, *common], key=lambda tag: tag.width > 0)


def _labels(sentences: Sequence[Tagged], tags: Sequence[Tag]) -> Array:
    numbers, first = {tag: number for number, tag in enumerate(tags)}, 0
    labels = np.full((sum(len(one.tokens) + 1 for one in sentences), 2), KEEP, np.int16)
    for one in sentences:
        for at, tag in one.tags:
            other = numbers[OTHER_CHANGE if tag.width else OTHER_INSERTION]
            labels[first + at, int(tag.width > 0)] = numbers.get(tag, other)
            labels[first + at + 1 : first + at + tag.width, 1] = numbers[INSIDE]
        first += len(one.tokens) + 1
    return labels
