"""What every language model offers to the choice of template actions, and a cache that outlives the run."""

import hashlib
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Literal, Protocol, Self

from pydantic import BaseModel, ConfigDict, Field

from gecmine.errors import GecmineError
from mining.models import DEVICE, located

NGRAM = "ngram"
REVISION = 2
"""Raised when a model's figures change, so that older ones are not reused. In 1, masked models were read as causal."""

# Scores are saved this many at a time, so a killed run loses little.
_SAVE_EVERY = 600


class Scorer(Protocol):
    name: str
    """Names the model, and changes when its content does: cached scores are filed under it."""

    def perplexities(self, sentences: Sequence[str]) -> list[float]:
        """One figure a sentence, lower for a likelier one. Sentences that begin alike are cheapest side by side."""


class ScorerSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    model: str = Field(NGRAM, min_length=1, description="ngram, or a language model's hub id, folder or GGUF file.")
    device: str = Field("auto", pattern=DEVICE)
    dtype: Literal["auto", "float32", "bfloat16", "float16"] = "auto"
    batch_size: int = Field(8, ge=1, description="Rows in one pass of the model; halved when memory runs out.")

    def relative_to(self, folder: Path) -> Self:
        """The same settings, with a model that is found from `folder` (the recipe's) named by its full path."""
        return self if self.model == NGRAM else self.model_copy(update={"model": located(self.model, folder)})


class CachedScorer:
    """A scorer that is asked about each sentence once. Several processes may share `folder`.

    Only hashes of sentences are stored.
    """

    def __init__(self, scorer: Scorer, folder: Path) -> None:
        self.name = scorer.name
        self._scorer = scorer
        self._path = folder / "perplexities.sqlite"

    def perplexities(self, sentences: Sequence[str]) -> list[float]:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with closing(sqlite3.connect(self._path, timeout=120)) as database:
                known = self._fill(database, sentences)
        except sqlite3.Error as error:
            raise GecmineError(f"{self._path}: {error}. It is only a cache: delete it and run again") from error
        return [known[sentence] for sentence in sentences]

    def _fill(self, database: sqlite3.Connection, sentences: Sequence[str]) -> dict[str, float]:
        database.execute("CREATE TABLE IF NOT EXISTS scores (key BLOB PRIMARY KEY, perplexity REAL) WITHOUT ROWID")
        known: dict[str, float] = {}
        missing = []
        for sentence in dict.fromkeys(sentences):
            if rows := database.execute(
                "SELECT perplexity FROM scores WHERE key = ?", [self._key(sentence)]
            ).fetchall():
                known[sentence] = rows[0][0]
            else:
                missing.append(sentence)
        for start in range(0, len(missing), _SAVE_EVERY):
            part = missing[start : start + _SAVE_EVERY]
            scores = dict(zip(part, self._scorer.perplexities(part), strict=True))
            with database:
                database.executemany(
                    "INSERT OR IGNORE INTO scores VALUES (?, ?)",
                    [(self._key(sentence), score) for sentence, score in scores.items()],
                )
            known |= scores
        return known

    def _key(self, sentence: str) -> bytes:
        return hashlib.sha256(f"{REVISION}\0{self.name}\0{sentence}".encode(errors="surrogatepass")).digest()
