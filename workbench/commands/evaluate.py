"""`gecmine evaluate`."""

from collections.abc import Mapping
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from gecmine.errors import InputError
from workbench.options import (
    DEFAULT_WORKSPACE,
    Audience,
    EncodingOption,
    MinConfidenceOption,
    SourceColumnOption,
    TargetColumnOption,
    WorkspaceOption,
)

_TABLES = ("csv", "tsv", "xlsx", "parquet", "json", "jsonl")


class Metric(StrEnum):
    M2 = "m2"
    GLEU = "gleu"
    EXACT = "exact"
    CGED = "cged"


def evaluate(
    gold: Annotated[list[Path], typer.Option(metavar="FILE", help="The gold standard. Repeat for more references.")],
    metric: Annotated[Metric, typer.Option(help="How to score.")] = Metric.M2,
    hyp: Annotated[Path | None, typer.Option(metavar="FILE", help="Any corrector's output.")] = None,
    source: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The uncorrected sentences, if the gold has only references.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    details: Annotated[
        bool, typer.Option("--details", help="Add recall by error type (m2), and every further figure to the JSON.")
    ] = False,
    bundle: Annotated[
        str | None, typer.Option(metavar="PATH", help="Correct with this bundle. The options below need it.")
    ] = None,
    by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Score each value of this column: its name, or its number.")
    ] = None,
    categories: Annotated[bool, typer.Option("--by-category", help="Score each category of edit.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help=f"Write the misses and false alarms: .{', .'.join(_TABLES)}.")
    ] = None,
    audience: Annotated[Audience | None, typer.Option(help="Thorough for learners, the default, or careful.")] = None,
    engines: Annotated[str | None, typer.Option(metavar="a,b", help="Only these engines, without the arbiter.")] = None,
    min_confidence: MinConfidenceOption = None,
    tokenized: Annotated[
        bool | None, typer.Option("--tokenized/--not-tokenized", help="Judged from the sentences if not given.")
    ] = None,
    source_column: SourceColumnOption = None,
    target_column: TargetColumnOption = None,
    encoding: EncodingOption = None,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Score a bundle, or any corrector's output, against a gold standard."""
    from corpora.files.charsets import codec_name
    from corpora.sources import Source
    from gecmine.bundle import Bundle, find_bundle
    from gecmine.corrector import Corrector
    from scoring.trials.samples import is_tokenized
    from scoring.trials.trial import Trial
    from warehouse.workspace import Workspace
    from workbench import evaluating
    from workbench.output import binary_output, format_of

    reading = {"--source-column": source_column, "--target-column": target_column, "--encoding": encoding}
    of_pairs = {"--by": by, "--by-category": categories or None, "--out": out, "--tokenized": tokenized, **reading}
    details = details or (metric is not Metric.M2 and not as_json)
    if (hyp is None) == (bundle is None):
        raise InputError("give either --bundle to correct with, or --hyp with a corrector's output.")
    if hyp:
        _refuse({**of_pairs, "--audience": audience, "--engines": engines, "--min-confidence": min_confidence}, "--hyp")
        evaluating.report(evaluating.score_output(metric, hyp, gold, source), details=details, as_json=as_json)
        return
    if metric is Metric.CGED:
        _refuse(of_pairs, "--metric cged")
    if source or len(gold) > 1:
        _refuse(reading, "--source" if source else "a second --gold")
    form = format_of(out, _TABLES)
    if out and out.resolve() in [path.resolve() for path in (*gold, source) if path]:
        raise InputError("this is the gold standard, and would be lost. Choose another --out.", out)

    opened = Bundle.open(find_bundle(bundle, workspace))
    names = None if engines is None else [name.strip() for name in engines.split(",")]
    corrector = Corrector.load(opened, engines=names, min_confidence=min_confidence, audience=audience or "learner")
    if metric is Metric.CGED:
        evaluating.report(evaluating.score_diagnoses(corrector, gold, source), details=details, as_json=as_json)
        return
    encoding, targets = encoding and codec_name(encoding), tuple(target_column) if target_column else None
    files = [Source(path=path, encoding=encoding, source_column=source_column, target_columns=targets) for path in gold]
    samples, column = evaluating.samples_by(files, source, opened.language.code, by)
    tokenized = is_tokenized(samples) if tokenized is None else tokenized or samples[0].annotated is not None
    trial = Trial(corrector, opened.knowledge, samples, tokenized=tokenized)
    parts = [("categories", "category", evaluating.by_category(trial))] if categories or by != column else []
    parts += [("groups", column, evaluating.by_column(trial, metric))] if column else []
    evaluating.report(trial.score(metric), details=details, as_json=as_json, parts=parts)
    if out:
        with binary_output(out, Workspace(workspace)) as stream:
            count = evaluating.write_mistakes(stream, form, trial, column)
        typer.echo(f"gecmine: {count:,} misses and false alarms written to {out}", err=True)


def _refuse(options: Mapping[str, object], beside: str) -> None:
    if given := next((name for name, value in options.items() if value is not None), None):
        raise InputError(f"{given} does not go with {beside}. Leave one of them out.")
