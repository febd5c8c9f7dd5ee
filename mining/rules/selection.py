"""Selects a bundle's rules, and puts the evidence on each: its counts, sources, example, and why it is not live."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from gecmine.bundle import VETOES_FILE
from gecmine.engines.rules import RULES_FILE, RuleEngine
from gecmine.keys import Array, load_arrays, runs
from gecmine.models.spelling import are_regional
from gecmine.rules import Rule, read_rules, write_rules
from gecmine.rules.meaning import harm_of
from gecmine.text.batch import END
from mining.outputs import engine_folder, write_rejections
from mining.rules.conflicts import resolve_conflicts
from mining.rules.evidence import Observed
from mining.rules.examples import with_examples
from mining.rules.frequencies import ALL
from mining.rules.marginal_gains import retire_needless, with_marginal_gains
from mining.rules.observing import OCCURRENCES, write_occurrences
from mining.rules.ranking import Scored
from mining.rules.scoring import clean_match_weight, demoted
from mining.rules.tallies import SIDES, Tallies
from mining.settings import LiveSettings
from mining.text.corpus import KnowledgeFolder
from warehouse.database import Limits, connect, paths, sql

_COMMON_MISSPELLING, _LONG_WORD = 3, 6
_EXCERPT = 300


@dataclass(frozen=True)
class Choice:
    """The shards and the settings that decide which rules a bundle has."""

    scored: Path
    observed: Observed
    live: LiveSettings


def select_rules(out: Path, choice: Choice, limits: Limits) -> None:
    """Keep the rules that leave the meaning alone, agree with each other, and add something."""
    selection = Selection(out, choice, limits)
    rules = resolve_conflicts(selection.harmless(), selection.sentences, selection.quotes, selection.knowledge)
    selection.write(retire_needless(selection.with_marginal_gains(rules)))


class Selection:
    """The parts of the way from scored rules to a `rules` engine that every method of mining shares."""

    def __init__(self, out: Path, choice: Choice, limits: Limits) -> None:
        self.knowledge = knowledge = choice.observed.known.load()
        self._out, self._choice, self._limits, scored = out, choice, limits, Scored(choice.scored)
        self._tallies = Tallies(choice.observed.observations, len(load_arrays(choice.observed.compiled)["stated"]))
        self._weight = clean_match_weight(choice.observed.pair_tokens, knowledge.ngrams.tokens)
        self._respellings, self._dropped = set(scored.numbers[scored.respelling].tolist()), list[tuple[str, Rule]]()
        self._rules, excepted = self._counted(scored.without(ALL))
        self._numbers = {rule.id: number for number, rule in self._rules.items()}
        for number, sources in zip(*self._query("rule_sources", excepted).to_pydict().values(), strict=True):
            if rule := self._rules.get(number):
                self._rules[number] = rule.with_evidence(sources=tuple(sorted({*sources, *rule.sources})))
        # By rule id, the wrong sentences that support it, and those of them that may be quoted.
        self.sentences: dict[str, list[str]] = defaultdict(list)
        self.quotes: dict[str, list[str]] = defaultdict(list)
        table = self._query("rule_occurrences", excepted)
        supports = table.select(["rule", "wrong", "quote"]).filter(pc.equal(table["kind"], "support"))
        for number, text, quote in zip(*supports.to_pydict().values(), strict=True):
            if "\n" not in text and "\r" not in text:
                self.sentences[self._rules[number].id].append(text)
                self.quotes[self._rules[number].id] += [text] * quote

    def _counted(self, rules: dict[int, Rule]) -> tuple[dict[int, Rule], Array]:
        """The rules with the counts that their exceptions leave them, and the matches that those cover."""
        excepted = self._tallies.excepted(rules, self.knowledge.lexicon)
        return self._tallies.on_rules(rules, excepted), excepted

    def _query(self, name: str, excepted: Array) -> pa.Table:
        """Of the occurrences of the kept rules."""
        files = paths(folder / OCCURRENCES for folder in self._choice.observed.observations)
        if not files:
            # Questions alone can give rules, with no text to match them in.
            write_occurrences(self._out, {"rule": []})
            files = paths([self._out / OCCURRENCES])
        with connect(self._out, self._limits) as db:
            db.register("kept", pa.table({"rule": pa.array(self._rules.keys(), pa.int32())}))
            db.register("excepted", pa.table({n: self._tallies.listed[n][excepted] for n in ("rule", *SIDES)}))
            return db.sql(sql("mining.rules", name), params={"files": files}).to_arrow_table()

    def harmless(self) -> list[Rule]:
        """The rules that keep the meaning, each with its example. Those that may not be live say why."""
        rules: list[Rule] = []
        for number, rule in self._rules.items():
            if (harm := harm_of(rule, self.knowledge)).final:
                self._dropped.append(("changes the meaning", rule))
            elif harm.possible:
                rules.append(demoted(rule, "it could change the meaning"))
            elif are_regional(" ".join(rule.changed).lower(), " ".join(rule.replacement).lower(), self.knowledge):
                rules.append(demoted(rule, "both spellings are right somewhere"))
            elif _ends_lines(rule):
                rules.append(demoted(rule, "it would misfire at the end of a heading"))
            elif not self._choice.live.allows(rule):
                rules.append(demoted(rule, "it has less evidence than the recipe's [live] asks for"))
            else:
                rules += [rule, *(self._in_titles(rule) if number in self._respellings else ())]
        return with_examples(rules, self.quotes, self.knowledge)

    def _in_titles(self, rule: Rule) -> Iterator[Rule]:
        """A long, common misspelling is no name when it is capitalised either, so it gets a second rule for that."""
        word, (first, *rest) = rule.pattern[0], rule.replacement
        if rule.texts >= _COMMON_MISSPELLING and len(word) >= _LONG_WORD and word.islower():
            capitalised = (word.capitalize(),), rule.span, (first[0].upper() + first[1:], *rest)
            confidences = {"confidence": rule.confidence, "corpus_confidence": rule.corpus_confidence}
            titled = Rule(rule.lang, *capitalised, origin="derived").with_evidence(**confidences)
            if titled.id not in self._numbers and not harm_of(titled, self.knowledge).possible:
                yield titled

    def with_marginal_gains(self, rules: Sequence[Rule]) -> list[Rule]:
        """The rules that fix their example, each with its marginal gain, and counted again with all its exceptions."""
        self._dropped += [("fixes no example", rule) for rule in rules if not rule.example]
        rules = [rule for rule in rules if rule.example]
        self._rules, excepted = self._counted({self._numbers[r.id]: r for r in rules if r.id in self._numbers})
        self._write_examples(self._query("rule_occurrences", excepted))
        rule, edit = (self._tallies.supports[name][~excepted[self._tallies.supporting]] for name in ("rule", "edit"))
        order = np.argsort(rule, kind="stable")
        first = runs(rule[order])
        edits = zip(rule[order][first].tolist(), np.split(edit[order], first[1:]), strict=False)
        fixed = {self._rules[number].id: own.tolist() for number, own in edits if number in self._rules}
        return with_marginal_gains(
            [self._rules.get(self._numbers.get(r.id, -1), r) for r in rules], fixed, self._weight
        )

    def _write_examples(self, table: pa.Table) -> None:
        """For the warehouse."""
        ids = pa.array([self._rules[number].id for number in table["rule"].to_pylist()], pa.string())
        clean = pc.equal(table["kind"], "clean")
        join, tokens = self.knowledge.language.join, pc.filter(table["wrong"], clean).to_pylist()
        excerpts = pa.array([join(own.split(" "))[:_EXCERPT] for own in tokens], pa.string())
        wrong = pc.replace_with_mask(table["wrong"].combine_chunks(), clean.combine_chunks(), excerpts)
        table = table.drop("wrong").append_column("wrong", wrong).append_column("rule_id", ids)
        pq.write_table(table, self._out / "rule_examples.parquet")

    def write(self, rules: Sequence[Rule]) -> None:
        """Write the engine, and for the warehouse the rules that were dropped."""
        RuleEngine.of(rules, self.knowledge).save(self._out / "bundle")
        write_rejections(self._out, "rank", ((why, rule, rule.support, rule.matches) for why, rule in self._dropped))


def _ends_lines(rule: Rule) -> bool:
    """Whether the rule adds to a sentence's end. Headings and list items would misfire, and clean text has none."""
    return rule.pattern[-1] == END and not rule.changed and rule.span[0] == len(rule.pattern) - 1


def veto_rules(out: Path, selected: Path, records: Sequence[dict[str, Any]], known: KnowledgeFolder) -> None:
    """Where reviews enter a bundle: the rules that were judged wrong leave its engine, and become its vetoes."""
    knowledge, vetoes = known.load(), {rule.id: rule for rule in map(Rule.from_json, records)}
    rules = read_rules(engine_folder(selected) / RULES_FILE)
    RuleEngine.of((rule for rule in rules if rule.id not in vetoes), knowledge).save(engine_folder(out))
    # A rule about a word class that the language no longer has can match nothing.
    usable = (rule for rule in vetoes.values() if rule.classes <= knowledge.lexicon.tests)
    write_rules(engine_folder(out) / VETOES_FILE, usable)
    write_rejections(out, "review", (("judged wrong", r, r.support, r.matches) for r in rules if r.id in vetoes))
