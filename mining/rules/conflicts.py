"""Resolves rules that compete for one wording, rules that undo each other, and rules that change their own output."""

from collections.abc import Container, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gecmine.engines import Knowledge
from gecmine.engines.rules import RuleEngine
from gecmine.keys import Array
from gecmine.rules import Rule
from gecmine.text.batch import END, START, Batch
from gecmine.text.edits import Edits, Phrases
from mining.rules.examples import apply_alone, with_examples
from mining.rules.scoring import MAY_BE_LIVE, demoted, independent_support
from mining.text.tokenizer import batch_of

_ROUNDS = 3
_SENTENCES_A_RULE = 4

Sentences = Mapping[str, Sequence[str]]


class Conflict(NamedTuple):
    """The rule `second` changes what `first` has just written, between these words. The nearest come first."""

    first: int
    second: int
    before: Sequence[str]
    after: Sequence[str]


def resolve_conflicts(
    rules: Sequence[Rule], sentences: Sentences, quotes: Sentences, knowledge: Knowledge
) -> list[Rule]:
    """Try each rule that may be live on its example and on `sentences` that support it, by id.

    A rule makes way by an exception where the other asks for a word more. Otherwise the one with less evidence
    becomes a candidate, as it always does in the last round.
    """
    resolved = {rule.id: rule for rule in rules}
    resolved |= {rule.id: demoted(rule, "a surer rule changes the same words") for rule in _outdone(rules)}
    suspects = set(resolved)
    for rounds_left in reversed(range(_ROUNDS)):
        engine = RuleEngine.of((r for r in resolved.values() if r.example and r.confidence >= MAY_BE_LIVE), knowledge)
        changed: dict[str, Rule] = {}
        conflicts = list(_conflicts(engine, sentences, suspects))
        # Rules only ever come to match less, so one that was in no conflict will be in none.
        suspects = {engine.rules[at].id for conflict in conflicts for at in conflict[:2]}
        for conflict in conflicts:
            first, second = (changed.get(rule.id, rule) for rule in map(engine.rules.__getitem__, conflict[:2]))
            if min(first.confidence, second.confidence) >= MAY_BE_LIVE:
                weaker, stronger = sorted((second, first), key=_weight)
                narrowed = _excepted(weaker, stronger, conflict) or _excepted(stronger, weaker, conflict)
                rule = narrowed if narrowed and rounds_left else demoted(weaker, "a rule would change what it writes")
                changed[rule.id] = rule
        if not changed:
            break
        resolved |= {rule.id: rule for rule in with_examples(list(changed.values()), quotes, knowledge)}
    return list(resolved.values())


def _outdone(rules: Sequence[Rule]) -> Iterator[Rule]:
    """Rules that a surer one beats wherever they match. They never act here, but would in an export."""
    surest: dict[object, Rule] = {}
    for rule in sorted(rules, key=lambda rule: (-rule.confidence, rule.id)):
        if rule.example and rule.confidence >= MAY_BE_LIVE and not rule.inflects:
            best = surest.setdefault((rule.pattern, rule.span, rule.gap, rule.whole_words), rule)
            sides = ("not_after", "not_before", "not_across")
            if best.confidence > rule.confidence and all({*getattr(best, s)} <= {*getattr(rule, s)} for s in sides):
                yield rule


def _weight(rule: Rule) -> float:
    return rule.confidence * max(independent_support(rule), rule.expected, 1)


def _excepted(rule: Rule, other: Rule, conflict: Conflict) -> Rule | None:
    """The rule, kept from beside a word that only the other asks for, or that it has itself just written."""
    # How many tests stand before each span, and after it.
    (left, right), (other_left, other_right) = ((one.span[0], len(one.pattern) - one.span[1]) for one in (rule, other))
    before = conflict.before[left] if left < len(conflict.before) else END
    after = conflict.after[right] if right < len(conflict.after) else END
    written = {token.lower() for token in rule.replacement} if rule.id == other.id else set()
    if after != END and (other_right > right or after in written):
        return rule.with_exceptions(before=[after])
    if before not in (START, END) and (other_left > left or before in written):
        return rule.with_exceptions(after=[before])
    return None


def _conflicts(engine: RuleEngine, sentences: Sentences, suspects: Container[str]) -> Iterator[Conflict]:
    examples = {at: rule.example for at, rule in enumerate(engine.rules) if rule.example and rule.id in suspects}
    texts = {at: [*dict.fromkeys([own.wrong, *sentences.get(engine.rules[at].id, ())])] for at, own in examples.items()}
    for turn in range(_SENTENCES_A_RULE):
        wrong = {at: own[turn] for at, own in texts.items() if turn < len(own)}
        results = apply_alone(engine, wrong) if turn else {at: own.correct for at, own in examples.items()}
        if corrected := {at: text for at, text in results.items() if text != wrong[at]}:
            yield from _second_edits(engine, wrong, corrected)


def _second_edits(engine: RuleEngine, wrong: Mapping[int, str], corrected: Mapping[int, str]) -> Iterator[Conflict]:
    """The matches in each rule's output that are its own, or that bring back its input."""
    language, owners = engine.knowledge.language, list(corrected)
    batch = batch_of(list(corrected.values()), language)
    edits = engine.propose(batch, 0.0)
    own = edits.detail == np.take(owners, batch.line[edits.start])
    edits = edits[own | _restores_words(batch, edits, batch_of([wrong[at] for at in owners], language))]
    columns = (batch.line[edits.start], edits.detail, edits.start, edits.end, edits.replacement)
    for line, second, start, end, replacement in zip(*(column.tolist() for column in columns), strict=True):
        first, positions = owners[line], batch.line_positions(line)
        before, after = batch.words(positions[0], start), batch.words(end, positions[-1] + 1)
        one, other = engine.rules[first], engine.rules[second]
        if one.case_only or other.case_only:
            undoes = one.case_only and other.case_only and other.replacement == one.changed
        else:
            words = (word for word in (*before, *replacement.lower().split(), *after) if word not in (START, END))
            undoes = tuple(words) == language.words(wrong[first])
        # A rule may rightly find a second error in its sentence, where two of its matches overlapped.
        repeats = first == second and (one.case_only or not {*before[-1:], *after[:1]}.isdisjoint(one.replacement))
        if undoes or repeats:
            yield Conflict(first, second, before[::-1], after)


def _restores_words(batch: Batch, edits: Edits, former: Batch) -> Array:
    """Whether each edit gives its line the words that it has in `former`, in any order, by the sums of their keys."""

    def sums(keys: Array, start: Array, end: Array) -> Array:
        before = np.cumsum(np.append(np.uint64(0), keys))
        return np.asarray(before[end] - before[start])

    now, was = (sums(one.keys[one.positions], one.line_offsets[:-1], one.line_offsets[1:]) for one in (batch, former))
    new = Phrases.of(edits.replacement)
    change = sums(new.words, new.first, new.first + new.length) - sums(batch.keys, edits.start, edits.end)
    return np.asarray(change == (was - now)[batch.line[edits.start]])
