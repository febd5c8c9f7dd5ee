import gzip

import pytest
from pydantic import TypeAdapter, ValidationError

from crawlers.collect import check, collect
from crawlers.pages import Page, decode
from crawlers.settings import ExtractionSettings, QuestionSource, Selectors, ZhidaoSelectors
from gecmine.errors import InputError

POSTS = """\ufeff<?xml version="1.0" encoding="utf-8"?>
<posts>
  <row Id="1" PostTypeId="1" AcceptedAnswerId="4" CreationDate="2011-02-03T04:05:06.789" Tags="&lt;usage&gt;"
       Title="Is &quot;also ... too&quot; redundant?" Body="&lt;p&gt;He also came too.&lt;/p&gt;" />
  <row Id="2" PostTypeId="1" Title="Commas" Tags="|punctuation|style|" />
  <row Id="3" PostTypeId="2" ParentId="1" Score="9" Body="Popular." />
  <row Id="4" PostTypeId="2" ParentId="1" Score="1" Body="Accepted." />
  <row Id="5" PostTypeId="1" />
  <row Id="6" PostTypeId="5" Body="A tag's wiki" />
</posts>
"""


def source(**table):
    return TypeAdapter(QuestionSource).validate_python(table)


@pytest.fixture
def read(tmp_path):
    def read(kind, content, lang="zh", **settings):
        path = tmp_path / "input"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return collect(source(kind=kind, path=path, **settings), tmp_path / "state", lang=lang)

    return read


def test_posts(read):
    harvest = read("posts", gzip.compress(POSTS.encode()), address="https://english.example/")
    first, second = harvest.questions
    assert (first.title, first.body, first.answer) == ('Is "also ... too" redundant?', "He also came too.", "Accepted.")
    assert (first.address, first.time, second.time) == (
        "https://english.example/q/1",
        "2011-02-03T04:05:06+00:00",
        None,
    )
    assert [row.line for row in harvest.bad_rows] == [8]


@pytest.mark.parametrize(("tag", "address"), [("usage", "input#1"), ("style", "input#2")])
def test_posts_by_tag_in_both_spellings(read, tag, address):
    assert [question.address for question in read("posts", POSTS, tagged=[tag]).questions] == [address]


def test_a_dump_on_one_long_line(read):
    rows = "".join(f'<row Id="{n}" PostTypeId="5" Body="{"x" * 5000}"/>' for n in range(1000))
    assert len(read("posts", f'<posts>{rows}<row Id="1" PostTypeId="1" Title="Last"/></posts>').questions) == 1


@pytest.mark.parametrize("character", ["&#x0E;", "&#0;", "&#xD83D;", "&#xFFFF;", "&#99999999;", "\x1b"])
def test_a_character_that_xml_forbids_ends_no_dump(read, character):
    harvest = read("posts", POSTS.replace("came too", f"came{character}&#xA;&#233;"))
    assert [question.body.split() for question in harvest.questions] == [["He", "also", "came\ufffd", "é."], []]
    assert not harvest.stopped


def test_a_dump_that_is_cut_off_keeps_its_first_posts(read):
    harvest = read("posts", POSTS[: POSTS.index("Popular")])
    assert len(harvest.questions) == 2 and harvest.stopped and "cut off" in harvest.notices[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<!DOCTYPE posts [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><posts>&b;</posts>', "Entity expansion"),
        ('<!DOCTYPE posts [<!ENTITY a SYSTEM "other.txt">]><posts>&a;</posts>', "entity 'a'"),
        ('<users><row Id="1"/></users>', "<users>"),
        ("not XML", "Posts.xml"),
    ],
)
def test_what_is_not_a_dump_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read("posts", content)


def test_titles(read):
    harvest = read("titles", "大约…左右是病句吗\r\n\r\n12\t什么是病句\thttps://qa.example/12\r\n13\r\n".encode("gbk"))
    assert [(question.title, question.address) for question in harvest.questions] == [
        ("大约…左右是病句吗", "input:1"),
        ("什么是病句", "https://qa.example/12"),
    ]
    assert [row.line for row in harvest.bad_rows] == [4]


def test_templates_and_a_bad_record_spoils_no_other(read):
    text = "大约\n左右\n3\n\n只有一半\n1\n\n至少\n以上\n2\n非常\n酷爱\n7\n\n"
    text += "胜利\t凯旋\t1\n将近\t多\n.*\n(\n1\n\n再次\n重申\n1"
    harvest = read("templates", text)
    assert [(row.left, row.right, row.action) for row in harvest.templates] == [
        ("大约", "左右", "either"),
        ("至少", "以上", "right"),
        ("胜利", "凯旋", "left"),
        ("将近", "多", None),
        ("再次", "重申", "left"),
    ]
    assert [row.line for row in harvest.bad_rows] == [5, 11, 17]
    with pytest.raises(InputError, match="found no template"):
        read("templates", "第一行\n第二行\n第三行\n第四行\n")


