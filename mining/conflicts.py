"""Resolves rules that undo each other, and rules that would go on changing their own output."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from gecmine.batch import END, START, Batch
from gecmine.engines import Knowledge
from gecmine.engines.rules import RuleEngine
from gecmine.rules import Rule
from mining.confidence import CANDIDATE
from mining.examples import apply_alone, with_examples

_MAY_BE_LIVE = 0.1
_ROUNDS = 3
_SENTENCES_A_RULE = 4


class Conflict(NamedTuple):
    """The rule `second` changes what `first` has just written, with these words on either side of its match."""

    first: int
    second: int
    before: str
    after: str


def resolve_conflicts(
    rules: Sequence[Rule],
    sentences: Mapping[str, Sequence[str]],
    quotes: Mapping[str, Sequence[str]],
    knowledge: Knowledge,
) -> list[Rule]:
    """Try each rule that may be live on its example and on `sentences` that support it, by id.

    The wider of two rules gets an exception where one word tells them apart. Otherwise the less confident becomes a
    candidate; in the last round it always does.
    """
    resolved = {rule.id: rule for rule in rules}
    for rounds_left in reversed(range(_ROUNDS)):
        engine = RuleEngine.of((r for r in resolved.values() if r.example and r.confidence >= _MAY_BE_LIVE), knowledge)
        changed: dict[str, Rule] = {}
        for conflict in _conflicts(engine, sentences):
            first, second = (changed.get(rule.id, rule) for rule in map(engine.rules.__getitem__, conflict[:2]))
            if min(first.confidence, second.confidence) >= _MAY_BE_LIVE:
                narrowed = _excepted(first, second, conflict) if rounds_left else None
                weaker = min(second, first, key=lambda rule: rule.confidence)
                rule = narrowed or replace(weaker, confidence=CANDIDATE)
                changed[rule.id] = rule
        if not changed:
            break
        resolved |= {rule.id: rule for rule in with_examples(list(changed.values()), quotes, knowledge)}
    return list(resolved.values())


def _excepted(first: Rule, second: Rule, conflict: Conflict) -> Rule | None:
    """`second`, kept from beside a word that `first` asks for or writes."""
    own = {test.lower() for test in (*first.pattern, *first.replacement)} - {START, END}
    if first.id == second.id:
        own = {token.lower() for token in first.replacement}
    if conflict.after in own:
        return replace(second, not_before=tuple(sorted({*second.not_before, conflict.after})))
    if conflict.before in own:
        return replace(second, not_after=tuple(sorted({*second.not_after, conflict.before})))
    return None


def _conflicts(engine: RuleEngine, sentences: Mapping[str, Sequence[str]]) -> Iterator[Conflict]:
    texts = [
        list(dict.fromkeys([rule.example.wrong, *sentences.get(rule.id, ())])) if rule.example else []
        for rule in engine.rules
    ]
    for turn in range(_SENTENCES_A_RULE):
        wrong = {at: own[turn] for at, own in enumerate(texts) if turn < len(own)}
        corrected = {at: text for at, text in apply_alone(engine, wrong).items() if text != wrong[at]}
        if corrected:
            yield from _second_edits(engine, wrong, corrected)


def _second_edits(engine: RuleEngine, wrong: Mapping[int, str], corrected: Mapping[int, str]) -> Iterator[Conflict]:
    """The matches in each rule's output that are its own, or that bring back its input."""
    language, owners = engine.knowledge.language, list(corrected)
    batch = Batch(list(corrected.values()), language)
    found = engine.find(batch)
    edits = engine.edits(batch, found)
    columns = (
        batch.line[found.left],
        found.pattern,
        found.left,
        found.right,
        edits.start,
        edits.end,
        edits.replacement,
    )
    for line, second, left, right, start, end, replacement in zip(*(c.tolist() for c in columns), strict=True):
        first, positions = owners[line], batch.line_positions(line)
        words = (*batch.words(positions[0], start), *replacement.lower().split(), *batch.words(end, positions[-1] + 1))
        recases = engine.rules[first].case_only, engine.rules[second].case_only
        undoes = tuple(word for word in words if word not in (START, END)) == language.words(wrong[first])
        if all(recases):
            undoes = engine.rules[first].cased != engine.rules[second].cased and (
                batch.words(start, end) == [test.lower() for test in engine.rules[first].changed]
            )
        if first == second or undoes:
            [before], [after] = batch.words(left - 1, left) or [START], batch.words(right, right + 1) or [END]
            yield Conflict(first, second, before, after)
