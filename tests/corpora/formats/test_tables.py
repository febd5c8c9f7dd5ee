import gzip
import io
import zipfile

import openpyxl
import pyarrow
import pyarrow.parquet
import pytest

from corpora.formats.tables import read_rows
from corpora.records import Row
from gecmine.errors import InputError

PAIRS = [("He go home.", "He goes home."), ("I am agree.", "I agree."), ("She like cats.", "She likes cats.")]


def table(header, row, pairs=PAIRS):
    return header + "".join(row.format(n=n, s=s, t=t) + "\n" for n, (s, t) in enumerate(pairs, 1))


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize("name", ["a.csv", "a.txt"])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("source,target\n", "{s},{t}"),
        ("Original;Corrected\n", "{s};{t}"),
        ("ORIG\tCORR\n", "{s}\t{t}"),
        ("tgt,src\n", "{t},{s}"),
        ("right|wrong\n", "{t}|{s}"),
        ("id,input,level,output,note\n", "{n},{s},A2,{t},checked by a teacher"),
        ("改句,原句\n", "{t},{s}"),
        ("Corrected Sentence , Original Sentence \n", '"{t}", "{s}" '),
        ("sentence,correction\n", "{s},{t}"),
        ("Teacher's correction,Student sentence\n", "{t},{s}"),
        ("Teacher’s version;Student’s version\n", "{t};{s}"),
        ("Corrected by the teacher,What the student wrote\n", "{t},{s}"),
        ("Sentence after correction,Sentence before correction\n", "{t},{s}"),
        ("Student ID,Corrected student answer,Student answer,Error type\n", "s{n},{t},{s},verb form"),
        ("Teacher,Student\n", "{t},{s}"),
        ("Student,Teacher,Sentence,Correction\n", "Anna Maria,Mr Okafor,{s},{t}"),
        ("老师修改,学生的句子\n", "{t},{s}"),
        ("source,original,corrected\n", "essay corpus,{s},{t}"),
        ("Essays of class 4\n\nsource,target\n", "{s},{t}\n,\n"),
        ("sep=;\nsource;target;\n", "{s};{t};"),
        (",source,target\n", "{n},{s},{t}"),
        ("source,target\n", "{s},{t}\nsource,target"),
        ("", "{s},{t}"),
        ("", "{s};{t}"),
        ("", "{s}\t{t}"),
        ("", "doc-{n}\t{s}\t{t}\tverb"),
        ("", "Anna Maria\t{s}\t{t}"),
        ('"source"\t"target"\n', '"{s}"\t"{t}"'),
    ],
)
def test_layouts(read, name, header, row):
    result = read(name, table(header, row))
    assert (result.pairs, result.rejected, result.warnings) == (PAIRS, [], [])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("source,ref1,ref2\n", "{s},{t},{t}!"),
        ("", "{n}\t{s}\t{t}\t{t}!"),
        ("source\ttarget\n", "{s}\t{t}\t{t}!"),
        ("source,target\n", "{s},\"['{t}', '{t}!']\""),
    ],
)
def test_several_references(read, header, row):
    assert read("a.csv", table(header, row)).pairs == [(s, t, t + "!") for s, t in PAIRS]


def test_shared_task_marks(read):
    rows = "1\t我是很喜欢他。\t我很喜欢他。\t我非常喜欢他。\n2\t今天天气很好。\t没有错误\n3\t看书了的在。\t无法标注\n"
    result = read("a.txt", rows)
    assert result.pairs == [("我是很喜欢他。", "我很喜欢他。", "我非常喜欢他。"), ("今天天气很好。", "今天天气很好。")]
    assert result.rejected == [(3, "cannot be annotated")]


@pytest.mark.parametrize("header", ["source,target\n", ""])
def test_values_stay_text(read, header):
    pairs = [("NA", "N/A"), ("null", "null"), ("007", "007"), *PAIRS]
    assert read("a.csv", table(header, "{s},{t}", pairs)).pairs == pairs


@pytest.mark.parametrize("separator", ",;\t")
def test_quoted_newline(read, separator):
    result = read("a.csv", '"He go\nhome."|"He goes\nhome."\nI am agree.|I agree.\n'.replace("|", separator))
    assert result.pairs == [("He go\nhome.", "He goes\nhome."), PAIRS[1]]
    assert [record.line for record in result.records] == [1, 4]


@pytest.mark.parametrize("before", [0, 1500])
@pytest.mark.parametrize(
    "pairs",
    [
        [('"He go home.', '"He goes home.'), ('I am agree."', 'I agree."')],
        [('"He go home.', "He goes home."), ("I am agree.", 'I agree."')],
        [('"He go home."', '"He goes home."'), PAIRS[1]],
        [('"Go" he say.', '"Go," he says.'), ('A 5" nails.', 'A 5" nail.')],
        [('"He go home.', "He goes home."), *PAIRS],
    ],
)
def test_bare_quotes_in_tsv_are_text(read, pairs, before):
    pairs = PAIRS[:1] * before + pairs
    assert read("a.tsv", table("source\ttarget\n", "{s}\t{t}", pairs)).pairs == pairs


