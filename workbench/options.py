"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

DEFAULT_WORKSPACE = Path("gecmine-workspace")
BUNDLE_NAMES = "NAME or NAME/VERSION in the workspace, a folder, a packed file, an address, or starter."

WorkspaceOption = Annotated[
    Path,
    typer.Option("--workspace", envvar="GECMINE_WORKSPACE", metavar="DIR", help="Where runs keep their files."),
]
DefaultBundleOption = Annotated[
    str | None, typer.Option("--bundle", metavar="PATH", help=f"{BUNDLE_NAMES} By default the starter.")
]
EncodingOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="The text's encoding, where detection gets it wrong.")
]
SourceColumnOption = Annotated[
    str | None, typer.Option(metavar="COLUMN", help="The wrong sentences' column: its name, or its number from 1.")
]
TargetColumnOption = Annotated[
    list[str] | None, typer.Option(metavar="COLUMN", help="A column of corrections. Repeat it for several.")
]
MinConfidenceOption = Annotated[
    float | None, typer.Option(min=0, max=1, metavar="P", help="Replaces the bundle's threshold.")
]
IgnoreWordOption = Annotated[list[str] | None, typer.Option(metavar="WORD", help="Leave it alone. May be repeated.")]
IgnoreWordsOption = Annotated[Path | None, typer.Option(metavar="FILE", help="Words to leave alone, one a line.")]
DisableRuleOption = Annotated[list[str] | None, typer.Option(metavar="ID", help="Switch it off. May be repeated.")]
DisableCategoryOption = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="spelling, grammar, punctuation, casing or word-choice. May be repeated."),
]


class Audience(StrEnum):
    fluent = "fluent"
    learner = "learner"


AudienceOption = Annotated[Audience, typer.Option(help="The thorough threshold for learners, or the careful one.")]


MemberOption = Annotated[
    str | None, typer.Option(metavar="GLOB", help="The files to read in an archive or a repository.")
]
