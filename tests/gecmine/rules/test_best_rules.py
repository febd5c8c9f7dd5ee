import csv
from dataclasses import replace

import pytest

from gecmine import Bundle, Corrector, InputError, export
from gecmine.rules import best_first


@pytest.fixture(scope="module")
def bundle(mine, tmp_path_factory):
    """A common error with a rule that is not always right, and rare misspellings with rules that are."""
    folder = tmp_path_factory.mktemp("best")
    pairs = [(f"Plan {n} depends of luck.", f"Plan {n} depends on luck.") for n in range(30)]
    pairs += [(f"Plan {n} depends of me.",) * 2 for n in range(6)]
    for wrong, right in (("gardn", "garden"), ("kitchn", "kitchen")):
        pairs += [(f"Tour {n} ends in the {wrong}.", f"Tour {n} ends in the {right}.") for n in range(9)]
    (folder / "pairs.tsv").write_text("source\ttarget\n" + "".join(f"{a}\t{b}\n" for a, b in pairs))
    (folder / "en.toml").write_text("lang = 'en'\nengines = ['rules']\n[[pairs]]\npath = 'pairs.tsv'\n")
    return Bundle.open(mine(folder / "en.toml", folder).path)


TEXT = "It depends of luck in the gardn and the kitchn."


def exported(bundle, folder, target="csv", **choice):
    report = export(bundle, target, folder, **choice)
    rules = {rule.id: rule for rule in bundle.rules}
    return [rules[rule_id] for rule_id in report.exported]


def test_the_best_rule_fixes_the_most(bundle, tmp_path):
    assert Corrector.load(bundle, engines=["rules"], best=1).correct(TEXT) == TEXT.replace(" of ", " on ")
    [best] = exported(bundle, tmp_path, best=1)
    assert best.replacement == ("on",)
    with (tmp_path / "en.csv").open() as file:
        assert float(next(csv.DictReader(file))["gain"]) == best.gain > 10


def test_a_rule_that_repeats_a_better_one_comes_last(bundle):
    assert sum(rule.replacement == ("on",) and rule.confidence >= 0.5 for rule in bundle.rules) > 1
    assert not Corrector.load(bundle).check(Corrector.load(bundle, engines=["rules"], best=3).correct(TEXT))


def test_rules_that_a_target_cannot_express_give_way_to_the_next_best(bundle, tmp_path):
    assert [rule.changed in {("gardn",), ("kitchn",)} for rule in exported(bundle, tmp_path, "codespell", best=1)] == [
        True
    ]


def test_rules_without_a_gain_go_by_right_edits_less_wrong_ones(bundle):
    assert best_first(replace(rule, gain=None) for rule in bundle.rules)[0].replacement == ("on",)


def test_the_command_line_takes_best(bundle, cli, tmp_path):
    done = cli("correct", "--bundle", bundle.folder, "--engines", "rules", "--best", 1, stdin=TEXT)
    assert done.stdout == TEXT.replace(" of ", " on ")
    done = cli("export", "--bundle", bundle.folder, "--to", "csv", "--out", tmp_path, "--best", 2, "--top", 2)
    assert (done.returncode, "Give one of them" in done.stderr) == (2, True)


def test_best_is_at_least_one(bundle):
    with pytest.raises(InputError, match="1 or more"):
        Corrector.load(bundle, engines=["rules"], best=0)
