import pytest
from hypothesis import given
from hypothesis import strategies as st

from gecmine import Bundle, Corrector, InputError, Rule
from gecmine.engines import Knowledge
from gecmine.house.table import house_rules
from gecmine.languages import get_language

TABLE = {
    "sanity check": "quick check",
    "whitelist": "allowlist",
    "Github": "GitHub",
    "javascript": "JavaScript",
    "node.js": "Node.js",
    "NPM": "npm",
    "OK": "okay",
    "Frontmatter": "front matter",
    "the Internet": "the internet",
    "React": "React Native",
    "basically": "",
    "very": "",
    "please note that": "",
    "e.g.": "for example",
    "etc.": "and so on",
    "log-in": "login",
    "--": "—",
    "&": "and",
    "%": "percent",
    "!": "",
    " ;": ";",
    "C sharp": "C#",
    "ASP.NET Core": "the framework",
    "can't": "cannot",
    "not unlike": "like",
    "24 hours": "a day",
    "a.*b": r"\1 $1",
    "café": "coffee shop",
    "帐号": "账号",
}


def corrector(table, lang="en", mined=()):
    language = get_language(lang)
    others = [Rule.between(lang, *(side.split() for side in text.split("=>"))) for text in mined]
    return Corrector.from_rules([*house_rules(table, language), *others], Knowledge(language))


@pytest.fixture(scope="module")
def house():
    return corrector(TABLE)


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("Do a sanity check.", "Do a quick check."),
        ("Sanity check first. Sanity  check again.", "Quick check first. Quick check again."),
        ("The Sanity Check List", "The Quick Check List"),
        ("DO A SANITY CHECK", "DO A QUICK CHECK"),
        ("A whitelist is a whitelist's name.", "An allowlist is an allowlist's name."),
        ("Github, not github or GITHUB", "GitHub, not github or GITHUB"),
        ("Javascript, javascript and JavaScript", "JavaScript, JavaScript and JavaScript"),
        ("We use node.js and Node.JS.", "We use Node.js and Node.js."),
        ("OK then, it is OK.", "Okay then, it is okay."),
        ("A WHITELIST", "AN ALLOWLIST"),
        ("Go on. Basically. Stop.", "Go on. Stop."),
        ("NPM is old.", "npm is old."),
        ("Frontmatter is not Frontmatter.", "Front matter is not front matter."),
        ("The Internet is the Internet.", "The internet is the internet."),
        ("Use React, or React Native.", "Use React Native, or React Native."),
        ("Basically, it works.", "It works."),
        ("It is, basically, done, basically.", "It is done."),
        ("It is a very old (very big) idea.", "It is an old (big) idea."),
        ("Please note that whitelist entries count.", "Allowlist entries count."),
        ("Basically very good.", "Good."),
        ("It is very very good.", "It is good."),
        ("Use e.g. Python, Go etc. The rest, etc.", "Use for example Python, Go and so on. The rest, and so on."),
        ("The log-in, the log - in short", "The login, the log - in short"),
        ("One--two --- three", "One—two --- three"),
        ("R&D is 5% salt & pepper", "R&D is 5 percent salt and pepper"),
        ("Go! Now ; then", "Go Now; then"),
        ("Try ASP.NET Core now.", "Try the framework now."),
        ("It can’t be not unlike 24 hours.", "It cannot be like a day."),
        ("Say a.*b, not axb", r"Say \1 $1, not axb"),
        ("The cafe\u0301 is shut.", "The coffee shop is shut."),
        ("请输入帐号。", "请输入账号。"),
        ("A sanity check {name} runs.", "A quick check {name} runs."),
    ],
)
def test_a_value_suits_its_place_and_stays(house, wrong, right):
    assert house.correct(wrong) == right
    assert house.check(right) == []


@pytest.mark.parametrize(
    "text",
    ["whitelisted", "`whitelist`", "self.whitelist", "whitelist.cfg", "ip_whitelist", "--whitelist", "/etc/whitelist"],
)
def test_code_and_longer_words_are_left_alone(house, text):
    assert house.correct(f"See {text} or the whitelist.") == f"See {text} or the allowlist."


def test_a_suggestion_covers_what_changes_and_names_its_rule(house):
    [found] = house.check("Do a sanity check.")
    [rule] = house_rules({"sanity check": "quick check"}, house.language)
    assert (found.start, found.end, found.replacement, found.rule_id) == (5, 11, "quick", rule.id)
    assert (rule.origin, str(rule), found.engine) == ("house", "sanity check => quick check", "rules")
    assert Rule.from_json(rule.to_json()) == rule


