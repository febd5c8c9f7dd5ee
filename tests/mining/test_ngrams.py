from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gecmine import Bundle
from gecmine.batch import Batch, Vocabulary
from gecmine.edits import Phrases
from gecmine.keys import KeyIndex, sequence_key, word_keys
from gecmine.languages import get_language
from mining.counting import count_batch, count_ngrams, sort_keys
from mining.smoothing import estimate
from mining.tokens import Tokens, batch_of
from warehouse import frequencies
from warehouse.database import Limits
from warehouse.frequencies import Counts, NgramSettings, merge_counts
from warehouse.spelling import name_stores, spell_ngrams

EN = get_language("en")


@pytest.fixture(scope="module")
def lines(sample):
    return (sample / "en-clean.txt").read_text().splitlines()


def plain_counts(lines, order):
    batch = Batch(lines, EN)
    sentences = [batch.words(a, b) for a, b in zip(batch.starts, batch.starts[1:], strict=False)]
    return Counter(
        tuple(s[at : at + n]) for s in sentences for n in range(1, order + 1) for at in range(len(s) - n + 1)
    )


@pytest.mark.parametrize("min_count", [1, 2])
@pytest.mark.parametrize("rows_a_range", [500, 10**6])
def test_summed_shards_equal_plain_counting(lines, tmp_path, monkeypatch, min_count, rows_a_range):
    monkeypatch.setattr(frequencies, "_ROWS_A_RANGE", rows_a_range)
    monkeypatch.setattr(frequencies, "_ROWS_A_GROUP", 100)
    shards = [tmp_path / name for name in ("a[1]", "b", "c")]
    for at, shard in enumerate(shards):
        shard.mkdir()
        count_batch(shard, Batch(lines[at::3], EN), 4)
    merge_counts(tmp_path, shards, NgramSettings(min_count=min_count), Limits())
    counts = Counts.load(tmp_path)
    expected = {sequence_key(g): n for g, n in plain_counts(lines, 4).items() if n >= min_count or len(g) <= 2}
    assert dict(zip(counts.key.tolist(), counts.count.tolist(), strict=True)) == expected


def test_three_stores_are_spelled_out_side_by_side(lines, tmp_path, monkeypatch):
    monkeypatch.setattr(frequencies, "_ROWS_A_RANGE", 500)
    texts = {"wrong": lines[:40], "correct": lines[20:80], "clean": []}
    stores = [tmp_path / "stores" / name for name in texts]
    for store, own in zip(stores, texts.values(), strict=True):
        (store / "shard").mkdir(parents=True)
        count_batch(store / "shard", Batch(own, EN), 3)
        merge_counts(store, [store / "shard"], NgramSettings(), Limits())
    name_stores(stores[0], *stores, " ", 3)
    counted = [plain_counts(own, 3) for own in texts.values()]
    expected = [(" ".join(gram), len(gram), *(own[gram] for own in counted)) for gram in set().union(*counted)]
    rows = [row for table in spell_ngrams(stores[0]) for row in table.to_pylist()]
    assert sorted(tuple(row.values()) for row in rows) == sorted(expected)


def test_an_index_finds_more_keys_than_fit_one_block():
    keys = np.unique(np.random.default_rng(0).integers(2**64, size=400_000, dtype=np.uint64))
    found = KeyIndex.of(keys[::2]).find(keys)
    assert found[::2].tolist() == list(range(len(keys[::2])))
    assert set(found[1::2].tolist()) == {-1}


@given(st.lists(st.text("ab N't.’é\t\u00a0\u2028\x01字", max_size=12), max_size=5))
def test_a_shard_has_the_tokens_that_a_corrector_sees(texts):
    bulk, plain = batch_of(texts, EN), Batch(texts, EN)
    assert bulk.surface(0, len(bulk)) == plain.surface(0, len(plain))
    assert bulk.line_offsets.tolist() == plain.line_offsets.tolist()


@given(st.lists(st.lists(st.text("ab N't.’é 字", max_size=12), max_size=4), max_size=3), st.randoms())
def test_stored_tokens_give_the_batch_of_any_of_their_lines(tmp_path_factory, shards, draw):
    path, stored = tmp_path_factory.getbasetemp() / "tokens", []
    for texts in shards:
        vocabulary = Vocabulary(EN)
        Tokens.of(vocabulary, *vocabulary.number(texts)).save(path)
        stored.append(Tokens.load(path))
    texts = [text for texts in shards for text in texts]
    rows = draw.sample(range(len(texts)), draw.randint(0, len(texts)))
    plain = Batch([texts[row] for row in rows], EN)
    loaded = Tokens.concat(stored).take(np.array(rows, np.int64)).batch(plain.lines, EN)
    assert loaded.surface(0, len(loaded)) == plain.surface(0, len(plain))
    assert (loaded.keys.tolist(), loaded.line.tolist()) == (plain.keys.tolist(), plain.line.tolist())


@given(st.lists(st.integers(0, 2**64 - 1) | st.integers(0, 40)))
def test_sort_keys(values):
    keys = np.array(values, np.uint64)
    order, ordered = sort_keys(keys)
    assert keys[order].tolist() == ordered.tolist() == sorted(values)


@pytest.mark.parametrize("min_count", [1, 2])
@pytest.mark.parametrize("context", ["<s> i", "to the", "never seen before", "in"])
def test_probabilities_sum_to_one(lines, context, min_count):
    batch = Batch(lines, EN)
    model = estimate(count_ngrams(batch.keys, 3, min_count=min_count))
    vocabulary = sorted(word for word in set(batch.vocabulary.folded) - {"<s>"} if model.counts(word_keys([word]))[0])
    before = context.split()
    scores = model.score(word_keys(token for word in vocabulary for token in ["</s>", *before, word]))
    assert np.exp(scores.log_prob[len(before) + 1 :: len(before) + 2]).sum() == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize(
    ("start", "end", "new"), [(1, 1, "so"), (2, 3, ""), (3, 5, "to the"), (6, 6, "."), (5, 6, "x y z")]
)
def test_an_edits_gain_is_what_rescoring_the_sentence_gives(lines, start, end, new):
    model = estimate(count_ngrams(Batch(lines, EN).keys, 4))
    words = ["we", "went", "at", "a", "park"]
    batch = Batch([" ".join(words), "the next line"], EN)
    words[start - 1 : end - 1] = new.split()
    after = Batch([" ".join(words), "the next line"], EN)
    expected = model.scores(after).log_prob.sum() - model.scores(batch).log_prob.sum()
    assert model.gain(batch, np.array([start]), np.array([end]), Phrases.of([new]))[0] == pytest.approx(
        expected, abs=1e-3
    )


@pytest.mark.parametrize(("lang", "word"), [("hi", "हिन्दी"), ("uk", "пам'ять")])
def test_words_with_marks_or_apostrophes_are_in_the_lexicon(mine, tmp_path, lang, word):
    (tmp_path / "clean.txt").write_text(f"{word} x9000z\n{word} x9000z.\n", "utf-8")
    (tmp_path / "recipe.toml").write_text(f"lang = '{lang}'\n[[clean]]\npath = 'clean.txt'\n")
    lexicon = Bundle.open(mine(tmp_path / "recipe.toml", tmp_path).path).knowledge.lexicon
    assert (lexicon.row(word) >= 0, lexicon.row("x9000z") >= 0) == (True, False)
