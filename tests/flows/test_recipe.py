from pathlib import Path

import pytest

from flows.recipe import load_recipe
from gecmine import InputError

GOOD = 'lang = "en"\n\n[[pairs]]\npath = "pairs.tsv"\n'
RECIPES = sorted((Path(__file__).parents[2] / "recipes").glob("*.toml"))


@pytest.fixture
def recipe(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "recipe.toml").write_bytes(text.encode(encoding))
        return tmp_path / "recipe.toml"

    return write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_paths_are_relative_to_the_recipe(recipe, tmp_path, encoding, line_end):
    loaded = load_recipe(recipe(GOOD.replace("\n", line_end), encoding))
    assert (loaded.name, loaded.pairs[0].path) == ("en", tmp_path / "pairs.tsv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GOOD + "[mining]\nmin_suport = 3\n", r"line 6: unknown key 'mining.min_suport'. Did you mean 'min_support'"),
        (GOOD + 'license = "x"\n', r"line 5: .*Did you mean 'licence'"),
        (GOOD + "[mining]\nmethod = 'best'\n", r"line 6: mining.method cannot be 'best'.*'default' or 'paper'"),
        (GOOD.replace('lang = "en"', ""), "'lang' is missing"),
        (GOOD.replace('"en"', '"English"'), "line 1: .*not a language code"),
        (GOOD.replace("[[pairs]]", "[pairs]"), r"double brackets"),
        ('name = "../up"\n' + GOOD, "line 1: name"),
        ('engines = ["neural"]\n' + GOOD, "no engine 'neural'"),
        ('lang = "en"', "nothing to mine"),
        ("lang = en", r"not valid TOML.*line 1"),
        (GOOD.replace("pairs.tsv", "$NO_SUCH_FOLDER/a"), "environment variable NO_SUCH_FOLDER"),
    ],
)
def test_a_mistake_is_named(recipe, text, message):
    with pytest.raises(InputError, match=message):
        load_recipe(recipe(text))


@pytest.mark.parametrize(
    "path", [path for path in RECIPES if "$GECMINE_DATA" in path.read_text()], ids=lambda path: path.name
)
def test_the_shipped_recipes_find_their_files_and_train_on_no_dev_file(path, data):
    loaded = load_recipe(path)
    files = [file for source in (*loaded.pairs, *loaded.clean) if not source.git for file in source.files()]
    clones = any(source.git for source in loaded.pairs)
    assert loaded.name == path.stem
    assert {file.parent.name for file in files} - {"open-clean"} == ({"clean"} if clones else {"train", "clean"})
    assert all(file.is_file() for dev in loaded.dev for file in dev.files)
