"""The stage that fills the `questions` view."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

import pyarrow as pa

from warehouse.database import write_rows, write_table
from warehouse.shards import write_notes


def record_questions(
    out: Path, source: str, rows: Sequence[tuple[str, ...]], bad: Sequence[tuple[int, str, str]], notices: Sequence[str]
) -> None:
    """Hand one source's questions, unreadable rows and notices to the warehouse and the report."""
    if rows:
        title, address, time, left, right = zip(*rows, strict=True)
        texts = {"source": [source] * len(rows), "title": title, "address": address}
        texts |= {"left_part": left, "right_part": right}
        times = [datetime.fromisoformat(text) if text else None for text in time]
        times = [t.astimezone(UTC).replace(tzinfo=None) if t and t.tzinfo else t for t in times]
        columns = {name: pa.array(column, pa.string()) for name, column in texts.items()}
        write_table(out / "questions.parquet", columns | {"time": pa.array(times, pa.timestamp("us"))})
    names = ("stage", "corpus", "line", "reason", "text")
    rejected = (("read", source, line, why, text[:500].encode(errors="replace").decode()) for line, why, text in bad)
    write_rows(out / "rejections.parquet", names, rejected)
    write_notes(out, *(f"{source}: {notice}" for notice in notices))