def test_tsv_quoted_by_a_spreadsheet(read):
    result = read("a.tsv", 'source\ttarget\n"He say ""hi""."\t"He says ""hi""."\nI am agree.\tI agree.\n')
    assert result.pairs == [('He say "hi".', 'He says "hi".'), PAIRS[1]]


def test_bad_rows_cost_only_themselves(read):
    rows = 'source,target\n"Never closed,x\nYes, he go.,Yes, he goes.\nAlone.\n,Orphan.\n"I am agree.",I agree.\n'
    result = read("a.csv", rows)
    assert result.pairs == [PAIRS[1]]
    assert result.rejected == [
        (2, "unbalanced quotes"),
        (3, "too many columns"),
        (4, "empty target"),
        (5, "empty source"),
    ]


@pytest.mark.parametrize(
    ("header", "row", "names"),
    [
        ("Satz,Korrektur\n", "{s},{t}", "'Satz', 2 'Korrektur'"),
        ("Corrigé de l'enseignant,Phrase d'un élève (telle quelle)\n", "{t},{s}", "enseignant., 2 .Phrase"),
        ("text_a,text_b\n", "{s},{t}", "'text_a', 2 'text_b'"),
        ("source,target,output\n", "{s},{t},{t}", "'target', 3 'output'"),
        ("source,input,target\n", "{s},{s},{t}", "'source', 2 'input'"),
        ("id,target\n", "{n},{t}", "'id', 2 'target'"),
    ],
)
def test_ambiguous_columns_are_named(read, header, row, names):
    with pytest.raises(InputError, match=f"{names}.*--source-column"):
        read("a.csv", table(header, row))


@pytest.mark.parametrize(("source", "targets"), [("satz", "KORREKTUR"), (2, [1]), ("2", ["1"]), ("Satz", None)])
def test_options_settle_the_columns(read, source, targets):
    content = table("Korrektur,Satz\n", "{t},{s}")
    assert read("a.csv", content, source_column=source, target_columns=targets).pairs == PAIRS


@pytest.mark.parametrize("first", [("the wrong way", "the right way"), ("Best regard", "Best regards")])
def test_a_short_first_pair_is_no_header(read, first):
    assert read("a.csv", table("", "{s},{t}", [first, *PAIRS])).pairs == [first, *PAIRS]


def test_mistyped_column_is_named(read):
    with pytest.raises(InputError, match=r"no column 'sorce'.*'source'"):
        read("a.csv", table("source,target\n", "{s},{t}"), source_column="sorce")


def test_workbook(read):
    header = [None, "Corrected", "Original"]
    rows = [[None, t, s] for s, t in PAIRS]
    notes = [["Made by", "class 4"]]
    result = read("a.xlsx", workbook(notes=notes, one=[header, rows[0], [], rows[1]], two=[header, rows[2]]))
    assert (result.pairs, result.warnings) == (PAIRS, [])


def test_sheet_left_unread_is_named(read):
    result = read("a.xlsx", workbook(one=[["Title"], ["source", "target"], *PAIRS], other=PAIRS))
    assert result.pairs == PAIRS
    assert "'other' was not" in result.warnings[0]


def test_workbook_with_entities_is_refused(read):
    buffer = io.BytesIO(workbook(one=PAIRS))
    with zipfile.ZipFile(buffer, "a") as archive:
        archive.writestr("xl/extra.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>')
    with pytest.raises(InputError, match="XML entities"):
        read("a.xlsx", buffer.getvalue())


def test_parquet(read):
    buffer = io.BytesIO()
    columns = {"id": [1, 2], "targets": [["I agree.", "I do agree."], None], "source": ["I am agree.", "Lost."]}
    pyarrow.parquet.write_table(pyarrow.table(columns), buffer)
    for content in (buffer.getvalue(), gzip.compress(buffer.getvalue())):
        result = read("a.parquet", content)
        assert (result.pairs, result.rejected) == ([(*PAIRS[1], "I do agree.")], [(2, "empty target")])
    with pytest.raises(InputError, match="cut off"):
        read("a.parquet", buffer.getvalue()[:-20])


def test_rows_of_any_table(write):
    path = write("reviews.csv", "rule_id;verdict\r\n\r\n007; off\r\n".encode("utf-16"))
    assert list(read_rows(path)) == [Row(["rule_id", "verdict"], 1), Row(["007", "off"], 3)]


def test_list_with_some_commas_is_one_column(write):
    titles = ["Who or whom?", "Less, or fewer?", "Is it redundant?"]
    assert [row.cells for row in read_rows(write("titles.txt", "\n".join(titles)))] == [[title] for title in titles]


def test_tsv_with_many_bad_rows_is_still_a_table(read):
    result = read("a.txt", table("one\ntwo\nthree\nfour\n", "{s}\t{t}"))
    assert (result.pairs, len(result.rejected)) == (PAIRS, 4)
