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
    typer.Option("--bundle", metavar="PATH", help="WORKSPACE/bundles/NAME, one version's folder, or just NAME."),
]
EncodingOption = Annotated[str | None, typer.Option(help="The text's encoding, where detection gets it wrong.")]
MinConfidenceOption = Annotated[
    float | None, typer.Option(min=0, max=1, metavar="P", help="Replaces the bundle's threshold.")
]


def find_bundle(path: Path, workspace: Path) -> Path:
    """A bundle's path as given, or else the workspace's bundle of that name, as in `en` or `en/3`."""
    shelved = workspace / "bundles" / path
    return shelved if not path.exists() and shelved.exists() else path
