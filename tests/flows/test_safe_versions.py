"""A mistake never replaces a good bundle, and little data gives a small bundle that says so."""

import shutil

from gecmine import Corrector
from tests.flows.projects import PAIRS, new_pairs


def refusal(project):
    report = project.run()
    assert (report.outcome, project.current().version) == ("refused", 1)
    assert "gecmine bundle promote en 2" in report.summary()
    return " ".join(report.reasons)


def test_documents_given_as_pairs_are_refused(project):
    shutil.rmtree(project.folder / "pairs")
    (project.folder / "pairs").mkdir()
    (project.folder / "pairs" / "guide.md").write_text("# The guide\n\nInstall the tool first.\nThen run it.\n")
    project.write_recipe()
    assert "no usable rule" in refusal(project)


def test_a_version_that_has_lost_most_rules_is_refused_unless_the_recipe_allows_it(project):
    project.write_pairs("main", new_pairs())
    project.write_recipe()
    assert "gate.max_rule_loss" in refusal(project)
    project.write_recipe("[gate]\nmax_rule_loss = 1\n")
    assert project.run().outcome == "published"


def test_a_higher_threshold_is_no_loss(project):
    project.write_recipe("[thresholds]\nrules = 0.75\n")
    assert project.run().outcome == "published"


def test_a_first_version_in_the_wrong_language_is_refused(mine, sample, tmp_path):
    recipe = f"lang = 'zh'\nengines = ['rules']\n[[pairs]]\npath = '{sample / 'en-pairs.tsv'}'\n"
    (tmp_path / "zh.toml").write_text(recipe)
    report = mine(tmp_path / "zh.toml", tmp_path)
    assert (report.outcome, report.current) == ("refused", None)
    assert "en-pairs.tsv is not in the language 'zh'" in report.reasons[0]
    (tmp_path / "zh.toml").write_text(f"{recipe}[gate]\ncheck_language = false\n")
    assert not any("language" in reason for reason in mine(tmp_path / "zh.toml", tmp_path).reasons)


def test_a_small_bundle_says_what_it_can_do_and_what_would_help(project):
    notes = " ".join(project.run().notes)
    assert "On pairs that they had not seen, such rules made" in notes
    assert f"of {len(set(PAIRS)):,} corrected sentences" in notes
    assert "clean text would help most" in notes


def test_a_few_noisy_pairs_do_no_harm(project, mine, tmp_path):
    noisy = [(f"Then {name} forgot it.", f"Then {name} forget it.") for name in ("Al", "Bo")]
    noisy += [(f"{name} won annual prize.", f"{name} won the annual prize.") for name in ("Al", "Bo", "Cy", "Di")]
    project.write_pairs("main", [*noisy, *new_pairs()])
    (project.folder / "few.toml").write_text("lang = 'en'\n[[pairs]]\npath = 'pairs'\n")
    corrector = Corrector.load(mine(project.folder / "few.toml", tmp_path / "few").path)
    assert corrector.correct("She forgot the annual fee. Borrow me it.") == "She forgot the annual fee. Lend me it."
