"""The step that makes the candidate bundle."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flows.running.runner import Runner, step
from flows.steps.rules import Proved
from flows.steps.templates import Extracted
from gecmine.bundle import Bundle
from mining.settings import MiningSettings
from mining.text.corpus import Corpus
from scoring.assembly import Plan, assemble_bundle
from scoring.budget import Budget
from scoring.clean import CleanReads
from scoring.compacting import CompactSettings, compact_rules
from scoring.decisions import Decisions
from scoring.folds import try_on_folds
from scoring.holdout import held_dev_sets
from scoring.inheritance import Addition, Base, assemble_on_base
from scoring.tuning import DevSet, dev_identity


@dataclass(frozen=True)
class BuildSettings:
    description: Mapping[str, Any]
    """The manifest's name and recipe."""
    dev: Sequence[DevSet]
    thresholds: Mapping[str, float]
    budget: Budget
    passes: int
    mining: MiningSettings
    compact: CompactSettings | None = None


@dataclass(frozen=True)
class Candidate:
    bundle: Bundle
    corpus: Corpus
    expects_rules: bool
    """It was mined from pairs or questions, not from clean text alone."""


@step("build bundle")
def build_bundle(
    runner: Runner,
    corpus: Corpus,
    questions: Extracted,
    rules: Proved,
    engines: Mapping[str, Path],
    arbiter: Path | None,
    settings: BuildSettings,
    decisions: Decisions,
) -> Candidate:
    """Put the bundle together, tune its thresholds and measure it."""
    dev, known, selected = _dev_sets(corpus, settings), corpus.shipped.known, rules.engine
    if settings.compact:
        selected = runner.run("compact the rules", compact_rules, selected, known, settings.compact)
    plan = Plan(
        known=known,
        engines={"rules": selected, **engines},
        arbiter=arbiter,
        passes=settings.passes,
        thresholds=settings.thresholds,
        budget=settings.budget,
        clean_reads=CleanReads.of(corpus),
        description={**settings.description, "sources": _sources(corpus, questions)},
        dev_identity=dev_identity(dev),
        dev=dev,
        decisions=decisions,
    )
    built = runner.run("assemble and tune", assemble_bundle, plan)
    if settings.mining.has_folds:
        runner.run("try the rules on folds", try_on_folds, built, corpus.aligned, rules.scored)
    runner.wait([built])
    return Candidate(Bundle.open(built / "bundle", verify=False), corpus, bool(corpus.pair_files or questions.sources))


@step("add to base")
def add_to_base(
    runner: Runner,
    corpus: Corpus,
    questions: Extracted,
    rules: Proved,
    path: Path,
    settings: BuildSettings,
    decisions: Decisions,
) -> Candidate:
    """Add the rules to another bundle, and measure it before and after. Its thresholds stay as they are."""
    base, dev = Base.open(path, settings.description["name"], corpus.lang), _dev_sets(corpus, settings)
    description = {**settings.description, "sources": _sources(corpus, questions)}
    addition = Addition(
        base, rules.engine, settings.thresholds, CleanReads.of(corpus), description, dev_identity(dev), dev, decisions
    )
    built = runner.run("add house rules", assemble_on_base, addition)
    runner.wait([built])
    return Candidate(Bundle.open(built / "bundle", verify=False), corpus, expects_rules=False)


def _dev_sets(corpus: Corpus, settings: BuildSettings) -> Sequence[DevSet]:
    return held_dev_sets(corpus.held_back) if corpus.held_back else settings.dev


def _sources(corpus: Corpus, questions: Extracted) -> list[dict[str, Any]]:
    """As the manifest lists them."""
    files = [
        {"name": f.origin.corpus, "file": f.origin.file, "sha256": f.sha256, "licence": f.licence}
        | {"quote": f.origin.quote}
        | ({"commit": f.commit} if f.commit else {})
        for f in (*corpus.pair_files, *corpus.clean_files, *corpus.taught_from)
    ]
    return [*files, *questions.sources]
