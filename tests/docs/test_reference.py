"""The reference, held to the code. `make docs` checks the links between its pages."""

import inspect
import re
import shlex
import tomllib
from typing import get_args

import pytest
from pydantic import BaseModel

import gecmine
from docs.command_help import commands
from flows.recipe import Recipe
from gecmine.exports import TARGETS
from gecmine.prose import SYNTAXES
from tests.docs.pages import PAGES, ROOT, blocks, code, read, rows

COMMANDS = dict(commands())
OTHER_TOML = ("check.md", "editor.md")


def first_column(text):
    return {name for row in rows(text) for name in code(row[0])}


def models(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for part in get_args(annotation) for model in models(part)]


def recipe_keys(model=Recipe, table=""):
    for key, field in model.model_fields.items():
        if inner := models(field.annotation):
            for each in inner:
                yield from recipe_keys(each, f"{table}.{key}".lstrip("."))
        else:
            yield (table, key), field.default


def documented_keys():
    """Each key's default, where the page gives one as code."""
    for section in read("docs/reference/recipes.md").split("\n## ")[1:]:
        tables = [name.strip("[]") for name in code(section.partition("\n")[0])] or [""]
        for row in rows(section):
            keys, defaults = code(row[0]), code(row[1]) if len(row) == 3 and row[1].startswith(" `") else []
            values = [tomllib.loads(f"value = {text}")["value"] for text in defaults] or [None] * len(keys)
            for key, value in zip(keys, values, strict=True):
                yield from (((table, key), value) for table in tables if key != "weak" or table == "pairs")


def test_every_recipe_key_is_listed_with_its_default():
    documented, real = dict(documented_keys()), list(recipe_keys())
    assert documented.keys() == dict(real).keys()
    for key, default in real:
        if documented[key] is not None or (default and isinstance(default, int | float)):
            assert documented[key] == default, key


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "toml") and not page.endswith(OTHER_TOML)])
def test_examples_of_recipes_are_valid(page):
    for example in blocks(page, "toml"):
        Recipe.model_validate({"name": "en", "lang": "en", "pairs": [{"path": "a.tsv"}]} | tomllib.loads(example))


def test_every_command_is_listed():
    assert first_column(read("docs/reference/commands.md").partition("\n## ")[0]) == COMMANDS.keys()


def test_examples_use_only_commands_and_options_that_exist():
    scripts = "".join(script for page in PAGES for script in blocks(page, "sh"))
    lines = re.findall(r"(?m)(?:^|\| )gecmine (.*?)(?: &&.*)?$", scripts)
    assert len(lines) > 40
    for line in lines:
        words = shlex.split(line, comments=True)
        command = COMMANDS.get(words[0]) or COMMANDS[" ".join(words[:2])]
        options = {name for one in command.params for name in (*one.opts, *one.secondary_opts)}
        assert {word for word in words if word.startswith("--")} <= options, line


def test_every_export_target_and_syntax_is_listed():
    assert first_column(read("docs/reference/exports.md")) - {"--to"} == TARGETS.keys()
    assert first_column(read("docs/reference/documents.md")) >= set(SYNTAXES)


def test_the_python_api_is_listed():
    page = read("docs/reference/python.md")
    assert set(gecmine.__all__) <= set(re.findall(r"`(\w+)", page))
    parameters = {
        *inspect.signature(gecmine.Corrector.load).parameters,
        *inspect.signature(gecmine.Suggestion).parameters,
    }
    assert first_column(page) - {"Corrector.load", "Suggestion"} == parameters


def test_the_index_links_to_every_page():
    linked = {f"docs/{path}" for path in re.findall(r"\]\((.*?)\)", read("docs/index.md"))}
    assert linked == set(PAGES) - {"README.md", "docs/index.md"}


def test_pages_that_the_readme_and_the_source_name_exist():
    folders = [*tomllib.loads(read("pyproject.toml"))["tool"]["mypy"]["packages"], "benchmarks", "recipes"]
    files = [
        path for folder in folders for path in (ROOT / folder).rglob("*") if path.suffix in (".py", ".sql", ".toml")
    ]
    text = "".join(map(read, ["README.md", "prefect.yaml", *files]))
    named = set(re.findall(r"(?<![\w/])docs/[\w/-]+\.(?:md|png)", text))
    assert len(named) > 15
    assert [page for page in named if not (ROOT / page).exists()] == []
