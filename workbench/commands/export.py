"""`gecmine export`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from gecmine import exports
from workbench.options import (
    BUNDLE_NAMES,
    DEFAULT_WORKSPACE,
    Audience,
    AudienceOption,
    DisableCategoryOption,
    MinConfidenceOption,
    WorkspaceOption,
)


def export(
    to: Annotated[str, typer.Option(metavar="TARGET", help=f"One of: {', '.join(exports.TARGETS)}.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write into. Its other files are kept.")],
    bundle: Annotated[
        str | None, typer.Option(metavar="PATH", help=f"{BUNDLE_NAMES} By default the settings', or the starter.")
    ] = None,
    config: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Instead of the nearest gecmine.toml."),
    ] = None,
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
    from gecmine.bundle import Bundle, find_bundle
    from gecmine.reviews import WithVetoes
    from workbench.checking.settings import Settings, load_settings, nearest_settings

    settings = load_settings(config) if config else nearest_settings(Path.cwd()) or Settings()
    opened = Bundle.open(find_bundle(bundle or settings.bundle, workspace))
    ignored = set(map(opened.language.words, settings.ignore_words)) - {()}
    off = [rule for rule in map(opened.rule, settings.disable_rules) if rule]
    off += (r for r in opened.rules if r.origin != "house" and tuple(map(str.lower, r.changed)) in ignored)
    report = exports.export(
        WithVetoes(opened, off),
        to,
        out,
        min_confidence=min_confidence,
        top=top,
        best=best,
        all_rules=all_rules,
        audience=audience.value,
        disable_categories=[*settings.disable_categories, *(disable_category or ())],
        replace=dict(settings.replace),
    )
    print(f"Exported {len(report.exported):,} rules to {', '.join(map(str, report.paths))}")
    if settings.replace:
        print(f"Took the house rules of {settings.file}.")
    if report.vetoed:
        also = ", or that the settings switch off" * bool(off)
        print(f"Left out {len(report.vetoed):,} that reviewers have judged wrong{also}.")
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
