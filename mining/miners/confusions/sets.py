"""Derives confusion sets: words, small words and forms that writers put for one another, or leave out."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from rapidfuzz.distance import OSA

from gecmine.engines import Knowledge
from gecmine.keys import Array
from gecmine.models.spelling import consonants, is_non_word
from gecmine.rules import Rule
from gecmine.rules.meaning import harm_of
from mining.miners.corrections import Words, corrections_by_fold
from mining.rules.frequencies import ALL, without_each_fold
from mining.rules.layout import TagSets
from mining.rules.scoring import ORDINARY_ERRORS
from mining.text.corpus import KnowledgeFolder
from mining.text.pairs import FOLDS

_FILE = "confusions.json"
_COMMON, _ATTESTED = 1e-5, 1e-6
"""The share of the clean text that a word must have to be confused with another, and to be someone's correction."""
_SEEN_CONFUSED = 2
_GREATEST_RATE, _USUAL_RATE = 0.03, 0.003
"""Errors for each right use. The first is that of `its` in documentation, and the second that of `their`."""
_MISSPELT = 0.1
"""A word that the dictionary lacks, with less than this share of its correction's uses, is wrong in any context."""
_WORTH_A_RULE = 0.2
"""A word's form gets rules of its own, beside those of its tag set, if this many errors in it are to be expected."""


class Confusion(NamedTuple):
    wrong: Words
    correct: Words
    """Words, or one tag set each. Either may be empty."""
    rates: Sequence[float]
    """How often ordinary text has `wrong` for each use of `correct`: judged without each fold, and then with all."""
    decided_by: Literal["nothing", "context", "auxiliary"] = "context"
    """What shows that `wrong` is wrong. Nothing is needed for a non-word."""
    form: str = ""
    """For tag sets, the class that the wrong word is inflected to."""


def list_confusions(out: Path, aligned: Sequence[Path], known: KnowledgeFolder, pair_tokens: int) -> None:
    knowledge, seen = known.load(), corrections_by_fold(aligned)
    tag_sets = TagSets(knowledge)
    common, attested = (_frequent_words(knowledge, tag_sets.uses, share) for share in (_COMMON, _ATTESTED))
    # An edit that the pairs show once stands for this many errors in as much ordinary text as there is clean.
    everything = without_each_fold(sum(seen.values(), np.zeros(FOLDS + 1)))
    scale = (
        ORDINARY_ERRORS * knowledge.ngrams.tokens / max(pair_tokens, 1) * everything[ALL] / np.maximum(everything, 1)
    )
    errors = {both: without_each_fold(own) for both, own in seen.items()}
    found = [
        *_apostrophes(knowledge),
        *_misheard_clitics(knowledge),
        *_regular_forms(knowledge, attested),
        *_sound_alikes(knowledge, common),
        *_compounds(knowledge, common),
        *_from_pairs(knowledge, errors, scale),
        *_forms(tag_sets, errors, scale),
    ]
    merged: dict[tuple[Words, Words, str], Confusion] = {}
    for one in found:
        first = merged.get(key := (one.wrong, one.correct, one.form), one)
        rates = np.minimum(np.maximum(first.rates, one.rates), _GREATEST_RATE)
        merged[key] = first._replace(rates=rates.tolist())
    safe = [
        one
        for _, one in sorted(merged.items())
        if one.form or (_uses(one.correct, knowledge) and not harm_of(_bare_rule(one, known.lang), knowledge).final)
    ]
    (out / _FILE).write_text(json.dumps(safe))


def _bare_rule(confusion: Confusion, lang: str) -> Rule:
    return Rule.between(lang, ["…", *confusion.wrong], ["…", *confusion.correct])


def load_confusions(listed: Path) -> list[Confusion]:
    records = json.loads((listed / _FILE).read_bytes())
    return [Confusion(tuple(wrong), tuple(correct), *rest) for wrong, correct, *rest in records]


def _uses(words: Words, knowledge: Knowledge) -> float:
    """Nothing stands between any two tokens."""
    return knowledge.count(words) if words else knowledge.ngrams.tokens


