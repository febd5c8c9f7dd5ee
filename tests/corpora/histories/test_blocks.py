"""Reading only what changed gives what reading everything would."""

import json
import random

import pytest

from corpora.histories import blocks
from corpora.histories.blocks import changed_blocks
from corpora.histories.versions import changed_sentences
from gecmine.languages import get_language

PIECES = ["One.", "Two.", "Three.", "\n", "\n\n", "\n\n", "\n\n", " ", "```", "<!--", "-->", "---", "|", "- ", "-"]
NOTHING = "\t"


def all_blocks(text, syntax):
    blocks._remembered.cache_clear()
    return changed_blocks(text, NOTHING, syntax)[0]


@pytest.mark.parametrize("syntax", ["markdown", "rst", "asciidoc"])
def test_cutting_only_the_changed_stretch_finds_the_blocks_that_cutting_both_versions_does(syntax):
    draw = random.Random(0)
    for _ in range(150):
        pieces, versions = draw.choices(PIECES, k=draw.randrange(30)), []
        for _ in range(6):
            at = draw.randrange(len(pieces) + 1)
            pieces[at : at + draw.randrange(3)] = draw.choices(PIECES, k=draw.randrange(3))
            versions.append("".join(pieces))
        found = [changed_blocks(*versions[at : at + 2], syntax) for at in range(5)]
        for at, changed in enumerate(found):
            both = [all_blocks(text, syntax) for text in versions[at : at + 2]]
            shared = {block.text for block in both[0]} & {block.text for block in both[1]}
            assert list(changed) == [[block for block in own if block.text not in shared] for own in both]


@pytest.mark.parametrize(
    ("syntax", "line", "page"),
    [
        ("markdown", 5, "# Tools\n\n- The first one.\n  - The second one.\n    - {}\n- The last one.\n"),
        ("markdown", 3, "These are the tools:\n* The first one.\n* {}\n"),
        ("markdown", 5, "1. The first one.\n2. The second one.\n\n   Its name is long.\n   {}\n"),
        ("markdown", 4, "| Name | Use |\n|---|:-:|\n| saw | It cuts wood. |\n| awl | {} |\n"),
        ("markdown", 4, "Name | Use\n--- | ---\nsaw | It cuts wood.\nawl | {}\n"),
        ("rst", 2, "* The first one.\n* {}\n  Its name is long.\n"),
        ("rst", 1, "{} Run it::\n\n    saw --wood\n"),
        ("rst", 3, "===  ===\nsaw  It cuts wood.\nawl  {}\n===  ===\n"),
        ("rst", 4, "+---+RULE+\n|saw|{keep:30}|\n+---+RULE+\n|awl|{:30}|\n+---+RULE+\n".replace("RULE", "-" * 30)),
        ("markdown", 4, "# Tools\n\n```{{note}}\n{}\n```\n"),
        ("asciidoc", 9, "Tools\n-----\n\n....\nsaw\n\n....\n\n* {}\n"),
        ("asciidoc", 4, "|===\n|saw |It cuts wood.\n\n|awl |{}\n|===\n"),
        ("text", 5, "Tools\n\n    The first one.\n\n    {}\n"),
    ],
)
def test_edit_inside_a_list_or_a_table_is_found_on_its_line(syntax, line, page):
    old, new = (page.format(text, keep="It cuts wood.") for text in ("It make small holes.", "It makes small holes."))
    [(source, target)] = changed_sentences(old, new, syntax, get_language("en"))
    assert (source.text, target.text, target.line) == ("It make small holes.", "It makes small holes.", line)


@pytest.mark.parametrize(
    ("syntax", "page"),
    [
        ("markdown", "- Run it:\n  ```\n  - {}\n  ```\n"),
        ("rst", "Run it::\n\n    {}\n"),
        ("markdown", ":::{{code-block}}\nfirst\n\n{}\n:::\n"),
        ("markdown", "{{{{< file a.txt >}}}}\n\n{}\n\n{{{{< /file >}}}}\n"),
        ("asciidoc", "Run it:\n\n----\nfirst\n\n{}\n----\n"),
        ("rst", ".. code-block:: text\n\n    * {}\n"),
    ],
)
def test_edit_inside_code_is_no_sentence(syntax, page):
    old, new = (page.format(text) for text in ("It make small holes.", "It makes small holes."))
    assert changed_sentences(old, new, syntax, get_language("en")) == "code or markup"


def test_of_a_notebook_only_the_markdown_is_compared():
    def notebook(text):
        cells = [
            {"cell_type": "code", "source": [f"So. {text}"], "outputs": [{"text": [text]}]},
            {"cell_type": "markdown", "source": ["# Tools\n", "\n", text]},
        ]
        return json.dumps({"cells": cells}, indent=1)

    old, new = notebook("It make small holes."), notebook("It makes small holes.")
    [(source, target)] = changed_sentences(old, new, "notebook", get_language("en"))
    assert (source.text, target.text) == ("It make small holes.", "It makes small holes.")
    assert new.split("\n")[target.line - 2 : target.line] == ['    "\\n",', '    "It makes small holes."']
