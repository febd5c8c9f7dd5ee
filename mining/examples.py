"""Gives each rule an example, and checks that the rule alone fixes it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from gecmine.batch import END, START, Batch
from gecmine.engines import Knowledge
from gecmine.engines.rules import RuleEngine
from gecmine.keys import word_keys
from gecmine.render import Change, apply, protected_spans, render
from gecmine.rules import Example, Rule, is_class

_PIECE = 5000
_CHOICES = 24
_LOOKS = {"<NAME>": ["Paris"], "<DIGITS>": ["12"], "<PUNCTUATION>": [",", "."]}


def apply_alone(engine: RuleEngine, texts: Mapping[int, str]) -> dict[int, str]:
    """Correct each text with only the engine's rule of that index."""
    corrected: dict[int, str] = {}
    numbers = list(texts)
    for piece in range(0, len(numbers), _PIECE):
        owners = np.array(numbers[piece : piece + _PIECE])
        batch = Batch([texts[number] for number in owners.tolist()], engine.knowledge.language)
        found = engine.find(batch)
        edits = engine.edits(batch, found.where(found.pattern == owners[batch.line[found.left]]))
        edits = edits[edits.best()]
        changes: dict[int, list[Change]] = {}
        for start, end, replacement in sorted(
            zip(edits.start.tolist(), edits.end.tolist(), edits.replacement, strict=True)
        ):
            line, change = int(batch.line[start]), render(batch, start, end, replacement, engine.knowledge)
            if change and not any(a < change.end and change.start < b for a, b in protected_spans(batch.lines[line])):
                changes.setdefault(line, []).append(change)
        corrected |= {int(owner): apply(batch.lines[at], changes.get(at, [])) for at, owner in enumerate(owners)}
    return corrected


def failing_rules(engine: RuleEngine) -> list[Rule]:
    """The rules that have no example, or do not turn it into its correction."""
    rules = engine.rules
    results = apply_alone(engine, {at: rule.example.wrong for at, rule in enumerate(rules) if rule.example})
    return [
        rule
        for at, rule in enumerate(rules)
        if not (rule.example and rule.example.wrong != results[at] == rule.example.correct)
    ]


class _Builder:
    """Writes out patterns, with fitting words for their classes and a neutral word in a gap."""

    def __init__(self, knowledge: Knowledge) -> None:
        self._knowledge = knowledge
        self._members = cache(self._common_members)

    def _common_members(self, test: str, form: str | None) -> list[tuple[str, str]]:
        """A class's commonest words, each with what the rule makes of it."""
        if test in _LOOKS:
            return [(word, word) for word in _LOOKS[test]]
        lexicon, language = self._knowledge.lexicon, self._knowledge.language
        words = lexicon.members(test)
        keys = word_keys(words)
        order = np.argsort(-self._knowledge.ngrams.counts(keys), kind="stable")
        common = (words[at] for at in order[lexicon.capital_share[lexicon.index.find(keys)][order] < 50][:200].tolist())
        whole = (word for word in common if word.isalpha() and language.can_follow(word, "."))
        changed = ((word, lexicon.form(word, form) if form else word) for word in whole)
        return [(word, new) for word, new in changed if new][:_CHOICES] or [(word, word) for word in words[:1] or "?"]

    def _filled(self, rule: Rule, attempt: int) -> list[str]:
        """The pattern with a word for each class: the one that makes the correction read best."""
        (start, end), slots = rule.span, [at for at, test in enumerate(rule.pattern) if is_class(test)]
        wrong = list(rule.pattern)
        for at in slots:
            choices = self._members(wrong[at], rule.replacement[0] if rule.inflects and at == start else None)
            corrected = [
                [*tests[:start], *([tests[start]] if rule.inflects else rule.replacement), *tests[end:]]
                for tests in ([*wrong[:at], new, *wrong[at + 1 :]] for _, new in choices)
            ]
            scores = self._knowledge.ngrams.score(word_keys(w.lower() for words in corrected for w in ["", *words]))
            best = np.argsort(-scores.log_prob.reshape(len(choices), -1).sum(axis=1), kind="stable")
            wrong[at] = choices[best[attempt % len(best)]][0]
        return wrong

    def texts(self, rule: Rule) -> Iterator[str]:
        """Ever more padded attempts."""
        language, (start, end) = self._knowledge.language, rule.span
        for attempt, filler in enumerate(language.fillers * 2):
            tokens = [
                word.upper() if word in language.always_capital and not (rule.case_only and start <= at < end) else word
                for at, word in enumerate(self._filled(rule, attempt))
            ]
            if rule.gap:
                tokens.insert(rule.gap.at, filler)
            sets_capital = start == 1 and any(token != token.lower() for token in rule.replacement[:1])
            if tokens[0] == START and len(tokens) > 1 and not sets_capital:
                tokens[1] = tokens[1][:1].upper() + tokens[1][1:]
            before, after = [filler] * (tokens[0] != START), [filler] * (tokens[-1] != END)
            tokens = [token for token in tokens if token not in (START, END)]
            if tokens and tokens[0][0].isalnum() and rule.replacement + rule.pattern[end:]:
                yield language.join(tokens)
            yield language.join([*before, *tokens])
            yield language.join([*before, *tokens, *after])
            yield " ".join([*before, *tokens, *after])


def with_examples(rules: Sequence[Rule], quotes: Mapping[str, Sequence[str]], knowledge: Knowledge) -> list[Rule]:
    """Give each rule the first of its `quotes`, by id, that it changes, or else a text built from its pattern.

    A rule that changes neither is returned without an example.
    """
    engine, builder = RuleEngine.of(rules, knowledge), _Builder(knowledge)

    def attempts(rule: Rule) -> Iterator[tuple[str, bool]]:
        own = [rule.example.wrong] if rule.example and rule.example.quoted else []
        yield from ((text, True) for text in [*own, *quotes.get(rule.id, ())])
        yield from ((text, False) for text in builder.texts(rule))

    waiting = {at: attempts(rule) for at, rule in enumerate(engine.rules)}
    examples = {}
    while tried := {at: attempt for at, texts in waiting.items() if (attempt := next(texts, None))}:
        for at, correct in apply_alone(engine, {at: text for at, (text, _) in tried.items()}).items():
            if correct != tried[at][0]:
                examples[at] = Example(tried[at][0], correct, tried[at][1])
                del waiting[at]
    return [replace(rule, example=examples.get(at)) for at, rule in enumerate(engine.rules)]
