"""The shards that miners and trainers start from."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from gecmine.languages import get_language
from gecmine.models.knowledge import Knowledge
from mining.text.pairs import FOLDS, SIDES, Origin
from mining.text.tokens import TOKENS, Tokens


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


def source_folds(files: Iterable[ReadFile]) -> dict[str, int]:
    """Deal sources out to the folds by name, if each fold can have one. What is held out is then another project."""
    names = list(dict.fromkeys(file.origin.corpus for file in files))
    return {name: at % FOLDS for at, name in enumerate(names)} if len(names) >= FOLDS else {}


@dataclass(frozen=True)
class KnowledgeFolder:
    """What is known of a language, as a stage's argument: the shard with its n-gram model and its lexicon."""

    path: Path
    lang: str

    def load(self) -> Knowledge:
        return Knowledge.load(self.path, get_language(self.lang))


@dataclass(frozen=True)
class Corpus:
    lang: str
    pair_files: Sequence[ReadFile]
    clean_files: Sequence[ReadFile]
    aligned: Sequence[Path]
    correct_counts: Path
    clean_counts: Path
    known: KnowledgeFolder
    held_back: Path | None = None
    """The shard with the pairs that stand in for a dev set."""
    taught_from: Sequence[ReadFile] = ()
    """The unlabelled files whose model-made pairs are among `aligned`."""
    compact: KnowledgeFolder | None = None
    """What a compact bundle keeps of `known`."""

    @property
    def shipped(self) -> "Corpus":
        """The same with the knowledge that the bundle will have."""
        return replace(self, known=self.compact or self.known)

    @property
    def token_folders(self) -> list[tuple[Path, str]]:
        """Those of the clean text and of both sides of the pairs, each before the name of its source."""
        names = [file.origin.corpus for file in self.pair_files for _ in file.parts]
        pairs = [(shard / side, name) for shard, name in zip(self.aligned, names, strict=True) for side in SIDES]
        return pairs + [(part.with_name(TOKENS), origin.corpus) for part, origin in self.clean_parts]

    @property
    def clean_reads(self) -> list[Path]:
        """The shards that have the held-back text."""
        return [read for file in self.clean_files for read in file.reads]

    @property
    def clean_parts(self) -> list[tuple[Path, Origin]]:
        """`mining.text.tokens.clean_batch` loads one. A history's prose is in the same fold as its pairs."""
        folds = source_folds(self.clean_files) | source_folds(file for file in self.pair_files if file.history)
        origins = [replace(file.origin, fold=folds.get(file.origin.corpus)) for file in self.clean_files]
        return [(part, origin) for file, origin in zip(self.clean_files, origins, strict=True) for part in file.parts]

    @property
    def clean_tokens(self) -> int:
        return Tokens.count((part.parent for part, _ in self.clean_parts), TOKENS)

    @property
    def pair_tokens(self) -> int:
        """Those of the wrong sentences."""
        return Tokens.count(self.aligned, SIDES[0])

    def clean_sample(self, size: int) -> list[Path]:
        """Up to this many parts of clean text, spread over all of it."""
        parts = self.clean_parts
        return [parts[at][0] for at in sorted({step * len(parts) // size for step in range(size) if parts})]

    def first_parts(self) -> list[tuple[str, Path, str]]:
        """Each file's name, its first part, and the column of that which holds its text."""
        sides = (("source", self.pair_files), ("text", self.clean_files))
        return [(f.origin.file, part, column) for column, files in sides for f in files for part in f.parts[:1]]

    def clean_sources(self) -> dict[str, list[Path]]:
        """The reads of the clean files, by the name of their source."""
        sources: dict[str, list[Path]] = {}
        for file in self.clean_files:
            sources.setdefault(file.origin.corpus, []).extend(file.reads)
        return sources
