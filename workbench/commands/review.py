"""`gecmine review`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gecmine.errors import InputError
from workbench.options import DEFAULT_WORKSPACE, EncodingOption, WorkspaceOption
from workbench.usage import Commands

if TYPE_CHECKING:
    from warehouse.workspace import Workspace

app = Commands("Judge rules. One judged wrong is switched off at once, and left out of later bundles.")

RuleArgument = Annotated[str, typer.Argument(metavar="RULE_ID", help="As the page, `query` and `check` show it.")]
ReviewerOption = Annotated[str, typer.Option(envvar="GECMINE_REVIEWER", metavar="NAME", help="Who judges.")]


def _existing(folder: Path) -> "Workspace":
    from warehouse.workspace import Workspace

    workspace = Workspace(folder)
    if not workspace.root.is_dir():
        raise InputError("there is no workspace here. Name another --workspace.", folder)
    return workspace


@app.command()
def add(
    rule_id: RuleArgument,
    label: Annotated[
        str, typer.Argument(metavar="LABEL", help="correct, mostly-correct, mostly-wrong, wrong or depends-on-context")
    ],
    reviewer: ReviewerOption,
    note: Annotated[str, typer.Option(metavar="TEXT", help="Why.")] = "",
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Review one rule. This replaces the reviewer's earlier review of it."""
    from warehouse.reviews import Review, ReviewStore, find_rules

    place = _existing(workspace)
    if not (rule := find_rules(place, [rule_id]).get(rule_id)):
        raise InputError(f"there is no rule {rule_id!r} here. `gecmine query 'FROM rules'` shows ids.", workspace)
    review = Review(rule, reviewer, label, note)
    ReviewStore.of(place).add([review])
    print(f"{rule}: {review.label}.", *["The next run leaves it out."] * review.vetoes)


@app.command()
def withdraw(rule_id: RuleArgument, reviewer: ReviewerOption, workspace: WorkspaceOption = DEFAULT_WORKSPACE) -> None:
    """Take a review back."""
    from warehouse.reviews import ReviewStore

    ReviewStore.of(_existing(workspace)).withdraw(rule_id, reviewer)
    print(f"Withdrew the review of {rule_id} by {reviewer}.")


@app.command("export")
def export_reviews(
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write here instead of standard output.")] = None,
    blank: Annotated[
        str | None, typer.Option(metavar="BUNDLE", help="Write this bundle's rules instead, to be labelled.")
    ] = None,
    top: Annotated[int, typer.Option(min=1, metavar="N", help="With --blank: the N most confident rules.")] = 500,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Write the reviews as CSV, or as the name of --out says: .tsv or .xlsx."""
    import heapq

    from gecmine.bundle import Bundle, find_bundle
    from warehouse.reviews import ReviewStore
    from workbench.output import binary_output, format_of, write_result
    from workbench.review_sheets import COLUMNS, sheet_rows

    place, form = _existing(workspace), format_of(out, ("csv", "tsv", "xlsx"))
    reviews = [] if blank else ReviewStore.of(place).standing()
    rules = Bundle.open(find_bundle(blank, workspace)).rules if blank else []
    rows = sheet_rows(reviews, heapq.nlargest(top, rules, key=lambda rule: (rule.confidence, rule.support)))
    with binary_output(out, place) as stream:
        write_result(stream, form, COLUMNS, rows, to_file=out is not None)


@app.command("import")
def import_reviews(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="CSV, TSV or .xlsx with the columns rule_id and label.")],
    reviewer: Annotated[
        str, typer.Option(envvar="GECMINE_REVIEWER", metavar="NAME", help="For rows that name no reviewer.")
    ] = "",
    encoding: EncodingOption = None,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Read reviews from a spreadsheet: all of them, or none if a row is wrong."""
    from corpora.files.charsets import codec_name
    from workbench.review_sheets import import_sheet

    if not file.is_file():
        raise InputError("there is no such file.", file)
    done = import_sheet(file, _existing(workspace), reviewer=reviewer, encoding=encoding and codec_name(encoding))
    for line in done.outdated:
        problem = "skipped: this review has since been replaced or withdrawn. Clear its `reviewed` cell to restore it."
        typer.echo(f"{file}, line {line}: {problem}", err=True)
    print(f"Imported: {len(done.added):,}. Already here: {done.unchanged:,}. Without a label: {done.unlabelled:,}.")


@app.command()
def agreement(workspace: WorkspaceOption = DEFAULT_WORKSPACE) -> None:
    """Cohen's kappa for every two reviewers, over the rules that both have reviewed."""
    import sys

    from warehouse.agreement import Agreement, agreements
    from warehouse.reviews import ReviewStore
    from workbench.results import write_aligned

    if rows := agreements(ReviewStore.of(_existing(workspace)).standing()):
        write_aligned(sys.stdout, Agreement._fields, rows)
    else:
        typer.echo("No rule has two reviewers yet.", err=True)
