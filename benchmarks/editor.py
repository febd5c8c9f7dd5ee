"""How soon the language server's alerts follow a keystroke in a document of 5,000 words.

python -m benchmarks.editor [--bundle NAME]
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from queue import Queue
from tempfile import TemporaryDirectory
from threading import Thread
from typing import Any

import psutil

from benchmarks.checking import write_documents

WORDS = 5_000
TYPED = " Then we recieve teh files, and it depends of the the size."
"""Typed a key at a time, at the end of a paragraph in the document's middle."""


class Editor:
    """As much of an editor as speaks to the real server through its pipes."""

    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        self.process, self._numbers = process, count(1)
        self._incoming: Queue[Any] = Queue()
        self.shown: list[str] = []
        Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        size = 0
        for header in self.process.stdout:
            if header.startswith(b"Content-Length:"):
                size = int(header.split()[1])
            elif not header.strip():
                self._incoming.put(json.loads(self.process.stdout.read(size)))
        self._incoming.put(None)

    def receive(self) -> dict[str, Any]:
        if (message := self._incoming.get(timeout=120)) is None:
            raise RuntimeError("the server has ended")
        if message.get("method") == "window/showMessage":
            self.shown.append(message["params"]["message"])
        return message

    def notify(self, method: str, params: Any = None, **more: Any) -> None:
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))
        self.process.stdin.flush()

    def request(self, method: str, params: Any = None) -> Any:
        self.notify(method, params, id=(number := next(self._numbers)))
        return next(message for message in iter(self.receive, None) if message.get("id") == number)["result"]

    def marks(self, uri: str, version: int | None = None) -> list[dict[str, Any]]:
        """The next diagnostics of a document, or of that version of it."""
        while True:
            found = self.receive().get("params", {})
            if found.get("uri") == uri and version in (None, found.get("version")):
                return found["diagnostics"]

    def open(self, uri: str, text: str, language: str = "markdown") -> list[dict[str, Any]]:
        document = {"uri": uri, "languageId": language, "version": 0, "text": text}
        self.notify("textDocument/didOpen", {"textDocument": document})
        return self.marks(uri, 0)

    def change(self, uri: str, text: str) -> list[dict[str, Any]]:
        document = {"uri": uri, "version": next(self._numbers)}
        self.notify("textDocument/didChange", {"textDocument": document, "contentChanges": [{"text": text}]})
        return self.marks(uri, document["version"])


@contextmanager
def editing(root: Path, *options: object, capabilities: Any = None) -> Iterator[Editor]:
    command = [sys.executable, "-m", "workbench", "lsp", *map(str, options)]
    environment = {"PYTHONPATH": str(Path(__file__).parents[1]), **os.environ}
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment) as process:
        try:
            editor = Editor(process)
            editor.request("initialize", {"rootUri": root.as_uri(), "capabilities": capabilities or {}})
            editor.notify("initialized", {})
            yield editor
            editor.request("shutdown")
            editor.notify("exit")
            process.wait(120)
        finally:
            process.kill()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bundle", default="starter", help="starter, or a whole path")
    bundle = parser.parse_args().bundle
    if not os.environ.get("GECMINE_DATA"):
        parser.error("set GECMINE_DATA to the folder of corpora")
    with TemporaryDirectory() as name:
        folder, corpus = Path(name) / "docs", Path(os.environ["GECMINE_DATA"], "en", "open-clean", "docs-prose.txt.xz")
        write_documents(corpus, folder, WORDS)
        text = "".join(page.read_text(encoding="utf-8") for page in sorted(folder.iterdir()))
        uri, at = (folder / "long.md").as_uri(), text.index(".\n\n- ", len(text) // 2) + 1
        started = time.perf_counter()
        with editing(folder, "--bundle", bundle) as editor:
            server, before = psutil.Process(editor.process.pid), editor.open(uri, text)
            opening, spent = time.perf_counter() - started, sum(server.cpu_times()[:2])
            times = []
            for keys in range(1, len(TYPED) + 1):
                started = time.perf_counter()
                after = editor.change(uri, text[:at] + TYPED[:keys] + text[at:])
                times.append(1000 * (time.perf_counter() - started))
            processor = 1000 * (sum(server.cpu_times()[:2]) - spent) / len(times)
    if len(after) <= len(before):
        raise SystemExit(f"The typed errors were not marked. {' '.join(editor.shown)}")
    print(f"{len(text.split()):,} words, {len(before)} alerts before typing and {len(after)} after")
    print(f"From the server's start to the first alerts: {opening:.2f} s, {spent:.2f} s of processor time")
    print(
        f"From each of {len(times)} keystrokes to its alerts: median {statistics.median(times):.0f} ms, "
        f"slowest {max(times):.0f} ms, mean processor time {processor:.0f} ms"
    )


if __name__ == "__main__":
    main()
