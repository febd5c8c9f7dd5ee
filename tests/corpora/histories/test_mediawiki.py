import bz2
from xml.sax.saxutils import escape

import pytest

from corpora.clean import read_clean
from corpora.records import Pair
from gecmine.errors import InputError

PAGE = "{{{{Box\n|a=1\n\n|b=2}}}}\n== Diet ==\nThe '''otter''' {} [[fish|small fish]]<ref>A book</ref> in rivers."
WRONG, RIGHT, VANDALISED = (PAGE.format(verb) for verb in ("eat", "eats", "eatz"))
PAIR = ("The otter eat small fish in rivers.", "The otter eats small fish in rivers.")


def export(*texts, space=0, version="0.11", order=1):
    revisions = [
        f"<revision><id>{number}</id><timestamp>2020-01-{number:02}T00:00:00Z</timestamp>"
        "<contributor><username>Someone</username></contributor>"
        + ('<text deleted="deleted"/>' if text is None else f"<text>{escape(text)}</text>")
        + "</revision>"
        for number, text in enumerate(texts, 1)
    ]
    return (
        f'<mediawiki xmlns="http://www.mediawiki.org/xml/export-{version}/" xml:lang="en">'
        f"<page><title>Otter</title><ns>{space}</ns>{''.join(revisions[::order])}</page></mediawiki>"
    )


@pytest.mark.parametrize(
    "content",
    [
        export(WRONG, RIGHT),
        export(WRONG, RIGHT, version="0.3"),
        export(WRONG, RIGHT, order=-1),
        export(WRONG, RIGHT).encode("utf-16"),
        bz2.compress(export(WRONG, RIGHT).encode()),
    ],
)
def test_copy_edit_has_its_revision_and_page(read, content):
    [pair] = read("dump", content).records
    assert pair == Pair(PAIR[0], PAIR[1:], pair.line, "2:Otter")


def test_revert_goes_with_what_it_took_back(read):
    reading = read("a.xml", export(WRONG, VANDALISED, "", WRONG, RIGHT))
    assert (reading.pairs, [reason for _, reason in reading.rejected]) == ([PAIR], ["reverted"] * 3)


def test_nothing_is_compared_across_a_withheld_text(read):
    reading = read("a.xml", export(WRONG, None, RIGHT))
    assert (reading.pairs, reading.rejected) == ([], [(1, "text withheld")])


def test_last_revision_is_clean_text(write):
    assert list(read_clean(write("a.xml", export(WRONG, RIGHT)))) == ["Diet", PAIR[1]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (export(WRONG), "with its history"),
        (export(WRONG, RIGHT, space=1), "with its history"),
        (export(WRONG, RIGHT)[:-60], "line .*cut off"),
        ("This XML file has no style information.\n" + export(WRONG, RIGHT), "copied from a browser"),
        ('<!DOCTYPE mediawiki [<!ENTITY a "b">]>' + export(WRONG, RIGHT), "entities"),
    ],
)
def test_useless_export_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read("a.xml", content)
