from itertools import product

import numpy as np
import pytest
from scipy.special import logsumexp

from gecmine.engines import Knowledge
from gecmine.engines.particles import ParticleEngine
from gecmine.engines.particles.features import ABSENT, Features
from gecmine.engines.particles.lattice import COPY, Confusion, Lattice, PhraseTable
from gecmine.keys import row_keys
from gecmine.languages import get_language
from gecmine.models.ngrams import NgramModel
from gecmine.text.batch import END_KEY, START_KEY, Batch
from mining.engines.particles.background import by_likeness, model_without
from mining.engines.particles.examples import Examples, phrase_table, sentence_groups
from mining.engines.particles.fitting import Domain, fit
from mining.text.counting import count_ngrams
from mining.text.smoothing import estimate

pytest.importorskip("fugashi")
JA = get_language("ja")
TEXT = ["猫が魚を食べる。", "私の猫は庭にいる。", "犬と猫には家がある。", "猫の魚を犬が見る。"]
MODEL = estimate(count_ngrams(Batch(TEXT, JA).keys, 3))
TABLE = PhraseTable(
    [Confusion(*pair, 1) for pair in [("が", "を"), ("が", ""), ("の", "に は"), ("の", ""), ("", "を")]]
)


def paths(lattice):
    """Every path through a lattice, as its nodes and its arcs."""
    first, (out_of, into) = lattice.chains.first, lattice.chains.arcs
    for nodes in product(*map(range, first[:-1], first[1:])):
        yield list(nodes), np.isin(out_of, nodes) & np.isin(into, nodes)


def words_on(lattice, nodes):
    words = lattice.batch.keys.tolist()
    for site in np.argsort(-lattice.start):
        words[lattice.start[site] : lattice.end[site]] = [key for key in lattice.output[nodes[site]].tolist() if key]
    return np.array(words, np.uint64)


@pytest.fixture(scope="module")
def lattice():
    return Lattice.build(Batch(["私の猫が魚食べる。", "犬が庭の家にいる。"], JA), TABLE, MODEL)


def test_the_passes_agree_with_trying_every_path(lattice):
    chains, random = lattice.chains, np.random.default_rng(0)
    assert chains.depth.max() == 2
    nodes, arcs = random.normal(0, 2, chains.first[-1]), random.normal(0, 2, len(chains.arcs[0]))
    every = list(paths(lattice))
    scores = np.array([nodes[on].sum() + arcs[between].sum() for on, between in every])
    chance = np.exp(scores - logsumexp(scores))
    node_marginals, arc_marginals, total = chains.marginals(nodes, arcs)
    assert total == pytest.approx(logsumexp(scores))
    assert node_marginals == pytest.approx(chance @ [np.isin(np.arange(len(nodes)), on) for on, _ in every])
    assert arc_marginals == pytest.approx(chance @ [between for _, between in every])
    assert chains.best_path(nodes, arcs).tolist() == every[scores.argmax()][0]


def test_a_paths_language_model_feature_is_its_sentences_log_probability(lattice):
    gains, written = Features(lattice, MODEL, None).arc_gains(), MODEL.score(lattice.batch.keys).log_prob.sum()
    for nodes, arcs in paths(lattice):
        expected = MODEL.score(words_on(lattice, nodes)).log_prob.sum() - written
        assert lattice.gain[nodes].sum() + gains[arcs].sum() == pytest.approx(expected, abs=1e-3)


def test_a_path_has_a_feature_for_each_new_ngram_of_its_output(lattice):
    def ngrams(words):
        words = np.concatenate([[END_KEY], words, [START_KEY]])
        return {key for n in (1, 2, 3) for key in row_keys(np.lib.stride_tricks.sliding_window_view(words, n))}

    features = Features(lattice, MODEL, None)
    by_node, by_arc = np.column_stack(list(features._output_ngrams())), features.arc_keys()
    for nodes, arcs in paths(lattice):
        output, found = ngrams(words_on(lattice, nodes)), {*by_node[nodes].flat, *by_arc[arcs]} - {ABSENT}
        assert output - ngrams(lattice.batch.keys) <= found <= output


def test_particles_are_inserted_only_after_nouns():
    lattice = Lattice.build(Batch(["赤い花ゆっくり見る。"], JA), TABLE, NgramModel.empty())
    assert [lattice.batch.words(at - 1, at) for at in lattice.start] == [["花"]]
    assert lattice.confusion[0] == COPY


def test_other_errors_are_corrected_and_particle_errors_kept():
    pairs = [
        ("バスを乗るました。", "バスに乗りました。"),
        ("赤いの花を本買う。", "赤い花を本と買う。"),
        ("高いでした。", "高かったです。"),
        ("雨だ思う。", "雨だと思う。"),
        ("船を乗る。", "船に乗る。"),
    ]
    examples = Examples.of(pairs, JA)
    assert examples.batch.lines[:4] == ["バスを乗りました。", "赤いの花を本買う。", "高かったです。", "雨だと思う。"]
    assert set(phrase_table(examples.errors()).confusions) == {("を", "に", 2), ("の", "", 1), ("", "と", 1)}


def test_pairs_that_share_a_sentence_are_one_group():
    groups = sentence_groups([("a", "b"), ("c", "d"), ("e", "b"), ("e", "f"), ("f", "g")])
    assert (groups == groups[0]).tolist() == [True, False, True, True, True]


def test_augmentation_takes_what_the_source_adds_and_follows_the_target_where_they_differ():
    def domain(pairs):
        return Domain(Examples.of(pairs, JA), table, knowledge.ngrams, None, min_count=1)

    def corrected(weights, text):
        return len(ParticleEngine(knowledge, table, weights).propose(Batch([text], JA), 0.5)) > 0

    knowledge, table = Knowledge(JA), PhraseTable([Confusion("を", "に", 1), Confusion("で", "へ", 1)])
    source = domain([("船を乗る。", "船に乗る。")] * 60 + [("駅で行く", "駅へ行く")] * 60)
    target = domain([("船を乗る。", "船を乗る。")] * 10)
    augmented, pooled = (fit([source, target], augment=augment, penalty=1) for augment in (True, False))
    assert corrected(pooled, "船を乗る。")
    assert not corrected(augmented, "船を乗る。")
    assert corrected(augmented, "駅で行く")


def test_a_model_without_sentences_is_the_model_of_the_rest():
    without = model_without(count_ngrams(Batch(TEXT, JA).keys, 3), Batch(TEXT[2:], JA))
    rest, words = estimate(count_ngrams(Batch(TEXT[:2], JA).keys, 3)), Batch(TEXT, JA).keys
    assert without.score(words).log_prob.tolist() == rest.score(words).log_prob.tolist()


def test_lines_like_the_learners_come_last():
    lines = ["猫が好きです。", "条約は批准された。", "猫が好きです。"]
    assert by_likeness(lines, ["犬が好きです。"]) == ["条約は批准された。", "猫が好きです。"]
