from collections import Counter

import numpy as np
import pytest

from flows.running.runner import Runner
from gecmine import Bundle
from gecmine.keys import KeyIndex, sequence_key, word_keys
from gecmine.languages import get_language
from gecmine.text.batch import Batch
from gecmine.text.edits import Phrases
from mining.text.counting import build_store, count_ngrams
from mining.text.smoothing import assemble_model, estimate, estimate_by_range
from mining.text.tokenizer import batch_of
from mining.text.tokens import Tokens
from warehouse.database import Limits
from warehouse.frequencies import NgramSettings, Store
from warehouse.spelling import name_stores, spell_ngrams
from warehouse.workspace import Workspace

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


@pytest.fixture(autouse=True)
def small_ranges(monkeypatch):
    """DuckDB cannot work within a limit so low that it would cut these few lines."""
    monkeypatch.setattr("warehouse.ranges._SHARE_OF_MEMORY", 1 / 8000)


def tokenized(out, lines):
    Tokens.of(batch_of(lines, EN)).save(out / "tokens", EN)


def stored(folder, parts, memory, **settings):
    runner = Runner(Workspace(folder).shards, Limits(memory))
    shards = [runner.run("tokenise", tokenized, part) for part in parts]
    return runner, build_store(runner, "text", shards, "tokens", NgramSettings(**settings))


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("min_count", [1, 2])
@pytest.mark.parametrize(("memory", "cut"), [("500MB", True), ("1TB", False)])
def test_a_store_equals_plain_counting_and_gives_one_model_however_it_is_cut(lines, tmp_path, min_count, memory, cut):
    lines = lines[:100]
    runner, folder = stored(tmp_path / "a[1]", [lines[0::3], lines[1::3], lines[2::3]], memory, min_count=min_count)
    store, plain = Store(folder), plain_counts(lines, 4)
    expected = [n * (n >= min_count or len(gram) <= 2) for gram, n in plain.items()]
    assert store.counts(np.array(list(map(sequence_key, plain)), np.uint64)).tolist() == expected
    assert (len(store.uses) + sum(store.sizes), len(store.ranges) > 1) == (np.count_nonzero(expected), cut)

    overall, pieces = estimate_by_range(runner, folder)
    runner.wait(pieces.shards)
    by_range, whole = assemble_model(store, overall, pieces), estimate(store.load())
    assert by_range.values.tolist() == whole.values.tolist()
    assert by_range.index.checks.tolist() == whole.index.checks.tolist()


def test_another_memory_limit_finds_the_same_store(lines, tmp_path):
    (_, first), (runner, second) = (stored(tmp_path, [lines[:50]], memory) for memory in ("500MB", "1TB"))
    assert (second, runner.made) == (first, [])


def test_three_stores_are_spelled_out_side_by_side(lines, tmp_path):
    texts = {"200MB": lines[:40], "500MB": lines[20:80], "1TB": []}
    stores = [stored(tmp_path, [own] if own else [], memory, order=3)[1] for memory, own in texts.items()]
    name_stores(stores[0], *stores, " ")
    counted = [plain_counts(own, 3) for own in texts.values()]
    expected = [(" ".join(gram), len(gram), *(own[gram] for own in counted)) for gram in set().union(*counted)]
    rows = [row for table in spell_ngrams(stores[0]) for row in table.to_pylist()]
    assert sorted(tuple(row.values()) for row in rows) == sorted(expected)


def test_an_index_finds_more_keys_than_fit_one_block():
    keys = np.unique(np.random.default_rng(0).integers(2**64, size=400_000, dtype=np.uint64))
    found = KeyIndex.of(keys[::2]).find(keys)
    assert found[::2].tolist() == list(range(len(keys[::2])))
    assert set(found[1::2].tolist()) == {-1}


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
