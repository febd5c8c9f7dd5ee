"""`gecmine check`."""

import sys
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

MOST_JOBS = 8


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
    baseline: Annotated[Path | None, typer.Option(metavar="FILE", help="Pass over the alerts in this file.")] = None,
    no_baseline: Annotated[bool, typer.Option("--no-baseline", help="Report the known alerts too.")] = False,
    write_baseline: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Record today's alerts as known, and exit with 0.")
    ] = None,
    since: Annotated[
        str | None, typer.Option(metavar="REV", help="Only lines that have changed since this git revision.")
    ] = None,
    config: Annotated[Path | None, typer.Option(metavar="FILE", help="Instead of the nearest gecmine.toml.")] = None,
    engines: Annotated[str | None, typer.Option(metavar="a,b", help="Only these engines, without the arbiter.")] = None,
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
    """Check documents: Markdown, reST, AsciiDoc, notebooks, HTML, LaTeX, subtitles and text. Exits 1 for findings."""
    from corpora.files.text import print_warning, read_lines
    from workbench.checking import command
    from workbench.checking.files import STANDARD_INPUT
    from workbench.checking.running import Task

    if diff and form is not Format.text:
        raise InputError(f"--diff and --format {form} would both write to standard output. Choose one.")
    given = {"--fix": fix, "--diff": diff, "--since": since is not None, f"--format {form}": form is not Format.text}
    if write_baseline and (other := next((name for name in given if given[name]), None)):
        raise InputError(f"--write-baseline records every alert, and does nothing else. Leave out {other}.")
    if STANDARD_INPUT in paths and (write_baseline or since is not None):
        raise InputError("--write-baseline and --since need files, and standard input is none. Name the files.")
    options = {
        "baseline": baseline,
        "engines": None if engines is None else tuple(name.strip() for name in engines.split(",")),
        "bundle": bundle,
        "audience": audience and audience.value,
        "min_confidence": min_confidence,
        "ignore_words": [*(ignore_word or ()), *(read_lines(ignore_words) if ignore_words else ())],
        "disable_rules": disable_rule,
        "disable_categories": disable_category,
    }
    syntax = find_syntax(syntax) if syntax else None
    refused: list[InputError] = []
    targets = command.choose_targets(
        paths, syntax=syntax, config=config, options=options, workspace=workspace, refuse=refused.append
    )
    for error in refused:
        print(f"gecmine: {error}", file=sys.stderr)
    targets = command.with_baseline(targets, applied=not (no_baseline or write_baseline), written=write_baseline)
    if not targets and not refused:
        print_warning("there is no document to check.")
    if since is not None:
        targets = command.since(targets, since)
    task, jobs = Task(fix, diff, encoding), jobs or min(usable_cores(), MOST_JOBS)
    if write_baseline:
        status = command.record(targets, task, write_baseline, jobs=jobs)
    else:
        status = command.run(targets, task, form=form.value, jobs=jobs)
    raise typer.Exit(2 if refused else status)
