import pytest

from crawlers.extraction import merge_templates
from crawlers.records import Harvest, ImportedTemplate, Question


def asked(title="大约…左右是病句吗", *, source="site", **fields):
    return Harvest(source, [Question(title=title, address="here", source=source, **fields)])


def imported(left, right, action):
    return Harvest(
        "file", templates=[ImportedTemplate(left=left, right=right, action=action, address="x", source="file")]
    )


def test_duplicates_merge_across_scripts_and_keep_their_sources():
    harvests = [
        asked(source="b"),
        asked("「大約」和「左右」重複嗎", source="a"),
        asked("什么是病句"),
        imported("大約", "左右", "left"),
    ]
    (template,) = merge_templates(harvests, lang="zh")
    assert (template.left, template.right, template.prior) == ("大约", "左右", "left")
    assert (template.sources, template.examples) == (["a", "b", "file"], [])


@pytest.mark.parametrize(
    ("actions", "prior"), [(["left", "right"], "either"), (["right", "right", None], "right"), ([None], None)]
)
def test_the_prior(actions, prior):
    (template,) = merge_templates([imported("大约", "左右", action) for action in actions], lang="zh")
    assert template.prior == prior


@pytest.mark.parametrize(
    ("body", "sentences"),
    [
        ("老师说“他大约五岁左右”不对。", ["他大约五岁左右"]),
        ("比如他大約五歲左右是病句嗎？", ["他大约五岁左右"]),
        ("例句：我们大约用3.5天左右解决问题。谢谢！", ["我们大约用3.5天左右解决问题。"]),
        ("大约和左右能一起用吗？我觉得大约...左右很顺口。左右大约都行。", []),
    ],
)
def test_examples_use_the_template_rather_than_name_it(body, sentences):
    (template,) = merge_templates([asked(body=body)], lang="zh")
    assert [example.sentence for example in template.examples] == sentences


def test_an_english_example_and_verdict():
    harvest = asked('Is "also ... too" redundant?', body="I wrote this. She also sang too.", answer="It isn’t wrong.")
    (template,) = merge_templates([harvest], lang="en")
    assert ([example.sentence for example in template.examples], template.said_fine) == (["She also sang too."], True)


@pytest.mark.parametrize(
    ("answers", "fine"),
    [
        (["不是病句，可以这样说。"], True),
        (["沒有語病。"], True),
        (["不算。两个词并不重复。"], True),
        (["是不是病句呢？是病句。"], False),
        (["删去一个就没有语病了。"], False),
        (["不可以这样说。"], False),
        (["不是病句", "是病句"], False),
        ([""], False),
    ],
)
def test_whether_the_answers_call_it_fine(answers, fine):
    (template,) = merge_templates([asked(answer=answer) for answer in answers], lang="zh")
    assert template.said_fine is fine


def test_extract_prints_a_line_for_each_line(cli, tmp_path):
    path = tmp_path / "titles.txt"
    path.write_bytes("“大约……左右”是病句吗\r\n\r\n什么是病句\r\n至少...以上有语病吗".encode("gbk"))
    result = cli("extract", path, "--lang", "zh")
    assert (result.returncode, result.stdout) == (0, "大约\t左右\n\n\n至少\t以上\n")


@pytest.mark.parametrize(
    ("options", "message"), [(["--lang", "uk"], "--pattern"), (["--lang", "zh", "--pattern", "x"], "A...B")]
)
def test_extract_explains_a_mistake(cli, options, message):
    result = cli("extract", "-", *options)
    assert result.returncode == 2 and message in result.stderr and "Traceback" not in result.stderr
