"""How long `gecmine serve` takes to check a paragraph and to search the rules.

python -m benchmarks.server --workspace DIR [--bundle NAME]
"""

import argparse
import json
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import psutil

from warehouse.querying import open_snapshot
from warehouse.workspace import Workspace

WORDS, REQUESTS = 200, 40
Request = tuple[str, str | None]
"""A path, and a body to post."""


def paragraphs_and_keywords(workspace: Workspace, bundle: str) -> tuple[list[str], list[str]]:
    """Learners' sentences and parts of rules. No paragraph comes twice, so no cache answers for it."""
    with open_snapshot(workspace) as db:
        sources = db.execute("SELECT source FROM pairs WHERE bundle = ? ORDER BY pair_id LIMIT 9000", [bundle])
        words = [word for (source,) in sources.fetchall() for word in source.split()]
        rules = db.execute("SELECT wrong FROM rules WHERE bundle = ? ORDER BY rule_id LIMIT ?", [bundle, REQUESTS - 3])
        keywords = ["", "e", "the", *(" ".join(wrong.split()[:2]) for (wrong,) in rules.fetchall())]
    return [" ".join(words[at : at + WORDS]) for at in range(0, len(words) - WORDS, WORDS)][: 2 * REQUESTS], keywords


@contextmanager
def serving(workspace: Workspace, *options: str) -> Iterator[tuple[HTTPConnection, psutil.Process]]:
    command = [sys.executable, "-m", "workbench", "serve", "--port", "0", "--workspace", str(workspace.root), *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = urlsplit(server.stdout.readline().split()[-1])
            with closing(HTTPConnection(address.netloc)) as connection:
                yield connection, psutil.Process(server.pid)
        finally:
            server.terminate()


def milliseconds(connection: HTTPConnection, requests: Sequence[Request]) -> list[float]:
    times = []
    for path, body in requests:
        kind = "application/json" if path.startswith("/api") else "application/x-www-form-urlencoded"
        started = time.perf_counter()
        connection.request("POST" if body else "GET", path, body, {"Content-Type": kind})
        response = connection.getresponse()
        answer = response.read()
        times.append(1000 * (time.perf_counter() - started))
        if response.status != 200:
            raise SystemExit(answer.decode())
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workspace", type=Path, required=True)
    parser.add_argument("--bundle", default="en")
    options = parser.parse_args()
    workspace, bundle = Workspace(options.workspace), options.bundle
    paragraphs, keywords = paragraphs_and_keywords(workspace, bundle)
    cases: dict[str, list[Request]] = {
        f"Check {WORDS} words, `/v2/check`": [
            ("/v2/check", urlencode({"language": bundle, "text": text})) for text in paragraphs[::2]
        ],
        f"Check {WORDS} words, the editor with all rules": [
            ("/api/check", json.dumps({"bundle": bundle, "text": text, "all_rules": True})) for text in paragraphs[1::2]
        ],
        "Search the rules": [(f"/api/rules?{urlencode({'bundle': bundle, 'q': q})}", None) for q in keywords],
    }
    print("| Request | Requests | Median, ms | 95th percentile, ms | Slowest, ms | Mean processor time, ms |")
    print("|---|---|---|---|---|---|")
    with serving(workspace) as (connection, server):
        milliseconds(connection, [("/api/bundles", None)])
        for title, requests in cases.items():
            started = sum(server.cpu_times()[:2])
            times = milliseconds(connection, requests)
            processor = 1000 * (sum(server.cpu_times()[:2]) - started) / len(times)
            slow = statistics.quantiles(times, n=20, method="inclusive")[-1]
            figures = statistics.median(times), slow, max(times), processor
            print(f"| {title} | {len(times)} |", " | ".join(f"{figure:.0f}" for figure in figures), "|")


if __name__ == "__main__":
    main()
