"""A fix that would break a link or a table is only reported."""

import pytest

from gecmine import Corrector, Rule
from gecmine.engines import Knowledge
from gecmine.languages import get_language


@pytest.mark.parametrize(
    ("syntax", "heading", "link"),
    [
        ("markdown", "# 2. How we recieve `mail()`", "[It](#2-how-we-recieve-mail)"),
        ("markdown", "We recieve the café\n---", "[it]: page.md#we-recieve-the-caf%C3%A9-1"),
        ("markdown", "# We recieve ![a](b)", '<a href="#we-recieve-">It</a>'),
        ("markdown", "# We recieve :rocket:", "[It](?id=we-recieve-rocket)"),
        ("markdown", "# We recieve", "[It](#markdown-header-we-recieve)"),
        ("rst", "We recieve :func:`it`\n=====================", "`It <#we-recieve-it>`_"),
        ("markdown", "# We recieve", "See [We recieve]."),
        ("markdown", "# We recieve", "[[Page#We recieve|It]]"),
        ("rst", "We recieve\n==========", "`We\nrecieve`_"),
        ("rst", "Recieve\n=======", "Recieve_"),
        ("rst", "We recieve\n==========", ":ref:`It <guide/a:We recieve>`"),
        ("asciidoc", "== We recieve", "<<_we_recieve,It>>"),
        ("asciidoc", "== We recieve", "xref:a.adoc#_we_recieve[]"),
        ("asciidoc", "== We recieve", "<<We recieve>>"),
    ],
)
def test_a_heading_that_is_linked_to_is_only_reported(few_rules, syntax, heading, link):
    linked, alone = (few_rules.check(f"{heading}\n\n{text}\n\nSo we recieve it.", syntax=syntax) for text in (link, ""))
    assert [[each.fixable for each in found] for found in (linked, alone)] == [[False, True], [True, True]]
    assert "links to this heading" in linked[0].message


def test_a_heading_with_an_anchor_of_its_own_is_fixed(few_rules):
    source = "# We {} {{#we-recieve}}\n\n[It](#we-recieve)"
    assert few_rules.correct(source.format("recieve"), syntax="md") == source.format("receive")


@pytest.mark.parametrize("syntax", ["markdown", "text"])
@pytest.mark.parametrize(
    "table",
    [
        "+------------+----------------+\n| An adress  | We recieve it. |\n+:===========+================+",
        "To          Do\n----------  --------------\nAn adress   We recieve it.",
        "------------\nTo          Do\n----------  ------\nA name      Go.\n\nAn adress   We recieve it.\n-------",
    ],
)
def test_a_drawn_table_keeps_its_columns(few_rules, syntax, table):
    source = f"{table}\n\nIt is an adress."
    assert [each.fixable for each in few_rules.check(source, syntax=syntax)] == [False, True, True]


@pytest.mark.parametrize(("underline", "fixable"), [(12, False), (13, False), (14, True)])
def test_an_underline_is_measured_in_columns(few_rules, underline, fixable):
    assert few_rules.check(f"東京 The adress\n{'=' * (underline + 2)}", syntax="rst")[0].fixable == fixable
    chinese = Corrector.from_rules([Rule.between("zh", tuple("跑快"), tuple("跑得快"))], Knowledge(get_language("zh")))
    assert chinese.check(f"他们都会跑快\n{'=' * underline}", syntax="rst")[0].fixable == fixable
