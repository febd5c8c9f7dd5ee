"""The shards that miners and trainers start from."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from mining.pairs import Origin


@dataclass(frozen=True)
class ReadFile:
    """One of a recipe's files, as it lies in the shard store."""

    path: Path
    origin: Origin
    sha256: str
    licence: str
    reads: Sequence[Path]
    """The shards that it was read into: one, or several for a large file of pairs."""
    parts: Sequence[Path]
    rows: int
    history: bool = False
    """It is a repository or a wiki's export. Its parts have a column `place`, `REVISION:FILE`."""
    commit: str | None = None


@dataclass(frozen=True)
class Corpus:
    lang: str
    pair_files: Sequence[ReadFile]
    clean_files: Sequence[ReadFile]
    aligned: Sequence[Path]
    wrong_counts: Path
    correct_counts: Path
    clean_counts: Path
    shared: Path
    """The n-gram model and the lexicon; see `mining.knowledge.load_knowledge`."""
    held_back: Path | None = None
    """The shard with the pairs that stand in for a dev set."""
    taught_from: Sequence[ReadFile] = ()
    """The unlabelled files whose model-made pairs are among `aligned`."""

    @property
    def clean_reads(self) -> list[Path]:
        """The shards that have the held-back text."""
        return [read for file in self.clean_files for read in file.reads]

    @property
    def clean_parts(self) -> list[tuple[Path, Origin]]:
        """`mining.tokens.clean_batch` loads one."""
        return [(part, file.origin) for file in self.clean_files for part in file.parts]

    def clean_sample(self, size: int) -> list[Path]:
        """Up to this many parts of clean text, spread over all of it."""
        parts = self.clean_parts
        return [parts[at][0] for at in sorted({step * len(parts) // size for step in range(size) if parts})]

    def first_parts(self) -> list[tuple[str, Path, str]]:
        """Each file's name, its first part, and the column of that which holds its text."""
        sides = (("source", self.pair_files), ("text", self.clean_files))
        return [
            (file.origin.file, part, column) for column, files in sides for file in files for part in file.parts[:1]
        ]

    def clean_sources(self) -> dict[str, list[Path]]:
        """The reads of the clean files, by the name of their source."""
        sources: dict[str, list[Path]] = {}
        for file in self.clean_files:
            sources.setdefault(file.origin.corpus, []).extend(file.reads)
        return sources
