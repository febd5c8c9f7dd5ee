"""Derives the words that fluent writers confuse: by their sound, an apostrophe, or a regular ending."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import permutations
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from rapidfuzz.distance import OSA

from gecmine.engines import Knowledge
from gecmine.keys import word_keys
from gecmine.meaning import harm_of
from gecmine.rules import Rule
from gecmine.spelling import consonants, is_non_word
from mining.knowledge import load_knowledge
from mining.pairs import EDITS, count_rows
from warehouse.database import read_columns

Words = tuple[str, ...]

_FILE = "confusions.json"
_COMMON, _ATTESTED = 1e-5, 1e-6
"""The share of the clean text that a word must have to be confused with another, and to be someone's correction."""
_SEEN_CONFUSED = 3
_DOUBLED_WORDS = 150
# How often unedited text has each kind of error, for each right use.
_GREATEST_RATE, _SLIP_RATE, _DOUBLING_RATE = 0.03, 0.01, 0.0001
_SHARE_OF_USES = 0.3
"""At most this share of a real word's uses are taken to be slips for another."""
_PRIOR_USES = 300
"""Two function words that sound the same are confused at the rate of a slip, until this many uses say otherwise."""
_FLUENT_WRITERS = 3
"""Fluent writers spell by ear, and confuse function words this many times as often as learners do."""
_TOKENS_A_PAIR = 20


class Confusion(NamedTuple):
    wrong: Words
    correct: Words
    rate: float
    """How often unedited text is expected to have `wrong`, for each use of `correct`."""
    decided_by: Literal["nothing", "context", "next word", "auxiliary"]
    """What shows that `wrong` is wrong. Nothing is needed for a non-word."""


def list_confusions(out: Path, aligned: Sequence[Path], shared: Path, lang: str) -> None:
    knowledge = load_knowledge(shared, lang)
    found = [
        *_apostrophes(knowledge),
        *_misheard_clitics(knowledge),
        *_sound_alikes(knowledge, corrections_in(aligned), _TOKENS_A_PAIR * count_rows(aligned)),
        *_sound_variants(knowledge),
        *_regular_forms(knowledge),
        *_doubled_words(knowledge),
    ]
    first = {confusion[:2]: confusion for confusion in reversed(found) if knowledge.count(confusion.correct)}
    safe = [c for _, c in sorted(first.items()) if not harm_of(Rule.between(lang, c.wrong, c.correct), knowledge).final]
    (out / _FILE).write_text(json.dumps(safe))


def load_confusions(listed: Path) -> list[Confusion]:
    records = json.loads((listed / _FILE).read_bytes())
    return [Confusion(tuple(wrong), tuple(correct), *rest) for wrong, correct, *rest in records]


def corrections_in(aligned: Sequence[Path]) -> Counter[tuple[str, str]]:
    seen: Counter[tuple[str, str]] = Counter()
    for shard in aligned:
        sides = read_columns(shard / EDITS, "wrong", "correct").values()
        seen.update((wrong.lower(), correct.lower()) for wrong, correct in zip(*sides, strict=True))
    return seen


def _in_context(wrong: Words, correct: Words, rate: float, knowledge: Knowledge) -> Confusion:
    most = _SHARE_OF_USES * knowledge.count(wrong) / max(knowledge.count(correct), 1)
    return Confusion(wrong, correct, min(rate, most, _GREATEST_RATE), "context")


def _contractions(knowledge: Knowledge) -> list[Words]:
    return [(host, clitic) for clitic, hosts in knowledge.language.clitics.items() for host in hosts]


def _apostrophes(knowledge: Knowledge) -> Iterator[Confusion]:
    """An apostrophe that is lost, moved by a letter, or typed as the key beside it."""
    for correct in _contractions(knowledge):
        written = "".join(correct)
        bare, at = written.replace("'", ""), written.index("'")
        if knowledge.lexicon.class_of(bare) or knowledge.count([bare]) > _GREATEST_RATE * knowledge.count(correct):
            yield Confusion((bare,), correct, _GREATEST_RATE, "context")
        else:
            yield Confusion((bare,), correct, _GREATEST_RATE, "nothing")
        if correct[1][0] != "'":
            for slip in (f"{bare[: at - 1]}'{bare[at - 1 :]}", written.replace("'", ";")):
                yield Confusion(knowledge.language.words(slip), correct, _SLIP_RATE, "nothing")


