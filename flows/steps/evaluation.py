"""The step that makes the candidate bundle."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

from flows.running.runner import Runner, step
from flows.steps.templates import Extracted
from gecmine.bundle import Bundle
from mining.corpus import Corpus
from mining.settings import MiningSettings
from scoring.assembly import Plan, assemble_bundle
from scoring.budget import Budget
from scoring.folds import try_on_folds
from scoring.tuning import DevSet, dev_identity


@dataclass(frozen=True)
class EvaluationSettings:
    description: Mapping[str, Any]
    """The manifest's name and recipe."""
    dev: Sequence[DevSet]
    thresholds: Mapping[str, float]
    budget: Budget
    passes: int
    mining: MiningSettings


@dataclass(frozen=True)
class Candidate:
    bundle: Bundle
    corpus: Corpus
    expects_rules: bool
    """It was mined from pairs or questions, not from clean text alone."""


@step("evaluate")
def evaluate(
    runner: Runner,
    corpus: Corpus,
    questions: Extracted,
    outputs: list[list[Path]],
    engines: Mapping[str, Path],
    arbiter: Path | None,
    settings: EvaluationSettings,
) -> Candidate:
    """Put the bundle together, tune its thresholds and measure it."""
    sources = [
        {
            "name": f.origin.corpus,
            "file": f.origin.file,
            "sha256": f.sha256,
            "licence": f.licence,
            "quote": f.origin.quote,
        }
        for f in (*corpus.pair_files, *corpus.clean_files)
    ]
    plan = Plan(
        lang=corpus.lang,
        shared=corpus.shared,
        engines=engines,
        arbiter=arbiter,
        passes=settings.passes,
        thresholds=settings.thresholds,
        budget=settings.budget,
        clean_reads=corpus.clean_sources(),
        description={**settings.description, "sources": [*sources, *questions.sources]},
        dev_identity=dev_identity(settings.dev),
        dev=settings.dev,
    )
    built = runner.run("assemble and tune", assemble_bundle, plan)
    if settings.mining.method == "default":
        evidence = (corpus.aligned, [*chain(*outputs)], corpus.wrong_counts, settings.mining.min_support)
        runner.run("try the rules on folds", try_on_folds, built, *evidence)
    runner.wait([built])
    return Candidate(Bundle.open(built / "bundle", verify=False), corpus, bool(corpus.pair_files or questions.sources))
