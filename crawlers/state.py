"""What a crawl has fetched and has still to fetch.

Scrapy's own job folder survives only a clean stop. Here a page's questions, its links and its being done are
one SQLite transaction, so a killed crawl loses at most the page in flight.
"""

import hashlib
import math
import sqlite3
from collections.abc import Iterable
from datetime import UTC, datetime
from importlib.resources import files
from pathlib import Path
from typing import Any, Literal, NamedTuple
from urllib.parse import urlsplit

from crawlers.records import Question
from crawlers.settings import CrawledSource, StackExchangeSource
from gecmine.errors import GecmineError

Kind = Literal["search", "question", "answers"]


class Task(NamedTuple):
    address: str
    kind: Kind


def timestamp(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="seconds")


class CrawlState:
    """Changes last only inside `with state:`, which is a transaction."""

    def __init__(self, source: CrawledSource, folder: Path) -> None:
        # A source that is pointed at another site must not inherit the first one's questions.
        if isinstance(source, StackExchangeSource):
            site = f"{source.api} {source.site}"
        else:
            site = urlsplit(source.search).netloc
        path = folder / f"{hashlib.sha256(site.encode()).hexdigest()[:12]}.sqlite"
        self._source = source.name
        self.tried: set[str] = set()
        try:
            self._db = sqlite3.connect(path)
            self._db.executescript(files("crawlers").joinpath("state.sql").read_text(encoding="utf-8"))
        except sqlite3.DatabaseError as error:
            raise GecmineError(f"{path}: cannot read the crawl's state ({error}). Delete it to crawl afresh") from error

    def __enter__(self) -> None:
        self._db.__enter__()

    def __exit__(self, *raised: Any) -> None:
        self._db.__exit__(*raised)

    def close(self) -> None:
        self._db.close()

    def begin(self, searches: Iterable[str], *, plan: str) -> None:
        """Resume the last pass over the search pages if it was cut short and had the same plan; else start one."""
        waiting = self._db.execute("SELECT 1 FROM tasks WHERE kind = 'search' AND NOT done AND failures = 0").fetchone()
        if waiting and self.mark("plan") == plan:
            return
        self.forget("search")
        self.set_mark("plan", plan)
        for address in searches:
            self.add(Task(address, "search"))

    def forget(self, kind: Kind) -> None:
        self._db.execute("DELETE FROM tasks WHERE kind = ?", [kind])

    def add(self, task: Task) -> None:
        self._db.execute("INSERT OR IGNORE INTO tasks (address, kind) VALUES (?, ?)", task)

    def take(self) -> Task | None:
        """The next task, each at most once a run. Those that failed before go last, so they block nothing."""
        rows = self._db.execute("SELECT address, kind FROM tasks WHERE NOT done ORDER BY failures, kind, rowid")
        task = next((Task(*row) for row in rows if row[0] not in self.tried), None)
        rows.close()
        if task:
            self.tried.add(task.address)
        return task

    def finish(self, task: Task) -> None:
        self._db.execute("UPDATE tasks SET done = 1 WHERE address = ?", [task.address])

    def fail(self, task: Task) -> None:
        self._db.execute("UPDATE tasks SET failures = failures + 1 WHERE address = ?", [task.address])

    def keep(self, key: str, *, title: str, body: str = "", answer: str = "", address: str, time: float) -> bool:
        """Store a question, and say whether it is new."""
        row = [key, title, body, answer, address, timestamp(time)]
        return bool(self._db.execute("INSERT OR IGNORE INTO questions VALUES (?, ?, ?, ?, ?, ?)", row).rowcount)

    def keep_answer(self, key: str, answer: str, *, votes: int, accepted: bool) -> None:
        """Store it, unless the question has one that is as good."""
        sql = "INSERT INTO answer_ranks VALUES (:key, :to) ON CONFLICT (key) DO UPDATE SET rank = :to WHERE rank < :to"
        if self._db.execute(sql, {"key": key, "to": math.inf if accepted else votes}).rowcount:
            self._db.execute("UPDATE questions SET answer = ? WHERE key = ?", [answer, key])

    def open_questions(self) -> list[str]:
        """The keys of those without an accepted answer, the newest first."""
        query = "SELECT key FROM questions LEFT JOIN answer_ranks USING (key) WHERE rank IS NOT ? ORDER BY time DESC"
        return [key for (key,) in self._db.execute(query, [math.inf])]

    def mark(self, name: str, default: Any = None) -> Any:
        row = self._db.execute("SELECT value FROM marks WHERE name = ?", [name]).fetchone()
        return row[0] if row else default

    def set_mark(self, name: str, value: str | float) -> None:
        self._db.execute("INSERT OR REPLACE INTO marks VALUES (?, ?)", [name, value])

    def count(self) -> int:
        return self._db.execute("SELECT count(*) FROM questions").fetchone()[0]

    def questions(self) -> list[Question]:
        rows = self._db.execute("SELECT title, body, answer, address, time FROM questions ORDER BY length(key), key")
        return [
            Question(title=title, body=body, answer=answer, address=address, time=time, source=self._source)
            for title, body, answer, address, time in rows
        ]
