"""How fast `gecmine check` reads Markdown, beside `harper-cli lint` on the same files."""

import compileall
import re
import resource
import shutil
import subprocess
import sys
import textwrap
import time
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from benchmarks.harper import installed
from benchmarks.measuring import measure_command
from corpora.files.text import read_lines

WORDS = 1_000_000
_FILE_WORDS = 2_000
_GECMINE = (sys.executable, "-m", "workbench")


class Times(NamedTuple):
    clock: float
    processor: float

    def __str__(self) -> str:
        return f"{self.clock:.2f} s, {self.processor:.2f} s of processor time"


def _run(*command: object) -> Times:
    """Both programs exit with 1 when they find something."""
    before, started = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
    done = subprocess.run(list(map(str, command)), capture_output=True, check=False)
    if done.returncode > 1 or b"Traceback" in done.stderr:
        raise RuntimeError(f"{command[:4]} failed:\n{done.stderr[-2000:].decode(errors='replace')}")
    return Times(time.perf_counter() - started, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)


def _section(sentences: list[str]) -> str:
    """A heading, two wrapped paragraphs with inline markup, a list and some code."""
    words = " ".join(sentences[3:]).split()
    for step, form in ((41, "`{}`"), (67, "**{}**"), (89, "[{}](../page.md)")):
        words[step::step] = [form.format(word) if word.isalpha() else word for word in words[step::step]]
    half = next((at + 1 for at in range(len(words) // 2, len(words)) if words[at].endswith(".")), len(words))
    paragraphs = (textwrap.fill(" ".join(part), 80) for part in (words[:half], words[half:]))
    items = "\n".join(f"- {sentence}" for sentence in sentences[1:3])
    return "\n\n".join([f"## {' '.join(sentences[0].split()[:5])}", *paragraphs, items, "```sh\nmake test\n```\n\n"])


def write_documents(corpus: Path, folder: Path, words: int) -> int:
    """Markdown of edited sentences, none twice: Harper remembers what it has seen. Gives the number of words."""
    every = (sentence for line in read_lines(corpus) for sentence in re.split(r"(?<=[a-z]\.) (?=[A-Z])", line))
    lines = iter(dict.fromkeys(islice((sentence for sentence in every if sentence.endswith(".")), words // 5)))
    folder.mkdir()
    total = 0
    while total < words and len(sentences := list(islice(lines, 12))) == 12:
        section = _section(sentences)
        with (folder / f"page-{total // _FILE_WORDS:04}.md").open("a", encoding="utf-8") as file:
            file.write(section)
        total += len(section.split())
    return total


def documents(data: Path, workspace: Path, *, words: int = WORDS, bundle: str = "") -> Iterator[str]:
    folder, check = workspace / "benchmark-documents", (*_GECMINE, "check", *([f"--bundle={bundle}"] if bundle else []))
    shutil.rmtree(folder, ignore_errors=True)
    # pip compiles what it installs, and a checkout may not have been compiled.
    for package in ("gecmine", "corpora", "workbench"):
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    written = write_documents(data / "en" / "open-clean" / "docs-prose.txt.xz", folder, words)
    files = sorted(folder.iterdir())
    dictionaries = ("--user-dict-path", folder / "words", "--file-dict-path", folder)
    harper = _run(
        installed("harper-cli") / "harper/_bin/harper-cli", "lint", "--format", "compact", *dictionaries, *files
    )
    ours = _run(*check, *files)
    yield f"{written:,} words of Markdown in {len(files)} files: harper-cli lint {harper}"
    yield f"  gecmine check {ours}"
    yield f"  {harper.clock / ours.clock:.1f} times as fast; {harper.processor / ours.processor:.1f} by processor time"
    # In a run of its own, since watching takes processor time.
    yield f"  {measure_command(*check, *files, highest_status=1).megabytes:,.0f} MB at most, in all its processes"
    # An unknown word makes the speller load its models.
    (short := folder / "short.md").write_text("# Visits\n\nThe the price depends on the *saeson*.\n", encoding="utf-8")
    yield f"one short file, the median of five runs: {sorted(_run(*check, short) for _ in range(5))[2]}"
    yield f"  with an option: {sorted(_run(*check, '--format=json', short) for _ in range(5))[2]}"
    shutil.rmtree(folder)
