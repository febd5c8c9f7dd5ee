from corpora.clean import read_clean
from corpora.sources import Source
from gecmine.prose.document import OPAQUE_WORD


def test_a_folder_of_documents_is_clean_text(tmp_path):
    files = {
        "a.md": "---\ntitle: x\n---\n# Top\n\nIt is *well-\nknown* that `ls`\nlists.\n\n```\ncode\n",
        "b.html": "<!DOCTYPE html><p>One.<p>Two.",
        "c.txt": "One\n*two*\n",
        "empty.rst": "",
        "site.css": "p {}",
        "logo.png": "",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    warnings = []
    read = {
        path.name: list(read_clean(path, lang="en", warn=warnings.append)) for path in Source(path=tmp_path).files()
    }
    assert read == {
        "a.md": ["", "", "", "Top", "", f"It is well-known that {OPAQUE_WORD} lists."],
        "b.html": ["One.", "Two."],
        "c.txt": ["One", "*two*"],
        "empty.rst": [],
    }
    assert [warning.partition(": ")[0] for warning in warnings] == [f"{tmp_path / 'a.md'}, line 10"]
    assert next(read_clean(tmp_path / "a.md", Source(path=tmp_path, format="text"))) == "---"


def test_a_notebook_is_a_document_unless_it_lies_beside_a_corpus(tmp_path):
    (notebook := tmp_path / "a.ipynb").write_text('{"cells": [\n\n{"cell_type": "markdown", "source": "*One*."}]}')
    assert [list(read_clean(path)) for path in Source(path=tmp_path).files()] == [["", "", "One."]]
    (corpus := notebook.with_suffix(".tsv")).write_text("One\tTwo\n")
    assert Source(path=tmp_path).files() == [corpus]
