"""Running one source's crawl in a subprocess, and reading what it stored."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from crawlers.phrasings import phrasing_for
from crawlers.records import Harvest
from crawlers.settings import CrawledSource, StackExchangeSource
from crawlers.state import CrawlState
from gecmine.errors import GecmineError, InputError


def queries_of(source: CrawledSource, lang: str) -> list[str]:
    queries = source.queries or list(phrasing_for(lang).queries)
    if isinstance(source, StackExchangeSource) or "{query}" in source.search:
        if not queries:
            raise InputError(f"source '{source.name}' needs queries, since none are built in for '{lang}'")
        return queries
    return []


def check_crawl(source: CrawledSource, lang: str | None) -> None:
    queries = queries_of(source, lang) if lang else source.queries
    if isinstance(source, StackExchangeSource):
        if source.key_variable and not os.environ.get(source.key_variable):
            raise InputError(
                f"source '{source.name}': set {source.key_variable} to the API key, or remove key_variable"
            )
        return
    try:
        "".join(queries).encode(source.query_encoding)
    except UnicodeError as error:
        raise InputError(f"source '{source.name}': its queries cannot be written in {source.query_encoding}") from error


def crawl(source: CrawledSource, folder: Path, *, lang: str, progress: Callable[[int], None] | None) -> Harvest:
    job = {"source": source.model_dump(), "folder": str(folder), "lang": lang, "queries": queries_of(source, lang)}
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / "lock").acquire(timeout=0)
    except Timeout:
        raise GecmineError(f"source '{source.name}' is being crawled by another run. Wait for it to end") from None
    with lock, closing(CrawlState(source, folder)) as state:
        known = state.count()
        report = _run(job, folder, progress)
        questions = state.questions()
    return Harvest(
        source.name, questions, notices=report["notices"], new=len(questions) - known, stopped=report["stopped"]
    )


def _run(job: dict[str, Any], folder: Path, progress: Callable[[int], None] | None) -> dict[str, Any]:
    # -P keeps a folder named `crawlers` in the user's directory from being imported in our place.
    command = [sys.executable, "-P", "-m", "crawlers.spiders"]
    with (
        tempfile.TemporaryFile(dir=folder) as log,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log) as process,
    ):
        assert process.stdin and process.stdout
        # The pipe stays open: the crawl ends when it closes, however this process dies.
        process.stdin.write(json.dumps(job).encode() + b"\n")
        process.stdin.flush()
        line = b""
        for pages, line in enumerate(process.stdout, 1):
            if progress and not line.strip():
                progress(pages)
        if process.wait() == 0:
            return json.loads(line)
        log.seek(0)
        cause = log.read().decode(errors="replace").strip().rpartition("\n")[2] or f"exit code {process.returncode}"
    raise GecmineError(f"the crawl of '{job['source']['name']}' broke off ({cause}). Run again to resume it")
