import random
import re

import pytest

from gecmine.batch import Batch
from gecmine.languages import get_language
from gecmine.lexicon import Lexicon
from gecmine.matcher import Matcher
from gecmine.rules import Gap, Rule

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
