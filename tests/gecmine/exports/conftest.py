import pytest

from gecmine.bundle import VETOES_FILE, Bundle, write_manifest
from gecmine.engines.rules import RULES_FILE
from gecmine.rules import write_rules
from mining.rules.examples import with_examples


@pytest.fixture(scope="session")
def demos(demo_workspace, mine, sample, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo-zh")
    mine(sample / "zh.toml", folder)
    return {"en": Bundle.open(demo_workspace / "bundles/demo-en"), "zh": Bundle.open(folder / "bundles/demo-zh")}


@pytest.fixture(scope="session")
def bundle_of(demos, tmp_path_factory):
    """A bundle of the given rules, with a demo's lexicon."""

    def make(rules, *, vetoes=(), name="test"):
        knowledge, folder = demos[rules[0].lang].knowledge, tmp_path_factory.mktemp("bundle")
        knowledge.save(folder)
        write_rules(folder / RULES_FILE, with_examples(rules, {}, knowledge))
        write_rules(folder / VETOES_FILE, vetoes)
        write_manifest(folder, name=name, lang=rules[0].lang, engines={"rules": {"threshold": 0.1}})
        return Bundle.open(folder)

    return make
