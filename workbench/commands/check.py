"""`gecmine check`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from gecmine.cores import usable_cores
from gecmine.errors import InputError
from gecmine.prose import SYNTAXES, find_syntax
from workbench.options import (
    DEFAULT_WORKSPACE,
    Audience,
    DisableCategoryOption,
    DisableRuleOption,
    EncodingOption,
    IgnoreWordOption,
    IgnoreWordsOption,
    MinConfidenceOption,
    WorkspaceOption,
)

_MOST_JOBS = 8


class Format(StrEnum):
    text = "text"
    json = "json"
    sarif = "sarif"
    github = "github"


def check(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files and folders; - is standard input.")],
    bundle: Annotated[
        str | None, typer.Option(metavar="PATH", help="As for correct. By default gecmine.toml's, or the starter.")
    ] = None,
    syntax: Annotated[
        str | None, typer.Option(metavar="S", help=f"By extension if not given. One of: {', '.join(SYNTAXES)}.")
    ] = None,
    audience: Annotated[
        Audience | None, typer.Option(help="Careful for fluent writers, the default; thorough for learners.")
    ] = None,
    fix: Annotated[bool, typer.Option("--fix", help="Write the suggestions into the files.")] = False,
    diff: Annotated[bool, typer.Option("--diff", help="Print the suggestions as a patch.")] = False,
    form: Annotated[Format, typer.Option("--format", help="How to print the result.")] = Format.text,
    config: Annotated[Path | None, typer.Option(metavar="FILE", help="Instead of the nearest gecmine.toml.")] = None,
    min_confidence: MinConfidenceOption = None,
    ignore_word: IgnoreWordOption = None,
    ignore_words: IgnoreWordsOption = None,
    disable_rule: DisableRuleOption = None,
    disable_category: DisableCategoryOption = None,
    encoding: EncodingOption = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="At most so many processes. One a core if not given.")
    ] = None,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Check documents: Markdown, reStructuredText, HTML, LaTeX, subtitles and text. Exits 1 if it finds something."""
    from corpora.files.text import read_lines
    from workbench.checking.command import choose_targets, run
    from workbench.checking.running import Task

    if diff and form is not Format.text:
        raise InputError(f"--diff and --format {form} would both write to standard output. Choose one.")
    options = {
        "bundle": bundle,
        "audience": audience and audience.value,
        "min_confidence": min_confidence,
        "ignore_words": [*(ignore_word or ()), *(read_lines(ignore_words) if ignore_words else ())],
        "disable_rules": disable_rule,
        "disable_categories": disable_category,
    }
    syntax = find_syntax(syntax) if syntax else None
    targets = choose_targets(paths, syntax=syntax, config=config, options=options, workspace=workspace)
    cores = usable_cores()
    raise typer.Exit(run(targets, Task(fix, diff, encoding), form=form.value, jobs=jobs or min(cores, _MOST_JOBS)))
