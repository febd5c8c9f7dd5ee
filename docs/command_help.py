"""A hook for MkDocs, which adds every command's own help to the page on commands."""

from collections.abc import Iterator
from typing import Any

from typer.main import get_command

from workbench.cli import app


def commands(command: Any = None, words: tuple[str, ...] = ()) -> Iterator[tuple[str, Any]]:
    """Each command that is not a group, under its whole name, such as `bundle diff`."""
    command = command or get_command(app)
    if not hasattr(command, "commands"):
        yield " ".join(words), command
    for name, child in getattr(command, "commands", {}).items():
        yield from commands(child, (*words, name))


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    if page.file.src_uri != "reference/commands.md":
        return markdown
    for name, command in commands():
        context = command.context_class(command, info_name=f"gecmine {name}", terminal_width=88)
        markdown += f"\n## gecmine {name}\n\n```text\n{command.get_help(context)}\n```\n"
    return markdown
