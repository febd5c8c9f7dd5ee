"""House rules in a recipe, and candidates that reviewers approve."""

import pytest

from flows.recipe import load_recipe
from gecmine import Bundle, Corrector, InputError, export
from tests.flows.projects import DEV
from warehouse.reviews import Review, ReviewStore
from workbench.describing import describe_bundle

# The clean text and the dev set are full of "the", and the last entry drops a negation.
HOUSE = '[replace]\n"the" = "that"\n"Github" = "GitHub"\n"not bad" = "good"\n'


def test_house_rules_pass_the_gate_and_leave_the_thresholds(project, tmp_path):
    before = project.current()
    project.write_recipe(DEV, HOUSE)
    assert project.run().outcome == "published"
    bundle = project.current()
    assert bundle.manifest["engines"] == before.manifest["engines"]
    assert bundle.manifest["live_rules"] == before.manifest["live_rules"] + 3
    for options in ({}, {"audience": "fluent"}, {"engines": ["rules"], "best": 3}):
        assert Corrector.load(bundle, **options).correct("The Github is not bad.") == "That GitHub is good."
    rows = project.query("SELECT wrong, correct, live FROM rules WHERE origin = 'house' ORDER BY 1")
    assert rows == [("Github", "GitHub", True), ("not bad", "good", True), ("the", "that", True)]
    assert {r.id for r in bundle.rules if r.origin == "house"} <= set(export(bundle, "vale", tmp_path / "v").exported)
    assert "house  not bad => good" in describe_bundle(bundle, top=len(bundle.rules))

    own = Corrector.load(bundle, replace={"that": "the", "Github": "the forge"})
    assert own.correct("Is that Github not bad for the team?") == "Is the the forge good for the team?"
    project.write_recipe(DEV)
    assert project.run().outcome == "published"


def test_a_recipe_may_be_a_base_and_a_table(project):
    project.recipe.write_text(f'name = "ours"\nlang = "en"\nbase = "workspace/bundles/en"\n{HOUSE}')
    report = project.run()
    assert Corrector.load(report.path).correct("It is not bad becouse I say so.") == "It is good because I say so."


def test_a_bad_entry_is_named_with_its_line(tmp_path):
    (path := tmp_path / "r.toml").write_text('lang = "en"\n[replace]\nok = "fine"\nsame = "same"\n')
    with pytest.raises(InputError, match=r"r\.toml, line 4: .*to itself"):
        load_recipe(path)


def test_an_approved_candidate_is_live_until_someone_objects(project):
    first, store = project.current(), ReviewStore.of(project.workspace)
    weak = [rule for rule in first.rules if rule.confidence < first.thresholds["rules"]]
    rule = next(rule for rule in weak if not Corrector.load(first).check(rule.example.wrong))
    # All of them together would cost more precision than the gate allows.
    store.add(Review(own, "first", "correct") for own in weak)
    assert project.run().outcome == "published"
    corrector = Corrector.load(Bundle.open(project.current().folder), audience="fluent")
    assert corrector.correct(rule.example.wrong) != rule.example.wrong
    assert project.query("SELECT DISTINCT live FROM rules") == [(True,)]

    store.add(Review(own, "first", "mostly correct") for own in weak[1:])
    store.add([Review(weak[0], "second", "wrong")])
    assert project.run().outcome == "published"
    assert project.current().manifest["live_rules"] == first.manifest["live_rules"]
