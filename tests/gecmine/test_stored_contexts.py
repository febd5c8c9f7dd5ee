"""Bundles store the keys of the edit statistics and the classifiers, so they must stay as they were released."""

import random
from itertools import combinations

import numpy as np
import pytest

from gecmine.arbiter.edit_statistics import CONTEXTS, cased_keys
from gecmine.engines.lattice.classifiers import FEATURES
from gecmine.keys import sequence_key
from gecmine.languages import get_language
from gecmine.models.lexicon import Lexicon
from gecmine.text.batch import CAPITAL, START_ID, Batch

BASE = 0x9E3779B97F4A7C15
SHAPES = ("_", "w_", "_w", "w_w", "ww_", "_ww", "c_", "_c", "c_c", "w_c", "c_w", "cc_", "_cc", "ww_c", "cc_cc")
# Columns 0 to 5 are the three words on each side, and 6 to 11 their classes.
TEMPLATES = (
    *combinations(range(6), 1),
    *combinations(range(6), 2),
    *(tuple(range(a, a + n)) for n in (3, 4) for a in range(7 - n)),
    *((8, 9), (7, 8, 9), (8, 9, 10), (9, 10, 11), (2, 9, 10), (7, 8, 3), (8, 3, 10), (7, 8, 9, 10, 11)),
)


@pytest.fixture(scope="module")
def text():
    """A batch, its streams, and every span of up to three tokens within a sentence."""
    draw, words = random.Random(0), ["we", "We", "see", "Paris", "NATO", "the", "cats", "7", ",", "."]
    batch = Batch([" ".join(draw.choices(words, k=draw.randint(1, 9))) for _ in range(30)], get_language("en"))
    classes = {"see": "VERB", "cats": "NOUN"}
    streams = Lexicon.of(sorted(classes), class_names=("NOUN", "VERB"), classes=classes).streams(batch)
    assert len(set(streams["c"].tolist())) > 4
    stop = batch.starts[batch.sentence + 1]
    spans = [(at, at + n) for at in np.flatnonzero(batch.ids != START_ID) for n in range(4) if at + n < stop[at]]
    return batch, streams, *np.array(spans).T


def packed(key, values):
    for value in values:
        key = (key + int(value)) * BASE % 2**64
    return key


def test_the_edit_statistics_have_the_released_keys(text):
    batch, streams, starts, ends = text

    def released(number, start, end):
        left, right = SHAPES[number].split("_")
        case = int(batch.has(CAPITAL)[start:end].any()) + int(batch.name_cased[start:end].any())
        places = [*enumerate(left, start - len(left)), *enumerate(right, end)]
        values = [streams[kind][at % len(batch)] for at, kind in places]
        return packed(sequence_key(batch.words(start, end)) + case, [4 * (number + 1), *values])

    made = CONTEXTS.keys(batch, streams, starts, ends, cased_keys(batch, starts, ends))
    expected = [[released(n, *span) for span in zip(starts, ends, strict=True)] for n in range(len(SHAPES))]
    assert [keys.tolist() for keys in made] == expected


def test_the_classifiers_have_the_released_keys(text):
    batch, streams, starts, ends = text

    def released(number, start, end):
        first, stop = batch.starts[batch.sentence[start] :][:2]
        places = np.clip([start - 3, start - 2, start - 1, end, end + 1, end + 2], first, stop - 1)
        columns = [*streams["w"][places], *streams["c"][places]]
        return packed(number + 1, [columns[column] for column in TEMPLATES[number]])

    expected = [[released(n, *span) for span in zip(starts, ends, strict=True)] for n in range(len(TEMPLATES))]
    assert [keys.tolist() for keys in FEATURES.keys(batch, streams, starts, ends)] == expected
