"""Finds the edits that turn one token sequence into another."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from rapidfuzz.distance import OSA, Indel

from gecmine.keys import Array, ranges
from gecmine.languages import Language
from gecmine.languages.base import unaccented
from gecmine.text.batch import ALWAYS_CAPITAL, CAPITAL, END_ID, WORD
from mining.settings import PairFilter
from mining.text.differences import differences, with_case_edits, with_repeats_apart
from mining.text.tokenizer import batch_of
from mining.text.tokens import Tokens

Block = tuple[int, int, int, int]
"""The source's tokens `[0]:[1]` give way to the target's `[2]:[3]`."""


def _is_word(token: str) -> bool:
    return token[0].isalnum() or token[-1].isalnum()


def _keeps_forms_together(language: Language) -> bool:
    """With no word classes, nothing would later tell that `mi casas` or `de del` is half of a correction.

    So neighbours that change their forms or their capitals stay one edit, and only a respelling is parted from them.
    """
    return language.spaced and not language.word_classes


def _alike(wrong: str, correct: str, language: Language) -> bool:
    """Whether both are punctuation, or one word looks like a misspelling or another form of the other."""
    if not (_is_word(wrong) or _is_word(correct)):
        return True
    if _keeps_forms_together(language):
        wrong, correct = unaccented(wrong), unaccented(correct)
        return (wrong[:1], wrong[-2:]) == (correct[:1], correct[-2:]) and OSA.distance(wrong, correct) <= 2
    return language.spaced and Indel.normalized_similarity(wrong, correct) > 0.62


def split_block(block: Block, source: Sequence[str], target: Sequence[str], language: Language) -> list[Block]:
    """Part a block into the separate corrections that happen to stand side by side in it.

    `source` and `target` are the block's own tokens.
    """
    i1, i2, j1, j2 = block
    if not source or not target or len(source) == len(target) == 1:
        return [block]
    if sorted(source) == sorted(target) or "".join(source).replace("-", "") == "".join(target).replace("-", ""):
        return [block]
    # A contraction is one word to its writer, as in "its" for "it 's".
    if all(len(side) == 1 or (len(side) == 2 and side[1] in language.clitics) for side in (source, target)):
        return [block]
    # Nor is either half of "tents" for "a tent" right without the other.
    short, long = sorted((source, target), key=len)
    if (len(short), len(long)) == (1, 2) and language.is_plural_of(short[0], long):
        return [block]
    if language.auxiliaries.issuperset([*source[:-1], *target[:-1]]) and source[-1][:2] == target[-1][:2]:
        return [block]
    for edge in (-1, 0):
        wrong, correct = source[edge], target[edge]
        if _alike(wrong, correct, language):
            a, b = 1, 1
        elif _is_word(wrong) != _is_word(correct):
            a, b = int(not _is_word(wrong)), int(not _is_word(correct))
        else:
            continue
        if edge == 0:
            return [(i1, i1 + a, j1, j1 + b), *split_block((i1 + a, i2, j1 + b, j2), source[a:], target[b:], language)]
        source, target = source[: len(source) - a], target[: len(target) - b]
        return [*split_block((i1, i2 - a, j1, j2 - b), source, target, language), (i2 - a, i2, j2 - b, j2)]
    return [block]


class Aligner:
    """Aligns each of many sources with its target. Without `limits`, no pair is too long or too different."""

    def __init__(
        self, sources: Sequence[str], targets: Sequence[str], language: Language, limits: PairFilter | None = None
    ) -> None:
        batch = batch_of([*sources, *targets], language)
        self.tokens, self._language = Tokens.of(batch), language
        """The sources' and then the targets'."""
        offsets, inner, longest = batch.line_offsets, batch.ids > END_ID, limits.max_tokens if limits else 2**31
        self.lengths = np.diff(offsets).reshape(2, -1)
        self._ids, types = self.tokens.ids[inner], self.tokens.types
        capital = batch.has(CAPITAL)
        shouted, opening = batch.shouted[inner], (batch.initial & capital)[inner]
        placed = (capital & ~batch.name_cased & ~batch.has(ALWAYS_CAPITAL))[inner]

        keys, exact, word = batch.keys[inner], types["exact"].take(self._ids), batch.has(WORD)[inner]
        blocks = differences(keys, offsets, longest)
        blocks = self._split(with_repeats_apart(keys, exact, word, offsets, blocks) if language.spaced else blocks)
        flags = shouted, opening, word, _keeps_forms_together(language)
        pair, i1, i2, j1, j2 = with_case_edits(exact, offsets, longest, blocks, *flags).T
        # The target's tokens lose any capitals that the source's own would carry over to them.
        edit, at = ranges(j1, j2 - j1)
        # A word with a capital inside, as `GitHub`, has a spelling of its own.
        tails = (pc.utf8_slice_codeunits(types[name], 1) for name in ("plain", "folded"))
        simple = pc.equal(*tails).to_numpy(zero_copy_only=False)[self._ids[at]]
        lowered = placed[at] & (shouted[i1[edit]] | (opening[i1[edit]] & (at == j1[edit]) & simple))
        wrong, old = self._texts(self._ids[ranges(i1, i2 - i1)[1]], i2 - i1)
        correct, new = self._texts(self._ids[at] + lowered * len(types["key"]), j2 - j1)
        self.table = {"pair": pair, "start": i1 - offsets[pair], "end": i2 - offsets[pair]}
        self.table |= {"wrong": wrong, "correct": correct}
        """A row an edit: its span among its source's tokens, those tokens, and what replaces them."""
        self._first = np.searchsorted(pair, np.arange(len(sources) + 1))
        self.faults = self._faults(limits, j2 - j1, old == new) if limits else np.full(len(sources), "")
        """The reason to drop each pair, or an empty string."""

    def _split(self, blocks: Array) -> Array:
        """Few blocks have several tokens, so the language's rules for parting those stay in Python."""
        old, new = blocks[:, 2] - blocks[:, 1], blocks[:, 4] - blocks[:, 3]
        long = (old > 0) & (new > 0) & (old + new > 2)
        sizes = np.column_stack([old[long], new[long]]).reshape(-1)
        numbers = self._ids[ranges(blocks[long][:, [1, 3]].reshape(-1), sizes)[1]]
        words = self.tokens.types["folded"].take(numbers).to_numpy(zero_copy_only=False).tolist()
        sides = (words[a:b] for a, b in pairwise([0, *np.cumsum(sizes).tolist()]))
        parts = [
            (pair, *part)
            for pair, i1, i2, j1, j2 in blocks[long].tolist()
            for part in split_block((i1, i2, j1, j2), next(sides), next(sides), self._language)
        ]
        blocks = np.concatenate([blocks[~long], np.array(parts, np.int32).reshape(-1, 5)])
        return blocks[np.argsort(blocks[:, 1].astype(np.int64) + blocks[:, 3], kind="stable")]

    def _texts(self, numbers: Array, lengths: Array) -> tuple[pa.Array, Array]:
        """Runs of tokens as text, and as a key that ignores their order. Numbers past the types are folded tokens."""
        types, edges = self.tokens.types, np.append(0, np.cumsum(lengths))
        tokens = pa.LargeListArray.from_arrays(edges, pa.concat_arrays([types["plain"], types["folded"]]).take(numbers))
        sums = np.append(np.uint64(0), np.cumsum(np.append(types["exact"], types["key"]).take(numbers)))
        return pc.binary_join(tokens, pa.scalar(" ", pa.large_string())), np.diff(sums[edges])

    def _faults(self, limits: PairFilter, added: Array, reorders: Array) -> Array:
        (source, _), longer, (pair, start, end, *_) = self.lengths, self.lengths.max(axis=0), self.table.values()
        changed = np.bincount(pair, np.maximum(end - start, added) * ~reorders, len(source))
        is_last = np.arange(len(pair)) == self._first[pair + 1] - 1
        comments = is_last & (end >= source[pair] - 1) & (added - (end - start) > np.maximum(6, source[pair] // 2))
        faults = {
            "too long": longer > limits.max_tokens,
            "empty side": self.lengths.min(axis=0) == 0,
            "comment": np.bincount(pair[comments], minlength=len(source)) > 0,
            "rewrite": changed > np.maximum(5, limits.max_changed * longer),
        }
        return np.select(list(faults.values()), list(faults), "")

    def edits(self, pair: int) -> list[tuple[int, int, list[str], list[str]]]:
        """One pair's rows of `table`."""
        _, *columns = (column[self._first[pair] : self._first[pair + 1]].tolist() for column in self.table.values())
        return [(start, end, old.split(), new.split()) for start, end, old, new in zip(*columns, strict=True)]
