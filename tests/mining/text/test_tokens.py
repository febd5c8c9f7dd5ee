import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gecmine.languages import get_language
from gecmine.text.batch import Batch
from mining.text.tokenizer import batch_of
from mining.text.tokens import Tokens

pytestmark = pytest.mark.usefixtures("either_way")

EN = get_language("en")
PIECES = [*"ab N.,-(\")!?;:'’é1@\t\u00a0\u2028\x01字", "n't", "n 't", "cannot", "www", "U.S.", "http://"]
TEXTS = st.lists(st.lists(st.sampled_from(PIECES), max_size=12).map("".join), max_size=5)


@settings(max_examples=300)
@given(TEXTS, st.sampled_from(["en", "es", "zh"]))
def test_a_shard_has_the_tokens_that_a_corrector_sees(texts, lang):
    bulk, plain = batch_of(texts, get_language(lang)), Batch(texts, get_language(lang))
    assert bulk.surface(0, len(bulk)) == plain.surface(0, len(plain))
    assert bulk.line_offsets.tolist() == plain.line_offsets.tolist()


@given(st.lists(TEXTS, min_size=1, max_size=3), st.randoms())
def test_stored_tokens_give_the_batch_of_any_of_their_lines(tmp_path_factory, shards, draw):
    stored = []
    for texts in shards:
        Tokens.of(batch_of(texts, EN)).save(folder := tmp_path_factory.mktemp("tokens"), EN)
        stored.append(Tokens.load(folder))
    texts = [text for texts in shards for text in texts]
    rows = draw.sample(range(len(texts)), draw.randint(0, len(texts)))
    plain = Batch([texts[row] for row in rows], EN)
    loaded = Tokens.concat(stored).take(np.array(rows, np.int64)).batch(plain.lines, EN)
    assert loaded.surface(0, len(loaded)) == plain.surface(0, len(plain))
    assert (loaded.keys.tolist(), loaded.line.tolist()) == (plain.keys.tolist(), plain.line.tolist())
