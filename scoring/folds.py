"""Tries a small bundle's rules on the pairs that they were not mined from, and says what would help it most."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gecmine.bundle import Bundle
from gecmine.corrector import Corrector
from gecmine.engines import Knowledge
from gecmine.engines.rules import RuleEngine
from gecmine.models.lexicon import UNKNOWN
from gecmine.rules import Rule
from gecmine.rules.meaning import safe_edits
from gecmine.text.edits import Edits
from mining.rules.ranking import Scored
from mining.text.pairs import FOLDS, AlignedPairs, count_rows
from warehouse.shards import write_notes

_MOST_PAIRS = 20_000
"""A larger corpus should have a dev set, which says more."""
_AMPLE_CLEAN_TOKENS = 5_000_000


@dataclass
class _Tally:
    corrections: int = 0
    changes: int = 0
    right: int = 0
    sentences: int = 0
    alarms: int = 0
    seen_before: int = 0
    """Missed corrections that the other folds have too, though too seldom for a live rule."""
    of_form: int = 0
    """Missed corrections of a spelling, an inflection or a function word, which clean text teaches."""


def try_on_folds(out: Path, built: Path, aligned: Sequence[Path], shard: Path) -> None:
    """Leave notes for the report. Each fold meets the rules that the others would have given."""
    bundle = Bundle.open(built / "bundle", verify=False)
    if not 0 < count_rows(aligned) <= _MOST_PAIRS:
        return
    pairs, knowledge = AlignedPairs.load(aligned, bundle.language.code), bundle.knowledge
    threshold, scored, tally = bundle.thresholds["rules"], Scored(shard), _Tally()
    barred = {rule.id for rule in bundle.rules if rule.reason}
    for fold in range(FOLDS):
        held, rest = pairs.where(pairs.fold == fold), pairs.where(pairs.fold != fold)
        if len(held) and len(rest):
            likely = [rule for rule in scored.without(fold, threshold).values() if rule.id not in barred]
            _try(tally, likely, threshold, held, rest, knowledge)
    if tally.corrections:
        write_notes(out, _account(tally, bundle), _advice(tally, knowledge))


def _try(
    tally: _Tally, rules: list[Rule], threshold: float, held: AlignedPairs, rest: AlignedPairs, knowledge: Knowledge
) -> None:
    engine, batch = RuleEngine.of(rules, knowledge), held.batch
    made = engine.propose(batch, threshold)
    made = made[safe_edits(batch, made, knowledge)]
    made = made[made.best()]
    corrected = [targets[0] for targets in held.columns["targets"]]
    tally.corrections += len(held.edits)
    tally.changes += len(made)
    tally.right += int(held.confirms(made).sum())
    tally.sentences += len(corrected)
    tally.alarms += sum(map(bool, Corrector(knowledge, [engine], {"rules": threshold}).check_many(corrected)))

    missed = held.edits[~np.isin(held.edits.keys(), made.keys())]
    known = Counter(_changes(rest, rest.edits))
    tally.seen_before += sum(0 < known[change] <= 2 for change in _changes(held, missed))
    tally.of_form += sum(_is_of_form(old, new, knowledge) for old, new in _changes(held, missed))


def _changes(pairs: AlignedPairs, edits: Edits) -> list[tuple[str, str]]:
    spans = zip(edits.start.tolist(), edits.end.tolist(), edits.replacement, strict=True)
    return [(" ".join(pairs.batch.words(start, end)), new.lower()) for start, end, new in spans]


def _is_of_form(old: str, new: str, knowledge: Knowledge) -> bool:
    language, lexicon = knowledge.language, knowledge.lexicon
    if any({old, new} <= {"", *family} for family in language.function_words.values()):
        return True
    row, new_row = lexicon.row(old), lexicon.row(new)
    misspelt = lexicon.word_class[row] == UNKNOWN and old.isalpha() and old[:1] == new[:1]
    return bool(
        lexicon.word_class[new_row] != UNKNOWN and (misspelt or new_row in lexicon.forms[lexicon.paradigm[row]])
    )


def _account(tally: _Tally, bundle: Bundle) -> str:
    size = f"the bundle has {bundle.manifest['live_rules']:,} live rules."
    if not tally.changes:
        return f"{size} On pairs that they had not seen, such rules changed nothing: expect it to fix very little."
    return (
        f"{size} On pairs that they had not seen, such rules made {tally.right:,} of {tally.corrections:,} corrections "
        f"({tally.right / tally.corrections:.0%}); {tally.right:,} of their {tally.changes:,} changes were the "
        f"annotators' own, and they changed {tally.alarms:,} of {tally.sentences:,} corrected sentences."
    )


def _advice(tally: _Tally, knowledge: Knowledge) -> str:
    pairs = f"{tally.seen_before:,} missed corrections came up in other pairs too, but too seldom for a rule"
    if knowledge.ngrams.tokens >= _AMPLE_CLEAN_TOKENS:
        return f"more pairs would help most: {pairs}."
    checks = "it is what shows where a rule would misfire"
    clean = (
        f"{tally.of_form:,} missed corrections are spellings, word forms or small words, which it teaches, and {checks}"
    )
    clean = clean if tally.of_form else checks
    how = "some millions of words of edited prose, with --clean or [[clean]]"
    if tally.of_form >= tally.seen_before:
        return f"more clean text would help most ({how}): {clean}. More pairs come next: {pairs}."
    return f"more pairs would help most: {pairs}. Clean text comes next ({how}): {clean}."
