import pytest

from gecmine.errors import InputError
from workbench.checking.editing import add_to_list

NEW = 'ignore_words = ["a\\"é"]\n'
LONG = "ignore-words = [\n  # 'y',\n  'x',  # a product\n{}]\n"
TOOLS = '[project]\nname = "a"\n\n[tool.gecmine]\naudience  = "fluent"  # why\n{}\n# Linting\n[tool.ruff]\nfix = true\n'


@pytest.mark.parametrize("saved", [str.encode, lambda text: text.replace("\n", "\r\n").encode("utf-8-sig")])
@pytest.mark.parametrize(
    ("name", "layout", "added"),
    [
        ("gecmine.toml", "# Ours\n{}", NEW),
        ("gecmine.toml", 'exclude = ["a"]\n{}\n# Includes\n[syntax]\n"*.inc" = "rst"\n', NEW),
        ("gecmine.toml", 'ignore_words = [ "x"{} ]  # names\n', ', "a\\"é"'),
        ("gecmine.toml", LONG, '  "a\\"é",\n'),
        ("pyproject.toml", TOOLS, NEW),
    ],
)
def test_a_word_is_added_once_and_nothing_else_changes(tmp_path, saved, name, layout, added):
    (path := tmp_path / name).write_bytes(saved(layout.format("")))
    for _ in range(2):
        add_to_list(path, "ignore_words", 'a"é')
        assert path.read_bytes() == saved(layout.format(added))


def test_a_broken_file_is_left_as_it_is(tmp_path):
    (path := tmp_path / "gecmine.toml").write_text('ignore_words = "a"\n')
    with pytest.raises(InputError, match="line 1: ignore_words must be a list"):
        add_to_list(path, "ignore_words", "b")
    assert path.read_text() == 'ignore_words = "a"\n'
