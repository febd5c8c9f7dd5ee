import pytest
from hypothesis import given
from hypothesis import strategies as st

from corpora.histories.versions import read_document
from corpora.histories.wikitext import CATEGORY, FILE, Wikitext
from gecmine.languages import get_language

READER = Wikitext({"file": FILE, "category": CATEGORY, "kategorie": CATEGORY, "media": -2, "help": 12})


def prose(text):
    return " | ".join(own.text for own in read_document(READER.plain(text), "text", get_language("en")).passages)


@pytest.mark.parametrize(
    "before",
    [
        "[[File:Mill.jpg|thumb|The [[mill]] in [http://example.org 1900]]] ",
        "[[Bild:Mill.JPG|mini|A mill\nat night]]",
        "[[File:Mill.jpg|thumb|In [[File:Flag.svg|20px|[[Wales]]]] today]] ",
        "[[分类:磨坊|Mill]] [[カテゴリ:水車|Old]]\n",
        "<ref>A book</ref> ",
        '<ref name="a/b" /> ',
        "<ref>A book\n\nand a paper</ref> ",
        "{{Infobox mill\n| name = {{lang|de|Mühle}}\n\n| wheels = 2\n|}} ",
        "{{Mill|wheels=2}}\n",
        "{{Notice\n|a=1\n}}",
        "<!-- {{ and\n\n[[ --> ",
        "__NOTOC__ ",
        "{| class=x\n| A cell\nthat goes on\n{|\n| inner\n|}\n|} ",
        "<pre>\n{{ x\n</pre>\n",
        " indented code\n",
        "{{Unclosed\n|a=1\n",
    ],
)
def test_prose_after_what_shows_none_is_kept(before):
    assert prose(f"{before}The mill is old.\n\nIt turns.") == "The mill is old. | It turns."


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("We saw [[2:22 Tonight]] and [[Alien: Earth]].", "We saw 2:22 Tonight and Alien: Earth."),
        (
            "See [[Help:Links]], [[:Category:Mills]] or [[w:St. Ives|the town]].",
            "See Help:Links, Category:Mills or the town.",
        ),
        ("Hear [[Media:Mill.ogg|the wheel]]s.", "Hear the wheels."),
        ("It is old.\n[[Category:Mills|Mill, Old]]\n[[kategorie: Mühlen|Alt]]\n[[de:Mühle]]", "It is old."),
        ("The ''Beagle'''s crew left.", "The Beagle's crew left."),
        ("The ''Beagle'''s and ''Ark'''s crews left.", "The Beagle's and Ark's crews left."),
        ("'''Tom'''s boat is the ''Ark'''s twin.", "Toms boat is the Ark's twin."),
        ("{{Chembox\n|a=1\n}}{{Dates}}'''DDT''' is old{{when|date=May}}, like {{a}}{{b}}.", "DDT is old, like Xqzx."),
        ("It is old.<ref name=a / > It turns.<ref>A book</ref>", "It is old. It turns."),
        ("The '''Beagle''''s crew left.", "The Beagle's crew left."),
        ("The ''Beagle''{{'s}} and ''Ark''<nowiki/>'s crews left.", "The Beagle's and Ark's crews left."),
        ("'''Bold''' and l'''amour'' and '''''both''''' stay.", "Bold and l'amour and both stay."),
        ("It is {{convert|5\n|km}} long.{{Dubious|date=May}} It ends.", "It is Xqzx long. It ends."),
        ("Type <code>a|b</code> if x &lt; y<br>or [https://example.org ask us].", "Type Xqzx if x < y or ask us."),
        ("== Use ==\n* One item\n# Two items\nAnd text.", "Use | One item | Two items | And text."),
        ("It is old.<ref>Never closed\nIt turns.", "It is old. It turns."),
        ("#REDIRECT [[Mill]]", ""),
    ],
)
def test_prose_is_what_the_page_shows(text, expected):
    assert prose(text) == expected


@given(
    st.lists(st.sampled_from([*"{}[]|<>'=\n :&;a", "{{", "}}", "[[", "]]", "''", "<ref>", "<code>", "</code>", "<p>"]))
)
def test_no_markup_costs_the_paragraph_before_it_or_leaves_a_mark(parts):
    text = READER.plain("The mill is old.\n\n" + "".join(parts))
    assert text.startswith("The mill is old.")
    assert text.replace("\n", "").isprintable()
