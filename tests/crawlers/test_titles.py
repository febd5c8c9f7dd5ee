"""Titles are model-written, except the paper's own example."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from crawlers.extraction import Extractor
from crawlers.settings import ExtractionSettings

ZH, EN = Extractor("zh"), Extractor("en")
ASKS = [
    "是语法错误吗",
    "是病句吗",
    "是语义重复吗",
    "是句式杂糅吗",
    "这句话错了吗",
    "是不是病句",
    "算不算语病",
    "有语病吗",
]
GAPS = ["...", "…", "……", "。。。", "......", "··· ", " ... ", "．．．", "⋯⋯", "、、、", "～", "xxx", "____", "(…)"]
QUOTES = [("", ""), *map(tuple, ["“”", '""', "‘’", "''", "「」", "『』", "《》", "【】", "””", "＂＂"])]


def cases(table):
    rows = (line.strip().partition(" => ") for line in table.strip().splitlines())
    return [(title, tuple(parts.split("|")) if parts else None) for title, _, parts in rows]


@pytest.mark.parametrize("ask", ASKS)
def test_every_pattern_with_every_gap_and_quote(ask):
    for gap in GAPS:
        for opening, closing in QUOTES:
            title = f"请问{opening}大约{gap}左右{closing}{ask}？_百度知道"
            assert ZH.extract(title) == ("大约", "左右"), title


@pytest.mark.parametrize(
    ("title", "parts"),
    cases("""
    因为...为由是语法错误吗? => 因为|为由
    之所以…是因为是病句吗 => 之所以|是因为
    之所以…的原因是不是病句 => 之所以|的原因
    之所以…的原因是是病句吗 => 之所以|的原因是
    无论…都是病句吗 => 无论|都
    大约…左右也是病句吗 => 大约|左右
    为什么…的原因是病句吗 => 为什么|的原因
    这就是为什么。。。的原因是病句吗 => 这就是为什么|的原因
    为什么大约…左右是病句 => 大约|左右
    为什么语文老师说大约……左右是病句 => 大约|左右
    大家…众所周知是语义重复吗 => 大家|众所周知
    请问大家大约…左右有没有语病 => 大约|左右
    我想问一下，目的是…为了到底算不算句式杂糅啊 => 目的是|为了
    急急急！！！原因是…造成的这种说法对吗 在线等 => 原因是|造成的
    原因是…造成的句式对吗 => 原因是|造成的
    大约…左右的用法正确吗 => 大约|左右
    大家好。。。大约。。。左右是病句吗。。。 => 大约|左右
    这是病句吗...大约...左右 => 大约|左右
    这是病句吗：大约…左右 => 大约|左右
    大约…左右 是病句吗 - 搜狗问问 => 大约|左右
    大约…左右，这样说对不对 => 大约|左右
    大约…左右对吗 => 大约|左右
    大约…左右能一起用吗 => 大约|左右
    大约…左右重复吗 => 大约|左右
    能说大约…左右吗 => 大约|左右
    通过...，使...是病句吗 => 通过|使
    “通过……，使……”为什么是病句 => 通过|使
    “……的原因是……造成的”属于哪种语病 => 的原因是|造成的
    【求助】“大约…左右”错在哪里 => 大约|左右
    【大约…左右是病句吗】 => 大约|左右
    “大约…左右是病句吗 => 大约|左右
    (高考语文)本着…为原则是句式杂糅吗（急） => 本着|为原则
    是不是病句？“大约…左右” => 大约|左右
    “大约…左右”经常听到，这样说是不是有点重复呢 => 大约|左右
    用“大约…左右”造句是病句吗 => 大约|左右
    “大约…左右”是病句吗，应该删哪个 => 大约|左右
    有没有“大约…左右”这种说法 => 大约|左右
    &quot;<em>大约</em>&hellip;左右&quot;是病句吗 => 大约|左右
    “大约”……“左右”是病句吗 => 大约|左右
    “大约”和“左右”是语义重复吗 => 大约|左右
    “大约”与“左右”这句话错了吗 => 大约|左右
    「大约」跟「左右」能不能同时使用？ => 大约|左右
    “大约”和“左右”可以用在同一个句子里吗 => 大约|左右
    “大约”“左右”连用对吗 => 大约|左右
    “大约”、“左右”重复吗 => 大约|左右
    “大约…”和“…左右”一起用是病句吗 => 大约|左右
    “大约”能和“左右”连用吗 => 大约|左右
    “大约”后面能不能加“左右” => 大约|左右
    “左右”前面可以加“大约”吗 => 大约|左右
    一句话里同时出现“大约”和“左右”算病句吗 => 大约|左右
    请问大约和左右一起用是病句吗 => 大约|左右
    大约和左右能连用吗 => 大约|左右
    請問「大約……左右」是語法錯誤嗎？ => 大约|左右
    本著…為原則是不是句式雜糅 => 本着|为原则
    显著…明显是语义重复吗 => 显著|明显
    😭求大神解答大约…左右算是重复的病句吗 => 大约|左右
    「因為……的關係」是贅詞嗎 => 因为|的关系
    这句话是病句吗...急急急
    “凯旋归来”是病句吗？想了半天……没想通
    不懂…凯旋归来是病句吗
    中考…常见病句类型
    “做”和“作”的用法错误
    请问...这是病句吗
    请问...这句话有语病吗
    急……是病句吗
    他大约…是病句吗
    “他大约五岁左右”是病句吗
    “他走了很久，回头看看……什么也没有”是病句吗
    老师说的我不懂...这是病句吗
    什么是病句？怎么修改病句……
    修改病句...在线等
    帮忙看看……有没有语病
    下列句子没有语病的一项是...
    用“因为……所以”造句
    用“因为……所以”造句，不要有语病
    能用“因为……所以”造句吗
    “虽然……但是”是什么关系的关联词
    “虽然……但是”是转折关系对吗
    “不但…而且”用英语怎么说
    “只有…才”和“只要…就”有什么区别
    “不是…而是”还是“不是…就是”对
    “必须”和“必需”哪个对
    “的”和“地”的区别
    “凯旋归来”和“亲眼目睹”都是病句吗
    “大约”、“大概”和“左右”是病句吗
    【语文】“凯旋归来”是病句吗
    他不理我了...是我错了吗
    电脑开机了...黑屏有问题吗
    头孢和感冒药能一起用吗
    社保和医保重复吗
    电脑…黑屏问题
    开机…提示错误
    我和他是同学是病句吗
    not only...but also是病句吗
    1...2是病句吗
    (a+)+$...[是病句吗
    之所以…是因为…的原因是病句吗
    ……是病句吗
    """),
)
def test_chinese_titles(title, parts):
    assert ZH.extract(title) == parts


@pytest.mark.parametrize(
    ("title", "parts"),
    cases("""
    Is "the reason ... because" redundant? => the reason|because
    Is “The reason…is because” really redundant? - English Language & Usage Stack Exchange => the reason|is because
    Is 'the reason . . . because' a grammatical error? => the reason|because
    Is the reason ... because redundant? => the reason|because
    Is both ... as well as a grammatical error? => both|as well as
    Isn't the phrase "about ... or so" a pleonasm? => about|or so
    Is the sentence "although ... but" wrong? => although|but
    Why is "although..., but..." considered incorrect? => although|but
    Is "can't ... hardly" grammatically correct? => can't|hardly
    Is it correct to say "neither ... or"? => neither|or
    Is it redundant to write "such as [...] etc."? => such as|etc
    Can I use "although ... but" in one sentence? => although|but
    "The reason ... because": redundant or not? => the reason|because
    "Both ... as well as" - is it correct? => both|as well as
    grammar - Is &quot;also ... too&quot; redundant? => also|too
    Is using "also" and "as well" in the same sentence redundant? => also|as well
    Are "also" and "too" redundant? => also|too
    Can "although" and "but" be used together? => although|but
    Is "too" redundant after "also"? => also|too
    Is "free gift" redundant?
    Is "the reason is because ..." redundant?
    Is "neither ... nor" singular or plural?
    Is "as ... as" right after a verb an adverb?
    Is "either ... or" or "neither ... nor" correct here?
    What does "no sooner ... than" mean?
    Is it correct to use "me neither" and "nor I"?
    Is this ... correct?
    Wait... is this redundant?
    I was made redundant... what is the noun?
    Is the comma in "if ..., then" redundant?
    """),
)
def test_english_titles(title, parts):
    assert EN.extract(title) == parts


def test_parts_come_out_in_the_recipes_script():
    extractor = Extractor("zh-TW", ExtractionSettings(script="traditional"))
    assert extractor.extract("因为…为由是病句吗") == extractor.extract("因為…為由是病句嗎") == ("因為", "為由")


def test_a_recipes_pattern_is_literal_text():
    extractor = Extractor("zh", ExtractionSettings(patterns=["A...B念着順口嗎？", "A…B(a+)+$"]))
    assert ZH.extract("大约…左右念着顺口吗") is None
    assert extractor.extract("大约…左右念着顺口吗") == ("大约", "左右")
    assert extractor.extract("“大约”和“左右”念着顺口吗") == ("大约", "左右")
    assert extractor.extract("大约…左右aaa") is None


def test_a_language_without_a_module_uses_the_recipes_patterns():
    extractor = Extractor("de", ExtractionSettings(patterns=["Ist A...B doppelt gemoppelt?"]))
    assert extractor.extract("Ist „bereits … schon“ doppelt gemoppelt?") == ("bereits", "schon")
    assert extractor.extract("Ist bereits ... schon doppelt gemoppelt?") == ("bereits", "schon")
    assert extractor.extract("Was heißt „bereits … schon“?") is None


@given(
    st.lists(st.sampled_from([*ASKS, *GAPS, *'“”"\\[(*\t\0\ud800和', "大约", "Is ", " redundant", "so"]), max_size=12)
)
def test_any_title_gives_two_plain_parts_or_none(pieces):
    for extractor in (ZH, EN):
        parts = extractor.extract("".join(pieces))
        assert parts is None or (len(parts) == 2 and all(part.replace(" ", "").isalpha() for part in parts))


def test_real_titles(data):
    titles = (data / "zh/questions/titles.txt").read_text(encoding="utf-8").splitlines()
    assert [number for number, title in enumerate(titles, 1) if ZH.extract(title)] == [1, 2, 10]
    assert ZH.extract(titles[-1]) == ("至少", "以上")
    rows = (data / "en/questions/english-se-titles.tsv").read_text(encoding="utf-8").splitlines()
    titles = [row.split("\t")[1] for row in rows]
    assert len(titles) > 1500
    # None of them names two parts, but one is a gap away from it.
    assert [title for title in titles if EN.extract(title)] == []
    asked = next(title for title in titles if "exact same" in title)
    assert EN.extract(asked.replace("exact same", "exact ... same")) == ("exact", "same")
