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


def apply_alone(engine: RuleEngine, texts: Mapping[int, str]) -> dict[int, str]:
    """Correct each text with only the engine's rule of that index."""
    corrected, numbers = {}, list(texts)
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
    """Writes out patterns, with common words for their classes and a neutral word in a gap."""

    def __init__(self, knowledge: Knowledge) -> None:
        self._knowledge = knowledge
        self._members = cache(self._common_members)

    def _common_members(self, test: str, form: str | None) -> list[str]:
        looks = {"<NAME>": ["Paris"], "<DIGITS>": ["12"], "<PUNCTUATION>": [",", "."]}
        if test in looks:
            return looks[test]
        lexicon = self._knowledge.lexicon
        words = lexicon.members(test)
        commonest = np.argsort(-self._knowledge.ngrams.counts(word_keys(words)), kind="stable")[:300]
        plain = (word for word in map(words.__getitem__, commonest) if word.isalpha() and word not in ("ca", "wo"))
        return [word for word in plain if form is None or lexicon.form(word, form)][:4] or words[:1] or ["?"]

    def texts(self, rule: Rule) -> Iterator[str]:
        """Ever more padded attempts."""
        language = self._knowledge.language
        for attempt, filler in enumerate(language.fillers * 2):
            tokens = []
            for at, test in enumerate(rule.pattern):
                if rule.gap and at == rule.gap.at:
                    tokens.append(filler)
                if is_class(test):
                    choices = self._members(test, rule.replacement[0] if rule.inflects and at == rule.span[0] else None)
                    test = choices[attempt % len(choices)]
                fixed = rule.span[0] <= at < rule.span[1] and rule.case_only
                tokens.append(test.upper() if test in language.always_capital and not fixed else test)
            if (
                tokens[0] == START
                and len(tokens) > 1
                and not (rule.case_only or rule.replacement[:1] != tuple(t.lower() for t in rule.replacement[:1]))
            ):
                tokens[1] = tokens[1][:1].upper() + tokens[1][1:]
            before, after = [filler] * (tokens[0] != START), [filler] * (tokens[-1] != END)
            tokens = [token for token in tokens if token not in (START, END)]
            if tokens[:1] and tokens[0][0].isalnum() and rule.replacement + rule.pattern[rule.span[1] :]:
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
