"""The snapshot's format: creating it, checking it, and bringing an older one up to date."""

from collections.abc import Callable
from importlib.resources import files
from pathlib import Path

import duckdb

from gecmine.errors import InputError
from warehouse.database import sql

FORMAT_VERSION = 1
MIGRATIONS: dict[int, Callable[[duckdb.DuckDBPyConnection], object]] = {}
"""For each older format, the step that brings a snapshot to the next one. It works on a copy."""

REBUILD = "Move it away: the next run builds it again, with all but the history of runs."


def create_schema(db: duckdb.DuckDBPyConnection) -> None:
    parts = sorted(file.name.removesuffix(".sql") for file in files("warehouse").joinpath("sql", "schema").iterdir())
    for part in parts:
        db.execute(sql("warehouse", f"schema/{part}"))
    db.execute("INSERT INTO warehouse_format VALUES (?)", [FORMAT_VERSION])


def format_of(db: duckdb.DuckDBPyConnection, path: Path) -> int:
    """The format of an open snapshot, if this program can read or migrate it. `path` names it in messages."""
    try:
        version = db.execute("SELECT max(version) FROM warehouse_format").fetchall()[0][0]
    except (duckdb.CatalogException, duckdb.BinderException):
        version = None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"this warehouse has format {version}; this gecmine reads up to {FORMAT_VERSION}. Upgrade it.", path
        )
    if version != FORMAT_VERSION and version not in MIGRATIONS:
        raise InputError(f"this is not a warehouse that gecmine wrote. {REBUILD}", path)
    return int(version)


def check_format(db: duckdb.DuckDBPyConnection, path: Path) -> None:
    """For readers: refuse a snapshot in any format but this program's."""
    if (version := format_of(db, path)) != FORMAT_VERSION:
        raise InputError(f"this warehouse has the older format {version}. The next `gecmine run` migrates it.", path)


def migrate(db: duckdb.DuckDBPyConnection, path: Path) -> None:
    for version in range(format_of(db, path), FORMAT_VERSION):
        MIGRATIONS[version](db)
        db.execute("UPDATE warehouse_format SET version = ?", [version + 1])
    # Added columns need no new format, which would keep readers out until the next run.
    db.execute(sql("warehouse", "add_columns"))
