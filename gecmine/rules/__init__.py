"""The one type for every rule, and its JSON form."""

import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import MISSING, dataclass, fields
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from gecmine.languages import get_language
from gecmine.text.batch import AGAIN, END, START
from gecmine.text.edits import shared_ends

Kind = Literal["phrase", "template", "general"]
Origin = Literal["", "pairs", "confusion set", "pattern", "term", "question", "generated", "derived", "house"]
ORIGINS = get_args(Origin)
_CLEAN_MATCH = 0.2
_BLOCK = 2**16
MODEL_MADE = "model-made: "
"""Begins the name of a source whose corrections are the tagger's."""


def is_class(test: str) -> bool:
    """Whether a token test stands for many words, as `<VERB>` does. No token has that form."""
    return len(test) > 2 and test[0] == "<" and test[-1] == ">" and test not in (START, END)


def is_tag_set(test: str) -> bool:
    return test.startswith("<{") and is_class(test)


def classes_in(test: str) -> list[str]:
    """The names in a class or a tag set: `NOUN` and `VERB` for `<{NOUN,VERB}>`."""
    return re.findall(r"[\w-]+", test)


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

    A test is a folded token; a class such as `<VERB>`; a tag set such as `<{NOUN,VERB}>`; `<VOWEL-SOUND>` or
    `<CONSONANT-SOUND>`; `<AGAIN>`; or a sentence's edge, `<s>` or `</s>`. Context matches in any case. The span
    matches words capitalised like names only if it is written with a capital itself, and then only those.
    A class as the replacement inflects the span's one word to that class.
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
    """Exceptions: folded tokens that must not stand just before the pattern, just after it, or in its gap.
    The first two may also name classes and tag sets."""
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
    example: Example | None = None
    texts: int = 0
    topics: int = 0
    """In how many texts of the pairs the support is found, and on how many topics they are."""
    clean_support: int = 0
    expected: float = 0.0
    """For a rule mined from clean text: how often that has the corrected form in this context, and how many errors
    to expect there in as much unedited text."""
    corpus_confidence: float | None = None
    """The precision to expect on text like the pairs, before scoring against clean text. The arbiter gets this."""
    gain: float | None = None
    """The marginal gain: right edits that all better rules lack, less the rule's harm. `--best` goes by this."""
    judged: int = 0
    improved: int = 0
    """How many matches in uncorrected text the tagger has judged, and how many of the changes it found better."""
    origin: Origin = ""
    """What proposed it. Bundles of format 1 do not say."""
    reason: str = ""
    """What keeps it from being live, if that is anything but its confidence."""
    exact_case: bool = False
    """The span matches only in the very case in which it is written, wherever it stands."""

    def __post_init__(self) -> None:
        start, end = self.span
        if not (self.pattern and 0 <= start <= end <= len(self.pattern)):
            raise ValueError(f"the span {self.span} is not inside the pattern {self.pattern}")
        if self.gap and (start < self.gap.at < end or not 0 < self.gap.at < len(self.pattern)):
            raise ValueError(f"the gap of {self.pattern} must stand between two tests, outside the span")
        if self.exact_case and (start == end or any(map(is_class, self.changed))):
            raise ValueError(f"the span of {self.pattern} must be words, to be matched in their exact case")

    @classmethod
    def between(cls, lang: str, wrong: Sequence[str], correct: Sequence[str], **evidence: Any) -> "Rule":
        """The rule `wrong => correct`; what the two sides share at their ends becomes context."""
        start, tail = shared_ends(wrong, correct)
        end = len(wrong) - tail
        plain = () if evidence.get("exact_case") else get_language(lang).always_capital
        pattern = [
            test if is_class(test) or (start <= at < end and test.lower() not in plain) else test.lower()
            for at, test in enumerate(wrong)
        ]
        return cls(lang, tuple(pattern), (start, end), tuple(correct[start : len(correct) - tail]), **evidence)

    def with_evidence(self, **evidence: Any) -> "Rule":
        """The same rule with other evidence or exceptions. It keeps its id, so this is far cheaper than `replace`."""
        assert evidence.keys() <= _EVIDENCE, "another pattern or action makes another rule"
        rule = object.__new__(Rule)
        object.__setattr__(rule, "__dict__", self.__dict__ | evidence)
        return rule

    def with_exceptions(self, after: Iterable[str] = (), before: Iterable[str] = ()) -> "Rule":
        """The same rule, kept from after and from before these words too."""
        sides = {"not_after": {*self.not_after, *after}, "not_before": {*self.not_before, *before}}
        return self.with_evidence(**{side: tuple(sorted(words)) for side, words in sides.items()})

    @cached_property
    def id(self) -> str:
        """The same in every run, whatever the evidence, the exceptions and the gap's bounds."""
        identity = [self.lang, self.pattern, self.gap.at if self.gap else None, self.span, self.replacement]
        identity += ["exact case"] * self.exact_case
        return sha256(json.dumps(identity).encode()).hexdigest()[:16]

    @cached_property
    def kind(self) -> Kind:
        return "template" if self.gap else "general" if any(map(is_class, self.pattern)) else "phrase"

    @property
    def changed(self) -> tuple[str, ...]:
        return self.pattern[self.span[0] : self.span[1]]

    @property
    def classes(self) -> set[str]:
        """All its tests that stand for many words, exceptions included. A lexicon must have them in its `tests`."""
        return set(filter(is_class, self.pattern + self.replacement + self.not_after + self.not_before))

    @property
    def inflects(self) -> bool:
        return len(self.replacement) == 1 and is_class(self.replacement[0])

    @property
    def cased(self) -> bool:
        """Whether the span asks for a word capitalised like a name."""
        return not self.exact_case and any(test != test.lower() and not is_class(test) for test in self.changed)

    @property
    def case_only(self) -> bool:
        return " ".join(self.changed).lower() == " ".join(self.replacement).lower()

    @property
    def borrows_evidence(self) -> bool:
        """Whether it was made from other rules or their slips, so that no correction supports this very one."""
        return self.origin in ("derived", "generated")

    @property
    def annotators(self) -> str:
        """Who made the supporting corrections, to begin a sentence with."""
        by_model = [source.startswith(MODEL_MADE) for source in self.sources]
        return "Annotators" if not any(by_model) else "A model" if all(by_model) else "Annotators and a model"

    @cached_property
    def wrong(self) -> str:
        return self.example.wrong if self.origin == "house" and self.example else self._show(self.changed)

    @cached_property
    def correct(self) -> str:
        return self.example.correct if self.origin == "house" and self.example else self._show(self.replacement)

    def _show(self, middle: tuple[str, ...]) -> str:
        start, end = self.span
        tests = [*self.pattern[:start], *middle, *self.pattern[end:]]
        if self.gap:
            tests.insert(self.gap.at + (len(middle) - (end - start) if end <= self.gap.at else 0), "…")
        if self.pattern[0] == AGAIN:
            tests.insert(0, "<WORD>")
        return get_language(self.lang).join([test[1:-1] if is_class(test) else test for test in tests])

    def why_not_live(self, threshold: float) -> str:
        """A short phrase; empty for a live rule."""
        if self.confidence >= threshold:
            return ""
        return self.reason or f"its confidence, {self.confidence:g}, is below the threshold, {threshold:g}"

    def __str__(self) -> str:
        return f"{self.wrong} => {self.correct}"

    def to_json(self) -> dict[str, Any]:
        """One line of `rules.jsonl`. The id comes first, and `kind`, `wrong` and `correct` are for readers."""
        rare = {"judged": self.judged, "improved": self.improved} if self.judged else {}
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
            "origin": self.origin,
            "reason": self.reason,
            **rare,
        } | ({"exact_case": True} if self.exact_case else {})

    @classmethod
    def from_json(cls, record: dict[str, Any]) -> "Rule":
        return cls(**_typed(_DEFAULTS | {name: record[name] for name in record.keys() & cls.__dataclass_fields__}))


