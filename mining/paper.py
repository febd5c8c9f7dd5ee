"""The rule miner of "Discovering Correction Rules for Auto Editing", as its paper gives it.

A rule is a wrong pattern and a correct one of at most four words each, which turns a whole wrong sentence into
its correction. It is condensed and ranked by how often its wrong pattern occurs among the corrected sentences.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from gecmine.batch import Batch
from gecmine.keys import sequence_key
from gecmine.languages import get_language
from gecmine.rules import Rule
from mining.outputs import write_mined_rules
from mining.pairs import AlignedPairs
from mining.settings import MiningSettings
from warehouse.database import Limits, connect, paths, write_table
from warehouse.frequencies import Counts

LONGEST = 4
Words = tuple[str, ...]
Candidate = tuple[Words, Words]


def _distances(wrong: Sequence[str], correct: Sequence[str]) -> list[list[int]]:
    table = [list(range(len(correct) + 1))]
    for i, word in enumerate(wrong, 1):
        row = [i]
        for j, other in enumerate(correct, 1):
            row.append(min(table[-1][j] + 1, row[-1] + 1, table[-1][j - 1] + (word != other)))
        table.append(row)
    return table


def involved_words(wrong: Sequence[str], correct: Sequence[str]) -> set[str]:
    """The words that any optimal alignment inserts, deletes or substitutes."""
    table, involved = _distances(wrong, correct), set()
    waiting = [(len(wrong), len(correct))]
    seen = set(waiting)
    while waiting:
        i, j = waiting.pop()
        for back_i, back_j in ((i - 1, j), (i, j - 1), (i - 1, j - 1)):
            if min(back_i, back_j) < 0:
                continue
            old, new = wrong[back_i:i], correct[back_j:j]
            if table[back_i][back_j] + (old != new) == table[i][j]:
                involved.update([*old, *new] if old != new else [])
                if (back_i, back_j) not in seen:
                    seen.add((back_i, back_j))
                    waiting.append((back_i, back_j))
    return involved


def patterns(sentence: Sequence[str], involved: set[str], *, shortest: int = 2) -> set[Words]:
    """The runs of up to four words that hold an involved word."""
    runs = (sentence[at : at + n] for n in range(shortest, LONGEST + 1) for at in range(len(sentence) - n + 1))
    return {tuple(run) for run in runs if involved.intersection(run)}


def apply_rule(rule: Candidate, sentence: Sequence[str]) -> Words:
    """The sentence with each occurrence of the wrong pattern replaced."""
    (wrong, correct), at = rule, 0
    result: list[str] = []
    while at < len(sentence):
        matched = tuple(sentence[at : at + len(wrong)]) == wrong
        result += correct if matched else [sentence[at]]
        at += len(wrong) if matched else 1
    return tuple(result)


def feasible_rules(wrong: Sequence[str], correct: Sequence[str]) -> set[Candidate]:
    """The pairs of patterns that turn the wrong sentence into the correct one."""
    wrong, correct = tuple(wrong), tuple(correct)
    # Words that one side has and the other lacks must all be in the rule: a cheap way to pass most pairs over.
    if wrong == correct or max(len(set(wrong) - set(correct)), len(set(correct) - set(wrong))) > LONGEST:
        return set()
    involved = involved_words(wrong, correct)
    rights, found = patterns(correct, involved, shortest=1), set()
    # A side with no involved word of its own is the context of a pure insertion or deletion.
    for at in range(len(wrong)):
        for left in (
            wrong[at : at + n] for n in range(2 if len(wrong) > 1 else 1, LONGEST + 1) if at + n <= len(wrong)
        ):
            for right in (correct[at : at + n] for n in range(1, LONGEST + 1)):
                if (right in rights or involved.intersection(left)) and apply_rule((left, right), wrong) == correct:
                    found.add((left, right))
        if at >= len(correct) or wrong[at] != correct[at]:
            break
    return found


def _shorter(rule: Candidate) -> Iterator[Candidate]:
    wrong, correct = rule
    if len(wrong) > 1 and len(correct) > 1:
        if wrong[0] == correct[0]:
            yield wrong[1:], correct[1:]
        if wrong[-1] == correct[-1]:
            yield wrong[:-1], correct[:-1]


def condense(rule: Candidate, frequency: Callable[[Words], int], limit: int) -> Candidate:
    """The shortest rule, got by dropping words that both sides share, whose wrong pattern stays rarer than `limit`."""
    options = [condense(shorter, frequency, limit) for shorter in _shorter(rule) if frequency(shorter[0]) < limit]
    return min(options, key=lambda option: (len(option[0]), frequency(option[0]), option), default=rule)


def rank(covered: Counter[Candidate], frequency: Callable[[Words], int], ranking: str) -> list[Candidate]:
    """Rarest among the corrected sentences first, or most sentences covered first. The other breaks ties."""
    if ranking == "frequency":
        return sorted(covered, key=lambda rule: (frequency(rule[0]), -covered[rule], rule))
    return sorted(covered, key=lambda rule: (-covered[rule], frequency(rule[0]), rule))


def _sentences(batch: Batch) -> Iterable[Words]:
    """Each line's tokens, with only the capitals that are a word's own."""
    language, vocabulary = batch.language, batch.vocabulary
    own = batch.marked | np.isin(batch.keys, [sequence_key([word]) for word in language.always_capital])
    tokens = [
        language.normalize(vocabulary.surface[number]) if cased else vocabulary.folded[number]
        for number, cased in zip(batch.ids[batch.positions].tolist(), own[batch.positions].tolist(), strict=True)
    ]
    offsets = batch.line_offsets.tolist()
    return (tuple(tokens[start:end]) for start, end in zip(offsets, offsets[1:], strict=False))  # noqa: RUF007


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
    if rows:
        write_table(
            out / "feasible.parquet", dict(zip(("wrong", "correct", "pair"), zip(*rows, strict=True), strict=True))
        )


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
    counts = Counts.load(corrected)
    known = {
        words[a:b]
        for words in {tuple(wrong.lower().split()) for wrong, _, _ in rows}
        for a in range(len(words))
        for b in range(a + 1, len(words) + 1)
    }
    table = dict(zip(known, counts.of(np.array(list(map(sequence_key, known)), np.uint64)).tolist(), strict=True))

    @cache
    def frequency(words: Words) -> int:
        return int(table[tuple(word.lower() for word in words)])

    sentences: dict[Candidate, set[str]] = {}
    for wrong, correct, pairs in rows:
        rule = condense((tuple(wrong.split()), tuple(correct.split())), frequency, settings.condense_below)
        sentences.setdefault(rule, set()).update(pairs)
    ranked = rank(Counter({rule: len(pairs) for rule, pairs in sentences.items()}), frequency, settings.ranking)
    rules = [Rule.between(lang, *rule, confidence=1 - place / len(ranked)) for place, rule in enumerate(ranked)]
    write_mined_rules(out, list({rule.id: rule for rule in reversed(rules)}.values()))
