"""The step that makes clean text of what a history says today."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from corpora.clean import read_passages
from corpora.histories.uncorrected import without_sentences
from corpora.sources import Source
from flows.running.runner import Runner, step
from flows.steps.reading import UserFile, pair_files
from gecmine.languages import get_language
from mining.text.corpus import ReadFile
from warehouse.database import read_columns


@step("read current prose")
def read_prose(runner: Runner, read: Sequence[ReadFile], sources: Sequence[Source], lang: str) -> list[Source]:
    """Write each history's latest version as a file of clean text. It shows how often a pattern is left alone."""
    histories = [(file, own) for file, own in zip(pair_files(sources, lang), read, strict=True) if file.history]
    shards = [
        runner.run("read current prose", write_prose, file, own.parts, lang, about=file.origin.file)
        for file, own in histories
    ]
    runner.wait(shards)
    return [
        Source(path=path, name=file.origin.corpus, format="text", encoding="utf-8", **_terms(file.source))
        for (file, _), shard in zip(histories, shards, strict=True)
        for path in shard.glob("*.txt")
    ]


def _terms(source: Source) -> dict[str, Any]:
    return source.model_dump(include={"licence", "lightly_edited"})


def write_prose(out: Path, file: UserFile, parts: Sequence[Path], lang: str) -> None:
    """A history without prose leaves no file."""
    corrected = (text for part in parts for own in read_columns(part, "targets")["targets"] for text in own)
    path = out / f"{file.origin.file}.txt"
    with path.open("w", encoding="utf-8", newline="\n") as text:
        passages = without_sentences(read_passages(file.path, file.source, lang), corrected, get_language(lang))
        text.writelines(f"{passage}\n" for passage in passages if passage)
    if not path.stat().st_size:
        path.unlink()
