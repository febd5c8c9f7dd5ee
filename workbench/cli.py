"""The `gecmine` command: its subcommands, and how failures become messages and exit codes."""

import atexit
import errno
import gc
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from gecmine import __version__
from gecmine.distributions import FULL, REMOVE_BOTH, SMALL, installed
from gecmine.errors import GecmineError, InputError
from gecmine.terminal import print_any_text
from workbench.commands import bundle, review
from workbench.commands.check import check
from workbench.commands.correct import correct
from workbench.commands.crawl import crawl
from workbench.commands.demo import demo
from workbench.commands.evaluate import evaluate
from workbench.commands.export import export
from workbench.commands.extract import extract
from workbench.commands.inspect import inspect
from workbench.commands.lsp import lsp
from workbench.commands.prune import prune
from workbench.commands.query import query
from workbench.commands.run import mine, run
from workbench.commands.schedule import schedule
from workbench.commands.serve import serve
from workbench.options import DEFAULT_WORKSPACE
from workbench.usage import Commands

_WRONG_PATHS = {
    errno.EACCES: "you lack the permission for this. Change its permissions, or name another place.",
    errno.EPERM: "you lack the permission for this. Change its permissions, or name another place.",
    errno.EROFS: "this is on a read-only disk. Name another place.",
    errno.ENOENT: "there is no such file or folder. Check the path.",
    errno.EISDIR: "this is a folder. Name a file.",
    errno.ENOTDIR: "this is a file, where a folder is needed. Name a folder.",
    errno.EEXIST: "this is a file, where a folder is needed. Name a folder.",
    errno.ENAMETOOLONG: "the name is too long for the file system. Choose a shorter one.",
    errno.ELOOP: "its symbolic links go round in a circle. Check the path.",
}

_WITHOUT_MINING = ("check", "correct", "export", "lsp", "bundle diff --on")

app = Commands("Mine grammar-correction rules, and apply them. New here? Run: gecmine check .")
app.command()(demo)
app.command()(run)
app.command()(mine)
app.command()(inspect)
app.command()(extract)
app.command()(crawl)
app.command()(correct)
app.command()(check)
app.command()(lsp)
app.command()(evaluate)
app.command()(query)
app.command()(export)
app.command()(schedule)
app.command()(prune)
app.command()(serve)
app.add_typer(bundle.app, name="bundle")
app.add_typer(review.app, name="review")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"gecmine {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", "-V", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Holds the options that come before a command."""
    command = context.invoked_subcommand
    if command == "bundle" and "diff" in sys.argv and any(word.partition("=")[0] == "--on" for word in sys.argv):
        command = "bundle diff --on"
    _before(command)


def _before(command: str | None) -> None:
    distributions = installed()
    if distributions == {FULL, SMALL}:
        problem = f"{FULL} and {SMALL} are both installed. They share files, so a change to one breaks the other."
        print(f"gecmine: {problem} Run `{REMOVE_BOTH}`, and install one.", file=sys.stderr)
    elif distributions == {SMALL} and command not in _WITHOUT_MINING and not {"-h", "--help"} & set(sys.argv):
        raise InputError(
            f"{SMALL} has only {', '.join(_WITHOUT_MINING)}. For `{command}`, install {FULL} in its place: "
            f"run `pip uninstall {SMALL}`, and then `pip install .` in {FULL}'s folder."
        )
    if command == "check":
        # It has no use for NumPy's threads, nor for a last collection of garbage, and each takes 20 ms or more.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        atexit.register(gc.freeze)


def _explained(error: OSError) -> GecmineError:
    if not isinstance(error.filename, str | Path):
        return GecmineError(f"{error.strerror}." if error.strerror else str(error))
    path = Path(error.filename)
    if error.errno not in _WRONG_PATHS:
        return GecmineError(f"{path}: {error.strerror}.")
    if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOTDIR):
        # What could not be made may be a scratch file. The user knows the folder that it was meant for.
        path = next(filter(os.path.lexists, (path, *path.parents)), path)
    return InputError(_WRONG_PATHS[error.errno], path)


def _run(arguments: list[str]) -> None:
    """`check` with nothing but paths is called directly. Typer's parsing imports pydantic, a quarter of a short run."""
    paths = arguments[1:] if arguments[:1] == ["check"] else []
    if not paths or any(path.startswith("-") or not os.access(path, os.R_OK) for path in paths):
        app()
        return
    _before("check")
    try:
        check(list(map(Path, paths)), workspace=Path(os.environ.get("GECMINE_WORKSPACE") or DEFAULT_WORKSPACE))
    except typer.Exit as end:
        sys.exit(end.exit_code)
    except KeyboardInterrupt:
        sys.exit(130)


def main() -> None:
    print_any_text()
    try:
        _run(sys.argv[1:])
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (GecmineError, OSError) as failure:
        error = _explained(failure) if isinstance(failure, OSError) else failure
        print(f"gecmine: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
