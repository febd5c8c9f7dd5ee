"""Turns the contexts that have one confusable word often, and the other hardly ever, into rules."""

from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path

import numpy as np

from gecmine.engines import Knowledge
from gecmine.keys import Array
from gecmine.rules import Rule, is_class
from mining.confidence import from_clean_text
from mining.confusables.contexts import CONTEXT_BITS, COUNTS, SHAPES, SLOT_BITS, members, slot_tests
from mining.confusables.words import Confusion, Words, load_confusions
from mining.knowledge import load_knowledge
from mining.outputs import write_mined_rules
from warehouse.database import Limits, connect, paths

_LEAST = 0.35
"""Exceptions may yet raise a rule above the threshold from here."""
_SURE, _CLEARLY_BETTER = 0.75, 0.15
_MOST_RULES = 150
"""For one confusion. The commonest contexts come first."""
_AUXILIARIES = ("<HAVE>", "<BE>")

Context = tuple[Words, Words]


def rank_contexts(out: Path, listed: Path, counted: Sequence[Path], shared: Path, lang: str, limits: Limits) -> None:
    knowledge, confusions = load_knowledge(shared, lang), load_confusions(listed)
    with connect(out, limits) as db:
        query = "SELECT key, sum(count)::BIGINT AS count FROM read_parquet($files) GROUP BY key ORDER BY key"
        table = db.execute(query, {"files": paths(folder / COUNTS for folder in counted)}).fetchnumpy()
    keys, counts, words = np.asarray(table["key"]), np.asarray(table["count"]), members(confusions)
    edges = np.searchsorted(keys, np.arange(len(words) + 1) << CONTEXT_BITS)
    seen = {
        own: (keys[low:high] % 2**CONTEXT_BITS, counts[low:high])
        for own, low, high in zip(words, edges, edges[1:], strict=False)
    }
    tests, rules = slot_tests(knowledge.lexicon), []
    for confusion in confusions:
        if confusion.decided_by in ("context", "next word"):
            rules += _in_contexts(confusion, seen[confusion.wrong], seen[confusion.correct], tests, knowledge)
        else:
            rules += _anywhere(confusion, knowledge)
    write_mined_rules(out, list({rule.id: rule for rule in rules}.values()))


def _rule(confusion: Confusion, context: Context, right: int, wrong: int, knowledge: Knowledge) -> Rule:
    """`right` and `wrong` are the two words' counts in the context."""
    (before, after), language = context, knowledge.language
    correct = [word.upper() if word in language.always_capital else word for word in confusion.correct]
    own = [word.upper() if word in language.always_capital else word for word in confusion.wrong]
    expected = round(confusion.rate * right, 2)
    confidence = round(float(from_clean_text(expected, wrong)), 4)
    evidence = {"confidence": confidence, "corpus_confidence": confidence, "expected": expected, "clean_support": right}
    return Rule.between(language.code, [*before, *own, *after], [*before, *correct, *after], **evidence)


def _anywhere(confusion: Confusion, knowledge: Knowledge) -> Iterator[Rule]:
    right, wrong = (int(knowledge.count(words)) for words in (confusion.correct, confusion.wrong))
    contexts = [((test,), ()) for test in _AUXILIARIES] if confusion.decided_by == "auxiliary" else [((), ())]
    for context in contexts:
        if (rule := _rule(confusion, context, right, wrong, knowledge)).confidence >= _LEAST:
            yield rule


def _in_contexts(
    confusion: Confusion,
    wrong: tuple[Array, Array],
    right: tuple[Array, Array],
    tests: Sequence[str],
    knowledge: Knowledge,
) -> list[Rule]:
    """`wrong` and `right` have each word's sorted contexts and its counts in them."""
    contexts, counts = right
    at = np.searchsorted(wrong[0], contexts)
    rivals = np.where(np.append(wrong[0], -1)[at] == contexts, np.append(wrong[1], 0)[at], 0)
    rows = np.flatnonzero(from_clean_text(confusion.rate * counts, rivals) >= _LEAST)
    kept: dict[Context, Rule] = dict(zip([((), ())], _anywhere(confusion, knowledge), strict=False))
    # A word has only its commonest class, which is too coarse to tell two content words apart.
    by_class = not any(map(knowledge.language.is_content_word, confusion.correct))
    for row in rows[np.argsort(-counts[rows], kind="stable")].tolist():
        context = _unpack(int(contexts[row]), tests)
        if confusion.decided_by == "next word" and not _suits_next_word(confusion, context, knowledge):
            continue
        if not by_class and any(map(is_class, context[0] + context[1])):
            continue
        if len(kept) >= _MOST_RULES and not (
            confusion.decided_by == "next word" and _misleads(context[1][0], knowledge)
        ):
            continue
        rule = _rule(confusion, context, int(counts[row]), int(rivals[row]), knowledge)
        wider = max((kept[other].confidence for other in _wider(context, knowledge) if other in kept), default=0.0)
        if wider < _SURE and rule.confidence > wider + _CLEARLY_BETTER:
            kept[context] = rule
    return list(kept.values())


def _unpack(key: int, tests: Sequence[str]) -> Context:
    left = SHAPES[key >> 2 * SLOT_BITS].index("_")
    slots = [tests[slot] for slot in ((key >> SLOT_BITS) % 2**SLOT_BITS, key % 2**SLOT_BITS) if slot]
    return tuple(slots[:left]), tuple(slots[left:])


def _suits_next_word(confusion: Confusion, context: Context, knowledge: Knowledge) -> bool:
    """The spelling of the next word must bear out the counts."""
    before, after = context
    if before or len(after) != 1 or not after[0].isalpha() or len(after[0]) < 3:
        return False
    language = knowledge.language
    return language.begins_with_vowel(after[0]) == (confusion.correct[0] in language.sound_variants.values())


def _misleads(word: str, knowledge: Knowledge) -> bool:
    """Whether a word's first letter and its first sound disagree, which is where writers slip."""
    return (word[0] in "aeiou") != knowledge.language.begins_with_vowel(word)


def _wider(context: Context, knowledge: Knowledge) -> Iterator[Context]:
    """Every context that matches wherever this one does: with a slot less, or a class for a word."""

    def versions(side: Words) -> list[Words]:
        choices = [{test, test if is_class(test) else f"<{knowledge.lexicon.class_of(test)}>"} for test in side]
        return list(product(*choices))

    before, after = context
    for cut_before, cut_after in product(range(len(before) + 1), range(len(after) + 1)):
        yield from product(versions(before[cut_before:]), versions(after[: len(after) - cut_after]))
