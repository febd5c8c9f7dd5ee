"""Help as command lines have it: `PATH...`, where Typer would write `{PATH...}... <list[Path]>`."""

import os
from typing import Any

import typer
from typer.core import TyperArgument, TyperCommand


def _is_dashed_file(word: str) -> bool:
    """No option has a dot in its name, so a file called `--fix` is still the option."""
    return word.startswith("-") and "." in word and os.path.isfile(word)  # noqa: PTH113


class _Command(TyperCommand):
    @property
    def _arguments(self) -> list[tuple[str, str]]:
        found = (parameter for parameter in self.params if isinstance(parameter, TyperArgument))
        return [(str(argument.metavar), argument.help or "") for argument in found]

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """pre-commit and a shell's `*.md` pass a file such as `-x.md` with no `--` before it."""
        return super().parse_args(ctx, self._spread([f"./{word}" if _is_dashed_file(word) else word for word in args]))

    def _spread(self, words: list[str]) -> list[str]:
        """Click gives an option one value. One shown as `--on PATH...` takes all up to the next option."""
        options = (one for one in self.params if not isinstance(one, TyperArgument))
        greedy = {name for one in options if str(one.metavar).endswith("...") for name in one.opts}
        spread: list[str] = []
        option = None
        for word in words:
            if word.startswith("-"):
                option = word.partition("=")[0]
            elif option and option in greedy and spread[-1] != option:
                spread.append(option)
            spread.append(word)
        return spread

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(name for name, _ in self._arguments)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        options = (one.get_help_record(ctx) for one in self.get_params(ctx) if not isinstance(one, TyperArgument))
        for title, records in (("Arguments", self._arguments), ("Options", list(filter(None, options)))):
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)

    def get_short_help_str(self, limit: int = 45) -> str:
        """The whole first line, which is then wrapped and not cut short."""
        return (self.help or "").partition("\n")[0]


class Commands(typer.Typer):
    """A group of commands with plain help."""

    def __init__(self, description: str) -> None:
        super().__init__(
            help=description,
            context_settings={"help_option_names": ["-h", "--help"]},
            no_args_is_help=True,
            add_completion=False,
            pretty_exceptions_enable=False,
            rich_markup_mode=None,
        )

    def command(self, name: str | None = None, **options: Any) -> Any:
        return super().command(name, **options, cls=_Command)
