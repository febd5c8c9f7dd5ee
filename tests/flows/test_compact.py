"""A compact bundle corrects, and holds nothing that points to one source's text."""

import random

import pytest

from flows.recipe import make_recipe
from gecmine import Bundle, Corrector, InputError
from gecmine.models.lexicon import UNKNOWN
from scoring.compacting import read_vocabulary

SOURCES = ("north", "south", "east")
NOUNS = "weather price size host disk road plan team season budget river engine".split()  # noqa: SIM905


@pytest.fixture(scope="module")
def bundle(tmp_path_factory, mine):
    folder, draw, recipe = tmp_path_factory.mktemp("compact"), random.Random(1), "lang = 'en'\nengines = ['rules']\n"
    for name in SOURCES:
        frames = [
            f"The {one} {{}} the {other} in the {name}." for one, other in (draw.sample(NOUNS, 2) for _ in "." * 8)
        ]
        pairs = [(frame.format("depends of"), frame.format("depends on")) for frame in frames]
        pairs += [(frame.format("severs need"), frame.format("servers need")) for frame in frames]
        clean = [f"The {one} depends on the {other} of the plan." for one in NOUNS for other in NOUNS]
        if name != "east":
            pairs += [(frame.format("zorblefizz is"), frame.format("zorblefiz is")) for frame in frames]
            clean += [f"The zorblefiz is the {noun} of the aardvark." for noun in NOUNS]
        (folder / f"{name}.tsv").write_text("source\ttarget\n" + "".join(f"{a}\t{b}\n" for a, b in pairs))
        (folder / f"{name}.txt").write_text("\n".join(clean))
        recipe += f"[[pairs]]\nname = '{name}'\npath = '{name}.tsv'\nquote = true\n"
        recipe += f"[[clean]]\nname = '{name}'\npath = '{name}.txt'\n"
    (folder / "en.toml").write_text(recipe + "[thresholds]\nrules = 0.3\n[compact]\n")
    return Bundle.open(mine(folder / "en.toml", folder).path)


def test_it_corrects_and_quotes_nobody(bundle):
    assert Corrector.load(bundle).correct("It depends of the host.") == "It depends on the host."
    assert all(rule.example and not rule.example.quoted for rule in bundle.rules)


def test_a_word_of_two_sources_is_in_no_file_and_has_no_count(bundle):
    content = b"".join((bundle.folder / name).read_bytes() for name in bundle.manifest["files"])
    assert b"depends" in content
    assert b"zorblefiz" not in content
    assert b"aardvark" not in content
    assert bundle.knowledge.count(["depends", "on"]) > 100
    assert bundle.knowledge.count(["zorblefiz"]) == bundle.knowledge.count(["the", "aardvark"]) == 0
    assert read_vocabulary(bundle.folder)["depends"] == len(SOURCES)


def test_a_rare_word_of_the_dictionary_keeps_its_class_alone(bundle):
    lexicon = bundle.knowledge.lexicon
    assert lexicon.word_class[lexicon.row("giraffe")] != UNKNOWN
    assert not lexicon.forms_of("giraffe")
    assert "depends" in lexicon.members("<VERB-s>")
    assert set(lexicon.forms_of("depends").values()) == {"depends"}
    assert "" not in lexicon.members("<NOUN>")


def test_other_engines_are_refused(tmp_path):
    with pytest.raises(InputError, match="a compact bundle has no base"):
        make_recipe({"lang": "en", "pairs": [{"path": "a.tsv"}], "compact": {}}, tmp_path)


def test_a_real_word_is_changed_only_in_some_context(bundle):
    assert [str(rule) for rule in bundle.rules if rule.pattern == ("severs",)] == []
    assert Corrector.load(bundle).correct("It severs the road.") == "It severs the road."
