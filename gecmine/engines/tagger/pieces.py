"""Cuts a sentence's tokens into the encoder's pieces, in the same way for training and for correcting."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gecmine.keys import Array
from gecmine.languages import Language
from gecmine.text.batch import Batch

_MOST_TOKENS, _LONGEST_TOKEN = 120, 30


class Window(NamedTuple):
    """A sentence, or a part of a long one. It has a *slot* for each token, and one for the sentence's end."""

    ids: Array
    slots: Array
    """(slots, 3): the places in `ids` of the piece before the slot's token, of its first piece and of its last.

    A character that is not the first of its piece has 0 for `first`, and the first of several has 0 for `last`.
    """


def sentences_of(batch: Batch) -> list[tuple[str, ...]]:
    """Each sentence's tokens, without typographic variants."""
    surface, normalize = batch.vocabulary.surface, batch.language.normalize
    plain = {number: normalize(surface[number]) for number in batch.used.tolist()}
    tokens, starts = [plain[number] for number in batch.ids.tolist()], batch.starts.tolist()
    return [tuple(tokens[starts[at] + 1 : starts[at + 1] - 1]) for at in range(len(starts) - 1)]


class Splitter:
    def __init__(self, tokenizer: Any, language: Language, longest: int) -> None:
        """`tokenizer` is a `tokenizers.Tokenizer`, and the encoder takes up to `longest` pieces."""
        tokenizer.no_padding()
        tokenizer.no_truncation()
        # A writer's "[MASK]" is text.
        tokenizer.encode_special_tokens = True
        self.tokenizer, self._language, self.longest = tokenizer, language, longest

    def windows(self, tokens: Sequence[str]) -> list[Window]:
        if len(tokens) <= _MOST_TOKENS:
            window = self._window(tokens)
            if len(window.ids) <= self.longest or len(tokens) == 1:
                return [Window(window.ids[: self.longest], window.slots.clip(max=self.longest - 1))]
        *early, last = self.windows(tokens[: len(tokens) // 2])
        return [*early, Window(last.ids, last.slots[:-1]), *self.windows(tokens[len(tokens) // 2 :])]

    def _window(self, tokens: Sequence[str]) -> Window:
        # The encoder knows running text best.
        language, text, spans = self._language, "", []
        for at, token in enumerate(tokens):
            if at and language.space_between(tokens[at - 1].lower(), token.lower()):
                text += " "
            spans.append((len(text), len(text := text + token[:_LONGEST_TOKEN])))
        encoded = self.tokenizer.encode(text)
        ids = np.array(encoded.ids or [0], np.int64)
        own = np.flatnonzero(np.array(encoded.special_tokens_mask) == 0)
        begins, ends = np.array(encoded.offsets, np.int64).reshape(-1, 2)[own].T
        starts, stops = np.array(spans).T
        opening = own[0] if len(own) else 0
        first = np.append(opening + np.searchsorted(ends, starts, side="right"), len(ids) - 1)
        last = np.append(opening + np.searchsorted(begins, stops) - 1, len(ids) - 1)
        if not language.spaced:
            # One piece may hold several characters. They are told apart by which of its ends they have.
            shared = np.flatnonzero(last[:-2] == first[1:-1])
            opens = np.setdiff1d(shared, shared + 1)
            first[opens], last[opens], first[shared + 1] = last[opens], 0, 0
        return Window(ids, np.column_stack([np.append(0, last[:-1]), first, last]).clip(0, len(ids) - 1))
