import re

import pytest
from docutils import nodes
from docutils.core import publish_doctree
from hypothesis import given, settings
from hypothesis import strategies as st

from gecmine import InputError
from gecmine.languages import get_language
from gecmine.prose import MAX_DOCUMENT, SYNTAXES, read, syntax_of
from gecmine.prose.builder import LONGEST_PASSAGE, MOST_PROBLEMS
from gecmine.prose.document import OPAQUE_WORD, Role
from gecmine.prose.placing import place
from gecmine.render import Change, apply

SCRAPS = [
    *"\\{}[]()<>$`*_|&%#~:-=+!\"'\n\r\t é中\xad\0\ud800\ufeff",
    *[
        "\n\n",
        "\n   ",
        "word ",
        "A b. ",
        "- ",
        "> ",
        "```",
        ".. ",
        "::",
        "note",
        "<p>",
        "</p>",
        "<code>",
        "<!--",
        "-->",
    ],
    *["\\begin{a}", "\\end{a}", "\\emph", "\\footnote{", "\\item", "&amp;", "\n0:01 --> 0:02\n", "\n== ==\n", "+--+\n"],
    *["\n:::", "{note}", "{math}", "\n----\n", "\n|===\n", "![", "](a)", "link:a[", "{{< a >}}", "{{< /a >}}", "= "],
]


@pytest.mark.parametrize("syntax", SYNTAXES)
@settings(max_examples=150)
@given(st.lists(st.sampled_from(SCRAPS), max_size=30).map("".join))
def test_any_text_is_read_and_maps_back_to_its_source(syntax, source):
    for passage in read(source, syntax).passages:
        assert "\n" not in passage.text
        for piece, end in zip(passage.pieces, [*(p.at for p in passage.pieces[1:]), len(passage.text)], strict=True):
            assert 0 <= piece.start <= piece.end <= len(source)
            if piece.role is Role.TEXT:
                assert passage.text[piece.at : end] == source[piece.start : piece.end].replace("\ud800", "\ufffd")


def test_sentences_keep_their_kind_their_place_and_their_code():
    source = "# Top\n\nCall `go()`\nnow. Dr. Lee *saw* it!\n"
    sentences = list(read(source, "markdown").sentences(get_language("en")))
    assert [(s.kind, s.text, source[slice(*s.span)], s.opaque(source)) for s in sentences] == [
        ("heading", "Top", "Top", []),
        ("paragraph", f"Call {OPAQUE_WORD} now.", "Call `go()`\nnow.", ["`go()`"]),
        ("paragraph", "Dr. Lee saw it!", "Dr. Lee *saw* it!", []),
    ]


@pytest.mark.parametrize(
    ("source", "old", "new", "result"),
    [
        ("a lot **of** birds", "of ", "", None),
        ("a lot **of** birds", "of", "off", "a lot **off** birds"),
        ("we **went to** shop", "to ", "", "we **went** shop"),
        ("we went [to shop](a)", " to", "", "we went [shop](a)"),
        ("we *like* also it", "like also", "also like", None),
        ("> we like\n> also it", "like also", "also like", "> we also\n> like it"),
        ("we went to\n  shop", "to ", "", "we went\n  shop"),
        ("we went\nto\nshop", "to ", "", "we went\nshop"),
        ("see every\nday thing", "every day", "everyday", "see everyday\nthing"),
        ("see\nthe - thing", "the ", "", "see - thing"),
        ("**R**ecieve it", "Recieve", "Receive", "**R**eceive it"),
        ("it isn&rsquo;t so", "n’t", "", None),
        ("it isn&rsquo;t dont", "dont", "don’t", "it isn&rsquo;t don't"),
        ("see [teh site] now\n\n[teh site]: a", "teh", "the", None),
        ("the goverm-\nent is", "goverment", "government", None),
        ("five percent", " percent", "%", None),
        ("我大约九岁左\n右了", "左右", "", "我大约九岁\n了"),
        ("九岁\n左右\n了", "左右", "", "九岁\n了"),
    ],
)
def test_a_change_spares_markup_and_line_breaks(source, old, new, result):
    document = read(source, "markdown")
    start = document.passages[0].text.index(old)
    change = place(document, document.passages[0], Change(start, start + len(old), new))
    assert (change and apply(source, [change])) == result


