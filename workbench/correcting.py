"""Streams text through a corrector, a block of lines at a time, and writes it back as it came."""

import codecs
import json
import logging
import re
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from corpora.files.text import TextStream
from corpora.formats.diagnoses import split_input_line
from gecmine.bundle import Bundle
from gecmine.corrector import Corrector
from gecmine.errors import InputError
from gecmine.render import CodeFences, apply
from gecmine.reports import cged_lines, m2_block
from gecmine.reviews import reviewed
from gecmine.suggestions import Suggestion

_LINE = re.compile(r"([^\r\n]*)(\r\n|\r|\n)|([^\r\n]+)")
_BLOCK_LINES = 4000

Line = tuple[str, str, str | None]
"""A line's text, its line end, and its id for CGED (else empty). A line of code has None for an id."""


@dataclass(frozen=True)
class Job:
    bundle: Path
    form: str
    tokenized: bool
    engines: list[str] | None
    min_confidence: float | None
    ignore_words: list[str]
    disable_rules: list[str]
    disable_categories: list[str]
    audience: str
    best: int | None = None
    encoding: str = "utf-8"

    def load(self, bundle: Bundle) -> Corrector:
        return Corrector.load(
            reviewed(bundle),
            engines=self.engines,
            min_confidence=self.min_confidence,
            ignore_words=self.ignore_words,
            disable_rules=self.disable_rules,
            disable_categories=self.disable_categories,
            audience=self.audience,
            best=self.best,
        )

    def write(self, corrector: Corrector, lines: list[Line]) -> str:
        checked = corrector.check_many(
            ["" if name is None else text for text, _, name in lines], tokenized=self.tokenized
        )
        if self.form == "text":
            return "".join(
                (apply(text, [s for s in found if self._writable(s)]) if found else text) + end
                for (text, end, _), found in zip(lines, checked, strict=True)
            )
        records = (
            self._record(corrector, text, name, found) for (text, _, name), found in zip(lines, checked, strict=True)
        )
        return "".join(f"{record}\n" for record in records)

    def _record(self, corrector: Corrector, text: str, name: str | None, found: list[Suggestion]) -> str:
        if self.form == "m2":
            return m2_block(text, found, corrector.language, tokenized=self.tokenized)
        if self.form == "cged":
            return "\n".join(cged_lines(name or "", text, found, corrector.language))
        record = {"source": text, "corrected": apply(text, found), "suggestions": list(map(asdict, found))}
        # These three end a line for some readers, though not for JSON.
        return re.sub("[\x85\u2028\u2029]", lambda m: f"\\u{ord(m[0]):04x}", json.dumps(record, ensure_ascii=False))

    def _writable(self, suggestion: Suggestion) -> bool:
        """A legacy encoding may lack the characters of a suggestion, which is then not taken."""
        return suggestion.replacement.encode(self.encoding, "ignore").decode(self.encoding) == suggestion.replacement


def _blocks(stream: TextStream, form: str, file: Path | None) -> Iterator[list[Line]]:
    fences, number = CodeFences(), 0
    for block in stream.whole_lines():
        lines: list[Line] = []
        for text, end, last in _LINE.findall(block):
            text, number = text or last, number + 1
            if form != "cged":
                lines.append((text, end, None if fences.covers(text) else ""))
            elif fields := split_input_line(text):
                lines.append((fields[1], end, fields[0]))
            elif text.strip():
                raise InputError("expected an id, a tab and a sentence", file or "standard input", number)
        yield from (lines[at : at + _BLOCK_LINES] for at in range(0, len(lines), _BLOCK_LINES))


_corrector: Corrector


def _start_worker(job: Job) -> None:
    global _corrector
    logging.disable(logging.WARNING)  # The first process has given them.
    _corrector = job.load(Bundle.open(job.bundle, verify=False))


def _work(job: Job, lines: list[Line]) -> str:
    return job.write(_corrector, lines)


def _in_processes(job: Job, work: Iterable[tuple[Job, list[Line]]], jobs: int) -> Iterator[str]:
    """Keep only a few blocks in flight, so that memory does not grow with the input."""
    import multiprocessing
    from concurrent.futures import Future, ProcessPoolExecutor

    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker, (job,)) as pool:
        waiting: deque[Future[str]] = deque()
        for item in work:
            waiting.append(pool.submit(_work, *item))
            if len(waiting) > 2 * jobs:
                yield waiting.popleft().result()
        yield from (future.result() for future in waiting)


def correct_stream(file: Path | None, job: Job, *, encoding: str | None, jobs: int) -> None:
    """Text keeps its encoding and line ends; the other formats are UTF-8."""
    bundle = Bundle.open(job.bundle)
    corrector = job.load(bundle)
    stream = TextStream(file, encoding=encoding, lang=bundle.language.code)
    work = ((replace(job, encoding=stream.encoding), lines) for lines in _blocks(stream, job.form, file))
    if jobs > 1:
        outputs = _in_processes(replace(job, bundle=bundle.folder), work, jobs)
    else:
        outputs = (own.write(corrector, lines) for own, lines in work)
    for number, output in enumerate(outputs):
        same = job.form == "text"
        sys.stdout.buffer.write(
            stream.bom * (same and not number) + codecs.encode(output, stream.encoding if same else "utf-8")
        )
        sys.stdout.buffer.flush()