_DEFAULTS = {field.name: field.default for field in fields(Rule) if field.default is not MISSING}
_EVIDENCE = _DEFAULTS.keys() - {"gap", "exact_case"}
_ENCODER = json.JSONEncoder(ensure_ascii=False, check_circular=False)


def _typed(values: dict[str, Any]) -> dict[str, Any]:
    """Turn a record's lists and objects into a rule's tuples, in place."""
    for name in ("pattern", "span", "replacement", "not_after", "not_before", "not_across", "sources"):
        values[name] = tuple(values[name])
    values["gap"] = Gap(**values["gap"]) if values["gap"] else None
    values["example"] = Example(**values["example"]) if values["example"] else None
    return values


def gain_of(rule: Rule) -> float:
    """A bundle from before gains were recorded goes by right edits less wrong ones. House rules come first."""
    if rule.origin == "house":
        return math.inf
    return 2 * rule.support - rule.matches - _CLEAN_MATCH * rule.clean_count if rule.gain is None else rule.gain


def best_first(rules: Iterable[Rule]) -> list[Rule]:
    """The rules in such an order that the first of them together fix the most, at the least harm."""
    return sorted(rules, key=lambda rule: (-gain_of(rule), -rule.confidence, rule.id))


def write_rules(path: Path, rules: Iterable[Rule]) -> None:
    """Write rules a line each, sorted by id."""
    ordered = sorted(rules, key=lambda rule: rule.id)
    with path.open("w", encoding="utf-8", newline="\n") as file:
        for rule in ordered:
            file.write(_ENCODER.encode(rule.to_json()) + "\n")


def read_rules(path: Path) -> list[Rule]:
    """All the rules of a shard. Their ids and sides are taken as written, so a bundle is read by `RuleFile` instead."""
    rules = []
    with path.open("rb") as file:
        while lines := file.readlines(_BLOCK):
            for record in json.loads(b"[%b]" % b",".join(lines)):
                rules.append(rule := object.__new__(Rule))
                object.__setattr__(rule, "__dict__", _typed(record))
    return rules


class RuleFile(Sequence[Rule]):
    """The rules of a file, parsed only when asked for."""

    def __init__(self, path: Path) -> None:
        # Reading and splitting the text would take much of a short run's time.
        self._text = np.asarray(np.memmap(path, np.uint8, "r") if path.stat().st_size else [], np.uint8)
        self._parsed: dict[int, Rule] = {}

    @cached_property
    def _edges(self) -> list[int]:
        """Where each line begins, and where the last one ends."""
        text, last = self._text, len(self._text) - 1
        breaks = [at + np.flatnonzero(text[at : min(at + _BLOCK, last)] == ord("\n")) for at in range(0, last, _BLOCK)]
        return list((np.concatenate([[-1], *breaks, [last]]) + 1).tolist()) if len(text) else [0]

    def __len__(self) -> int:
        return len(self._edges) - 1

    def __iter__(self) -> Iterator[Rule]:
        return map(self._rule, range(len(self)))

    def __getitem__(self, index: Any) -> Any:
        at = range(len(self))[index]
        return list(map(self._rule, at)) if isinstance(at, range) else self._rule(at)

    def _rule(self, at: int) -> Rule:
        if at not in self._parsed:
            line = self._text[self._edges[at] : self._edges[at + 1]].tobytes()
            self._parsed[at] = Rule.from_json(json.loads(line))
        return self._parsed[at]
