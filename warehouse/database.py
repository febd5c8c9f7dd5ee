"""DuckDB connections, SQL files, and Parquet in and out."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from gecmine.keys import Array

NO_DOWNLOADS: dict[str, Any] = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}


@dataclass(frozen=True)
class Limits:
    """What a stage may use. Limits do not change results, so they are no part of a shard's name."""

    memory: str = field(default="4GB", compare=False)

    @property
    def bytes(self) -> int:
        found = re.fullmatch(r"([\d.]+) ?([KMGT])(I?)B", self.memory.upper())
        assert found, "a recipe's memory_limit has this form"
        return int(float(found[1]) * (1024 if found[3] else 1000) ** ("KMGT".index(found[2]) + 1))


def connect(spill: Path, limits: Limits, database: Path | str = ":memory:") -> duckdb.DuckDBPyConnection:
    """A connection that spills into a folder under `spill` when it reaches its share of the memory."""
    config = {**NO_DOWNLOADS, "temp_directory": str(spill / "spill"), "memory_limit": limits.memory}
    connection = duckdb.connect(database, config=config)
    # The other half is for Python's arrays and for workers.
    limit = connection.sql("SELECT current_setting('memory_limit')").fetchall()[0][0].split()
    connection.execute(f"SET memory_limit = '{float(limit[0]) / 2} {limit[1]}'")
    connection.execute("SET enable_progress_bar = false")
    return connection


def sql(package: str, name: str) -> str:
    return files(package).joinpath("sql", f"{name}.sql").read_text(encoding="utf-8")


def paths(found: Iterable[Path]) -> list[str]:
    """Paths for DuckDB's readers, which would take `[`, `*` and `?` for wildcards."""
    return ["".join(f"[{c}]" if c in "[*?" else c for c in str(path)) for path in found]


def write_table(path: Path, columns: Mapping[str, Any], **options: Any) -> None:
    pq.write_table(pa.table(dict(columns)), path, **options)


def write_rows(path: Path, names: Iterable[str], rows: Iterable[Iterable[Any]]) -> None:
    """Write rows for one of the warehouse's tables. With no rows, no file is written."""
    if columns := list(zip(*rows, strict=True)):
        write_table(path, dict(zip(names, columns, strict=True)))


def read_columns(path: Path, *names: str) -> dict[str, Array]:
    """A column at a time, so that only one is ever held twice."""
    file = pq.ParquetFile(path)
    return {name: file.read([name], use_threads=False)[0].to_numpy() for name in names or file.schema_arrow.names}
