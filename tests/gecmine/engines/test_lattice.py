"""The lattice engine, trained by the flow on text from a tiny grammar."""

import itertools
import random

import numpy as np
import pytest

from gecmine import Bundle, Corrector
from gecmine.engines.lattice import LatticeEngine
from gecmine.engines.lattice.viterbi import best_path
from gecmine.keys import word_keys
from gecmine.text.batch import Batch
from gecmine.text.edits import Edits

FRAMES = [
    "There is no space for {name} in the {room}.",
    "We believe that {name} lives in a small {room}.",
    "They waited for an hour at a university.",
    "In daily life {name} depends on the {room}.",
    "Many students walk to the {room}, and {name} walks home.",
    "We like the color of the {room}.",
]


@pytest.fixture(scope="module")
def bundle(mine, tmp_path_factory):
    folder, draw = tmp_path_factory.mktemp("lattice"), random.Random(0).choice
    names, rooms = ["Tom", "Ann", "Li"], ["kitchen", "garden", "house", "school"]
    lines = [draw(FRAMES).format(name=draw(names), room=draw(rooms)) for _ in range(20_000)]
    (folder / "clean.txt").write_text("\n".join(lines))
    settings = "[lattice]\nthresholds = {articles = 0.7, prepositions = 0.7}"
    (folder / "en.toml").write_text(f"lang = 'en'\n[[clean]]\npath = 'clean.txt'\n{settings}")
    return Bundle.open(mine(folder / "en.toml", folder).path)


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("There is no spaces for Tom in the garden.", "There is no space for Tom in the garden."),
        ("We beleive that Ann live in a small house.", "We believe that Ann lives in a small house."),
        ("There is no space for Li in kitchen.", "There is no space for Li in the kitchen."),
        ("In daily life Tom depends of the school.", "In daily life Tom depends on the school."),
        ("They waited for a hour at an university.", "They waited for an hour at a university."),
        ("In daily life Ann depends onthe garden.", "In daily life Ann depends on the garden."),
        ("they waited for an hour at a university.", "They waited for an hour at a university."),
    ],
)
def test_corrects(bundle, wrong, right):
    corrector = Corrector.load(bundle, engines=["lattice"])
    assert corrector.correct(wrong) == right
    assert corrector.check(right) == []
    assert all(found.engine == "lattice" and found.rule_id is None for found in corrector.check(wrong))


@pytest.mark.parametrize(
    ("word", "text"),
    [
        ("Kitchin", "There is no space for Kitchin in the garden."),
        ("colour", "We like the colour of the garden."),
        ("kubectl", "We like the color of the kubectl."),
        ("pelieve", "We pelieve that Ann lives in a small house."),
    ],
)
def test_names_regional_spellings_and_far_words_are_left_alone(bundle, word, text):
    assert word in Corrector.load(bundle, engines=["lattice"]).correct(text)


def test_viterbi_finds_the_best_of_all_paths(bundle):
    model, words = bundle.knowledge.ngrams, ["<s>", "many", "student", "walks", "to", "the", "houses", "</s>"]
    options = {2: ["students", "study"], 3: ["walk", "walking"], 6: ["house"]}
    choices = [(at, word) for at, found in options.items() for word in found]

    def score(path):
        sentence = [dict(path).get(at, word) for at, word in enumerate(words)]
        kept = sum(sentence[max(at - 2, 0) : at + 1] == words[max(at - 2, 0) : at + 1] for at in range(len(words)))
        return model.score(word_keys(sentence), order=3).log_prob.sum() + 1.4 * kept

    paths = itertools.product(*([(at, word) for word in [words[at], *found]] for at, found in options.items()))
    start = np.array([at for at, _ in choices])
    edits = Edits.of(start, start + 1, [word for _, word in choices])
    rows = best_path(Batch([" ".join(words[1:-1])], bundle.language), edits, np.zeros(len(edits)), model, 1.4)
    assert len(rows) > 1
    assert score([choices[row] for row in rows]) == pytest.approx(max(map(score, paths)), abs=1e-3)


def test_with_little_clean_text_the_engine_is_left_out(mine, sample, tmp_path):
    (tmp_path / "en.toml").write_text(f"lang = 'en'\n[[pairs]]\npath = '{sample}/en-pairs.tsv'\n")
    report = mine(tmp_path / "en.toml", tmp_path)
    assert list(report.manifest["engines"]) == ["rules"]
    assert any("lattice engine is left out" in note for note in report.notes)
    assert any("too few pairs to train the arbiter" in note for note in report.notes)


@pytest.mark.parametrize("slip", ["kitchn", "kitchhen", "kitcehn", "kitchén", "univresty", "unyverzity"])
def test_every_kind_of_slip_within_reach_has_its_word_among_the_candidates(bundle, slip):
    engine = LatticeEngine.load(bundle.folder, bundle.knowledge)
    found = engine.candidates(Batch([f"They waited at the {slip}."], bundle.language)).replacement
    assert ("kitchen" if slip[0] == "k" else "university") in found


def test_beside_the_speller_it_does_not_respell(bundle):
    found = Corrector.load(bundle, min_confidence=0.5).check("We beleive that Ann lives in a small house.")
    assert [(one.replacement, one.engine) for one in found] == [("believe", "speller")]
    engine = bundle.engine("lattice").among(["speller"])
    assert "believe" not in engine.candidates(Batch(["We beleive that."], bundle.language)).replacement
