"""The one type for every rule, and its JSON form."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from gecmine.batch import END, START
from gecmine.languages import get_language

Kind = Literal["phrase", "template", "general"]
_CLEAN_MATCH = 0.2
_BLOCK = 2**16
MODEL_MADE = "model-made: "
"""Begins the name of a source whose corrections are the tagger's."""


def is_class(test: str) -> bool:
    """Whether a token test names a word class, as `<VERB>` does. No token has that form."""
    return len(test) > 2 and test[0] == "<" and test[-1] == ">" and test not in (START, END)


class Gap(NamedTuple):
    """Up to `longest` tokens of any kind, or none, before the test at index `at`. A gap never leaves its sentence."""

    at: int
    longest: int = 20
    within_clause: bool = True


class Example(NamedTuple):
    wrong: str
    correct: str
    quoted: bool = False
    """True for a source's own sentence; otherwise the example was built from the pattern."""


@dataclass(frozen=True)
class Rule:
    """Where `pattern` matches, the tests `span` give way to `replacement`.

    A test is a folded token, a class such as `<VERB>`, or a sentence's edge, `<s>` or `</s>`. Context matches in
    any case. The span matches words capitalised like names only if it is written with a capital itself, and
    then only those. A class as the replacement inflects the span's one word to that class.
    """

    lang: str
    pattern: tuple[str, ...]
    span: tuple[int, int]
    replacement: tuple[str, ...]
    gap: Gap | None = None
    whole_words: bool = False
    """Each part of the pattern must begin and end on word boundaries, where tokens are smaller than words."""
    not_after: tuple[str, ...] = ()
    not_before: tuple[str, ...] = ()
    not_across: tuple[str, ...] = ()
    """Exceptions: folded tokens that must not stand just before the pattern, just after it, or in its gap."""
    confidence: float = 1.0
    support: int = 0
    matches: int = 0
    """In how many places of the pairs the pattern matches; `support` of them were corrected this way."""
    precision: float = 0.0
    """A lower bound on support / matches."""
    clean_count: int = 0
    proven: bool = True
    """False for a template that neither pairs nor clean text could confirm."""
    sources: tuple[str, ...] = ()
    example: Example | None = field(default=None)
    texts: int = 0
    topics: int = 0
    """In how many texts of the pairs the support is found, and on how many topics they are."""
    clean_support: int = 0
    expected: float = 0.0
    """For a rule mined from clean text: how often that has the corrected form in this context, and how many errors
    to expect there in as much unedited text."""
    corpus_confidence: float | None = None
    """The precision to expect on text like the pairs, before clean text was weighed. The arbiter is given this."""
    gain: float | None = None
    """What the rule adds to all better ones: right edits that they lack, less its harm. `--best` goes by this."""
    judged: int = 0
    improved: int = 0
    """How many matches in uncorrected text the tagger has judged, and how many of the changes it found better."""

    def __post_init__(self) -> None:
        start, end = self.span
        if not (self.pattern and 0 <= start <= end <= len(self.pattern)):
            raise ValueError(f"the span {self.span} is not inside the pattern {self.pattern}")
        if self.gap and (start < self.gap.at < end or not 0 < self.gap.at < len(self.pattern)):
            raise ValueError(f"the gap of {self.pattern} must stand between two tests, outside the span")

    @classmethod
    def between(cls, lang: str, wrong: Sequence[str], correct: Sequence[str], **evidence: Any) -> "Rule":
        """The rule `wrong => correct`; what the two sides share at their ends becomes context."""
        shared = min(len(wrong), len(correct))
        start = next((at for at in range(shared) if wrong[at] != correct[at]), shared)
        tail = next((at for at in range(shared - start) if wrong[-1 - at] != correct[-1 - at]), shared - start)
        end = len(wrong) - tail
        plain = get_language(lang).always_capital
        pattern = [
            test if is_class(test) or (start <= at < end and test.lower() not in plain) else test.lower()
            for at, test in enumerate(wrong)
        ]
        return cls(lang, tuple(pattern), (start, end), tuple(correct[start : len(correct) - tail]), **evidence)

    @cached_property
    def id(self) -> str:
        """The same in every run, whatever the evidence, the exceptions and the gap's bounds."""
        identity = [self.lang, self.pattern, self.gap.at if self.gap else None, self.span, self.replacement]
        return sha256(json.dumps(identity).encode()).hexdigest()[:16]

    @property
    def kind(self) -> Kind:
        return "template" if self.gap else "general" if any(map(is_class, self.pattern)) else "phrase"

    @property
    def changed(self) -> tuple[str, ...]:
        return self.pattern[self.span[0] : self.span[1]]

    @property
    def inflects(self) -> bool:
        return len(self.replacement) == 1 and is_class(self.replacement[0])

    @property
    def cased(self) -> bool:
        """Whether the span asks for a word capitalised like a name."""
        return any(test != test.lower() and not is_class(test) for test in self.changed)

    @property
    def case_only(self) -> bool:
        return [test.lower() for test in self.changed] == [token.lower() for token in self.replacement]

    @property
    def annotators(self) -> str:
        """Who made the supporting corrections, to begin a sentence with."""
        by_model = [source.startswith(MODEL_MADE) for source in self.sources]
        return "Annotators" if not any(by_model) else "A model" if all(by_model) else "Annotators and a model"

    @property
    def wrong(self) -> str:
        return self._show(self.changed)

    @property
    def correct(self) -> str:
        return self._show(self.replacement)

    def _show(self, middle: tuple[str, ...]) -> str:
        start, end = self.span
        tests = [*self.pattern[:start], *middle, *self.pattern[end:]]
        if self.gap:
            tests.insert(self.gap.at + (len(middle) - (end - start) if end <= self.gap.at else 0), "…")
        return get_language(self.lang).join([test[1:-1] if is_class(test) else test for test in tests])

    def __str__(self) -> str:
        return f"{self.wrong} => {self.correct}"

    def to_json(self) -> dict[str, Any]:
        """One line of `rules.jsonl`. The id comes first, and `kind`, `wrong` and `correct` are for readers."""
        return {
            "id": self.id,
            "lang": self.lang,
            "kind": self.kind,
            "wrong": self.wrong,
            "correct": self.correct,
            "pattern": self.pattern,
            "span": self.span,
            "replacement": self.replacement,
            "gap": self.gap._asdict() if self.gap else None,
            "whole_words": self.whole_words,
            "not_after": self.not_after,
            "not_before": self.not_before,
            "not_across": self.not_across,
            "confidence": round(self.confidence, 4),
            "support": self.support,
            "matches": self.matches,
            "precision": round(self.precision, 4),
            "clean_count": self.clean_count,
            "proven": self.proven,
            "sources": self.sources,
            "example": self.example._asdict() if self.example else None,
            "texts": self.texts,
            "topics": self.topics,
            "clean_support": self.clean_support,
            "expected": self.expected,
            "corpus_confidence": self.corpus_confidence,
            "gain": self.gain,
        } | ({"judged": self.judged, "improved": self.improved} if self.judged else {})

    @classmethod
    def from_json(cls, record: dict[str, Any]) -> "Rule":
        known = cls.__dataclass_fields__
        values: dict[str, Any] = {
            name: tuple(v) if isinstance(v, list) else v for name, v in record.items() if name in known
        }
        values["gap"] = Gap(**record["gap"]) if record.get("gap") else None
        values["example"] = Example(**record["example"]) if record.get("example") else None
        return cls(**values)


