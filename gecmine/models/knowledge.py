"""What a bundle knows of its language, apart from any engine."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from gecmine.keys import sequence_key
from gecmine.languages import Language
from gecmine.models.lexicon import Lexicon
from gecmine.models.ngrams import NgramModel


@dataclass(frozen=True)
class Knowledge:
    """What all engines of a bundle share: the language, and what clean text taught about it."""

    language: Language
    ngrams: NgramModel = field(default_factory=NgramModel.empty)
    lexicon: Lexicon = field(default_factory=Lexicon.of)

    def count(self, words: Sequence[str]) -> float:
        """How often the clean text has a phrase of folded tokens; for a long one, its rarest part."""
        order = self.ngrams.order
        keys = [sequence_key(words[at : at + order]) for at in range(max(len(words) - order, 0) + 1)]
        return min(map(self.ngrams.count, keys))

    def save(self, folder: Path) -> None:
        self.ngrams.save(folder / "ngrams")
        self.lexicon.save(folder / "lexicon")

    @classmethod
    def load(cls, folder: Path, language: Language) -> "Knowledge":
        return cls(language, NgramModel.load(folder / "ngrams"), Lexicon.load(folder / "lexicon"))