@pytest.mark.parametrize(
    ("source", "after", "new", "result"),
    [
        ("**However** it is", "However", ",", "**However**, it is"),
        ("[Go on][] it is\n\n[go on]: a", "Go on", ",", "[Go on][], it is\n\n[go on]: a"),
        ("listen [music](a)", "listen ", "to ", "listen to [music](a)"),
        ("> listen\n> *music*", "listen ", "to ", "> listen to\n> *music*"),
    ],
)
def test_an_insertion_goes_outside_markup(source, after, new, result):
    document = read(source, "markdown")
    assert apply(source, [place(document, document.passages[0], Change(len(after), len(after), new))]) == result


def test_nothing_is_inserted_into_the_name_of_a_reference():
    document = read("By `data sets`_ we go", "rst")
    inside, after = (place(document, document.passages[0], Change(at, at, ",")) for at in (7, 12))
    assert (inside, apply(document.source, [after])) == (None, "By `data sets`_, we go")


def test_a_links_text_stays_if_a_reference_names_it():
    document = read("`teh map <a>`_ and `teh key <b>`_, as on `teh map`_", "rst")
    named, free = (place(document, document.passages[0], Change(at, at + 3, "the")) for at in (0, 12))
    assert (named, free) == (None, Change(20, 23, "the"))


def test_known_words_tell_a_broken_word_from_a_compound():
    [passage] = read("A well-\nknown agree-\nment.", "text", is_word={"agreement"}.__contains__).passages
    assert passage.text == "A well-known agreement."


def test_rst_has_the_words_that_docutils_finds(documents):
    source = (documents / "guide.rst").read_text(encoding="utf-8")
    tree = publish_doctree(source, settings_overrides={"report_level": 5, "syntax_highlight": "none"})
    hidden = (nodes.FixedTextElement, nodes.literal, nodes.system_message, nodes.field_name, nodes.label)
    for node in list(tree.findall(lambda node: isinstance(node, (*hidden, nodes.footnote_reference)))):
        node.parent.remove(node)
    ours = " ".join(passage.text for passage in read(source, "rst").passages).replace(OPAQUE_WORD, "")
    assert re.findall(r"\w+", ours) == re.findall(r"\w+", tree.astext())


@pytest.mark.parametrize(
    ("syntax", "opener"),
    [
        ("markdown", "> "),
        ("markdown", "- "),
        ("html", "<div>"),
        ("rst", "- "),
        ("latex", "\\footnote{"),
        ("latex", "{"),
    ],
)
def test_deep_nesting_is_read_with_few_warnings(syntax, opener):
    document = read(opener * 5000 + "Deep down.", syntax)
    assert [passage.text for passage in document.passages] == ["Deep down."]
    assert len(document.problems) <= MOST_PROBLEMS + 1


def test_a_very_long_paragraph_is_cut_between_sentences():
    source = "It goes on. " * 5000
    passages = read(source, "text").passages
    assert all(len(passage.text) <= LONGEST_PASSAGE and passage.closed for passage in passages)
    assert "".join(source[slice(*passage.span)] for passage in passages) == source.strip()


def test_wrong_requests_are_explained():
    with pytest.raises(InputError, match="limit of 16,000,000 characters"):
        read("a" * (MAX_DOCUMENT + 1), "markdown")
    with pytest.raises(InputError, match="Choose from: text, markdown"):
        read("a", "textile")


def test_the_extension_names_the_syntax():
    names = ["README.MD", "v1.2.tex", "index.rst.txt", "notes.txt", "run.py", "LICENSE"]
    assert list(map(syntax_of, names)) == ["markdown", "latex", "rst", "text", None, None]
