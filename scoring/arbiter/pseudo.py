"""The stage that adds pairs with pseudo errors to those that the arbiter trains on."""

from collections.abc import Sequence
from pathlib import Path

from gecmine.languages import get_language
from mining.settings import PairFilter
from mining.text.corpus import KnowledgeFolder
from mining.text.pairs import FOLDS
from mining.text.pseudo import PseudoSettings, align_in_fold, imitated_pairs
from scoring.clean import held_back_lines
from warehouse.shards import write_notes


def imitate_fold(
    out: Path,
    clean_reads: Sequence[Path],
    aligned: Sequence[Path],
    known: KnowledgeFolder,
    settings: PseudoSettings,
    limits: PairFilter,
    fold: int,
) -> None:
    """Only held-back text will do: the n-gram model knows counted sentences by heart, and any error in them."""
    lines = held_back_lines(clean_reads, get_language(known.lang), settings.tokens, half=0)[fold::FOLDS]
    if pairs := imitated_pairs(lines, aligned, fold, known, settings):
        align_in_fold(out, pairs, fold, known.lang, limits)
    if settings.tokens and not lines and fold == 0:
        why = "no clean text is held back for pseudo errors. Add [[clean]] text, or raise hold_back in [ngrams]"
        write_notes(out, why)
