"""With no dev set, some pairs stand in for one."""

from gecmine import Corrector
from tests.flows.projects import LENIENT, PAIRS, Project

HELD = "SELECT text FROM rejections WHERE reason = 'held back'"


def test_held_back_pairs_give_a_score_and_are_not_mined(project):
    project.write_pairs("copy", PAIRS)
    project.write_recipe(LENIENT)
    report = project.run()
    held = set(project.query(HELD))
    assert 0.05 * len(PAIRS) < len(held) < 0.15 * len(PAIRS)
    assert not held & set(project.query("SELECT source FROM pairs"))
    assert report.manifest["scores"]["by_engine"]["all"]["held-back pairs"]["precision"] > 80
    assert f"{len(held)} pairs were held back" in " ".join(report.notes)


def test_none_are_held_back_with_a_dev_set_or_if_the_recipe_says_so(project):
    assert project.query(HELD) == []
    project.write_recipe(top="hold_back = 0")
    assert project.run().manifest["scores"]["by_engine"]["all"] == {}
    assert project.query(HELD) == []


def test_without_clean_text_they_make_no_doubtful_rule_live(tmp_path):
    project = Project(tmp_path)
    (tmp_path / "pairs").mkdir()
    project.write_pairs(
        "es", [(f"Vi el gato {n}.", f"Vi {'al' if n % 5 < 2 else 'el'} gato {n}.") for n in range(3500)]
    )
    project.recipe.write_text('lang = "es"\n[[pairs]]\npath = "pairs"\n[arbiter]\nenabled = false')
    report = project.run()
    assert "held back to tune the thresholds" in " ".join(report.notes)
    assert Corrector.load(report.path).correct("Vi el gato.") == "Vi el gato."
    assert Corrector.load(report.path, min_confidence=0.2).correct("Vi el gato.") == "Vi al gato."
