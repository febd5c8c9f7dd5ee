"""A lack of disk or memory, in words that a user can act on."""

from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from gecmine.errors import GecmineError
from warehouse.workspace import Workspace


def is_disk_full(error: BaseException) -> bool:
    """Arrow, DuckDB and SQLite pass on only the system's words."""
    words = ("No space left on device", "quota exceeded", "File too large", "disk is full", "not enough space")
    return not isinstance(error, GecmineError) and any(phrase in str(error) for phrase in words)


def is_damage(error: BaseException) -> bool:
    """Whether DuckDB has met a file that it cannot make sense of."""
    kinds = duckdb.IOException | duckdb.SerializationException | duckdb.InternalException | duckdb.FatalException
    # A block with a wrong checksum has no type of error of its own.
    return (isinstance(error, kinds) or "Corrupt database file" in str(error)) and not is_disk_full(error)


@contextmanager
def explained_failures(workspace: Workspace) -> Iterator[None]:
    """Turn a lack of disk or memory into a message, whichever library met it."""
    try:
        yield
    except (MemoryError, duckdb.OutOfMemoryException) as error:
        raise GecmineError(
            "a stage ran out of memory. Raise the recipe's memory_limit if the machine has more, or lower its workers."
        ) from error
    except Exception as error:
        if not is_disk_full(error):
            raise
        raise GecmineError(
            f"{workspace.root}: no space is left on the disk. Free some, for example with `gecmine prune`, and run "
            "again: finished work is kept."
        ) from error
