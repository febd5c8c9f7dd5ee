"""`gecmine lsp`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from workbench.options import DEFAULT_WORKSPACE, Audience, WorkspaceOption


def lsp(
    bundle: Annotated[str | None, typer.Option(metavar="PATH", help="As for check.")] = None,
    audience: Annotated[Audience | None, typer.Option(help="As for check.")] = None,
    config: Annotated[Path | None, typer.Option(metavar="FILE", help="Instead of the nearest gecmine.toml.")] = None,
    stdio: Annotated[bool, typer.Option("--stdio", hidden=True, help="VS Code's client library passes it.")] = True,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Give an editor the alerts of check: a language server on standard input and output.

    Relative paths start at the folder that the editor has open.
    """
    from workbench.lsp.project import Project
    from workbench.lsp.server import Server

    options = {"bundle": bundle, "audience": audience and audience.value}
    server, output = Server(Project(config=config, options=options, workspace=workspace)), sys.stdout.buffer
    # One stray line from a library would break the protocol.
    with redirect_stdout(sys.stderr):
        server.start_io(sys.stdin.buffer, output)
