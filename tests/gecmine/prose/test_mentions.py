"""`<wrong|right>` is an error to mend. Every other misspelling is meant."""

import re

import pytest

from gecmine import Corrector, Rule
from gecmine.engines import Knowledge
from gecmine.languages import get_language

MARKDOWN = [
    'We <recieve|receive> the "adress" label, and “we <recieve|receive> it” too.',
    "Fix the typo 'we recieve it' in <thier|their> long and rather tedious guide.",
    "Fix a typo in the <adress|address> book.",
    "Fix typos: recieve, thier and adress. We <recieve|receive> more.",
    "The word *recieve* is wrong, and adress is a common misspelling.",
    "- recieve → `receive`\n- s/adress/address/\n- Change thier to their.\n- We <recieve|receive> -- and go.",
    "Say depends on, not depends of. It <depends of|depends on> you.",
    "Correct went to shopping => went shopping.",
    "| Wrong | Right |\n|-|-|\n| recieve | receive |\n| <adress|address> | street |",
    "We <recieve|receive> all of thier (sic) long letters, some of <thier|their> cards and an adress [*sic*].",
    "He wrote “we recieve thier pay” [sic] to <thier|their> office.",
    "Ask Dr. Adress or J. Adress about <thier|their> plan.",
    "Adress et al. agree (Recieve, 2019).",
    "We met Maria Adress. Adress came on <Wensday|Wednesday> with Maria Wensday.",
    "# How to <Recieve|Receive> Mail\n\n<Recieve|Receive> it.\n\n- Maria Adress",
    "Thanks to thier for it, and thanks to <thier|their> help. Reported by adress.",
    "See [thier](https://example.org/thier) and [<recieve|receive>](https://example.org/mail).",
    "We <recieve|receive> all our mail at example.de/recieve, or else at the host:80/adress or at s3://thier.",
    'Set MODE=recieve, --to="thier adress" or mode = recieve, and <recieve|receive> it.',
    "Edit recieve.conf, conf.adress and recieve/ to send/<recieve|receive> [see @doe:recieve, p. 3 on it].",
    "To <recieve|receive> it, pass -recieve to the tool in src/recieve or at 10.0.0.1/adress.",
    "By [thier][1], we <recieve|receive> a new adress \\[sic\\].\n\n[1]: https://example.org/thier",
    "Is it recieve or receive? They write <thier|their> name and their town.",
    "We <recieve|receive> mail, and receive cards.",
    "- Fix typos such as recieve and thier.\n- Fix the recieve typo.\n- Fix a typo, so that we <recieve|receive> it.",
    "Wrong: We recieve it.\n\n❌ It depends of you.\n\nBad news: we <recieve|receive> it.",
    "We recieve<sup>[sic]</sup> it.\n\nWe recieve [sic](https://example.org) it.",
    "- We <recieve|receive> it (#12, thier)\n- Thanks to ann, thier and bob.\n\nAuthor: thier",
    "See [**thier**](/thier), [thier/tool](/thier/tool) or [recieve-js](/recieve-js).",
    "We use Recieve for our mail.",
    "Pass --mode recieve or recieve>=2 to <recieve|receive> it in .\\\\recieve.",
    "Run npm install recieve or pip install -U adress, and install <thier|their> tools to <recieve|receive> it.",
    ":mode: recieve\n:to: adress\n\n:note: We <recieve|receive> it.",
    ":::note[How we <recieve|receive> it]\n:::",
    "mode: recieve\n\nNote: <recieve|receive> it.",
    "<img alt='We dont want to <recieve|receive> it'> <img alt=\"We <dont|don't> go\">",
]
OTHERS = [
    ("text", "[recieve]\nmode: recieve\nto = adress\n\n$ make recieve"),
    ("latex", "We recieve\\sic{} it, and <recieve|receive> more."),
    ("rst", "By `thier <https://example.org/thier>`_, we <recieve|receive> it."),
    ("html", '<p>By <a href="/users/thier">thier</a>, we <recieve|receive> adress &rarr; address.'),
    ("latex", "By \\href{https://example.org/thier}{thier}, we <recieve|receive> ``adress''."),
    ("asciidoc", "By https://example.org/thier[thier], we <recieve|receive> a new adress [sic]."),
]


@pytest.mark.parametrize(("syntax", "marked"), [*(("markdown", text) for text in MARKDOWN), *OTHERS])
def test_words_that_are_meant_stay(few_rules, syntax, marked):
    source, corrected = (re.sub(r"<([\w ]+)\|([\w ']+)>", side, marked) for side in (r"\1", r"\2"))
    assert few_rules.correct(source, syntax=syntax) == corrected
    assert all(each.fixable for each in few_rules.check(source, syntax=syntax))


@pytest.mark.parametrize(
    ("wrong", "correct", "error", "meant"),
    [
        (". .", ".", "It ends. . Go.", "It ends. .NET goes on."),
        ("a .", ".", "It is a. Go.", "Open docs/a.git or a.conf now."),
        ("on on", "on", "Go on on foot.", "Use single sign-on on foot, or rely on on-call staff."),
        ("on on", "on", "Go on on foot.", 'Remove one "on on" now.'),
    ],
)
def test_a_deletion_does_not_reach_into_a_name(wrong, correct, error, meant):
    rule = Rule.between("en", tuple(wrong.split()), tuple(correct.split()))
    corrector = Corrector.from_rules([rule], Knowledge(get_language("en")))
    assert [bool(corrector.check(text, syntax="text")) for text in (error, meant)] == [True, False]
