import pytest


@pytest.fixture
def mined(mine, tmp_path):
    """Mine rules from these sentences, and give the report. `extra` follows the recipe's table of the pairs."""

    def run(pairs, clean=(), lang="en", extra=""):
        (tmp_path / "pairs.tsv").write_text("source\ttarget\n" + "".join(f"{a}\t{b}\n" for a, b in pairs))
        recipe = f"lang = '{lang}'\nhold_back = 0\nengines = ['rules']\n[[pairs]]\npath = 'pairs.tsv'\n{extra}\n"
        if clean:
            (tmp_path / "clean.txt").write_text("\n".join(clean))
            recipe += "[[clean]]\npath = 'clean.txt'\n[ngrams]\nhold_back = 0\n"
        (tmp_path / "recipe.toml").write_text(recipe)
        return mine(tmp_path / "recipe.toml", tmp_path / "workspace")

    return run
