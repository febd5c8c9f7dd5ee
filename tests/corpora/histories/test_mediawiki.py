import bz2
import re
from xml.sax.saxutils import escape

import pytest

from corpora.clean import read_clean
from corpora.files.archives import zstd
from corpora.histories import mediawiki
from corpora.limits import FREE_EXPANSION, MAX_EXPANSION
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


@pytest.mark.parametrize("order", ["012", "2x0x1", "0112"])
def test_page_in_parts_is_one_page(read, write, order):
    whole = export(
        "She have a key. It open the door.", "She has a key. It open the door.", "She has a key. It opens the door."
    )
    head, page = whole.removesuffix("</mediawiki>").split("<page>")
    parts = [
        f"<page><title>Otter</title><ns>0</ns>{own}</page>" for own in re.findall("<revision>.*?</revision>", page)
    ]
    other = "<page><title>Mink</title><revision><id>9</id><text>The mink is small.</text></revision></page>"
    path = write("a.xml", head + "".join(other if at == "x" else parts[int(at)] for at in order) + "</mediawiki>")
    assert read(path).records == read("whole.xml", whole).records
    assert len(read(path).pairs) == 2
    assert [text for text in read_clean(path) if "key" in text] == ["She has a key. It opens the door."]


@pytest.mark.parametrize(
    ("title", "is_read"),
    [("Talk:Otter", 0), ("User talk:Ann", 0), ("Diskussion:Otter", 0), ("Otter: A Life", 1), ("Talk", 1)],
)
def test_without_a_namespace_the_title_tells_a_talk_page(read, title, is_read):
    names = (
        '<siteinfo><namespaces><namespace key="0"/><namespace key="1">Diskussion</namespace></namespaces></siteinfo>'
    )
    page = f"<page><title>{title}</title>" + export(WRONG, RIGHT).partition("</ns>")[2]
    content = export("It are small.", "It is small.").replace("<page>", f"{names}<page>").replace("</mediawiki>", page)
    assert read("a.xml", content).pairs[1:] == [PAIR] * is_read


@pytest.mark.parametrize("character", ["&#x1B;", "&#2;", "\x0e"])
def test_control_character_costs_only_its_sentence(read, write, character):
    path = write("a.xml", export(f"It are @ here.\n\n{WRONG}", f"It is @ here.\n\n{RIGHT}").replace("@", character))
    assert (read(path).pairs, read(path).rejected) == ([PAIR], [(1, "undecodable bytes")])
    assert list(read_clean(path)) == ["Diet", PAIR[1]]


def test_history_may_pack_far_better_than_other_text(read, monkeypatch):
    unread = f"<!--{'x' * 2**21}-->"
    content = export(WRONG, RIGHT, *[RIGHT] * 16).replace("</text>", f"</text>{unread}").encode()
    packed = zstd.compress(content)
    assert len(content) > max(FREE_EXPANSION, MAX_EXPANSION * len(packed))
    assert read("a.zst", packed).pairs == [PAIR]
    monkeypatch.setattr(mediawiki, "MAX_REVISION", 2**20)
    with pytest.raises(InputError, match="revision is longer"):
        read("a.zst", packed)
