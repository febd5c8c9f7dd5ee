import io
import zipfile

import pytest

from corpora.clean import read_clean
from corpora.pairs import check_pairs
from corpora.sources import Source
from gecmine.errors import InputError

SPACE = 'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"'


def run(text, change=None):
    tag = "delText" if change == "del" else "t"
    plain = f"<w:r><w:{tag}>{text}</w:{tag}></w:r>"
    return f'<w:{change} w:author="An Editor">{plain}</w:{change}>' if change else plain


def paragraph(*runs, mark=None):
    return f"<w:p>{f'<w:pPr><w:rPr><w:{mark}/></w:rPr></w:pPr>' if mark else ''}{''.join(runs)}</w:p>"


def docx(*body, prologue="", **parts):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        archive.writestr(
            "word/document.xml", f"{prologue}<w:document {SPACE}><w:body>{''.join(body)}</w:body></w:document>"
        )
        for name, content in parts.items():
            archive.writestr(f"word/{name}.xml", f"<w:{name} {SPACE}>{content}</w:{name}>")
    return packed.getvalue()


FIXED = paragraph(run("He g"), run("o", "del"), run("oes", "ins"), run(" home."))
MOSTLY_NEW = docx(FIXED, *[paragraph(run("New.", "ins"), mark="ins")] * 30)


@pytest.mark.parametrize(
    ("body", "pairs"),
    [
        ([FIXED, paragraph(run("Fine."))], [("He go home.", "He goes home."), ("Fine.", "Fine.")]),
        ([paragraph(run("A"), f"<w:ins>{run(' bad', 'del')}</w:ins>", run(" dog", "ins"))], [("A", "A dog")]),
        (
            [paragraph(run("I "), run("it ", "moveFrom"), run("like"), run(" it", "moveTo"))],
            [("I it like", "I like it")],
        ),
        ([paragraph(run("One."), mark="del"), paragraph(run(" ", "ins"), run("Two."))], [("One.\nTwo.", "One. Two.")]),
        ([paragraph(run("Old."), mark="ins"), paragraph(run("New.", "ins"))], [("Old.", "Old.")]),
        (
            [f"<w:tbl><w:tr><w:trPr><w:del/></w:trPr><w:tc>{paragraph(run('Gone.'))}</w:tc></w:tr></w:tbl>", FIXED],
            [("He go home.", "He goes home.")],
        ),
        (
            [paragraph(run("See"), "<w:r><w:tab/><w:instrText>REF x</w:instrText></w:r>", run("it", "ins"))],
            [("See", "See it")],
        ),
    ],
)
def test_rejecting_all_gives_the_source_and_accepting_all_the_target(read, body, pairs):
    assert read("a.bin", docx(*body)).pairs == pairs


def test_notes_are_text_and_comments_are_not(read):
    content = docx(paragraph(run("New.", "ins"), mark="ins"), footnotes=FIXED, comments=paragraph(run("Why?")))
    reading = read("a.docx", content)
    assert (reading.pairs, reading.rejected) == ([("He go home.", "He goes home.")], [(1, "inserted paragraph")])


def test_file_without_changes_is_clean_text_and_is_told_so(write):
    path = write("book/a.docx", docx(paragraph(run("All is well."))))
    assert list(read_clean(path)) == ["All is well."]
    with pytest.raises(InputError, match=r"no tracked changes.*--clean"):
        check_pairs(path)
    assert list(read_clean(write("book/b.docx", docx(FIXED)))) == ["He goes home."]
    check_pairs(path, Source(path=path.parent))


@pytest.mark.parametrize(
    ("content", "message"),
    [(docx("<w:p>"), "not a readable Word file"), (docx(FIXED, prologue='<!DOCTYPE d [<!ENTITY a "b">]>'), "entities")],
)
def test_damaged_file_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read("a.docx", content)


def test_other_word_processors_files_are_told_to_become_docx(read):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.text")
        archive.writestr("content.xml", "<document-content/>")
    for content in (packed.getvalue(), b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(512)):
        with pytest.raises(InputError, match=r"(?i)save .*\.docx"):
            read("chapter", content)


