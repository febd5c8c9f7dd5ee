"""The steps that mine rules and gather their evidence."""

from collections.abc import Sequence
from itertools import chain
from pathlib import Path

from flows.running.runner import Runner, step
from gecmine.languages import get_language
from mining.candidates import choose_candidates, list_candidates, match_candidates, match_in_clean
from mining.confusables.contexts import count_contexts
from mining.confusables.ranking import rank_contexts
from mining.confusables.slips import foresee_misspellings
from mining.confusables.words import list_confusions
from mining.corpus import Corpus, ReadFile
from mining.distilling.judge import judge_matches, sample_matches
from mining.distilling.settings import JudgeSettings
from mining.evidence import compile_rules, observe_clean, observe_pairs
from mining.finishing import finish_rules
from mining.outputs import engine_folder
from mining.paper import condense_and_rank, list_feasible
from mining.ranking import rank_candidates
from mining.settings import LiveSettings, MiningSettings
from mining.templates.candidates import list_templates
from mining.templates.ranking import rank_templates
from mining.templates.sites import count_template_sites
from mining.vetoes import veto_rules
from warehouse.reviews import ReviewStore, vetoed_rules
from warehouse.shards import CLUSTER

_CLEAN_PARTS = 8
"""Candidates are ranked against this many parts of clean text; the rules that are kept meet all of it."""


@step("mine rules")
def mine_rules(runner: Runner, corpus: Corpus, settings: MiningSettings, templates: bool | None) -> list[Path]:
    """Each miner's stage output. Of two rules with one id, the earlier output's counts."""
    language, by_paper = get_language(corpus.lang), settings.method == "paper"
    outputs = [(_mine_as_the_paper if by_paper else _mine_pairs)(runner, corpus, settings)]
    if settings.confusables and not by_paper and corpus.clean_parts and language.spaced:
        outputs.insert(0, _mine_confusables(runner, corpus))
    if settings.misspellings and language.spaced:
        inputs = (corpus.aligned, corpus.shared, corpus.lang, settings.misspellings)
        outputs.append(runner.run("foresee misspellings", foresee_misspellings, *inputs))
    if corpus.aligned and (language.word_starts(()) is not None if templates is None else templates):
        outputs.insert(0, _mine_templates(runner, corpus))
    return outputs


def count_candidates(
    runner: Runner, aligned: Sequence[Path], shared: Path, lang: str, settings: MiningSettings
) -> tuple[Path, list[Path], list[Path]]:
    """The candidates with enough support, and for each shard of pairs its edits and its counts of the candidates."""
    listed = [
        runner.run("list candidates", list_candidates, shard, shared, lang, settings.general, on=CLUSTER, keep=False)
        for shard in aligned
    ]
    inputs = (listed, shared, lang, settings.min_support, runner.limits)
    chosen = runner.run("choose candidates", choose_candidates, *inputs, keep=False)
    matched = [
        runner.run("match candidates", match_candidates, shard, own, chosen, shared, lang, on=CLUSTER, keep=False)
        for shard, own in zip(aligned, listed, strict=True)
    ]
    return chosen, listed, matched


def _mine_pairs(runner: Runner, corpus: Corpus, settings: MiningSettings) -> Path:
    lang, shared = corpus.lang, corpus.shared
    chosen, listed, matched = count_candidates(runner, corpus.aligned, shared, lang, settings)
    clean = [
        runner.run("match candidates", match_in_clean, part, chosen, shared, lang, on=CLUSTER, keep=False)
        for part in corpus.clean_sample(_CLEAN_PARTS)
    ]
    return runner.run("condense and rank", rank_candidates, chosen, listed, matched, clean, shared, lang, settings)


def _mine_as_the_paper(runner: Runner, corpus: Corpus, settings: MiningSettings) -> Path:
    feasible = [runner.run("list feasible rules", list_feasible, s, corpus.lang, on=CLUSTER) for s in corpus.aligned]
    inputs = (feasible, corpus.correct_counts, corpus.lang, settings, runner.limits)
    return runner.run("condense and rank", condense_and_rank, *inputs)


def _mine_confusables(runner: Runner, corpus: Corpus) -> Path:
    lang, shared = corpus.lang, corpus.shared
    listed = runner.run("list confusable words", list_confusions, corpus.aligned, shared, lang)
    counted = [
        runner.run("count confusable words", count_contexts, part, listed, shared, lang, on=CLUSTER, keep=False)
        for part, _ in corpus.clean_parts
    ]
    return runner.run("rank confusable words", rank_contexts, listed, counted, shared, lang, runner.limits)


def _mine_templates(runner: Runner, corpus: Corpus) -> Path:
    listed = runner.run("list templates", list_templates, corpus.aligned, corpus.shared, corpus.lang, keep=False)
    counted = [
        runner.run("count templates", count_template_sites, part, listed, corpus.lang, on=CLUSTER, keep=False)
        for part, _ in corpus.clean_parts
    ]
    return runner.run("rank templates", rank_templates, listed, counted, corpus.lang)


@step("prove rules")
def prove_rules(
    runner: Runner,
    corpus: Corpus,
    outputs: list[list[Path]],
    settings: MiningSettings,
    live: LiveSettings,
    reviews: ReviewStore,
    judge: JudgeSettings,
    tagger: Path | None,
    unlabelled: list[ReadFile],
) -> Path:
    """The `rules` engine: all miners' rules, with their evidence, less those that reviewers have judged wrong.

    With a `tagger`, its verdicts on their matches are part of the evidence.
    """
    lang, shared = corpus.lang, corpus.shared
    compiled = runner.run("compile rules", compile_rules, [*chain(*outputs)], shared, lang, keep=False)
    observed = [
        runner.run("match rules", observe_pairs, shard, compiled, shared, lang, on=CLUSTER, keep=False)
        for shard in corpus.aligned
    ]
    observed += [
        runner.run("match rules", observe_clean, part, origin, compiled, shared, lang, on=CLUSTER, keep=False)
        for part, origin in corpus.clean_parts
    ]
    evidence = (compiled, observed, corpus.wrong_counts, shared)
    trained = tagger and engine_folder(tagger).is_dir()
    judged = [judge_rules(runner, corpus, unlabelled, compiled, tagger, judge)] if tagger and trained else []
    rules = runner.run("finish rules", finish_rules, *evidence, lang, settings, live, runner.limits, *judged)
    vetoes = [rule.to_json() for _, rule in sorted(vetoed_rules(reviews.standing()).items()) if rule.lang == lang]
    return runner.run("apply reviews", veto_rules, rules, vetoes, shared, lang) if vetoes else rules


def judge_rules(
    runner: Runner, corpus: Corpus, unlabelled: Sequence[ReadFile], compiled: Path, tagger: Path, judge: JudgeSettings
) -> Path:
    """The tagger's verdicts on a sample of each rule's matches in the clean and the unlabelled text."""
    lang, shared = corpus.lang, corpus.shared
    parts = [(part, True) for part, _ in corpus.clean_parts] + [(p, False) for file in unlabelled for p in file.parts]
    inputs = (compiled, shared, lang, judge.matches)
    sampled = [runner.run("sample matches", sample_matches, *part, *inputs, on=CLUSTER, keep=False) for part in parts]
    return runner.run("judge matches", judge_matches, sampled, compiled, tagger, shared, lang, judge, on=CLUSTER)
