from zlib import crc32

import pytest

from gecmine import Corrector, Rule
from gecmine.engines import Knowledge
from gecmine.engines.rules import RuleEngine
from gecmine.languages import get_language
from scoring.budget import Budget, CleanSample, Rate
from scoring.clean import held_back_share
from scoring.thresholds import Parts, Tuner
from scoring.tuning import DevSet

RISKY, SAFE = ("They met in {} place.", "They met at {} place."), ("It depends of {}.", "It depends on {}.")


@pytest.fixture
def run(mine, tmp_path):
    """A weak rule helps on the dev set, and misfires in one small source of clean text."""
    pairs = [[side.format(n) for side in RISKY] for n in range(12)] + [[RISKY[0].format(n)] * 2 for n in range(12, 14)]
    pairs += [[side.format(n) for side in SAFE] for n in range(60)]
    dev = [[side.format(n) for side in both] for both in (RISKY, SAFE) for n in range(100, 110)]
    for name, rows in (("pairs", pairs), ("dev", dev)):
        (tmp_path / f"{name}.tsv").write_text("source\ttarget\n" + "".join(f"{a}\t{b}\n" for a, b in rows))
    (tmp_path / "news.txt").write_text("".join(f"Shares rose by {n} points.\n" for n in range(20_000)))

    def run(tables="", clean="path = '*.txt'"):
        # Only held-back lines have the phrase, so that nothing but the budget can know of it.
        lines = [f"We met in {n} places." for n in range(400)] + [f"The cat slept {n} times." for n in range(5000)]
        kept = [line for line in lines if "met" not in line or crc32(line.encode()) < 2**31]
        (tmp_path / "letters.txt").write_text("\n".join(kept))
        (tmp_path / "en.toml").write_text(
            f"lang = 'en'\nengines = ['rules']\n[[pairs]]\npath = 'pairs.tsv'\n[[clean]]\n{clean}\n"
            f"[[dev]]\nmetric = 'exact'\ngold = 'dev.tsv'\n[ngrams]\nhold_back = 0.5\n{tables}"
        )
        return mine(tmp_path / "en.toml", tmp_path / "workspace")

    return run


def test_the_worst_source_sets_the_threshold(run):
    report = run("[gate]\nmax_rule_false_alarms = 3\n")
    corrector = Corrector.load(report.path)
    assert corrector.correct("We met in 5 places. It depends of us.") == "We met in 5 places. It depends on us."
    assert "0.00 in 100 on its worst source" in report.summary()
    assert report.manifest["scores"]["clean"]["rules"]["letters.txt"]["sentences"] > 1000


@pytest.mark.parametrize(("news", "binds"), [("false", False), ("true", True)])
def test_a_lightly_edited_source_is_reported_and_binds_only_if_all_are(run, news, binds):
    letters = "path = 'letters.txt'\nlightly_edited = true"
    report = run(clean=f"{letters}\n[[clean]]\npath = 'news.txt'\nlightly_edited = {news}")
    assert bool(Corrector.load(report.path).check("We met in 5 places.")) != binds
    assert report.manifest["scores"]["false_alarms"] == 0
    assert binds or "on its worst lightly edited source, letters.txt" in report.summary()


def test_a_larger_budget_buys_the_better_score_but_not_for_careful_writers(run):
    report = run("[gate]\nmax_rule_false_alarms = 20\nmax_false_alarms = 20\n")
    rules = report.manifest["engines"]["rules"]
    assert report.manifest["scores"]["dev"] == 100
    assert "on its worst source, letters.txt" in report.summary()
    assert Corrector.load(report.path).check("We met in 5 places.")
    assert not Corrector.load(report.path, min_confidence=rules["careful"]).check("We met in 5 places.")


def test_a_fixed_threshold_holds_with_a_warning(run):
    report = run("[thresholds]\nrules = 0.2\n")
    assert (report.outcome, report.manifest["engines"]["rules"]["threshold"]) == ("published", 0.2)
    [warning] = [note for note in report.notes if "breaks the budget" in note]
    assert "letters.txt" in warning
    assert "gate.max_rule_false_alarms allows 1" in warning


def test_without_an_arbiter_an_engine_may_not_spoil_the_work_of_the_rules(tmp_path):
    def engine(name, *rules):
        made = RuleEngine.of([Rule.between("en", a.split(), b.split(), confidence=c) for a, b, c in rules], knowledge)
        made.name = name
        return made

    knowledge = Knowledge(get_language("en"))
    rows = [[side.format(n) for side in SAFE] for n in range(20)] + [[side.format(1) for side in RISKY]]
    rows += [[RISKY[0].format(n)] * 2 for n in range(2, 6)]
    (tmp_path / "dev.tsv").write_text("source\ttarget\n" + "".join(f"{a}\t{b}\n" for a, b in rows))
    rules, second = engine("rules", ("depends of", "depends on", 0.9)), engine("second", ("met in", "met at", 0.6))
    dev, nothing = [DevSet(metric="exact", gold=tmp_path / "dev.tsv")], CleanSample({}, {})

    def tuned(*engines):
        return Tuner(Parts(knowledge, {e.name: e for e in engines}, None, ()), dev, nothing, Budget(), {}).tune(1)

    assert tuned(second)["second"].thresholds["threshold"] <= 0.6
    both = tuned(rules, second)
    assert both["second"].thresholds["threshold"] > 0.6
    assert both["all"].point.value == both["rules"].point.value


def test_the_interval_is_poisson_s():
    assert Rate("any", 10, 1000).interval == (0.48, 1.84)
    assert Rate("any", 0, 300).interval == (0, 1.23)


def test_a_small_file_gives_a_larger_share_and_a_growing_one_keeps_its_own():
    total = 500_000_000
    assert held_back_share(10_000_000, 20_000_000) > 10 * held_back_share(400_000_000, total)
    assert held_back_share(30_000_000, 40_000_000) == held_back_share(31_000_000, 41_000_000)
