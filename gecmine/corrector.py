"""Checks and corrects text with a bundle."""

import dataclasses
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from gecmine import prose
from gecmine.batching import line_batches
from gecmine.bundle import Bundle
from gecmine.categories import Category, find_categories, of_edit
from gecmine.engines import Engine, Knowledge
from gecmine.engines.base import together
from gecmine.engines.rules import RuleEngine
from gecmine.errors import InputError
from gecmine.house import HouseStyle
from gecmine.house.dialect import Dialect
from gecmine.house.table import house_rules
from gecmine.keys import Array, word_keys
from gecmine.models.spelling import are_regional
from gecmine.pickling import reloader
from gecmine.prose.document import Document
from gecmine.prose.suggesting import DocumentChecker, Fit
from gecmine.render import apply, protected_spans, render
from gecmine.rules import Rule, best_first
from gecmine.rules.meaning import safe_edits
from gecmine.suggestions import Finding, Suggestion, compose, explained, near, new_spans
from gecmine.text.batch import Batch, Vocabulary
from gecmine.text.edits import Edits

if TYPE_CHECKING:
    from gecmine.arbiter import AnyArbiter
    from gecmine.engines.speller import SpellerEngine

SURE_RULES, BESIDE = "sure_rules", "beside"
BATCH_CHARACTERS = 100_000
_LIGHT_BATCH_CHARACTERS = 250_000
"""Rules and the speller need little memory, and are 7% faster in larger batches."""
_VOCABULARY_LIMIT = 200_000


