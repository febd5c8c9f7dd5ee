"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

DEFAULT_WORKSPACE = Path("gecmine-workspace")

WorkspaceOption = Annotated[
    Path,
    typer.Option("--workspace", envvar="GECMINE_WORKSPACE", metavar="DIR", help="Where runs keep their files."),
]
BundleOption = Annotated[
    Path,
    typer.Option("--bundle", metavar="PATH", help="WORKSPACE/bundles/NAME, or the folder of one version."),
]
EncodingOption = Annotated[str | None, typer.Option(help="The text's encoding, where detection gets it wrong.")]
MinConfidenceOption = Annotated[
    float | None, typer.Option(min=0, max=1, metavar="P", help="Replaces the bundle's threshold.")
]
