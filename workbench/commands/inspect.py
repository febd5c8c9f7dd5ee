"""`gecmine inspect`: show what is read from a corpus."""

import json
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from corpora.records import HISTORIES, WHOLE_PARAGRAPHS, BadRow, Format, Pair
from gecmine.errors import InputError
from workbench.options import DEFAULT_WORKSPACE, EncodingOption, MemberOption, SourceColumnOption, TargetColumnOption

if TYPE_CHECKING:
    from corpora.sources import Source

_TABLE_ROWS = 20
_EXAMPLES = 3
_HIGH_SHARE = 0.1


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file, a folder, a quoted glob or a repository.")],
    output: Annotated[Literal["table", "jsonl"], typer.Option("--format", help="How to print the records.")] = "table",
    limit: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Records to print. Default: 20 in a table, all as jsonl.")
    ] = None,
    lang: Annotated[str | None, typer.Option(metavar="L", help="The language, which helps to tell encodings.")] = None,
    encoding: EncodingOption = None,
    input_format: Annotated[Format | None, typer.Option(help="The format, where detection gets it wrong.")] = None,
    source_column: SourceColumnOption = None,
    target_column: TargetColumnOption = None,
    strip_comments: Annotated[
        bool | None,
        typer.Option(
            "--strip-comments/--keep-comments", help="Brackets that annotators added. Default: strip Lang-8's."
        ),
    ] = None,
    member: MemberOption = None,
    workspace: Annotated[
        Path,
        typer.Option(
            envvar="GECMINE_WORKSPACE", metavar="DIR", help="If it exists, it remembers the commits that were read."
        ),
    ] = DEFAULT_WORKSPACE,
) -> None:
    """Show the sentence pairs read from a corpus or a history, and the rows rejected."""
    from corpora.files.charsets import codec_name
    from corpora.files.text import print_warning
    from corpora.sources import Source
    from warehouse.workspace import Workspace

    source = Source(
        path=file,
        format=input_format,
        encoding=encoding and codec_name(encoding),
        source_column=source_column,
        target_columns=tuple(target_column) if target_column else None,
        strip_comments=strip_comments,
        member=member or None,
    )
    cache = Workspace(workspace).cache if workspace.is_dir() else None
    with ExitStack() as stack:
        if not source.is_on_disk:
            source = source.located(Path(stack.enter_context(TemporaryDirectory())), print_warning)
        _show(source, output, limit, lang, cache)


def _show(source: "Source", output: str, limit: int | None, lang: str | None, cache: Path | None) -> None:
    from corpora.direction import SwappedSides, check_sides
    from corpora.files.text import print_warning
    from corpora.pairs import check_pairs

    paths = source.files(pairs=True)
    for path in paths:
        check_pairs(path, source, lang=lang)
    if lang:
        try:
            check_sides([source], (), lang, print_warning)
        except SwappedSides as doubt:
            print_warning(str(doubt))
    summaries: list[str] = []
    pairs = (pair for path in paths for pair in _counted_pairs(path, source, lang, cache, summaries))
    if output == "jsonl":
        for pair in islice(pairs, limit):
            sys.stdout.buffer.write(_json_line(pair))
    else:
        _print_table(list(islice(pairs, _TABLE_ROWS if limit is None else limit)))
    # The rest is read too, because the summary counts every row.
    for _ in pairs:
        pass
    sys.stdout.flush()
    print(*summaries, sep="\n", file=sys.stderr)


def _json_line(pair: Pair) -> bytes:
    text = json.dumps({"source": pair.source, "targets": pair.targets}, ensure_ascii=False)
    # Some readers of JSON lines take these for line ends.
    return (text.replace("\u2028", r"\u2028").replace("\u2029", r"\u2029").replace("\x85", r"\u0085") + "\n").encode()


def _counted_pairs(
    path: Path, source: "Source", lang: str | None, cache: Path | None, summaries: list[str]
) -> Iterator[Pair]:
    from corpora.formats.detection import describe
    from corpora.pairs import read_pairs

    pairs = changed = 0
    reasons: Counter[str] = Counter()
    examples: dict[str, list[BadRow]] = {}
    for record in read_pairs(path, source, lang=lang, cache=cache):
        if isinstance(record, Pair):
            pairs += 1
            changed += any(target != record.source for target in record.targets)
            yield record
        else:
            reasons[record.reason] += 1
            if reasons[record.reason] <= _EXAMPLES:
                examples.setdefault(record.reason, []).append(record)
    form, rejected = describe(path, source, lang=lang), reasons.total()
    details = [
        f"  {count:,} {reason}: " + ", ".join(map(_example, examples[reason]))
        for reason, count in reasons.most_common()
    ]
    if source.member and form != "git":
        path = path.relative_to(source.path.expanduser())
    misread = 0 if form in HISTORIES else rejected - sum(reasons[reason] for reason in WHOLE_PARAGRAPHS)
    if misread and not pairs:
        raise InputError("\n".join([f"read as {form}, every row is rejected. Check --input-format", *details]), path)
    summaries += [f"{path} ({form}): {pairs:,} pairs, {changed:,} changed, {rejected:,} rows rejected", *details]
    if misread and (share := misread / (pairs + rejected)) > _HIGH_SHARE:
        summaries.append(
            f"gecmine: warning: {path}: {share:.0%} of the rows were rejected. Check the format and columns"
        )


def _example(row: BadRow) -> str:
    revision = row.place.partition(":")[0]
    return f"{revision or f'line {row.line}'} {row.text[:40]!r}" if row.text else revision or f"line {row.line} ''"


def _print_table(pairs: list[Pair]) -> None:
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    def shown(text: str) -> str:
        """Control characters would act on the terminal."""
        return "".join(repr(char)[1:-1] if char < " " or "\x7f" <= char < "\xa0" else char for char in text[:2000])

    table = Table(
        Column("line", justify="right", overflow="fold"),
        Column("source", overflow="fold"),
        Column("targets", overflow="fold"),
    )
    for pair in pairs:
        line = Text("\n".join(map(shown, f"{pair.place}:{pair.line}".split(":", 1))) if pair.place else str(pair.line))
        table.add_row(line, Text(shown(pair.source)), Text("\n".join(map(shown, pair.targets))))
    Console().print(table)
