"""The steps that mine rules and gather their evidence."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from flows.running.runner import Runner, step
from gecmine.languages import get_language
from mining.miners.confusions.contexts import choose_contexts, plan_sample, propose_contexts, sample_contexts
from mining.miners.confusions.sets import list_confusions
from mining.miners.edits.stages import mine_edits
from mining.miners.misspellings import generate_misspellings
from mining.miners.paper import condense_and_rank, keep_as_ranked, list_feasible
from mining.miners.patterns import match_patterns, propose_patterns
from mining.miners.templates.candidates import list_templates
from mining.miners.templates.patterns import count_templates
from mining.miners.templates.ranking import rank_templates
from mining.miners.terms import mine_terms
from mining.outputs import engine_folder
from mining.rules.evidence import Observed
from mining.rules.frequencies import count_patterns
from mining.rules.judge import judge_matches, sample_matches
from mining.rules.observing import compile_rules, observe_clean, observe_pairs
from mining.rules.ranking import keep_stated, score_rules
from mining.rules.selection import Choice, select_rules, veto_rules
from mining.settings import JudgeSettings, LiveSettings, MiningSettings, OutcomeWeights
from mining.text.corpus import Corpus, ReadFile
from scoring.perplexity_gains import SHARES, gains_by_model
from scoring.transformer import Model
from warehouse.reviews import ReviewStore, vetoed_rules
from warehouse.shards import CLUSTER, GPU, Stage


@step("mine rules")
def mine_rules(runner: Runner, corpus: Corpus, settings: MiningSettings, templates: bool | None) -> list[Path]:
    """Each miner's stage output. Of two rules with one id, the earlier output's counts."""
    language, outputs = get_language(corpus.lang), _METHODS[settings.method].mine(runner, corpus, settings)
    if settings.misspellings and language.spaced:
        inputs = (corpus.aligned, corpus.known, settings.misspellings)
        outputs.append(runner.run("generate misspellings", generate_misspellings, *inputs, on=CLUSTER))
    if settings.method == "default" and settings.general and language.spaced:
        outputs.insert(0, mine_patterns(runner, corpus))
    if corpus.aligned and (language.word_starts(()) is not None if templates is None else templates):
        outputs.insert(0, _mine_templates(runner, corpus))
    return outputs


def _mine_by_default(runner: Runner, corpus: Corpus, settings: MiningSettings) -> list[Path]:
    from_pairs = [mine_edits(runner, corpus, settings)] if corpus.aligned else []
    if corpus.aligned and get_language(corpus.lang).spaced:
        clean, stores = [part.parent for part, _ in corpus.clean_parts], [corpus.correct_counts, corpus.clean_counts]
        from_pairs.insert(0, runner.run("mine terms", mine_terms, corpus.aligned, clean, stores, corpus.known))
    if settings.confusables and corpus.clean_parts and get_language(corpus.lang).spaced:
        return [*from_pairs, _mine_confusion_sets(runner, corpus)]
    return from_pairs


def _mine_as_the_paper(runner: Runner, corpus: Corpus, settings: MiningSettings) -> list[Path]:
    feasible = [runner.run("list feasible rules", list_feasible, s, corpus.lang, on=CLUSTER) for s in corpus.aligned]
    inputs = (feasible, corpus.correct_counts, corpus.lang, settings, runner.limits)
    return [runner.run("condense and rank", condense_and_rank, *inputs)]


class _Method(NamedTuple):
    mine: Callable[[Runner, Corpus, MiningSettings], list[Path]]
    score: Stage
    select: Stage


_METHODS = {
    "default": _Method(_mine_by_default, score_rules, select_rules),
    "paper": _Method(_mine_as_the_paper, keep_stated, keep_as_ranked),
}


def _mine_confusion_sets(runner: Runner, corpus: Corpus) -> Path:
    known, once = corpus.known, partial(runner.run, on=CLUSTER, keep=False)
    listed = once("list confusion sets", list_confusions, corpus.aligned, known, corpus.pair_tokens)
    plan = once("plan the sample", plan_sample, listed, known)
    sampled = [once("sample contexts", sample_contexts, part, listed, plan, known) for part, _ in corpus.clean_parts]
    proposed = once("propose contexts", propose_contexts, listed, plan, sampled, known)
    counted = [once("count contexts", count_patterns, *part, proposed, known) for part in corpus.clean_parts]
    return runner.run("choose contexts", choose_contexts, listed, proposed, counted, known, on=CLUSTER)


def mine_patterns(runner: Runner, corpus: Corpus) -> Path:
    known, parts = corpus.known, corpus.clean_parts
    matched = [runner.run("match patterns", match_patterns, part, known, on=CLUSTER) for part, _ in parts]
    return runner.run("propose patterns", propose_patterns, corpus.aligned, matched, known, on=CLUSTER)


def _mine_templates(runner: Runner, corpus: Corpus) -> Path:
    listed = runner.run("list templates", list_templates, corpus.aligned, corpus.known, keep=False)
    counted = [
        runner.run("count templates", count_templates, part, listed, corpus.lang, on=CLUSTER, keep=False)
        for part, _ in corpus.clean_parts
    ]
    return runner.run("rank templates", rank_templates, listed, counted, corpus.lang)


class Proved(NamedTuple):
    scored: Path
    """Every rule's score, also without each fold."""
    engine: Path


