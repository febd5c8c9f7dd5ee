"""Resolves rules that compete for one wording, rules that undo each other, and rules that change their own output."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from gecmine.batch import END, START, Batch
from gecmine.engines import Knowledge
from gecmine.engines.rules import RuleEngine
from gecmine.rules import Rule
from mining.confidence import CANDIDATE, MAY_BE_LIVE, independent_support
from mining.examples import apply_alone, with_examples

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
    resolved = {rule.id: rule for rule in rules} | {r.id: replace(r, confidence=CANDIDATE) for r in _outdone(rules)}
    for rounds_left in reversed(range(_ROUNDS)):
        engine = RuleEngine.of((r for r in resolved.values() if r.example and r.confidence >= MAY_BE_LIVE), knowledge)
        changed: dict[str, Rule] = {}
        for conflict in _conflicts(engine, sentences):
            first, second = (changed.get(rule.id, rule) for rule in map(engine.rules.__getitem__, conflict[:2]))
            if min(first.confidence, second.confidence) >= MAY_BE_LIVE:
                weaker, stronger = sorted((second, first), key=_weight)
                narrowed = _excepted(weaker, stronger, conflict) or _excepted(stronger, weaker, conflict)
                rule = narrowed if narrowed and rounds_left else replace(weaker, confidence=CANDIDATE)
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


def _context(rule: Rule) -> tuple[int, int]:
    """How many tests stand before the span, and after it."""
    return rule.span[0], len(rule.pattern) - rule.span[1]


def _excepted(rule: Rule, other: Rule, conflict: Conflict) -> Rule | None:
    """The rule, kept from beside a word that only the other asks for, or that it has itself just written."""
    (left, right), (other_left, other_right) = _context(rule), _context(other)
    before, after = (
        words[at] if at < len(words) else END for words, at in zip(conflict[2:], (left, right), strict=True)
    )
    written = {token.lower() for token in rule.replacement} if rule.id == other.id else set()
    if after != END and (other_right > right or after in written):
        return replace(rule, not_before=tuple(sorted({*rule.not_before, after})))
    if before not in (START, END) and (other_left > left or before in written):
        return replace(rule, not_after=tuple(sorted({*rule.not_after, before})))
    return None


def _conflicts(engine: RuleEngine, sentences: Sentences) -> Iterator[Conflict]:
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
    edits = engine.propose(batch, 0.0)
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