def gain_of(rule: Rule) -> float:
    """A bundle from before gains were recorded goes by right edits less wrong ones."""
    return 2 * rule.support - rule.matches - _CLEAN_MATCH * rule.clean_count if rule.gain is None else rule.gain


def best_first(rules: Iterable[Rule]) -> list[Rule]:
    """The rules in such an order that the first of them together fix the most, at the least harm."""
    return sorted(rules, key=lambda rule: (-gain_of(rule), -rule.confidence, rule.id))


def write_rules(path: Path, rules: Iterable[Rule]) -> None:
    """Write rules a line each, sorted by id."""
    ordered = sorted(rules, key=lambda rule: rule.id)
    with path.open("w", encoding="utf-8", newline="\n") as file:
        for rule in ordered:
            file.write(json.dumps(rule.to_json(), ensure_ascii=False) + "\n")


class RuleFile(Sequence[Rule]):
    """The rules of a file, parsed only when asked for."""

    def __init__(self, path: Path) -> None:
        # Reading and splitting the text would take much of a short run's time.
        text = self._text = np.asarray(np.memmap(path, np.uint8, "r") if path.stat().st_size else [], np.uint8)
        last = len(text) - 1
        breaks = [at + np.flatnonzero(text[at : min(at + _BLOCK, last)] == ord("\n")) for at in range(0, last, _BLOCK)]
        self._edges = np.concatenate([[-1], *breaks, [last]]) + 1 if len(text) else np.zeros(1, np.int64)
        """Where each line begins, and where the last one ends."""
        self._parsed: dict[int, Rule] = {}

    def __len__(self) -> int:
        return len(self._edges) - 1

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[at] for at in range(*index.indices(len(self)))]
        if index not in self._parsed:
            at = range(len(self))[index]
            line = self._text[self._edges[at] : self._edges[at + 1]].tobytes()
            self._parsed[index] = Rule.from_json(json.loads(line))
        return self._parsed[index]
