"""Gives each rule an example, and checks that the rule alone fixes it."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import chain

import numpy as np

from gecmine.engines import Knowledge
from gecmine.engines.rules import RuleEngine
from gecmine.keys import Array, word_key, word_keys
from gecmine.render import Change, apply, protected_spans, render
from gecmine.rules import Example, Rule, is_class
from gecmine.text.batch import AGAIN, END, START
from mining.text.tokenizer import batch_of

_PIECE = 10_000
_CHOICES = 24
_LOOKS = {"<NAME>": ["Paris"], "<DIGITS>": ["12"], "<PUNCTUATION>": [",", "."]}


def apply_alone(engine: RuleEngine, texts: Mapping[int, str]) -> dict[int, str]:
    """Correct each text with only the engine's rule of that index."""
    corrected: dict[int, str] = {}
    numbers = list(texts)
    for piece in range(0, len(numbers), _PIECE):
        owners = np.array(numbers[piece : piece + _PIECE])
        batch = batch_of([texts[number] for number in owners.tolist()], engine.knowledge.language)
        found = engine.find(batch)
        edits = engine.edits(batch, found.where(found.pattern == owners[batch.line[found.left]]))
        edits = edits[edits.best()]
        changes: dict[int, list[Change]] = {}
        places = zip(edits.start.tolist(), edits.end.tolist(), edits.replacement, strict=True)
        for start, end, replacement in sorted(places):
            line, change = int(batch.line[start]), render(batch, start, end, replacement, engine.knowledge)
            if change and not any(a < change.end and change.start < b for a, b in protected_spans(batch.lines[line])):
                changes.setdefault(line, []).append(change)
        corrected |= {int(owner): apply(batch.lines[at], changes.get(at, [])) for at, owner in enumerate(owners)}
    return corrected


def failing_rules(engine: RuleEngine) -> list[Rule]:
    """The rules that have no example, or do not turn it into its correction."""
    rules = engine.rules
    results = apply_alone(engine, {at: rule.example.wrong for at, rule in enumerate(rules) if rule.example})
    fixed = {at for at, text in results.items() if (own := rules[at].example) and own.wrong != text == own.correct}
    return [rule for at, rule in enumerate(rules) if at not in fixed]


def held_back_rules(engine: RuleEngine) -> set[str]:
    """The ids of the rules that match their examples, where a guard lets no change or another capital through.

    Guards are added over time, so a sound bundle of an earlier release can have such rules.
    """
    examples = {at: rule.example for at, rule in enumerate(engine.rules) if rule.example}
    batch = batch_of([example.wrong for example in examples.values()], engine.knowledge.language)
    found, owners = engine.find(batch), np.array(list(examples), np.int64)
    matched = found.pattern[found.pattern == owners[batch.line[found.left]]].tolist()
    results = apply_alone(engine, {at: examples[at].wrong for at in matched})
    return {
        engine.rules[at].id
        for at, text in results.items()
        if text != examples[at].correct and (text == examples[at].wrong or text.lower() == examples[at].correct.lower())
    }


