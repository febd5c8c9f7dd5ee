"""The page's questions to the snapshot."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from warehouse.database import sql
from warehouse.querying import open_snapshot
from warehouse.workspace import Workspace
from workbench.results import plain

Ask = Callable[..., list[dict[str, Any]]]


@contextmanager
def asking(workspace: Workspace) -> Iterator[Ask]:
    """`ask(name, **parameters)` runs a file of `sql/`.

    The snapshot is open for one request only, so that an idle server locks no DuckDB client out of it.
    """
    with open_snapshot(workspace) as db:

        def ask(name: str, **parameters: Any) -> list[dict[str, Any]]:
            result = db.execute(sql("workbench.server", name), parameters)
            names = [column[0] for column in result.description]
            return [dict(zip(names, plain(row), strict=True)) for row in result.fetchall()]

        yield ask
