"""A bundle that starts from another."""

import json
import shutil

import pytest

from gecmine import Corrector, InputError
from gecmine.bundle import Bundle
from tests.flows.projects import DEV, new_pairs


def build_on_base(project, pairs, *, name="house", lang="en", base="workspace/bundles/en"):
    project.write_pairs("house", pairs)
    source = '[[pairs]]\npath = "pairs/house.tsv"\nlicence = "ours"'
    project.recipe.write_text(f'name = "{name}"\nlang = "{lang}"\nbase = "{base}"\n{source}\n{DEV}')
    return project.run()


def test_house_rules_join_the_bases_with_its_sources(project):
    base, report = project.current(), build_on_base(project, new_pairs("e-mail", "email"))
    bundle, corrected = Bundle.open(report.path), "I email you because I must."
    for options in ({}, {"audience": "fluent"}, {"engines": ["rules"]}):
        assert Corrector.load(bundle, **options).correct("I e-mail you becouse I must.") == corrected
    assert Corrector.load(base).correct("I e-mail you.") == "I e-mail you."
    assert bundle.manifest["sources"][:-1] == base.manifest["sources"]
    assert (bundle.manifest["sources"][-1]["licence"], bundle.manifest["base"]) == (
        "ours",
        {"name": "en", "version": 1},
    )
    scores = bundle.manifest["scores"]["by_engine"]
    assert scores["base"] == scores["all"] == base.manifest["scores"]["by_engine"]["all"]


def test_house_rule_overrules_the_base_rule_that_would_undo_it(project):
    report = build_on_base(project, new_pairs("see information about", "see informations about"))
    once = Corrector.load(report.path).correct("We see information about it.")
    assert once == Corrector.load(report.path).correct(once) == "We see informations about it."
    assert project.query("SELECT text FROM rejections WHERE stage = 'base'") == [("informations => information",)]


def test_bundle_that_took_its_bases_name_is_built_again_from_the_base(project):
    build_on_base(project, new_pairs("e-mail", "email"), name="en")
    report = build_on_base(project, new_pairs(), name="en")
    assert (report.version, report.manifest["base"]["version"]) == (3, 1)
    assert Corrector.load(report.path).correct("Please borrow me an e-mail.") == "Please lend me an e-mail."


def test_a_workspaces_starter_is_built_again_from_the_packages(project, monkeypatch):
    packaged = shutil.copytree(project.current().folder, project.folder / "package" / "starter")
    (packaged / "manifest.json").write_text(json.dumps(project.current().manifest | {"name": "starter"}))
    for module in ("gecmine.bundle", "scoring.inheritance"):
        monkeypatch.setattr(f"{module}.STARTER", packaged)
    build_on_base(project, new_pairs("e-mail", "email"), name="starter", base="starter")
    report = build_on_base(project, new_pairs(), name="starter", base="starter")
    assert Corrector.load(report.path).correct("Please borrow me an e-mail.") == "Please lend me an e-mail."


@pytest.mark.parametrize(
    ("keys", "message"), [({"lang": "de"}, "this base is for 'en', not 'de'"), ({"base": "pairs"}, "no current bundle")]
)
def test_unfit_base_is_refused(project, keys, message):
    with pytest.raises(InputError, match=message):
        build_on_base(project, new_pairs(), **keys)