def _frequent_words(knowledge: Knowledge, share: float) -> list[str]:
    """The commonest first. Names are left out."""
    words, lexicon = knowledge.lexicon.words[:-1], knowledge.lexicon
    counts = knowledge.ngrams.counts(word_keys(words))
    rows = np.flatnonzero((counts >= max(share * knowledge.ngrams.tokens, 1)) & (lexicon.capital_share[:-1] < 50))
    return [word for word in words[rows[np.argsort(-counts[rows], kind="stable")]].tolist() if word.isalpha()]


def _misheard_clitics(knowledge: Knowledge) -> Iterator[Confusion]:
    """`could of`: a clitic after an auxiliary, written as the word that it sounds like."""
    language = knowledge.language
    for clitic, (heard, meant) in language.misheard_clitics.items():
        for host in language.auxiliaries.intersection(language.clitics[clitic]):
            yield Confusion((host, heard), (host, meant), _SLIP_RATE, "context")


def _sound_alikes(knowledge: Knowledge, corrected: Counter[tuple[str, str]], pair_tokens: int) -> Iterator[Confusion]:
    """Two function words that sound the same; or any two of like sound that annotators have had to swap.

    Words of one class can stand in the same places, so no context could rule one of them out.
    """
    language, lexicon = knowledge.language, knowledge.lexicon
    alike: dict[str, list[Words]] = defaultdict(list)
    for words in [*((word,) for word in _frequent_words(knowledge, _COMMON)), *_contractions(knowledge)]:
        alike[consonants("".join(words), language)].append(words)
    for wrong, correct in (both for group in alike.values() for both in permutations(group, 2)):
        one, other = "".join(wrong), "".join(correct)
        classes = [lexicon.class_of(word).split("-")[0] for word in (one, other)]
        related = other in lexicon.forms_of(one).values() or one in lexicon.forms_of(other).values()
        regional = language.standard_spelling(one) == language.standard_spelling(other)
        if related or regional or (lexicon.inflects and classes[0] == classes[1]) or min(len(one), len(other)) < 2:
            continue
        seen = corrected[" ".join(wrong), " ".join(correct)]
        same = language.pronounce(one) == language.pronounce(other)
        near = len(one) > 3 and OSA.distance(one, other) == 1 and one not in other and other not in one
        usual = same and not any(language.is_content_word(words[0]) for words in (wrong, correct))
        if usual or (seen >= _SEEN_CONFUSED and (same or near)):
            uses = pair_tokens * knowledge.count(correct) / knowledge.ngrams.tokens
            rate = (seen + _PRIOR_USES * _SLIP_RATE * usual) / (uses + _PRIOR_USES)
            if usual and seen >= _SEEN_CONFUSED:
                rate *= _FLUENT_WRITERS
            yield _in_context(wrong, correct, rate, knowledge)


def _sound_variants(knowledge: Knowledge) -> Iterator[Confusion]:
    for both in knowledge.language.sound_variants.items():
        for wrong, correct in permutations(both):
            yield Confusion((wrong,), (correct,), _GREATEST_RATE, "next word")


def _regular_forms(knowledge: Knowledge) -> Iterator[Confusion]:
    """`buyed` for `bought`. Where one such word stands for two forms, the second follows an auxiliary."""
    lexicon, language = knowledge.lexicon, knowledge.language
    taken: dict[str, str] = {}
    for lemma in _frequent_words(knowledge, _ATTESTED):
        forms = lexicon.forms_of(lemma)
        for name, spellings in language.regular_forms(lemma).items():
            if forms.get(name.split("-")[0]) != lemma or not (correct := forms.get(name)) or correct in spellings:
                continue
            if name == "NOUN-s" and (correct == lemma or lemma.endswith("s")):
                continue  # Most nouns that have no plural can take one in some sense.
            attested = knowledge.count([correct]) >= _ATTESTED * knowledge.ngrams.tokens
            for wrong in (word for word in spellings if attested and is_non_word(word, correct, knowledge)):
                decided_by = "nothing" if taken.setdefault(wrong, correct) == correct else "auxiliary"
                yield Confusion((wrong,), (correct,), _GREATEST_RATE, decided_by)  # type: ignore[arg-type]


def _doubled_words(knowledge: Knowledge) -> Iterator[Confusion]:
    for word in _frequent_words(knowledge, _COMMON)[:_DOUBLED_WORDS]:
        if not knowledge.language.is_content_word(word):
            yield Confusion((word, word), (word,), _DOUBLING_RATE, "nothing")