def _rates(errors: Array, scale: Array, uses: float) -> Sequence[float]:
    return list(errors * (errors >= _SEEN_CONFUSED) * scale / max(uses, 1))


def _always(rate: float) -> Sequence[float]:
    return [rate] * (FOLDS + 1)


def _from_pairs(knowledge: Knowledge, errors: Mapping[tuple[Words, Words], Array], scale: Array) -> Iterator[Confusion]:
    for (wrong, correct), own in errors.items():
        if own[ALL] >= _SEEN_CONFUSED and _is_confusion(wrong, correct, knowledge):
            yield Confusion(wrong, correct, _rates(own, scale, _uses(correct, knowledge)))


def _is_confusion(wrong: Words, correct: Words, knowledge: Knowledge) -> bool:
    """Whether a correction leaves the writer's choice of words alone, and is of real words, which need a context."""
    language = knowledge.language
    one, other = ("".join(words).replace("-", "").replace("'", "") for words in (wrong, correct))
    by_sound = {*language.sound_variants, *language.sound_variants.values()}
    if not (one + other).isalpha() or {one, other} <= by_sound or "-" in (*wrong[:1], *wrong[-1:], *correct[-1:]):
        return False
    unlisted = len(wrong) == 1 and bool(correct) and not knowledge.lexicon.class_of(wrong[0])
    if unlisted and knowledge.count(wrong) < _MISSPELT * knowledge.count(correct):
        return False
    if one == other:
        return True
    if max(len(wrong), len(correct)) > 1 and not {*language.clitics} & {*wrong, *correct}:
        return False
    if not any(map(language.is_content_word, wrong + correct)):
        return True
    if not (one and other) or language.standard_spelling(one) == language.standard_spelling(other):
        return False
    alike = OSA.distance(one, other) <= 1 + (consonants(one, language) == consonants(other, language))
    return (
        alike
        or language.pronounce(one) == language.pronounce(other)
        or other in knowledge.lexicon.forms_of(one).values()
    )


def _forms(tag_sets: TagSets, errors: Mapping[tuple[Words, Words], Array], scale: Array) -> Iterator[Confusion]:
    """What the pairs show of some words' forms is taken to hold for all words of their tag sets."""
    lexicon, names = tag_sets.lexicon, tag_sets.lexicon.tag_set_names
    general: dict[tuple[int, str], Array] = defaultdict(lambda: np.zeros(FOLDS + 1))
    for (wrong, correct), own in errors.items():
        for form, word in lexicon.forms_of(wrong[0]).items() if len(wrong) == 1 else ():
            if (word,) == correct:
                general[int(tag_sets.numbers[lexicon.row(wrong[0])]), f"<{form}>"] += own
    for (number, form), own in general.items():
        if own[ALL] < _SEEN_CONFUSED:
            continue
        inflected = tag_sets.inflected(names[number], form)
        rates = _rates(own, scale, tag_sets.uses[tag_sets.numbers == names.index(inflected)].sum())
        yield Confusion((names[number],), (inflected,), rates, form=form)
        rows = np.flatnonzero(tag_sets.numbers == number)
        forms = lexicon.inflect(rows, lexicon.class_names.index(form))
        worth = (forms >= 0) & (rates[ALL] * tag_sets.uses[forms] >= _WORTH_A_RULE)
        for word, other in zip(lexicon.words[rows[worth]], lexicon.words[forms[worth]], strict=True):
            yield Confusion((word,), (other,), rates)


def _contractions(knowledge: Knowledge) -> list[Words]:
    return [(host, clitic) for clitic, hosts in knowledge.language.clitics.items() for host in hosts]