class Corrector:
    """Finds errors in text and corrects them. One corrector can be shared between threads.

    It can be pickled for other processes. One that was loaded then travels as its bundle's folder and its options.
    """

    def __init__(
        self,
        knowledge: Knowledge,
        engines: Sequence[Engine],
        thresholds: Mapping[str, float],
        *,
        arbiter: "AnyArbiter | None" = None,
        beside: Mapping[str, float] | None = None,
        passes: int = 1,
        vetoes: Iterable[Rule] = (),
        ignore_words: Iterable[str] = (),
        disable_categories: Iterable[str] = (),
        house: Iterable[Rule] | None = None,
        dialect: str | None = None,
    ) -> None:
        """`thresholds` has an entry for `arbiter` if there is one, and else for each engine.

        `beside` has the confidence from which each engine that it names acts without the arbiter's consent. Failing
        that, rules do so from the entry `sure_rules`, or from the arbiter's threshold if that is higher.
        `house` stands in for the house rules that the engines hold.
        """
        vetoes, ignore_words, house = list(vetoes), list(ignore_words), None if house is None else list(house)
        self._disabled = find_categories(disable_categories)
        options: dict[str, Any] = {"arbiter": arbiter, "beside": beside, "passes": passes, "vetoes": vetoes}
        options |= {"ignore_words": ignore_words, "disable_categories": self._disabled, "house": house}
        self._again = partial(type(self), knowledge, engines, thresholds, dialect=dialect, **options)
        self.language = knowledge.language
        self._knowledge = knowledge
        self._engines = together(engines)
        self._speller = cast("SpellerEngine | None", next((e for e in engines if e.name == "speller"), None))
        self._thresholds = thresholds
        self._arbiter = arbiter
        if arbiter and SURE_RULES in thresholds:
            beside = {"rules": max(thresholds[SURE_RULES], thresholds["arbiter"]), **(beside or {})}
        self._beside = beside or {}
        self._passes = passes
        self._vetoes = RuleEngine.of(vetoes, knowledge)
        self._ignored = [word_keys(words) for word in ignore_words if (words := self.language.words(word))]
        self._category = lru_cache(2**14)(partial(of_edit, knowledge=knowledge))
        spelling = None if dialect is None else Dialect(dialect, knowledge, ignore_words)
        self._house = HouseStyle(
            _house_rules_of(engines, vetoes) if house is None else house,
            None if Category.SPELLING in self._disabled else spelling,
            knowledge,
            ignore_words,
            self._category,
        )
        self._dialect = dialect
        self._regional = lru_cache(2**14)(partial(are_regional, knowledge=knowledge))
        self._vocabulary = Vocabulary(self.language)
        self._documents = DocumentChecker(partial(self._find, tokenized=False), self._fit, self._category, knowledge)
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return self._again, ()

    @classmethod
    def load(
        cls,
        path: Path | str | Bundle | None = None,
        *,
        engines: Iterable[str] | None = None,
        min_confidence: float | None = None,
        ignore_words: Iterable[str] = (),
        disable_rules: Iterable[str] = (),
        disable_categories: Iterable[str] = (),
        audience: str = "learner",
        best: int | None = None,
        replace: Mapping[str, str] | None = None,
        dialect: str | None = None,
    ) -> "Corrector":
        """Open a bundle: the starter, if none is named.

        Named `engines` decide by their own thresholds, without the arbiter; `min_confidence` replaces every
        threshold. No edit changes one of `ignore_words`, or does what one of `disable_rules` would have done.
        The `audience` "fluent" has careful thresholds, for text with few errors.
        If an engine's extra is not installed, the others decide by their own thresholds.
        With the `rules` engine alone, `best` keeps that many live rules: those that together fix the most.
        `replace` has house rules, as `{"wrong": "right"}`. A `dialect`, "us" or "gb", flags the other's spellings.
        """
        bundle = path if isinstance(path, Bundle) else Bundle.open(path)
        engines, disable_rules = None if engines is None else _strings(engines), _strings(disable_rules)
        thresholds = bundle.thresholds
        names = list(bundle.runnable_engines if engines is None else dict.fromkeys(engines))
        if unknown := [name for name in names if name not in thresholds]:
            raise InputError(
                f"there is no engine {unknown[0]!r} here. Choose from: {', '.join(thresholds)}.", bundle.folder
            )
        thresholds = {name: bundle.threshold(name, audience) for name in thresholds}
        arbiter, settings = None, bundle.manifest.get("arbiter") or {}
        passes = min((bundle.manifest["engines"][name].get("passes", 1) for name in names), default=1)
        if engines is None and settings and len(names) == len(thresholds):
            from gecmine.arbiter import load_arbiter

            arbiter, passes = load_arbiter(bundle.folder, bundle.knowledge), settings["passes"]
            thresholds = {"arbiter": bundle.threshold("arbiter", audience)}
        beside = {name: bundle.threshold(name, "fluent") for name in settings.get(BESIDE, ())}
        if min_confidence is not None:
            thresholds, beside = dict.fromkeys(thresholds, min_confidence), dict.fromkeys(beside, min_confidence)
        if arbiter and SURE_RULES in settings:
            thresholds[SURE_RULES] = settings[SURE_RULES]
        if best is not None and (names != ["rules"] or arbiter or best < 1):
            raise InputError("the best rules are chosen for the rules alone. Give 1 or more, with --engines rules.")
        running = [_best_rules(bundle, best, thresholds["rules"])] if best else [bundle.engine(name) for name in names]
        held = _house_rules_of(running, bundle.vetoes)
        house = {rule.id: rule for rule in house_rules(replace or {}, bundle.language, held)}
        vetoes = [house.get(rule_id) or _find_rule(bundle, rule_id) for rule_id in disable_rules]
        corrector = cls(
            bundle.knowledge,
            running,
            thresholds,
            arbiter=arbiter,
            beside=beside if BESIDE in settings else None,
            passes=passes,
            vetoes=[*bundle.vetoes, *vetoes],
            ignore_words=(ignore_words := _strings(ignore_words)),
            disable_categories=(disable_categories := _strings(disable_categories)),
            house=[rule for rule in house.values() if rule.id not in disable_rules],
            dialect=dialect,
        )
        options: dict[str, Any] = {"engines": engines, "min_confidence": min_confidence, "audience": audience}
        options |= {"ignore_words": ignore_words, "disable_rules": disable_rules, "dialect": dialect}
        options |= {"disable_categories": disable_categories, "replace": dict(replace or {}), "best": best}
        corrector._again = reloader(Corrector.load, bundle, options)
        return corrector

    @classmethod
    def from_rules(cls, rules: Iterable[Rule], knowledge: Knowledge, *, min_confidence: float = 0.0) -> "Corrector":
        """A corrector that applies these rules and nothing else."""
        return cls(knowledge, [RuleEngine.of(rules, knowledge)], {"rules": min_confidence})

    def check(self, text: str, *, tokenized: bool = False, syntax: str | None = None) -> list[Suggestion]:
        """Suggestions in the order of the text; none overlap. `tokenized` text has spaces between all its tokens.

        With a `syntax`, such as "text" or "markdown", the text is a document. Without, each line stands alone.
        """
        return self.check_many([text], tokenized=tokenized, syntax=syntax)[0]

    def correct(self, text: str, *, tokenized: bool = False, syntax: str | None = None) -> str:
        """The text with every suggestion taken, and all else as it was."""
        return self.correct_many([text], tokenized=tokenized, syntax=syntax)[0]

    def correct_many(self, texts: Iterable[str], *, tokenized: bool = False, syntax: str | None = None) -> list[str]:
        """Correct many texts, far faster than one at a time."""
        texts = _strings(texts)
        if syntax is not None:
            checked = zip(texts, self.check_many(texts, tokenized=tokenized, syntax=syntax), strict=True)
            return [apply(text, [each for each in found if each.fixable]) for text, found in checked]
        for number, found in self._find_fitting(texts, tokenized).items():
            texts[number] = apply(texts[number], found)
        return texts

    def check_many(
        self, texts: Iterable[str], *, tokenized: bool = False, syntax: str | None = None
    ) -> list[list[Suggestion]]:
        texts = _strings(texts)
        if syntax is not None:
            if tokenized:
                raise InputError("a document is not tokenized. Give either `tokenized` or `syntax`.")
            documents = [self.read(text, syntax) for text in texts]
            for line, problem in (problem for document in documents for problem in document.problems):
                warnings.warn(f"line {line}: {problem}", stacklevel=2)
            return self.check_documents(documents)
        found = self._find_fitting(texts, tokenized)
        return [
            [explained(text, f, self._category(text[f.start : f.end], f.replacement)) for f in found.get(number, ())]
            for number, text in enumerate(texts)
        ]

    def read(self, text: str, syntax: str) -> Document:
        """A document's prose, with the problems of its markup."""
        row, fold = self._knowledge.lexicon.row, self.language.fold
        return prose.read(text, syntax, lang=self.language.code, is_word=lambda word: row(fold(word)) >= 0)

    def check_documents(self, documents: Sequence[Document]) -> list[list[Suggestion]]:
        """Suggestions for what `read` gave, in the offsets of each document's source."""
        return self._documents.check(documents)

    def _fit(self, text: Callable[[], str], source: str) -> Fit:
        # A chosen dialect goes before the one that the text leans to.
        habits = self._speller.habits(str if self._dialect else text, source) if self._speller else None

        def fit(finding: Finding, old: str) -> Finding | None:
            if not habits or finding.decreed:
                return finding
            new = habits.fit(old, finding.replacement, finding.engine.name, finding.confidence)
            return None if new is None else finding._replace(replacement=new)

        return fit

    def _find_fitting(self, texts: list[str], tokenized: bool) -> dict[int, list[Finding]]:
        results = self._find(texts, tokenized)
        for number, found in results.items() if self._speller else ():
            text, fit = texts[number], self._fit(partial(texts.__getitem__, number), texts[number])
            found[:] = [own for finding in found if (own := fit(finding, text[finding.start : finding.end]))]
        return results

    def _find(self, texts: list[str], tokenized: bool) -> dict[int, list[Finding]]:
        results: dict[int, list[Finding]] = {}
        light = all(engine.name in ("rules", "speller") for engine in self._engines)
        for places, lines in line_batches(texts, _LIGHT_BATCH_CHARACTERS if light else BATCH_CHARACTERS):
            for line, found in self._check_lines(lines, tokenized).items():
                number, offset = places[line]
                results.setdefault(number, []).extend([f.shifted(offset) for f in found] if offset else found)
        return results

    def _check_lines(self, lines: list[str], tokenized: bool) -> dict[int, list[Finding]]:
        found = self._pass(lines, tokenized)
        changed = list(found)
        for _ in range(1, self._passes):
            corrected = [apply(lines[line], found[line]) for line in changed]
            later = self._pass(corrected, tokenized, [new_spans(found[line]) for line in changed])
            for at, findings in later.items():
                found[changed[at]] = compose(found[changed[at]], findings)
            changed = [changed[at] for at in later]
        if self._house:
            styled = (self._house.over(text, found.get(line, [])) for line, text in enumerate(lines))
            return {line: own for line, own in enumerate(styled) if own}
        return found

    def _pass(
        self, lines: list[str], tokenized: bool, changes: list[list[tuple[int, int]]] | None = None
    ) -> dict[int, list[Finding]]:
        """With the `changes` of an earlier pass, the arbiter looks only near those."""
        with self._lock:
            batch = self._batch(lines)
            if not len(batch):
                return {}
            return self._render(
                batch, *self._decide(batch, None if changes is None else near(batch, changes)), tokenized
            )

    def _batch(self, lines: list[str]) -> Batch:
        if len(self._vocabulary) > _VOCABULARY_LIMIT:
            self._vocabulary = Vocabulary(self.language)
        return Batch(lines, self.language, self._vocabulary)

    def _decide(self, batch: Batch, focus: Array | None) -> tuple[Edits, Array]:
        """The edits that reach their threshold, and the index of each one's engine."""
        if self._arbiter:
            judged, judged_engine = self._arbiter.judge(batch, self._engines, self._thresholds["arbiter"], focus)
            alone = self._beside if focus is None else {}
        else:
            judged, judged_engine, alone = Edits.of(), np.zeros(0, np.int64), self._thresholds
        parts = [e.propose(batch, alone[e.name]) if e.name in alone else Edits.of() for e in self._engines]
        edits = Edits.concat(dataclasses.replace(part, evidence=part.evidence[:, :0]) for part in [judged, *parts])
        engine = np.append(judged_engine, np.repeat(np.arange(len(parts)), [len(part) for part in parts]))
        if self._speller and len(edits) > 1:
            edits = self._speller.unbound(batch, edits)
        keep = safe_edits(batch, edits, self._knowledge)
        if self._vetoes.rules:
            keep &= ~np.isin(edits.keys(), self._vetoes.candidates(batch).keys())
        if self._ignored:
            keep &= ~self._touches_ignored(batch, edits)
        return edits[keep], engine[keep]

    def _touches_ignored(self, batch: Batch, edits: Edits) -> Array:
        covered = np.isin(batch.keys, [keys[0] for keys in self._ignored if len(keys) == 1])
        inside = np.zeros(len(batch), bool)
        for keys in (keys for keys in self._ignored if len(keys) > 1):
            at = np.flatnonzero(batch.keys == keys[0])[:, None] + np.arange(len(keys))
            at = at[(batch.keys.take(at, mode="clip") == keys).all(axis=1)]
            covered[at] = inside[at[:, 1:]] = True
        return np.asarray(batch.any_in(covered, edits.start, edits.end) | inside[edits.start])

    def _render(self, batch: Batch, edits: Edits, engines: Array, tokenized: bool) -> dict[int, list[Finding]]:
        rows = edits.best()
        rows = rows[np.lexsort((edits.end[rows], edits.start[rows]))]
        found: dict[int, list[Finding]] = {}
        protected: dict[int, list[tuple[int, int]]] = {}
        columns = (batch.line[edits.start], edits.start, edits.end, edits.replacement, edits.confidence, edits.detail)
        for number, line, start, end, replacement, confidence, detail in zip(
            engines[rows].tolist(), *(column[rows].tolist() for column in columns), strict=True
        ):
            change = render(batch, start, end, replacement, self._knowledge, tokenized=tokenized)
            if change is None or (line in found and change.start < found[line][-1].end):
                continue
            text = batch.lines[line]
            if line not in protected:
                protected[line] = [(-1, len(text) + 1)] if self.language.is_foreign(text) else protected_spans(text)
            if any(low < change.end and change.start < high for low, high in protected[line]):
                continue
            if self._regional(text[change.start : change.end].lower(), change.replacement.lower()):
                continue
            if self._disabled and self._category(text[change.start : change.end], change.replacement) in self._disabled:
                continue
            found.setdefault(line, []).append(Finding(*change, confidence, self._engines[number], detail))
        return found


def _strings(values: Iterable[str]) -> list[str]:
    """A lone string stands for a list of one, not for its characters."""
    return [values] if isinstance(values, str) else list(values)


def _house_rules_of(engines: Sequence[Engine], vetoes: Iterable[Rule]) -> list[Rule]:
    held = [rule for engine in engines if isinstance(engine, RuleEngine) for rule in engine.house_rules]
    vetoed = {rule.id for rule in vetoes} if held else set()
    return [rule for rule in held if rule.id not in vetoed]


def _best_rules(bundle: Bundle, count: int, threshold: float) -> RuleEngine:
    live = (rule for rule in bundle.rules if rule.confidence >= threshold)
    return RuleEngine.of(best_first(live)[:count], bundle.knowledge)


def _find_rule(bundle: Bundle, rule_id: str) -> Rule:
    if (rule := bundle.rule(rule_id)) is None:
        raise InputError(
            f"there is no rule {rule_id!r} here. `correct --format jsonl` shows rules' ids.", bundle.folder
        )
    return rule
