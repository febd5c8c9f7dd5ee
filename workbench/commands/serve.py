"""`gecmine serve`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from workbench.options import DEFAULT_WORKSPACE, Audience, WorkspaceOption


def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free port.")] = 8081,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Beyond loopback, a token is needed.")] = "127.0.0.1",
    token: Annotated[
        str | None, typer.Option(envvar="GECMINE_TOKEN", metavar="SECRET", help="What every request must carry.")
    ] = None,
    widen_insertions: Annotated[
        bool,
        typer.Option(
            "--widen-insertions/--no-widen-insertions",
            help="In LanguageTool's protocol an insertion marks a neighbouring word. Plug-ins cannot mark nothing.",
        ),
    ] = True,
    bundle: Annotated[
        str | None,
        typer.Option(
            metavar="PATH", help="Serve only this. By default the workspace's and gecmine.toml's, or the starter."
        ),
    ] = None,
    audience: Annotated[
        Audience | None,
        typer.Option(help="By default careful with a gecmine.toml or the starter, and else thorough for learners."),
    ] = None,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Serve the editor, the rule browser and LanguageTool's protocol."""
    from warehouse.workspace import Workspace
    from workbench.checking.settings import nearest_settings
    from workbench.server.app import create_app
    from workbench.server.guard import check_exposure
    from workbench.server.library import Library
    from workbench.server.listening import address_of, create_server, listen

    check_exposure(host, token)
    settings = nearest_settings(Path.cwd())
    library = Library(Workspace(workspace), bundle=bundle, audience=audience and audience.value, settings=settings)
    with listen(host, port) as listener:
        library.warm_up()
        server = create_server(create_app(library, token=token, widen_insertions=widen_insertions))
        names = ", ".join(f"{served.name} version {served.bundle.version}" for served in library.all())
        print(f"Serving {names} at {address_of(listener)}", flush=True)
        with suppress(KeyboardInterrupt):
            server.run([listener])
