"""Checking documents through `Corrector`."""

import textwrap

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gecmine import Bundle, Corrector, InputError, Rule
from gecmine.engines import Knowledge
from gecmine.languages import get_language
from gecmine.prose import syntax_of
from gecmine.prose.document import Lines


@pytest.fixture(scope="module")
def bundle(demo_workspace):
    return Bundle.open(demo_workspace / "bundles" / "demo-en")


@pytest.fixture(scope="module")
def corrector(bundle):
    return Corrector.load(bundle)


@pytest.fixture(scope="module")
def eager(bundle):
    """Has the habits of a bundle mined from learners' whole sentences."""
    edits = [
        ("rain </s>", "rain . </s>"),
        ("<s> the", "<s> The"),
        ("<s> recieve", "<s> Receive"),
        ("a <NAME>", "an <NAME>"),
        ("call <NAME>", "call the <NAME>"),
        ("<NAME> are", "<NAME> is"),
        ("depends of", "depends on"),
        ("of garden", "of the garden"),
    ]
    return Corrector.from_rules([Rule.between("en", a.split(), b.split()) for a, b in edits], bundle.knowledge)


@pytest.mark.parametrize(
    ("source", "corrected"),
    [
        ("the sky of\ngarden is grey.", "The sky of\nthe garden is grey."),
        ("It is grey. It may rain", "It is grey. It may rain."),
        ("- recieve it", "- receive it"),
        ("It depends of `a`.", "It depends on `a`."),
        ("So call Ann.", "So call the Ann."),
    ],
)
def test_whole_sentences_are_corrected(eager, source, corrected):
    assert eager.correct(source, syntax="markdown") == corrected


@pytest.mark.parametrize(
    "source",
    [
        "# the plan of garden in rain",
        "- the rain",
        "| the rain |\n|-|",
        "the rain",
        "It is grey. Mind the rain\n\n- now",
        "Type\n\n    ls\n\nthe list follows.",
        "So call `stop`, with a `&str` if $x$ are set.",
    ],
)
def test_fragments_and_opaque_words_are_not_mended_into_sentences(eager, source):
    assert eager.check(source, syntax="markdown") == []
    assert any(eager.check(passage.text) for passage in eager.read(source, "markdown").passages)


@pytest.mark.parametrize(
    ("syntax", "prefix"), [("text", ""), ("markdown", "> "), ("rst", "  "), ("html", "\t"), ("latex", "")]
)
@given(width=st.integers(1, 100), first=st.integers(0, 30), end=st.sampled_from(["\n", "\r\n"]))
def test_a_text_gets_the_same_corrections_at_any_width(corrector, sample, syntax, prefix, width, first, end):
    rows = (sample / "en-dev.tsv").read_text(encoding="utf-8").splitlines()[first : first + 8]
    text = " ".join(row.split("\t")[0] for row in rows) + " We like also it, and went to shopping."
    wrapped = end.join(prefix + line for line in textwrap.wrap(text, width, break_long_words=False))
    corrected = corrector.correct(wrapped, syntax=syntax)
    assert corrected.replace(">", "").split() == corrector.correct(text).split() != text.split()
    assert all(line.startswith(prefix) and line.strip() for line in corrected.split(end))


@given(width=st.integers(1, 20))
def test_chinese_gets_the_same_corrections_at_any_width(width):
    edits = [("九岁左右", "九岁"), ("个书", "本书"), ("跑快", "跑得快")]
    rules = [Rule.between("zh", tuple(a), tuple(b)) for a, b in edits]
    corrector, text = Corrector.from_rules(rules, Knowledge(get_language("zh"))), "他大约九岁左右，有一个书。他跑快。"
    corrected = corrector.correct("\n".join(textwrap.wrap(text, width)), syntax="text")
    assert corrected.replace("\n", "") == "他大约九岁，有一本书。他跑得快。"
    assert "\n\n" not in corrected


@pytest.mark.parametrize(
    ("syntax", "comment"),
    [
        ("markdown", "<!-- gecmine: {} -->"),
        ("markdown", "[//]: # (gecmine: {})"),
        ("mdx", "{{/* gecmine: {} */}}"),
        ("html", "<!-- gecmine {} -->"),
        ("rst", ".. gecmine: {}"),
        ("latex", "% gecmine: {}"),
        ("text", "# gecmine: {}"),
    ],
)
def test_a_comment_switches_checking_off(corrector, syntax, comment):
    parts = ["We recieve.", comment.format("off"), "We recieve.", comment.format("on"), "We recieve."]
    found = corrector.check(source := "\n\n".join(parts), syntax=syntax)
    assert [Lines(source).locate(each.start) for each in found] == [(1, 4), (9, 4)]


def test_a_broken_document_is_checked_with_a_warning(corrector):
    with pytest.warns(UserWarning, match="line 3: this code block is never closed"):
        assert corrector.correct("We recieve.\n\n```\nrecieve", syntax="markdown") == "We receive.\n\n```\nrecieve"
    with pytest.raises(InputError, match="either"):
        corrector.check("a", syntax="text", tokenized=True)


def test_the_alerts_on_whole_documents_are_those_on_record(corrector, documents):
    """After a change that is meant, put the listing that this test prints into alerts.tsv."""
    listing = ""
    for path in sorted(documents.glob("guide.*")):
        source = path.read_text(encoding="utf-8")
        for each in corrector.check(source, syntax=syntax_of(path)):
            place = ":".join(map(str, (path.name, *Lines(source).locate(each.start))))
            change = f"{source[each.start : each.end]!r}\t{each.replacement!r}"
            listing += f"{place}\t{each.category}\t{change}\t{'fix' if each.fixable else 'report'}\n"
    print(listing)
    assert listing == (documents / "alerts.tsv").read_text(encoding="utf-8")
