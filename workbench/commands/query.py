"""`gecmine query`."""

import sys
from pathlib import Path
from typing import Annotated, Literal, get_args

import typer

from gecmine.errors import InputError
from workbench.options import DEFAULT_WORKSPACE, WorkspaceOption

Format = Literal["table", "csv", "tsv", "json", "jsonl", "parquet", "xlsx"]


def query(
    sql: Annotated[str, typer.Argument(metavar="SQL", help="One query in DuckDB's SQL; - reads standard input.")],
    output: Annotated[
        Format | None, typer.Option("--format", help="Default: what the name of --out says, else table.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write here instead of standard output.")] = None,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Ask the warehouse a question in SQL. Start with "SHOW TABLES"."""
    import pyarrow.parquet as pq

    from warehouse.querying import run_query
    from warehouse.workspace import Workspace
    from workbench.output import binary_output, format_of, write_result
    from workbench.results import distinct_names, rows_of

    form = output or format_of(out, get_args(Format))
    if form in ("parquet", "xlsx") and not out and sys.stdout.isatty():
        raise InputError(f"{form} is not for a terminal. Add --out FILE, or redirect the output.")
    text = sys.stdin.buffer.read().decode("utf-8-sig", "replace") if sql == "-" else sql
    place = Workspace(workspace)
    with run_query(place, text) as result, binary_output(out, place) as stream:
        names = distinct_names(result.schema.names)
        if form == "parquet":
            with pq.ParquetWriter(stream, result.schema.empty_table().rename_columns(names).schema) as writer:
                for batch in result:
                    writer.write_batch(batch.rename_columns(names))
        else:
            write_result(stream, form, names, rows_of(result), to_file=out is not None)
