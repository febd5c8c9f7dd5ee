"""The rule miner of "Discovering Correction Rules for Auto Editing", as its paper gives it.

A rule is a wrong pattern and a correct one of at most four words each, which turns a whole wrong sentence into
its correction. It is condensed and ranked by how often its wrong pattern occurs among the corrected sentences.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np
from rapidfuzz.distance import Levenshtein

from gecmine.keys import sequence_key
from gecmine.languages import get_language
from gecmine.rules import Rule
from gecmine.text.batch import Batch
from mining.outputs import write_mined_rules
from mining.rules.selection import Choice, Selection
from mining.settings import MiningSettings
from mining.text.pairs import AlignedPairs
from warehouse.database import Limits, connect, paths, write_rows
from warehouse.frequencies import Store

LONGEST = 4
Words = tuple[str, ...]
Candidate = tuple[Words, Words]


def involved_words(wrong: Sequence[str], correct: Sequence[str]) -> set[str]:
    """The words that any optimal alignment inserts, deletes or substitutes, found by tracing them all back."""
    distance = cache(lambda i, j: Levenshtein.distance(wrong[:i], correct[:j]))
    involved, cells = set[str](), {(len(wrong), len(correct))}
    while cells:
        i, j = max(cells)
        cells.remove((i, j))
        for back_i, back_j in ((i - 1, j), (i, j - 1), (i - 1, j - 1)):
            old, new = wrong[back_i:i], correct[back_j:j]
            if min(back_i, back_j) >= 0 and distance(back_i, back_j) + (old != new) == distance(i, j):
                involved.update([*old, *new] if old != new else [])
                cells.add((back_i, back_j))
    return involved


def patterns(sentence: Sequence[str], involved: set[str], *, shortest: int = 2) -> set[Words]:
    """The runs of up to four words that hold an involved word."""
    runs = (sentence[at : at + n] for n in range(shortest, LONGEST + 1) for at in range(len(sentence) - n + 1))
    return {tuple(run) for run in runs if involved.intersection(run)}


def apply_rule(rule: Candidate, sentence: Sequence[str]) -> Words:
    """The sentence with each occurrence of the wrong pattern replaced."""
    text, wrong, correct = ("".join(f" {word} " for word in words) for words in (sentence, *rule))
    return tuple(text.replace(wrong, correct).split())


def feasible_rules(wrong: Sequence[str], correct: Sequence[str]) -> set[Candidate]:
    """The pairs of patterns that turn the wrong sentence into the correct one."""
    wrong, correct = tuple(wrong), tuple(correct)
    # Words that one side has and the other lacks must all be in the rule: a cheap way to pass most pairs over.
    if wrong == correct or max(len(set(wrong) - set(correct)), len(set(correct) - set(wrong))) > LONGEST:
        return set()
    involved = involved_words(wrong, correct)
    rights, found = patterns(correct, involved, shortest=1), set()
    lengths = range(min(len(wrong), 2), LONGEST + 1)
    for at in range(len(wrong)):
        for left in (wrong[at : at + n] for n in lengths if at + n <= len(wrong)):
            for right in (correct[at : at + n] for n in range(1, LONGEST + 1)):
                # A side with no involved word of its own is the context of a pure insertion or deletion.
                if (right in rights or involved.intersection(left)) and apply_rule((left, right), wrong) == correct:
                    found.add((left, right))
        if at >= len(correct) or wrong[at] != correct[at]:
            break
    return found


def condense(rule: Candidate, frequency: Callable[[Words], int], limit: int) -> Candidate:
    """The shortest rule, got by dropping words that both sides share, whose wrong pattern stays rarer than `limit`."""
    wrong, correct = rule
    cuts = {0: slice(1, None), -1: slice(-1)} if min(len(wrong), len(correct)) > 1 else {}
    shorter = [(wrong[rest], correct[rest]) for end, rest in cuts.items() if wrong[end] == correct[end]]
    options = [condense(option, frequency, limit) for option in shorter if frequency(option[0]) < limit]
    return min(options, key=lambda option: (len(option[0]), frequency(option[0]), option), default=rule)


def rank(covered: Counter[Candidate], frequency: Callable[[Words], int], ranking: str) -> list[Candidate]:
    """Rarest among the corrected sentences first, or most sentences covered first. The other breaks ties."""
    if ranking == "frequency":
        return sorted(covered, key=lambda rule: (frequency(rule[0]), -covered[rule], rule))
    return sorted(covered, key=lambda rule: (-covered[rule], frequency(rule[0]), rule))


def _sentences(batch: Batch) -> Iterable[Words]:
    """Each line's tokens, with only the capitals that are a word's own."""
    language, vocabulary = batch.language, batch.vocabulary
    own = batch.name_cased | np.isin(batch.keys, [sequence_key([word]) for word in language.always_capital])
    tokens = [
        language.normalize(vocabulary.surface[number]) if cased else vocabulary.folded[number]
        for number, cased in zip(batch.ids[batch.positions].tolist(), own[batch.positions].tolist(), strict=True)
    ]
    return (tuple(tokens[start:end]) for start, end in pairwise(batch.line_offsets.tolist()))


def list_feasible(out: Path, aligned: Path, lang: str) -> None:
    pairs = AlignedPairs.load([aligned], lang)
    owners = [(row, target) for row, targets in enumerate(pairs.columns["targets"]) for target in targets]
    sources = list(_sentences(pairs.batch))
    targets = _sentences(Batch([target for _, target in owners], get_language(lang)))
    rows = [
        (" ".join(wrong), " ".join(correct), pairs.columns["pair_id"][row])
        for (row, _), target in zip(owners, targets, strict=True)
        for wrong, correct in sorted(feasible_rules(sources[row], target))
    ]
    write_rows(out / "feasible.parquet", ("wrong", "correct", "pair"), rows)


def condense_and_rank(
    out: Path, listed: Sequence[Path], corrected: Path, lang: str, settings: MiningSettings, limits: Limits
) -> None:
    """A rule's confidence is its place in the ranking, from 1 down to 0."""
    files = [file for folder in listed if (file := folder / "feasible.parquet").exists()]
    rows = []
    if files:
        with connect(out, limits) as db:
            query = "SELECT wrong, correct, list(pair) FROM read_parquet($files) GROUP BY ALL"
            rows = db.execute(query, {"files": paths(files)}).fetchall()
    folded = {tuple(wrong.lower().split()) for wrong, _, _ in rows}
    known = {words[start:end] for words in folded for start, end in combinations(range(len(words) + 1), 2)}
    keys = np.array(list(map(sequence_key, known)), np.uint64)
    table = dict(zip(known, Store(corrected).counts(keys).tolist(), strict=True))

    @cache
    def frequency(words: Words) -> int:
        return int(table[tuple(word.lower() for word in words)])

    sentences: dict[Candidate, set[str]] = {}
    for wrong, correct, pairs in rows:
        rule = condense((tuple(wrong.split()), tuple(correct.split())), frequency, settings.condense_below)
        sentences.setdefault(rule, set()).update(pairs)
    ranked = rank(Counter({rule: len(pairs) for rule, pairs in sentences.items()}), frequency, settings.ranking)
    rules = [
        Rule.between(lang, *rule, confidence=1 - at / len(ranked), origin="pairs") for at, rule in enumerate(ranked)
    ]
    write_mined_rules(out, list({rule.id: rule for rule in reversed(rules)}.values()))


def keep_as_ranked(out: Path, choice: Choice, limits: Limits) -> None:
    """The paper's last step. Its rules have no exceptions, and none gives way to another."""
    selection = Selection(out, choice, limits)
    selection.write(selection.with_marginal_gains(selection.harmless()))