@pytest.mark.parametrize(
    ("syntax", "wrong", "right"),
    [
        ("markdown", "> Do a sanity\n> check of `sanity check`.\n", "> Do a quick\n> check of `sanity check`.\n"),
        ("markdown", "# Basically done\n\n- a **whitelist**\n", "# Done\n\n- an **allowlist**\n"),
        ("markdown", "Run `x` whitelist in C sharp.\n", "Run `x` allowlist in C#.\n"),
        ("markdown", "```\nwhitelist\n```\nGithub\n", "```\nwhitelist\n```\nGitHub\n"),
        ("text", "We wait 24\r\nhours.\r\n\r\nsanity\n\ncheck", "We wait a\r\nday.\r\n\r\nsanity\n\ncheck"),
        ("html", "<p>Salt & pepper, <b>sanity</b> check</p>", "<p>Salt and pepper, <b>quick</b> check</p>"),
    ],
)
def test_documents_keep_their_markup_and_line_breaks(house, syntax, wrong, right):
    assert house.correct(wrong, syntax=syntax) == right


@pytest.mark.parametrize(("syntax", "text"), [("markdown", "Please **note** that it is."), ("latex", "Say a.*b now.")])
def test_what_markup_keeps_from_being_fixed_is_still_reported(house, syntax, text):
    assert [found.fixable for found in house.check(text, syntax=syntax)] == [False]
    assert house.correct(text, syntax=syntax) == text


@pytest.mark.parametrize(
    ("lang", "table", "wrong", "right"),
    [
        ("zh", {"帐户": "账户", "和服": "着物"}, "帐户名和服务都好。她穿和服。", "账户名和服务都好。她穿着物。"),
        ("zh", {"登陆": "登录", "用GitHub": "用 GitHub"}, "请用GitHub登\n陆。", "请用 GitHub登\n录。"),
        ("ja", {"サーバ": "サーバー", "京都": "Kyoto"}, "東京都のサーバとサーバー。", "東京都のサーバーとサーバー。"),
    ],
)
def test_keys_without_spaces_cut_no_word(lang, table, wrong, right):
    if lang == "ja":
        pytest.importorskip("fugashi")
    assert corrector(table, lang).correct(wrong, syntax="text") == right


def test_mined_rules_give_way_and_never_undo_a_house_rule():
    mined = ["sanity => sanitary", "email => e - mail", "utilze => utilize", "teh => the", "he use => he uses"]
    table = {"sanity check": "quick check", "e-mail": "email", "utilize": "use"}
    text = "Then teh sanity check by email or e-mail, to utilze as he use it."
    assert (
        corrector(table, mined=mined).correct(text) == "Then the quick check by email or email, to use as he uses it."
    )


def test_a_chain_is_followed_and_the_longest_key_wins():
    table = {"utilise": "utilize", "utilize": "use", "check": "test", "sanity check": "quick check"}
    own = corrector(table)
    assert own.correct("Utilise a sanity check to check.") == "Use a quick check to test."
    assert own.check("Use a quick check to test.") == []


@pytest.mark.parametrize(
    ("table", "problem"),
    [
        ({"a b": "c", "c": "d", "d": "a b"}, "circle: 'a b' → 'c' → 'd' → 'a b'"),
        ({"Internet": "internet", "internet": "Internet"}, "circle"),
        ({"same": "same"}, "to itself"),
        ({" \u200b": "x"}, "nothing to find"),
        ({"`code`": "x"}, "can never match"),
        ({"\bword\b": "x"}, "not regular expressions"),
        ({"a  b": "x", "a b": "y"}, "twice"),
        ({"node": {"js": "Node.js"}}, 'needs quotes, as in "node.js"'),
        ({"word": ["x", "y"]}, "one text in quotes"),
        ({"word": "x" * 201}, "longer than"),
        (["word"], "must be a table"),
    ],
)
def test_a_table_that_cannot_work_is_refused(table, problem):
    with pytest.raises(InputError, match=problem):
        house_rules(table, get_language("en"))


@given(st.lists(st.sampled_from([*TABLE, "a", ",", ".", "-", "(", "“", "\n", "*", "`", "The", "ß", "İ"])), st.data())
def test_suggestions_never_overlap_whatever_stands_together(house, pieces, data):
    text = "".join(piece + data.draw(st.sampled_from(["", " ", " "])) for piece in pieces)
    for syntax in (None, "markdown"):
        edges = [edge for found in house.check(text, syntax=syntax) for edge in (found.start, found.end)]
        assert [0, *edges, len(text)] == sorted([0, *edges, len(text)])


def test_only_a_rules_id_or_a_longer_ignored_phrase_switches_it_off(demo_workspace):
    bundle = Bundle.open(demo_workspace / "bundles" / "demo-en")
    table, text = {"master": "main", "github": "GitHub"}, "The master on github has a master key."
    options = {"ignore_words": ["GitHub", "master key"], "min_confidence": 1.0, "disable_categories": ["casing"]}
    found = Corrector.load(bundle, replace=table, **options).check(text)
    assert [(one.start, one.replacement) for one in found] == [(4, "main"), (14, "GitHub")]
    rest = Corrector.load(bundle, replace=table, disable_rules=[found[0].rule_id], **options)
    assert rest.check(text) == found[1:]
