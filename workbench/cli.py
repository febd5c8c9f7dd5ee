"""The `gecmine` command: its subcommands, and how failures become messages and exit codes."""

import os
import sys

import typer

from gecmine.errors import GecmineError, InputError
from workbench.commands import bundle, review
from workbench.commands.check import check
from workbench.commands.correct import correct
from workbench.commands.crawl import crawl
from workbench.commands.demo import demo
from workbench.commands.evaluate import evaluate
from workbench.commands.export import export
from workbench.commands.extract import extract
from workbench.commands.inspect import inspect
from workbench.commands.prune import prune
from workbench.commands.query import query
from workbench.commands.run import mine, run
from workbench.commands.schedule import schedule
from workbench.commands.serve import serve

app = typer.Typer(
    help="Mine grammar-correction rules, and apply them.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(demo)
app.command()(run)
app.command()(mine)
app.command()(inspect)
app.command()(extract)
app.command()(crawl)
app.command()(correct)
app.command()(check)
app.command()(evaluate)
app.command()(query)
app.command()(export)
app.command()(schedule)
app.command()(prune)
app.command()(serve)
app.add_typer(bundle.app, name="bundle")
app.add_typer(review.app, name="review")


def main() -> None:
    try:
        app()
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (GecmineError, OSError) as error:
        print(f"gecmine: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
