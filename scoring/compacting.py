"""Cuts a bundle down for the public: it is small, and holds nothing that points to one source's text."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

import numpy as np
from pydantic import BaseModel, Field, field_validator

from gecmine.arbiter import FOLDER
from gecmine.arbiter.fluency import Weights
from gecmine.bundle import VETOES_FILE
from gecmine.engines import Knowledge
from gecmine.engines.rules import RULES_FILE, RuleEngine
from gecmine.keys import word_keys
from gecmine.rules import Rule, is_class, read_rules, write_rules
from gecmine.text.batch import END, START
from mining.outputs import engine_folder, write_rejections
from mining.rules.examples import with_working_examples
from mining.text.corpus import KnowledgeFolder
from mining.text.smoothing import estimate
from warehouse.database import read_columns
from warehouse.frequencies import WORDS, Counts, Grams, Store
from warehouse.ranges import KeyRange

VOCABULARY = "vocabulary.tsv"
"""Each word that a compact bundle may spell out, with the number of sources that use it."""
COMPACT_ENGINES = ("rules", "speller")
"""The others, and the trained arbiter, keep words and contexts of their own."""


class CompactSettings(BaseModel, extra="forbid", frozen=True):
    """The recipe's `[compact]` table."""

    min_sources: int = Field(3, ge=1)
    max_tokens: int = Field(5, ge=1)
    """Of a pattern, and of what it becomes."""
    min_confidence: float = Field(0.15, ge=0, le=1)
    min_counts: tuple[int, ...] = Field((2, 3), min_length=1)
    """Of the bigrams that are kept, of the trigrams, and so on."""

    @field_validator("min_counts")
    @classmethod
    def _rising(cls, counts: tuple[int, ...]) -> tuple[int, ...]:
        if list(counts) != sorted(counts):
            raise ValueError("an n-gram needs the shorter ones inside it, so no count may be below the one before")
        return counts


def compact_knowledge(
    out: Path, known: KnowledgeFolder, clean: Path, texts: Sequence[tuple[Path, str]], settings: CompactSettings
) -> None:
    """`texts` are folders of tokens, each before the name of its source."""
    users = defaultdict[str, set[str]](set)
    for folder, source in texts:
        for word in read_columns(folder / WORDS, "word")["word"]:
            users[word].add(source)
    common = {word: len(own) for word, own in sorted(users.items()) if len(own) >= settings.min_sources}
    lines = (f"{word}\t{count}\n" for word, count in common.items() if word not in (START, END))
    (out / VOCABULARY).write_text("".join(lines), "utf-8", newline="\n")

    knowledge, store = known.load(), Store(clean)
    kept = np.isin(store.vocabulary, word_keys([*common, START, END]))
    numbers, grams = np.cumsum(kept, dtype=np.int32) - 1, []
    for n, least in zip(range(2, store.order + 1), settings.min_counts, strict=False):
        own = store.grams(n, KeyRange.every())
        own = own.where(kept[own.words].all(axis=1) & (own.count >= least))
        grams.append(Grams(numbers[own.words], own.count))
    ngrams = estimate(Counts(store.vocabulary[kept], store.uses[kept], grams))
    Knowledge(knowledge.language, ngrams, knowledge.lexicon.spelling_only(common.keys())).save(out)


def read_vocabulary(folder: Path) -> dict[str, int]:
    rows = (line.split("\t") for line in (folder / VOCABULARY).read_text("utf-8").split("\n")[:-1])
    return {word: int(sources) for word, sources in rows}


def compact_rules(out: Path, selected: Path, known: KnowledgeFolder, settings: CompactSettings) -> None:
    """Keep the likely rules in common words, each with an example built from its pattern, and add their arbiter."""
    knowledge, common, folder = known.load(), read_vocabulary(known.path).keys(), engine_folder(selected)
    rules, dropped = [], []
    for rule in read_rules(folder / RULES_FILE):
        if why := _why_not(rule, common, knowledge, settings):
            dropped.append((why, rule))
        else:
            rules.append(_without_rare_words(rule, common, knowledge))
    rules = with_working_examples(rules, knowledge)
    dropped += [("fixes no example", rule) for rule in rules if not rule.example]
    rules = [rule for rule in rules if rule.example]
    RuleEngine.of(rules, knowledge).save(engine_folder(out))
    Weights().save(engine_folder(out) / FOLDER)
    if (folder / VETOES_FILE).exists():
        vetoes = (rule for rule in read_rules(folder / VETOES_FILE) if not any(_rare(_words(rule), common, knowledge)))
        write_rules(engine_folder(out) / VETOES_FILE, (rule.with_evidence(example=None) for rule in vetoes))
    write_rejections(out, "compact", ((why, rule, rule.support, rule.matches) for why, rule in dropped))


def _words(rule: Rule) -> tuple[str, ...]:
    """A generated misspelling is nobody's word."""
    return rule.replacement if rule.origin == "generated" else rule.pattern + rule.replacement


def _rare(tests: Sequence[str], common: Collection[str], knowledge: Knowledge) -> Iterator[str]:
    fold = knowledge.language.fold
    return (test for test in tests if not (is_class(test) or test in (START, END) or fold(test) in common))


def _why_not(rule: Rule, common: Collection[str], knowledge: Knowledge, settings: CompactSettings) -> str:
    if rule.confidence < settings.min_confidence:
        return "too weak for a compact bundle"
    if len(rule.pattern) == 1 and knowledge.lexicon.class_of(knowledge.language.fold(rule.pattern[0])):
        # The sources may always mean `servers` by `severs`, but a stranger's text is about other things.
        return "changes a real word wherever it stands"
    if len(rule.pattern) + max(len(rule.replacement) - len(rule.changed), 0) > settings.max_tokens:
        return "too long for a compact bundle"
    return "has a word that too few sources use" if any(_rare(_words(rule), common, knowledge)) else ""


def _without_rare_words(rule: Rule, common: Collection[str], knowledge: Knowledge) -> Rule:
    """In its exceptions and its example."""
    sides = {side: getattr(rule, side) for side in ("not_after", "not_before", "not_across")}
    rare = set(_rare(sum(sides.values(), ()), common, knowledge))
    example = rule.example
    if example and (example.quoted or any(_rare(knowledge.language.words(example.correct), common, knowledge))):
        example = None
    kept = {side: tuple(test for test in own if test not in rare) for side, own in sides.items()}
    return rule.with_evidence(example=example, **kept)