class _Builder:
    """Writes out patterns, with fitting words for their classes and a neutral word in a gap."""

    def __init__(self, knowledge: Knowledge) -> None:
        self._knowledge = knowledge
        self._members, self._key = cache(self._common_members), cache(lambda word: word_key(word.lower()))

    def _common_members(self, test: str, form: str | None) -> tuple[list[str], Array]:
        """A class's commonest words, and the keys of what the rule makes of them."""
        if test in _LOOKS:
            return _LOOKS[test], word_keys(map(str.lower, _LOOKS[test]))
        lexicon, language = self._knowledge.lexicon, self._knowledge.language
        words = lexicon.members(test)
        keys = word_keys(words)
        order = np.argsort(-self._knowledge.ngrams.counts(keys), kind="stable")
        common = (words[at] for at in order[lexicon.capital_share[lexicon.index.find(keys)][order] < 50][:200].tolist())
        whole = (word for word in common if word.isalpha() and language.can_follow(word, "."))
        changed = ((word, lexicon.form(word, form) if form else word) for word in whole)
        chosen = [(word, new) for word, new in changed if new][:_CHOICES] or [(word, word) for word in words[:1] or "?"]
        return [word for word, _ in chosen], word_keys(new.lower() for _, new in chosen)

    def filled(self, rules: Sequence[Rule], attempt: int) -> list[list[str]]:
        """The patterns with a word for each class, from left to right: the one that makes the correction read best."""
        patterns = [list(rule.pattern) for rule in rules]
        slots = [[at for at, test in enumerate(own) if is_class(test) and test != AGAIN] for own in patterns]
        # An empty word parts each trial from the one before, which would else pass its back-off on.
        blank = word_keys([""])
        while turn := [(row, own.pop(0)) for row, own in enumerate(slots) if own]:
            trials = [self._corrections(rules[row], patterns[row], at) for row, at in turn]
            text = np.concatenate([part for _, keys in trials for part in (blank, keys.ravel())])
            costs, offset = -self._knowledge.ngrams.score(text).log_prob, 1
            for (row, at), (words, keys) in zip(turn, trials, strict=True):
                best = costs[offset : offset + keys.size].reshape(keys.shape).sum(axis=1).argsort(kind="stable")
                patterns[row][at], offset = words[best[attempt % len(words)]], offset + keys.size + 1
        return patterns

    def _corrections(self, rule: Rule, tests: list[str], at: int) -> tuple[list[str], Array]:
        """The words that may fill a slot, and for each a row with the keys of an empty word and of the correction."""
        start, end = rule.span
        words, new = self._members(tests[at], rule.replacement[0] if rule.inflects and at == start else None)
        middle = tests[start : start + 1] if rule.inflects else rule.replacement
        row = np.array([*map(self._key, ["", *tests[:start], *middle, *tests[end:]])], np.uint64)
        keys = row[None].repeat(len(words), axis=0)
        if at < start + rule.inflects or at >= end:
            keys[:, 1 + at if at < end else at - len(tests)] = new
        return words, keys

    def texts(self, rule: Rule, words: Sequence[str], filler: str) -> Iterator[str]:
        """A filled pattern, ever more padded."""
        language, (start, end) = self._knowledge.language, rule.span
        as_written = range(start, end) if rule.case_only or rule.exact_case else ()
        tokens = [
            word.upper() if word in language.always_capital and at not in as_written else word
            for at, word in enumerate(words)
        ]
        if rule.gap:
            tokens.insert(rule.gap.at, filler)
        tokens = [filler] * (tokens[0] == AGAIN) + tokens
        for at in range(1, len(tokens)):
            tokens[at] = tokens[at - 1] if tokens[at] == AGAIN else tokens[at]
        sets_capital = start == 1 and (rule.exact_case or any(token != token.lower() for token in rule.replacement[:1]))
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
    examples: dict[int, Example] = {}

    def try_in_turn(waiting: dict[int, Iterator[str]], *, quoted: bool) -> None:
        while tried := {at: text for at, texts in waiting.items() if (text := next(texts, None)) is not None}:
            for at, correct in apply_alone(engine, tried).items():
                if correct != tried[at]:
                    examples[at] = Example(tried[at], correct, quoted)
                    del waiting[at]

    own = ([rule.example.wrong] if rule.example and rule.example.quoted else [] for rule in engine.rules)
    try_in_turn({at: chain(first, quotes.get(engine.rules[at].id, ())) for at, first in enumerate(own)}, quoted=True)
    for attempt, filler in enumerate(knowledge.language.fillers * 2):
        left = {at: rule for at, rule in enumerate(engine.rules) if at not in examples}
        filled = zip(left, builder.filled(list(left.values()), attempt), strict=True)
        try_in_turn({at: builder.texts(left[at], words, filler) for at, words in filled}, quoted=False)
    return [rule.with_evidence(example=examples.get(at)) for at, rule in enumerate(engine.rules)]


def with_working_examples(rules: Sequence[Rule], knowledge: Knowledge) -> list[Rule]:
    """For rules that were proved with other knowledge. One that fails its example gets a new one, or else none."""
    failing = {rule.id for rule in failing_rules(RuleEngine.of(rules, knowledge))}
    renewed = with_examples([rule.with_evidence(example=None) for rule in rules if rule.id in failing], {}, knowledge)
    return [rule for rule in rules if rule.id not in failing] + renewed
