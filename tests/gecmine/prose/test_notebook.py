import json

import pytest

from gecmine.prose import read


def notebook(*texts, split=True, **layout):
    code = {"cell_type": "code", "source": ["# we recieve"], "outputs": [{"text": ['"cell_type": "markdown" recieve']}]}
    cells = [{"source": text.splitlines(True) if split else text, "cell_type": "markdown"} for text in texts]
    raw = {"cell_type": "raw", "source": "We recieve."}
    return json.dumps({"metadata": {"cells": cells[:0], "n": 1.0}, "cells": [code, *cells, raw]}, **layout)


@pytest.mark.parametrize("split", [True, False])
@pytest.mark.parametrize("layout", [{"indent": 1, "ensure_ascii": False}, {"indent": "\t"}, {"separators": ",:"}])
@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ('🙂 "So" é\\\\ we\nrecieve\nit, `recieve`.', '🙂 "So" é\\\\ we\nreceive\nit, `recieve`.'),
        ("> We like\n> also it.", "> We also\n> like it."),
        ("We went to\nshopping.", "We went\nshopping."),
        ("We went\nto\nshopping.", "We went\nshopping."),
        ("We listen\nmusic in a cafè", "We listen\nto music in a café"),
    ],
)
def test_a_fix_changes_no_other_byte(few_rules, wrong, right, split, layout):
    before, after = (notebook("# Top", text, "", text, split=split, **layout) for text in (wrong, right))
    assert few_rules.correct(before, syntax="ipynb") == after
    assert few_rules.correct(before.replace("\n", "\r\n"), syntax="ipynb") == after.replace("\n", "\r\n")


def test_a_cell_is_read_alone_and_has_its_line_in_the_file():
    source = "\ufeff" + notebook("One\n\n```\ncode", "<!-- gecmine: off -->", "Two", indent=1)
    document, lines = read(source, "notebook"), source.split("\n")
    assert [lines[document.line_of(passage.span[0]) - 1].strip() for passage in document.passages] == [
        '"One\\n",',
        '"Two"',
    ]
    assert [lines[problem.line - 1].strip() for problem in document.problems] == ['"```\\n",']
    assert [document.is_off(passage.span[0]) for passage in document.passages] == [False, True]


def test_the_worksheets_of_an_old_notebook_are_read():
    cells = [{"cell_type": "heading", "source": ["Top"]}, None, {"cell_type": "markdown", "source": [1, "Go."]}]
    assert [p.text for p in read(json.dumps({"worksheets": [{"cells": cells}]}), "notebook").passages] == ["Top", "Go."]


@pytest.mark.parametrize(
    ("source", "line"),
    [('{\n"cells": [\n<<<<<<< HEAD', 3), pytest.param("[" * 100_000, 1, id="deep"), ('{"cells": 1}', 1)],
)
def test_a_damaged_notebook_gets_one_warning(source, line):
    [problem] = read(source, "notebook").problems
    assert (problem.line, "not checked" in problem.message) == (line, True)
