from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gecmine.keys import word_keys
from gecmine.languages import get_language
from gecmine.text.batch import START_ID, Batch
from gecmine.text.contexts import Contexts, Edge, Shape
from mining.text.contexts import Spans

pytestmark = pytest.mark.usefixtures("either_way")

LINES = st.lists(
    st.lists(st.sampled_from(["a", "Be", "cat", ".", ","]), min_size=1, max_size=7).map(" ".join), min_size=1
)
SIDE = st.text("wc.", max_size=3)
SHAPES = st.lists(st.builds(Shape, SIDE, SIDE), min_size=1, max_size=5).map(tuple)


def every_span(lines):
    """Each gap and each token. A full stop has no class."""
    batch = Batch(lines, get_language("en"))
    words = batch.words(0, len(batch))
    streams = {"w": batch.keys, "c": word_keys(str(len(word)) for word in words) * (np.array(words) != ".")}
    gaps = np.flatnonzero(batch.ids != START_ID)
    start = np.concatenate([gaps, batch.positions])
    return batch, streams, start, start + (np.arange(len(start)) >= len(gaps))


@given(LINES, SHAPES, st.sampled_from(Edge), st.sampled_from([4, 2**64 - 59]))
def test_the_compiled_keys_are_the_librarys(lines, shapes, edge, step):
    contexts, (batch, streams, start, end) = Contexts(shapes, edge, step), every_span(lines)
    own = batch.keys[start] * (end > start)
    spans = Spans.of(batch, streams, start, end, own)
    for number, keys in enumerate(contexts.keys(batch, streams, start, end, own)):
        assert spans.keys(contexts, number).tolist() == keys.tolist()
        assert spans.keys(contexts, number, np.arange(0, len(start), 2)).tolist() == keys[::2].tolist()


@given(LINES, SHAPES)
def test_counts_are_those_of_the_contexts_written_out(lines, shapes):
    batch, streams, start, end = every_span(lines)
    labels = end - start

    def written(number, row):
        places = [(kind, (start if offset < 0 else end)[row] + offset) for kind, offset in shapes[number].slots]
        inside = np.flatnonzero(batch.sentence == batch.sentence[start[row]])
        if all(at in inside and streams[kind][at] for kind, at in places):
            return number, labels[row], *(streams[kind][at] for kind, at in places)
        return None

    expected = Counter(written(number, row) for number in range(len(shapes)) for row in range(len(start)))
    del expected[None]
    table = Spans.of(batch, streams, start, end).count(Contexts(shapes), labels=labels)
    assert dict(zip(map(written, table["shape"], table["span"]), table["count"], strict=True)) == expected
    assert len(table["key"]) == len(expected)


def test_a_shape_covers_those_that_ask_for_more():
    wide, narrow = Shape.of("c_"), Shape.of("ww_c")
    assert (wide.covers(narrow), narrow.covers(wide), Shape.of("w_").covers(wide)) == (True, False, False)
