"""`gecmine correct`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from workbench.options import (
    DEFAULT_WORKSPACE,
    Audience,
    AudienceOption,
    DefaultBundleOption,
    DisableCategoryOption,
    DisableRuleOption,
    EncodingOption,
    IgnoreWordOption,
    IgnoreWordsOption,
    MinConfidenceOption,
    WorkspaceOption,
)


class Format(StrEnum):
    text = "text"
    jsonl = "jsonl"
    m2 = "m2"
    cged = "cged"


def correct(
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="Standard input if not given.")] = None,
    bundle: DefaultBundleOption = None,
    tokenized: Annotated[bool, typer.Option("--tokenized", help="Take and keep space-separated tokens.")] = False,
    engines: Annotated[str | None, typer.Option(metavar="a,b", help="Only these engines, without the arbiter.")] = None,
    min_confidence: MinConfidenceOption = None,
    best: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="With --engines rules: the N that together fix the most.")
    ] = None,
    form: Annotated[Format, typer.Option("--format", help="How to print the result.")] = Format.text,
    audience: AudienceOption = Audience.learner,
    ignore_word: IgnoreWordOption = None,
    ignore_words: IgnoreWordsOption = None,
    disable_rule: DisableRuleOption = None,
    disable_category: DisableCategoryOption = None,
    encoding: EncodingOption = None,
    jobs: Annotated[int, typer.Option(min=1, metavar="N", help="How many processes to correct in.")] = 1,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Correct text with a bundle, a line at a time."""
    from corpora.files.text import read_lines
    from gecmine.bundle import find_bundle
    from workbench.correcting import Job, correct_stream

    job = Job(
        bundle=find_bundle(bundle, workspace),
        form=form.value,
        tokenized=tokenized,
        engines=None if engines is None else [name.strip() for name in engines.split(",")],
        min_confidence=min_confidence,
        ignore_words=[*(ignore_word or ()), *(read_lines(ignore_words) if ignore_words else ())],
        disable_rules=disable_rule or [],
        disable_categories=disable_category or [],
        audience=audience.value,
        best=best,
    )
    correct_stream(None if str(file) == "-" else file, job, encoding=encoding, jobs=jobs)
