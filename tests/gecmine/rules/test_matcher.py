import random
import re
from collections import Counter
from dataclasses import replace

import pytest

from gecmine import Corrector
from gecmine.engines import Knowledge
from gecmine.engines.rules import RuleEngine
from gecmine.languages import get_language
from gecmine.models.lexicon import Lexicon
from gecmine.models.sounds import CONSONANT, NEITHER, SOUNDS, VOWEL
from gecmine.rules import Gap, Rule
from gecmine.rules.matcher import Matcher
from gecmine.text.batch import Batch
from mining.rules.examples import with_examples
from tests import reference

LETTERS = [chr(0x4E00 + n) for n in (0, 1, 3, 7, 8, 9, 10, 11, 13, 14, 16, 17, 20, 21, 22, 24, 25, 45, 48, 56)]


@pytest.mark.parametrize("seed", range(3))
def test_many_templates_that_share_parts_match_as_regular_expressions_do(seed):
    draw = random.Random(seed)

    def text(shortest, longest):
        return "".join(draw.choices(LETTERS, k=draw.randint(shortest, longest)))

    templates = [(text(1, 2), text(1, 1), draw.randint(0, 4), draw.random() < 0.5) for _ in range(100)]
    rules = [
        Rule("zh", (*a, *b), (0, len(a)) if leads else (len(a), len(a + b)), (), gap=Gap(len(a), longest))
        for a, b, longest, leads in templates
    ]
    # Many other rules spread the templates' parts far apart in the trie.
    rules += [Rule("zh", (*text(3, 3), "x"), (0, 1), ()) for _ in range(5000)]
    batch = Batch([text(0, 12) for _ in range(600)], get_language("zh"))
    found = Matcher.of(rules).find(batch, Lexicon.of())
    expected = {
        (line, number)
        for number, (a, b, longest, _) in enumerate(templates)
        for line, sentence in enumerate(batch.lines)
        if re.search(f"{a}.{{0,{longest}}}{b}", sentence)
    }
    assert len(expected) > 100
    assert set(zip(batch.line[found.start].tolist(), found.pattern.tolist(), strict=True)) == expected


FORMS = [
    {"VERB": "see", "VERB-s": "sees", "VERB-ing": "seeing"},
    {"VERB": "go", "VERB-s": "goes"},
    {"NOUN": "cat", "NOUN-s": "cats"},
]
WORDS = ["see", "sees", "seeing", "go", "goes", "cat", "cats", "to", "the", "i", "7", ",", '"', "zorp", "egg", "-"]
TAG_SETS = {"see": "{VERB}", "go": "{NOUN,VERB}", "cat": "{NOUN,VERB}", "goes": "{NOUN-s,VERB-s}"}
NEWER = ["<{NOUN,VERB}>", "<{VERB}>", "<AGAIN>", *SOUNDS]
CLASSES = ["<VERB>", "<VERB-s>", "<NOUN>", *NEWER, "<NAME>", "<DIGITS>", "<PUNCTUATION>"]


@pytest.fixture(scope="module")
def knowledge():
    forms = {word: paradigm for paradigm in FORMS for word in paradigm.values()}
    classes = {word: name for paradigm in FORMS for name, word in paradigm.items()}
    lexicon = Lexicon.of(
        [*forms, "to", "the"],
        class_names=sorted({*classes.values()}),
        classes=classes,
        forms=forms,
        tag_sets=TAG_SETS,
        sounds={"see": CONSONANT, "to": NEITHER},
        beginnings={"sno": CONSONANT, "ssh": VOWEL},
    )
    return replace(Knowledge(get_language("en")), lexicon=lexicon)


def random_line(draw):
    def sentence():
        cases = draw.choices([str.lower, str.capitalize, str.upper], [16, 3, 1], k=draw.randint(1, 9))
        text = " ".join([*(case(draw.choice(WORDS)) for case in cases), draw.choice([".", "!", ""])])
        return text.upper() if draw.random() < 0.05 else text

    return " ".join(sentence() for _ in range(draw.randint(1, 2)))


