"""The arbiter, on made-up pairs whose errors are corrected at known rates."""

import random

import numpy as np
import pytest

from gecmine import Corrector
from gecmine.arbiter import is_seconded

NAN = np.nan


def word(draw):
    return "".join(draw.choices("bcdfgklmnp", k=6))


RATES = {"teh": 1.0} | {f"w{first}{last}": n / 10 for n, first in enumerate("qrstuvxyz", 1) for last in "abcdef"}


@pytest.fixture(scope="module")
def corrector(mine, tmp_path_factory):
    """Each word of RATES is corrected to "the" at its rate. Some words are far commoner than others."""
    folder, draw, rows = tmp_path_factory.mktemp("arbiter"), random.Random(0), []
    for wrong in draw.choices(list(RATES), [6, *[1, 2, 3, 4, 5, 6] * 9], k=9000):
        frame = f"so {word(draw)} {{}} {word(draw)} now"
        rows.append(f"{frame.format(wrong)}\t{frame.format('the' if draw.random() < RATES[wrong] else wrong)}")
    (folder / "pairs.tsv").write_text("\n".join(["source\ttarget", *rows]))
    (folder / "xx.toml").write_text("lang = 'xx'\n[[pairs]]\npath = 'pairs.tsv'\n")
    report = mine(folder / "xx.toml", folder)
    assert report.manifest["arbiter"]
    return lambda **options: Corrector.load(report.path, **options)


@pytest.mark.parametrize("rate", [0.3, 0.5, 0.7, 0.9])
def test_confidence_is_the_rate_at_which_annotators_agree(corrector, rate):
    draw, words = random.Random(1), [wrong for wrong in RATES if RATES[wrong] == rate] * 10
    checked = corrector(min_confidence=0.01).check_many(f"so {word(draw)} {wrong} {word(draw)} now" for wrong in words)
    confidences = [suggestion.confidence for found in checked for suggestion in found]
    assert len(confidences) == len(words)
    assert sum(confidences) / len(confidences) == pytest.approx(rate, abs=0.1)


def test_a_suggestion_still_names_its_rule(corrector):
    [found] = corrector().check("so we teh go now")
    assert (found.replacement, found.engine) == ("the", "rules")
    assert corrector(disable_rules=[found.rule_id]).check("so we teh go now") == []


@pytest.mark.parametrize("text", ["", " ", ".", "now", "😀", "so " * 3000], ids=range(6))
def test_an_odd_line_stays_as_it_is_and_the_error_after_it_is_fixed(corrector, text):
    assert list(corrector().correct_many([text, "so we teh go now"])) == [text, "so we the go now"]


def test_a_line_gets_the_same_result_wherever_it_stands(corrector):
    draw, wrong = random.Random(2), list(RATES)
    ends = ["", " now", " A", " now .", ' now . "', " ."]
    lines = [f"{draw.choice(['', 'so ', '. ', 'So '])}{draw.choice(wrong)}{draw.choice(ends)}" for _ in range(120)]
    fixing = corrector(min_confidence=0.01)
    alone = [fixing.check(line) for line in lines]
    assert sum(map(bool, alone)) > 60
    assert fixing.check_many(lines) == alone
    assert fixing.check_many(lines[::-1]) == alone[::-1]


def test_a_high_threshold_skips_sentences_without_a_suspect_and_keeps_the_others_offsets(corrector):
    text = "So we go now. So we teh go now. So they go now. So wza we go now."
    sure = [found for found in corrector(min_confidence=0.4).check(text) if found.confidence >= 0.6]
    assert [text[found.start : found.end] for found in sure] == ["teh", "wza"]
    assert corrector(min_confidence=0.6).check(text) == sure
    assert corrector(min_confidence=0.6).check("So we go now.") == []


def test_only_a_sure_arbiter_takes_out_an_english_content_word(mine, tmp_path):
    """Overruling needs a dictionary, which the made-up language lacks."""
    draw, rows = random.Random(3), []
    edits = {"big": ("large", 0.5), "at": ("in", 0.5), "little": ("small", 0.95), "of": ("on", 0.95)}
    nouns = ["cats", "dogs", "birds", "ships", "trees", "roads", "lamps", "books", "doors", "hills", "lakes", "towns"]

    def frame():
        return "{} {} {{}} {} {}".format(*draw.sample(nouns, 4))

    for wrong in draw.choices(list(edits), k=1600):
        own, (correct, rate) = frame(), edits[wrong]
        rows.append(f"{own.format(wrong)}\t{own.format(correct if draw.random() < rate else wrong)}")
    (tmp_path / "pairs.tsv").write_text("\n".join(["source\ttarget", *rows]))
    recipe = "lang = 'en'\nengines = ['rules']\nthresholds = {arbiter = 0.2}\n[[pairs]]\npath = 'pairs.tsv'\n"
    (tmp_path / "en.toml").write_text(recipe)
    report = mine(tmp_path / "en.toml", tmp_path)
    assert report.manifest["arbiter"]

    def changed(**options):
        corrector = Corrector.load(report.path, **options)
        return {wrong for wrong in edits if corrector.check(frame().format(wrong))}

    assert changed(engines=["rules"], min_confidence=0.01) == edits.keys()
    assert changed() == edits.keys() - {"big"}


def test_a_careful_rule_acts_beside_a_strict_arbiter_and_is_counted(mine, tmp_path):
    draw = random.Random(4)
    for name, size in (("pairs", 1500), ("dev", 50)):
        frames = [f"so {word(draw)} {{}} {word(draw)} now" for _ in range(size)]
        rows = [f"{own.format('teh')}\t{own.format('the' if draw.random() < 0.85 else 'teh')}\n" for own in frames]
        (tmp_path / f"{name}.tsv").write_text("source\ttarget\n" + "".join(rows))
    (tmp_path / "xx.toml").write_text(
        "lang = 'xx'\nthresholds = {arbiter = 0.999}\n[[pairs]]\npath = 'pairs.tsv'\n"
        "[[dev]]\nmetric = 'exact'\ngold = 'dev.tsv'\n"
    )
    report = mine(tmp_path / "xx.toml", tmp_path)
    [found] = Corrector.load(report.path, audience="fluent").check("so we teh go now")
    assert report.manifest["engines"]["rules"]["careful"] <= found.confidence < 0.999
    assert report.manifest["scores"]["by_engine"]["all"]["dev.tsv"]["recall"] == 100
    assert Corrector.load(report.path, min_confidence=0.999).check("so we teh go now") == []


@pytest.mark.parametrize(
    ("rule", "speller", "arbiter", "stands"),
    [
        (0.4, NAN, 0.6, True),
        (0.1, NAN, 0.6, False),
        (NAN, NAN, 0.9, True),
        (NAN, 0.4, 0.6, True),
        (NAN, 0.1, 0.9, False),
    ],
)
def test_for_fluent_writers_an_edit_needs_a_second_opinion(rule, speller, arbiter, stands):
    features = {"rules:score": rule, "speller:confidence": speller, "speller:votes": speller > 0}
    assert is_seconded({name: np.array([own]) for name, own in features.items()}, np.array([arbiter])) == [stands]
