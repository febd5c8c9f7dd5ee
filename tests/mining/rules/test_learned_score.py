"""The score learns, from the folds, what a rule's own counts cannot show."""

import itertools

import pytest

from gecmine import Bundle
from mining.text.pairs import FOLDS, LONG_FILE, NEIGHBOURS

WORDS = ["".join(letters) + "ix" for letters in itertools.product("bdfgklmnpr", "aeiou", "lmnrst")]
STEADY, FICKLE = WORDS[:220], WORDS[220:]


def pairs():
    """Annotators always change `of` after some words. They change `in` after others, but one fold never does."""
    folds = [[] for _ in range(FOLDS)]
    for fold, rows in enumerate(folds):
        rows += [(f"{word} of", f"{word} on") for word in STEADY + ["tavix"] * (fold < 4)]
        for number, word in enumerate(FICKLE):
            rows += [(f"{word} in",) * 2] * 6 if number % FOLDS == fold else [(f"{word} in", f"{word} at")]
        rows += [("zovix in", "zovix at")] * (fold < 4)
        rows += itertools.islice(itertools.cycle([("part of",) * 2, ("part in",) * 2]), LONG_FILE // FOLDS - len(rows))
    runs = [rows[at : at + NEIGHBOURS] for at in range(0, LONG_FILE // FOLDS, NEIGHBOURS) for rows in folds]
    return [[f"We {side} {n}." for side in row] for n, row in enumerate(itertools.chain(*runs))]


@pytest.fixture
def scores(mine, tmp_path):
    (tmp_path / "pairs.tsv").write_text("source\ttarget\n" + "".join(f"{a}\t{b}\n" for a, b in pairs()))
    recipe = "lang = 'en'\nengines = ['rules']\nhold_back = 0\n[arbiter]\nenabled = false\n[mining]\ngeneral = false\n"
    (tmp_path / "en.toml").write_text(f"{recipe}[[pairs]]\npath = 'pairs.tsv'\n")

    def run(workspace):
        rules = {rule.wrong: rule for rule in Bundle.open(mine(tmp_path / "en.toml", tmp_path / workspace).path).rules}
        assert {(rules[wrong].support, rules[wrong].matches) for wrong in ("tavix of", "zovix in")} == {(4, 4)}
        return rules["tavix of"].confidence, rules["zovix in"].confidence

    return run


def test_rules_with_the_same_counts_are_scored_by_how_their_like_fare_on_unseen_pairs(scores, monkeypatch):
    steady, fickle = scores("formula")
    assert steady == fickle == pytest.approx(4 / 6.5, abs=1e-3)
    monkeypatch.setattr("mining.rules.scoring._ENOUGH_OUTCOMES", 50)
    steady, fickle = scores("learned")
    assert steady > 0.7 > 0.4 > fickle