def random_rule(draw):
    tests = [draw.choice(CLASSES if draw.random() < 0.35 else WORDS) for _ in range(draw.randint(1, 3))]
    start = draw.randint(0, len(tests))
    end = draw.randint(start, len(tests))
    changed, replacement = tests[start:end], draw.choices(WORDS, k=draw.randint(start == end, 2))
    if len(changed) == 1 and changed[0] in CLASSES[:5]:
        replacement = [draw.choice([c for c in ("<VERB>", "<VERB-s>", "<VERB-ing>", "<NOUN-s>") if c != changed[0]])]
    elif changed and changed[0].isalpha() and not set(changed) & set(CLASSES) and draw.random() < 0.5:
        capitalised = [changed[0].capitalize(), *changed[1:]]
        tests[start:end], replacement = draw.choice([(capitalised, replacement), (changed, capitalised)])
    exact = bool(changed) and not set(changed) & set(CLASSES) and draw.random() < 0.3
    opens, closes = draw.random() < 0.1, draw.random() < 0.1
    pattern, span = ["<s>"] * opens + tests + ["</s>"] * closes, (start + opens, end + opens)
    splits = [at for at in range(1, len(pattern)) if not span[0] < at < span[1]]
    gap = Gap(draw.choice(splits), draw.randint(0, 4), draw.random() < 0.5) if splits and draw.random() < 0.4 else None

    def exceptions(*others, possible):
        return tuple(draw.sample([*WORDS, *others], 4)) if possible and draw.random() < 0.3 else ()

    return Rule(
        *("en", tuple(pattern), span, tuple(replacement), gap),
        not_after=exceptions("<s>", *CLASSES, possible=not opens),
        not_before=exceptions("</s>", *CLASSES, possible=not closes),
        not_across=exceptions(".", possible=gap),
        confidence=draw.choice([0.2, 0.9]),
        exact_case=exact,
    )


@pytest.mark.parametrize("seed", range(4))
def test_rules_apply_where_the_naive_matcher_finds_them(seed, knowledge):
    draw, threshold = random.Random(seed), 0.5 * (seed % 2)
    engine = RuleEngine.of([random_rule(draw) for _ in range(400)], knowledge)
    batch = Batch([random_line(draw) for _ in range(120)], knowledge.language)
    matches, edits = Counter(), Counter()
    for offset, sentence in reference.sentences_of(batch, knowledge).items():
        for number, rule in enumerate(engine.rules):
            for match in reference.find(rule, sentence) if rule.confidence >= threshold else ():
                place = (number, *(offset + index for index in match))
                matches[place] += 1
                if (new := reference.replacement_at(rule, sentence, match, knowledge.lexicon)) is not None:
                    edits[*place[:3], new] += 1

    found = engine.matcher.find(batch, knowledge.lexicon, at_least=threshold)
    assert Counter(zip(*(column.tolist() for column in found), strict=True)) == matches
    made = engine.propose(batch, threshold)
    columns = made.detail, made.start, made.end, made.replacement
    assert Counter(zip(*(column.tolist() for column in columns), strict=True)) == edits
    applied = [engine.rules[number] for number, *_ in edits]
    for trait in ("gap", "inflects", "cased", "case_only", "not_after", "not_before", "not_across", "exact_case"):
        assert any(getattr(rule, trait) for rule in applied), trait
    assert {test for rule in applied for test in rule.pattern} >= set(NEWER)


TWICE = Rule("en", ("<AGAIN>",), (0, 1), (), not_after=("had", "<NAME>"))
AN = Rule("en", ("a", "<VOWEL-SOUND>"), (0, 1), ("an",))
A = Rule("en", ("an", "<CONSONANT-SOUND>"), (0, 1), ("a",))
INFLECTING = Rule("en", ("it", "<{NOUN,VERB}>"), (1, 2), ("<VERB-s>",), not_before=("<{VERB}>",))
TERMS = [
    Rule.between("en", wrong.split(), correct.split(), exact_case=True)
    for wrong, correct in [("Github", "GitHub"), ("Ios", "iOS"), ("Gitlab pages", "GitLab Pages")]
]


@pytest.mark.parametrize(
    ("rules", "mended", "left"),
    [
        ([TWICE], {"The the cat cat.": "The cat."}, "It had had 7 7 , , x_y x_y built-in in to to-do in Go go."),
        (
            [AN],
            {"A egg, a `8`, a HTML, a sshd": "An egg, an `8`, an HTML, an sshd"},
            "Plan A uses a URL, a MAC, *a* egg.",
        ),
        ([A], {"An cat, an snorp, an PDF.": "A cat, a snorp, a PDF."}, "an to, an npm, an LED"),
        ([INFLECTING], {"So it go.": "So it goes."}, "it see, it cat, it go see, it Go"),
        (
            TERMS,
            {"Github on Github. Ios has Gitlab pages.": "GitHub on GitHub. iOS has GitLab Pages."},
            "GITHUB, github, Gitlab Pages",
        ),
    ],
)
def test_one_rule_covers_a_pattern_and_gets_an_example(rules, mended, left, knowledge):
    corrector = Corrector.from_rules(rules, knowledge)
    assert corrector.correct_many([*mended, left]) == [*mended.values(), left]
    assert all(rule.example for rule in with_examples(rules, {}, knowledge) if rule != AN)


def test_an_exact_case_makes_another_rule():
    exact, loose = TERMS[0], replace(TERMS[0], exact_case=False)
    assert exact.id != loose.id
    assert Rule.from_json(exact.to_json()) == exact
    assert "exact_case" not in loose.to_json()
