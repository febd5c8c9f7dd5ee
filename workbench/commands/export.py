"""`gecmine export`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from gecmine import exports
from workbench.options import (
    DEFAULT_WORKSPACE,
    Audience,
    AudienceOption,
    BundleOption,
    DisableCategoryOption,
    MinConfidenceOption,
    WorkspaceOption,
)


def export(
    bundle: BundleOption,
    to: Annotated[str, typer.Option(metavar="TARGET", help=f"One of: {', '.join(exports.TARGETS)}.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write into. Its other files are kept.")],
    min_confidence: MinConfidenceOption = None,
    best: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Only the N rules that together fix the most at least harm.")
    ] = None,
    top: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Only the N most confident rules that the target can express."),
    ] = None,
    all_rules: Annotated[
        bool, typer.Option("--all", help="Every rule. By default a tool that would get slow has only the best.")
    ] = False,
    audience: AudienceOption = Audience.learner,
    disable_category: DisableCategoryOption = None,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Write a bundle's rules in another corrector's format."""
    from gecmine.bundle import find_bundle

    report = exports.export(
        find_bundle(bundle, workspace),
        to,
        out,
        min_confidence=min_confidence,
        top=top,
        best=best,
        all_rules=all_rules,
        audience=audience.value,
        disable_categories=disable_category or (),
    )
    print(f"Exported {len(report.exported):,} rules to {', '.join(map(str, report.paths))}")
    if report.vetoed:
        print(f"Left out {len(report.vetoed):,} that reviewers have judged wrong.")
    if report.withheld:
        print(report.withheld_advice("--all"))
    if report.left_out:
        print(f"Left out {len(report.left_out):,} that {to} cannot express:")
    for reason, count in report.reasons:
        print(f"{count:>8,}  {reason}")
    print(f"How to load them: {report.note}")
    if not report.exported:
        print(
            f"gecmine: the export is empty: {to} can take no rule with a confidence of {report.min_confidence:g} "
            "or more. Lower --min-confidence, or choose another target.",
            file=sys.stderr,
        )