def _apostrophes(knowledge: Knowledge) -> Iterator[Confusion]:
    """An apostrophe that is lost, moved by a letter, or typed as the key beside it."""
    for correct in _contractions(knowledge):
        written = "".join(correct)
        bare, at = written.replace("'", ""), written.index("'")
        common = knowledge.count([bare]) > _GREATEST_RATE * knowledge.count(correct)
        is_word = common or knowledge.lexicon.class_of(bare)
        yield Confusion((bare,), correct, _always(_GREATEST_RATE), "context" if is_word else "nothing")
        if correct[1][0] != "'":
            for typed in (f"{bare[: at - 1]}'{bare[at - 1 :]}", written.replace("'", ";")):
                yield Confusion(knowledge.language.words(typed), correct, _always(_USUAL_RATE), "nothing")


def _frequent_words(knowledge: Knowledge, uses: Array, share: float) -> list[str]:
    """The commonest first. Names are left out."""
    lexicon = knowledge.lexicon
    rows = np.flatnonzero((uses >= max(share * knowledge.ngrams.tokens, 1)) & (lexicon.capital_share < 50))
    return [word for word in lexicon.words[rows[np.argsort(-uses[rows], kind="stable")]].tolist() if word.isalpha()]


def _misheard_clitics(knowledge: Knowledge) -> Iterator[Confusion]:
    """`could of`: a clitic after an auxiliary, written as the word that it sounds like."""
    language = knowledge.language
    for clitic, (heard, meant) in language.misheard_clitics.items():
        for host in language.auxiliaries.intersection(language.clitics[clitic]):
            yield Confusion((host, heard), (host, meant), _always(_GREATEST_RATE))


def _sound_alikes(knowledge: Knowledge, common: list[str]) -> Iterator[Confusion]:
    """Function words that sound the same, whether or not the pairs show them confused."""
    language, lexicon = knowledge.language, knowledge.lexicon
    alike: dict[str, list[Words]] = defaultdict(list)
    for words in [*((word,) for word in common if len(word) > 1), *_contractions(knowledge)]:
        if not language.is_content_word(words[0]):
            alike[language.pronounce("".join(words))].append(words)
    for wrong, correct in (both for group in alike.values() for both in permutations(group, 2)):
        # Words of one class can stand in the same places, so no context could rule one of them out.
        if not lexicon.inflects or lexicon.class_of("".join(wrong)) != lexicon.class_of("".join(correct)):
            by_apostrophe = "".join(wrong).replace("'", "") == "".join(correct).replace("'", "")
            yield Confusion(wrong, correct, _always(_GREATEST_RATE if by_apostrophe else _USUAL_RATE))


def _compounds(knowledge: Knowledge, common: list[str]) -> Iterator[Confusion]:
    """`setup` and `set up`: the clean text has both often, so each has its own uses."""
    known = set(common)
    for word in common:
        for halves in ((word[:at], word[at:]) for at in range(3, len(word) - 1)):
            if known.issuperset(halves) and knowledge.count(halves) >= max(_COMMON * knowledge.ngrams.tokens, 2):
                for wrong, correct in permutations([(word,), halves]):
                    yield Confusion(wrong, correct, _always(_USUAL_RATE))


def _regular_forms(knowledge: Knowledge, lemmas: list[str]) -> Iterator[Confusion]:
    """`buyed` for `bought`. Where one such word stands for two forms, the second follows an auxiliary."""
    lexicon, language = knowledge.lexicon, knowledge.language
    taken: dict[str, str] = {}
    for lemma in lemmas:
        forms = lexicon.forms_of(lemma)
        for name, spellings in language.regular_forms(lemma).items():
            if forms.get(name.split("-")[0]) != lemma or not (correct := forms.get(name)) or correct in spellings:
                continue
            if name == "NOUN-s" and (correct == lemma or lemma.endswith("s")):
                continue  # Most nouns that have no plural can take one in some sense.
            attested = knowledge.count([correct]) >= _ATTESTED * knowledge.ngrams.tokens
            for wrong in (word for word in spellings if attested and is_non_word(word, correct, knowledge)):
                first = taken.setdefault(wrong, correct) == correct
                yield Confusion((wrong,), (correct,), _always(_GREATEST_RATE), "nothing" if first else "auxiliary")
