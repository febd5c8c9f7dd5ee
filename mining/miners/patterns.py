"""Proposes the few rules that cover a whole pattern: a word written twice, and `a` or `an` before the wrong sound.

Edited text keeps some slips, so a match there proves little. A neighbour becomes an exception where the matches
beside it are far more than slips explain, as in `that that` and `long long`.
"""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from gecmine.engines import Knowledge
from gecmine.engines.rules import RuleEngine
from gecmine.languages import Language
from gecmine.models.sounds import CONSONANT_SOUND, VOWEL_SOUND
from gecmine.rules import Rule, is_class
from gecmine.rules.matcher import Matches
from gecmine.text.batch import AGAIN, START, Batch
from mining.outputs import write_mined_rules
from mining.text.corpus import KnowledgeFolder
from mining.text.pairs import AlignedPairs
from mining.text.tokens import clean_batch

_NEIGHBOURS = "neighbours.json"
_FAR_MORE, _BY_CHANCE = 4, 2.2
"""An exception has this many times the expected slips, and so many more. In 17M tokens of documentation, that parts
`very very` and `class class` from `the the` and `be be`."""
_IN_DRAFTS = 1e-4
"""About how often, for each token, the documentation's pairs and prose together have each of these slips."""

Neighbours = Counter[tuple[str, str]]
"""How many matches of a rule follow each word, which is given with its class."""


def pattern_rules(language: Language) -> list[Rule]:
    """In the order of their ids, as an engine has them."""
    rules = [Rule(language.code, (AGAIN,), (0, 1), (), origin="pattern")]
    for plain, variant in language.sound_variants.items():
        rules.append(Rule(language.code, (plain, VOWEL_SOUND), (0, 1), (variant,), origin="pattern"))
        rules.append(Rule(language.code, (variant, CONSONANT_SOUND), (0, 1), (plain,), origin="pattern"))
    return sorted(rules, key=lambda rule: rule.id)


def _neighbours(batch: Batch, found: Matches, knowledge: Knowledge) -> list[tuple[int, str, str]]:
    """Each match's rule, and the word before it with its class."""
    names, classes = knowledge.lexicon.class_names, knowledge.lexicon.classes(batch)
    places = zip(found.pattern.tolist(), found.left.tolist(), strict=True)
    return [(rule, batch.words(at - 1, at)[0], names[classes[at - 1]]) for rule, at in places]


def match_patterns(out: Path, part: Path, known: KnowledgeFolder) -> None:
    """Note what the rules' matches follow in one part of the clean text."""
    knowledge = known.load()
    batch = clean_batch(part, knowledge.language)
    found = RuleEngine.of(pattern_rules(knowledge.language), knowledge).find(batch)
    (out / _NEIGHBOURS).write_text(json.dumps(_neighbours(batch, found, knowledge)))


def _exceptions(rule: Rule, clean: Neighbours, mended: Neighbours, knowledge: Knowledge) -> Iterator[str]:
    """The words, and then the classes, after which the clean text has the pattern on purpose."""
    chances = knowledge.count(rule.replacement) if rule.replacement else knowledge.ngrams.tokens
    rate, excepted = clean.total() / max(chances, 1), set[str]()

    def on_purpose(matches: float, slips: float) -> bool:
        return matches >= _FAR_MORE * slips + _BY_CHANCE

    for column in (0, 1) if mended else (0,):
        seen, wrong = (_totals(counts, column, excepted) for counts in (clean, mended))
        for test, matches in seen.items():
            # Slips fall evenly on a word's uses, or gather where annotators have found them.
            evenly = 1 if is_class(test) else rate * knowledge.count([test, *rule.replacement])
            gathered = seen.total() * wrong[test] / max(wrong.total(), 1)
            if test != START and on_purpose(matches, max(evenly, gathered)):
                excepted.add(test)
    yield from excepted
    # Text that has `has had` would also have `had had`, were it in the past tense.
    for forms in knowledge.language.irregular_forms if rule.pattern == (AGAIN,) else ():
        for word in forms:
            after_another = sum(knowledge.count([other, word]) for other in forms if other != word)
            if on_purpose(after_another, _FAR_MORE * rate * knowledge.count([word])):
                yield word


def _totals(neighbours: Neighbours, column: int, excepted: set[str]) -> Counter[str]:
    return Counter(both[column] for both in neighbours.elements() if both[0] not in excepted)


def propose_patterns(out: Path, aligned: Sequence[Path], matched: Sequence[Path], known: KnowledgeFolder) -> None:
    knowledge = known.load()
    engine = RuleEngine.of(pattern_rules(knowledge.language), knowledge)
    clean, mended, left = ([Neighbours() for _ in engine.rules] for _ in range(3))
    for shard in matched:
        for number, word, name in json.loads((shard / _NEIGHBOURS).read_bytes()):
            clean[number][word, name] += 1
    for shard in aligned:
        pairs = AlignedPairs.load([shard], known.lang, only=["fold"])
        found = engine.find(pairs.batch)
        right = pairs.confirms(engine.edits(pairs.batch, found)).tolist()
        for (number, word, name), confirmed in zip(_neighbours(pairs.batch, found, knowledge), right, strict=True):
            (mended if confirmed else left)[number][word, name] += 1
    rules = []
    for rule, in_clean, *in_pairs in zip(engine.rules, clean, mended, left, strict=True):
        excepted = set(_exceptions(rule, in_clean, in_pairs[0], knowledge))
        kept, support, misfires = (sum(map(excepted.isdisjoint, own.elements())) for own in (in_clean, *in_pairs))
        # With few pairs, a pattern is shown wrong by how seldom the clean text has it.
        errors = support + max(_IN_DRAFTS * knowledge.ngrams.tokens - kept, 0)
        confidence = round(errors / (errors + misfires + 1), 4)
        rule = rule.with_evidence(support=support, matches=support + misfires, confidence=confidence)
        rules += [rule.with_exceptions(excepted)] * (errors >= 1)
    write_mined_rules(out, rules)