def test_new_paragraphs_are_no_sign_of_a_misread(cli, write):
    result = cli("inspect", write("a.docx", MOSTLY_NEW))
    assert "30 inserted paragraph" in result.stderr
    assert "warning" not in result.stderr


def styled(text, settings):
    return f"<w:r><w:rPr>{settings}</w:rPr><w:t>{text}</w:t></w:r>"


def symbol(code, font="Symbol"):
    return f'<w:r><w:sym w:font="{font}" w:char="{code}"/></w:r>'


def formula(*inner):
    return f'<m:oMath xmlns:m="urn:math">{"".join(inner)}</m:oMath>'


X = "<m:r><m:t>x</m:t></m:r>"
STYLES = (
    '<w:style w:styleId="Secret"><w:rPr><w:vanish/></w:rPr></w:style>'
    '<w:style w:styleId="Note"><w:basedOn w:val="Secret"/></w:style>'
    '<w:style w:styleId="Loop"><w:basedOn w:val="Loop"/></w:style>'
)


@pytest.mark.parametrize(
    ("inner", "shown"),
    [
        (symbol("F06D"), "μ"),
        (symbol("00B0"), "°"),
        (symbol("2264", "Cambria"), "≤"),
        (symbol("F04A", "Wingdings"), "Xqzx"),
        (symbol("oops"), "Xqzx"),
        (styled("m", '<w:rFonts w:ascii="Symbol"/>'), "μ"),
        (styled("\uf0b1", '<w:rFonts w:ascii="Symbol"/>'), "±"),
        (styled("J", '<w:rFonts w:ascii="Wingdings"/>'), "Xqzx"),
        (formula(f"<m:f><m:num>{X}</m:num><m:den>{X}</m:den></m:f>"), "Xqzx"),
        (formula(X, f"<w:ins>{X}</w:ins>"), "Xqzx"),
        (styled("m³", '<w:rFonts w:ascii="SymbolMT"/>'), "μ≥"),
        ("<w:r><w:object/></w:r>", "Xqzx"),
        ('<w:r><w:pict><v:shape xmlns:v="urn:vml"><v:imagedata/></v:shape></w:pict></w:r>', "Xqzx"),
        ('<w:r><w:instrText> SYMBOL 109 \\f "Symbol"</w:instrText></w:r>', "Xqzx"),
        ('<w:fldSimple w:instr="EQ \\f(a,n)"/>', "Xqzx"),
        (f'<w:fldSimple w:instr="REF unit">{run("k")}</w:fldSimple>', "k"),
        (styled("ask the lab", "<w:vanish/>"), ""),
        (styled("ask the lab", '<w:rStyle w:val="Note"/>'), ""),
        (styled("k", '<w:rStyle w:val="Note"/><w:vanish w:val="0"/>'), "k"),
        (styled("k", '<w:rStyle w:val="Loop"/><w:webHidden/>'), "k"),
    ],
)
def test_what_is_read_is_what_the_page_shows(read, inner, shown):
    body = paragraph(run("Use 2 "), inner, run("m of wire"), run("s", "del"), run("."))
    assert read("a.docx", docx(body, styles=STYLES)).pairs == [
        (f"Use 2 {shown}m of wires.", f"Use 2 {shown}m of wire.")
    ]


def test_word_that_gives_way_to_a_symbol_or_a_formula_is_not_taken_for_deleted(read):
    news = [f"<w:ins>{symbol('F062')}</w:ins>", f"<w:ins>{formula(X)}</w:ins>", formula(f"<w:ins>{X}</w:ins>")]
    body = [paragraph(run("The "), run("beta", "del"), new, run(" wave.")) for new in news]
    hidden = f'<w:p><w:pPr><w:pStyle w:val="Note"/></w:pPr>{run("Not for print.")}</w:p>'
    reading = read("a.docx", docx(*body, paragraph(formula(X)), hidden, styles=STYLES))
    assert reading.pairs == [("The beta wave.", "The β wave.")]
    assert reading.rejected == [(2, "formula or symbol"), (3, "formula or symbol")]