def test_saved_pages(tmp_path):
    pages = {
        "a.html": '<link rel="canonical" href="https://qa.example/1"><span class="ask-title">大约…左右是病句吗</span>',
        "more/b.HTM": '<dt class="result-title"><a href="/1">大约…左右是病句吗</a></dt>'
        '<dt class="result-title"><a href="/2">什么是<em>病句</em></a></dt>',
        "a_files/advert.html": "广告",
        "c.html": "<p>请输入验证码</p>",
        "d.html": "",
    }
    for name, text in pages.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(text.encode("gbk"))
    harvest = collect(source(kind="pages", path=tmp_path), tmp_path, lang="zh")
    assert [(question.title, question.address) for question in harvest.questions] == [
        ("大约…左右是病句吗", "https://qa.example/1"),
        ("什么是病句", "/2"),
    ]
    assert [(row.reason, row.text) for row in harvest.bad_rows] == [
        ("verification page", "c.html"),
        ("selectors found nothing", "d.html"),
    ]
    assert len(harvest.notices) == 2


@pytest.mark.parametrize(
    "html",
    [
        "<title>请输入验证码是什么意思</title><h1>请输入验证码是什么意思</h1>",
        '<h1>病句</h1><p class="body">正文</p><form>请输入验证码</form>',
        "<p>没有结果</p><script>alert('请输入验证码')</script>",
    ],
)
def test_talk_of_verification_is_not_a_verification_page(html):
    assert not Page(html, Selectors(title="h1", body=".body")).is_verification


@pytest.mark.parametrize(
    ("text", "encoding", "declared"),
    [
        ("這是病句嗎，請問", "big5", "gbk"),
        ("这是病句吗", "utf-16", "utf-8"),
        ("Czy to błąd językowy", "iso-8859-2", "iso-8859-2"),
    ],
)
def test_decoding(text, encoding, declared):
    assert decode(text.encode(encoding), content_type=f"text/html; charset={declared}") == text


def test_real_saved_pages_and_published_templates(data, tmp_path):
    folder = data / "zh/questions/zhidao"
    harvest = collect(source(kind="pages", path=folder), tmp_path, lang="zh")
    answered = [question for question in harvest.questions if question.body and question.answer]
    assert (len(harvest.questions), len(answered)) == (12, 2)
    assert not any("展开全部" in question.answer or "\ufffd" in question.title for question in harvest.questions)
    assert [row.reason for row in harvest.bad_rows] == ["question removed"]
    search = Page(decode(next(folder.glob("*search*")).read_bytes()), ZhidaoSelectors())
    assert search.next_page.endswith("pn=10")
    published = collect(source(kind="templates", path=data / "zh/templates/zhang2022.txt"), tmp_path, lang="zh")
    assert (len(published.templates), published.bad_rows) == (500, [])


def test_check_finds_mistakes_before_any_work(tmp_path, monkeypatch):
    monkeypatch.delenv("UNSET_KEY", raising=False)
    for table, message in [
        ({"kind": "titles", "path": tmp_path / "absent"}, "no such file"),
        ({"kind": "posts", "path": tmp_path}, "is a folder"),
        ({"kind": "pages", "path": tmp_path}, "no saved page"),
        ({"kind": "stackexchange", "site": "x", "queries": ["x"], "key_variable": "UNSET_KEY"}, "set UNSET_KEY"),
        ({"kind": "stackexchange", "site": "x"}, "needs queries"),
        ({"kind": "zhidao", "queries": ["病句"], "query_encoding": "ascii"}, "cannot be written"),
    ]:
        with pytest.raises(InputError, match=message):
            check(source(**table), lang="uk")


@pytest.mark.parametrize(
    "table",
    [
        {"kind": "zhidao", "name": "../elsewhere"},
        {"kind": "zhidao", "search": "file:///{query}"},
        {"kind": "zhidao", "search": "https://qa.example/search"},
        {"kind": "zhidao", "selectors": {"title": "h1::text"}},
        {"kind": "zhidao", "obey_robots": False},
        {"kind": "titles", "path": "x", "encoding": "rot13"},
        {"kind": "site", "search": "https://qa.example/{query}", "selectors": {"title": "h1"}},
    ],
)
def test_bad_settings(table):
    with pytest.raises(ValidationError):
        source(**table)


@pytest.mark.parametrize("pattern", ["是病句吗", "A...B", "A...B还是A...B"])
def test_bad_patterns(pattern):
    with pytest.raises(ValidationError):
        ExtractionSettings(patterns=[pattern])
