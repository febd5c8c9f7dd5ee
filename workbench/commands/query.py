"""`gecmine query`."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from gecmine.errors import InputError
from workbench.options import DEFAULT_WORKSPACE, WorkspaceOption

Format = Literal["table", "csv", "json", "parquet"]
_BY_SUFFIX: dict[str, Format] = {".csv": "csv", ".json": "json", ".parquet": "parquet"}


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
    from workbench.output import as_text, binary_output
    from workbench.results import distinct_names, write_aligned, write_csv, write_json

    output = output or _BY_SUFFIX.get(out.suffix.lower() if out else "", "table")
    if output == "parquet" and not out and sys.stdout.isatty():
        raise InputError("Parquet is not for a terminal. Add --out FILE, or redirect the output.")
    text = sys.stdin.buffer.read().decode("utf-8-sig", "replace") if sql == "-" else sql
    place = Workspace(workspace)
    with run_query(place, text) as result, binary_output(out, place) as stream:
        names = distinct_names(result.schema.names)
        if output == "parquet":
            with pq.ParquetWriter(stream, result.schema.empty_table().rename_columns(names).schema) as writer:
                for batch in result:
                    writer.write_batch(batch.rename_columns(names))
        else:
            write = {"table": write_aligned, "csv": write_csv, "json": write_json}[output]
            rows = (row for batch in result for row in zip(*(c.to_pylist() for c in batch.columns), strict=True))
            with as_text(stream, marked=output == "csv" and out is not None) as file:
                write(file, names, rows)
