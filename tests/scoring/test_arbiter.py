"""The arbiter, on made-up pairs whose errors are corrected at known rates."""

import random

import pytest

from gecmine import Corrector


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
def test_confidence_is_the_rate_at_which_correctors_agree(corrector, rate):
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