@step("prove rules")
def prove_rules(
    runner: Runner,
    corpus: Corpus,
    outputs: list[list[Path]],
    settings: MiningSettings,
    weights: OutcomeWeights,
    live: LiveSettings,
    reviews: ReviewStore,
    scorer: Model | None,
    judge: JudgeSettings,
    tagger: Path | None,
    unlabelled: list[ReadFile],
) -> Proved:
    """The `rules` engine: all miners' rules, counted and scored, less those that reviewers have judged wrong.

    With a `tagger`, its verdicts on their matches are part of the evidence. A `scorer` gives their perplexity gains.
    """
    known, method, once = corpus.known, _METHODS[settings.method], partial(runner.run, on=CLUSTER, keep=False)
    compiled = once("compile rules", compile_rules, [*chain(*outputs)], known)
    in_pairs = [once("match rules", observe_pairs, shard, compiled, known) for shard in corpus.aligned]
    parts = sorted(corpus.clean_parts, key=lambda part: part[1].lightly_edited)
    in_clean = [once("match rules", observe_clean, *part, compiled, known) for part in parts]
    counted = [once("count inner contexts", count_patterns, *part, compiled, known) for part in corpus.clean_parts]
    trained = tagger and engine_folder(tagger).is_dir()
    judged = [judge_rules(runner, corpus, unlabelled, compiled, tagger, judge)] if tagger and trained else []
    gains = [
        runner.run("score sentences", gains_by_model, share, compiled, in_pairs, known, scorer, on=GPU)
        for share in range(SHARES if scorer else 0)
    ]
    shards, light = ([*in_pairs, *in_clean], counted, judged, gains), sum(own.lightly_edited for _, own in parts)
    observed = Observed(compiled, *shards, known, corpus.pair_tokens, light, weights)
    scored = runner.run("score rules", method.score, observed, settings, on=CLUSTER)
    rules = runner.run("select rules", method.select, Choice(scored, observed, live), runner.limits, on=CLUSTER)
    vetoes = [rule.to_json() for _, rule in sorted(vetoed_rules(reviews.standing()).items()) if rule.lang == known.lang]
    return Proved(
        scored, runner.run("apply reviews", veto_rules, rules, vetoes, known, on=CLUSTER) if vetoes else rules
    )


def judge_rules(
    runner: Runner, corpus: Corpus, unlabelled: Sequence[ReadFile], compiled: Path, tagger: Path, judge: JudgeSettings
) -> Path:
    """The tagger's verdicts on a sample of each rule's matches in the clean and the unlabelled text."""
    known = corpus.known
    parts = [(part, True) for part, _ in corpus.clean_parts] + [(p, False) for file in unlabelled for p in file.parts]
    inputs = (compiled, known, judge.matches)
    sampled = [runner.run("sample matches", sample_matches, *part, *inputs, on=CLUSTER, keep=False) for part in parts]
    return runner.run("judge matches", judge_matches, sampled, compiled, tagger, known, judge, on=CLUSTER)
