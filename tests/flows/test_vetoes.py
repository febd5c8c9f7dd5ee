import shutil

import duckdb

from gecmine import Corrector
from gecmine.bundle import Bundle
from gecmine.rules import Rule
from warehouse.querying import run_query
from warehouse.reviews import Review, ReviewStore
from warehouse.workspace import Workspace


def test_a_veto_holds_until_it_is_withdrawn(demo_workspace, mine, sample, tmp_path):
    workspace = Workspace(shutil.copytree(demo_workspace, tmp_path / "first"))
    original = Bundle.open(workspace.registry.path("demo-en"))
    rules = {rule.wrong: rule for rule in original.rules}
    judged, doubted = rules["depends of"], rules["alot"]
    # Never mined, but the mined rule for any `informations` makes its edit.
    unmined = Rule.between("en", ["secret", "informations"], ["secret", "information"])
    foreign = Rule.between("zh", ["左", "右"], [])
    reviews = [Review(rule, "first", "wrong") for rule in (judged, unmined, foreign)]
    ReviewStore.of(workspace).add([*reviews, Review(doubted, "first", "depends on context")])
    with run_query(workspace, "FROM reviews") as result:
        assert len(result.read_all()) == 4

    workspace = Workspace(workspace.root.rename(tmp_path / "moved"))
    assert mine(sample / "en.toml", workspace.root).outcome == "published"
    bundle = Bundle.open(workspace.registry.path("demo-en"))
    assert {rule.id for rule in bundle.rules} == {rule.id for rule in original.rules} - {judged.id}
    assert {rule.id for rule in bundle.vetoes} == {judged.id, unmined.id}
    assert not [
        s for s in Corrector.load(bundle, min_confidence=0).check("It depends of you.") if s.replacement == "on"
    ]
    corrected = Corrector.load(bundle).correct_many(["I have secret informations.", "I need informations."])
    assert corrected == ["I have secret informations.", "I need information."]
    with duckdb.connect(workspace.snapshot, read_only=True) as db:
        assert db.sql("SELECT count(*), count_if(vetoes) FROM reviews").fetchall() == [(4, 3)]
        assert db.sql("SELECT rule_id FROM rejections WHERE reason = 'judged wrong'").fetchall() == [(judged.id,)]
    assert mine(sample / "en.toml", workspace.root).outcome == "unchanged"

    for rule in (judged, unmined):
        ReviewStore.of(workspace).withdraw(rule.id, "first")
    assert mine(sample / "en.toml", workspace.root).outcome == "published"
    assert Corrector.load(workspace.registry.path("demo-en")).correct("It depends of you.") == "It depends on you."
