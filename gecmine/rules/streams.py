"""The ways in which a position can be tested. Each is a *stream*, which gives every position one key."""

import numpy as np

from gecmine.keys import BASE, Array, word_key, word_keys
from gecmine.models.lexicon import Lexicon
from gecmine.models.sounds import SOUNDS
from gecmine.rules import is_class, is_tag_set
from gecmine.text.batch import AGAIN, END, START, Batch

WORDS, CLASSES, TAG_SETS, REPEATS, FIRST_SOUNDS = STREAMS = tuple(1 << bit for bit in range(5))
_NOTHING = BASE
"""The key of a position that no test of a stream matches."""
_SOUND_KEYS = np.array([_NOTHING, *word_keys(SOUNDS), _NOTHING])
_AGAIN_KEY = np.uint64(word_key(AGAIN))


def stream_of(test: str) -> int:
    if not is_class(test):
        return WORDS
    return TAG_SETS if is_tag_set(test) else REPEATS if test == AGAIN else FIRST_SOUNDS if test in SOUNDS else CLASSES


def streams_in(bits: Array) -> list[int]:
    """The streams that any of these sets of bits has."""
    used = int(np.bitwise_or.reduce(bits, initial=0))
    return [stream for stream in STREAMS if used & stream]


def read(stream: int, batch: Batch, lexicon: Lexicon, at: Array) -> Array:
    """A stream's keys at these positions. No two streams have a key in common, so nothing is matched twice."""
    if stream == WORDS:
        return batch.keys.take(at, mode="clip")
    if stream == REPEATS:
        return np.where(batch.repeated.take(at, mode="clip"), _AGAIN_KEY, _NOTHING)
    if stream == FIRST_SOUNDS:
        return _SOUND_KEYS.take(lexicon.sounds(batch, np.clip(at, 0, len(batch) - 1)))
    if stream == TAG_SETS:
        keys = lexicon.tag_set_keys.copy()
        keys[: len(lexicon.class_names)] = _NOTHING
        return keys.take(lexicon.tag_sets(batch).take(at, mode="clip"))
    if not lexicon.inflects:
        return np.full(len(at), _NOTHING)
    keys = np.where([name in (START, END) for name in lexicon.class_names], _NOTHING, lexicon.class_keys)
    return keys.take(lexicon.classes(batch).take(at, mode="clip"))
