"""Mines a project's terms: `Github => GitHub`, `frontmatter => front matter`, `whitelist => allowlist`.

A term needs no context, and few corrections. What shows that it holds everywhere is the project's current prose, in
which the old form has become rare beside the new one.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from rapidfuzz.distance import OSA

from gecmine.keys import Array, sequence_key, word_keys
from gecmine.models.knowledge import Knowledge
from gecmine.models.spelling import is_misspelling
from gecmine.rules import Rule
from mining.miners.corrections import LONGEST, edits_in, is_short
from mining.outputs import write_mined_rules
from mining.text.corpus import KnowledgeFolder
from mining.text.pairs import FOLDS, PAIRS, SIDES, revision_of
from mining.text.tokens import TOKENS, Tokens
from warehouse.database import read_columns
from warehouse.frequencies import Store
from warehouse.tables import rows_of

_FEWEST = 3
"""Corrections that agree, as the manual promises."""
_DOUBT = 0.5
_LEAST_CONFIDENCE = 0.5
_LEFT_OVER = 0.25
"""A form that is no word, and has less than this share of the uses, is a slip that nobody has come to yet."""
_NAME_SHARE = 80
"""Percent of its uses in mid-sentence in which a name has its capital."""

Term = tuple[str, str]
"""The old form and the new one, with spaces between their tokens."""


@dataclass
class _Corrections:
    by_fold: Array = field(default_factory=lambda: np.zeros(FOLDS + 1, np.int64))
    corpora: set[str] = field(default_factory=set)


def _corrections(aligned: Sequence[Path]) -> tuple[dict[Term, _Corrections], int]:
    """The pairs in which one short form gave way to another, and how many histories there are."""
    made, histories = defaultdict[Term, _Corrections](_Corrections), set[str]()
    for shard in aligned:
        corpora, files = read_columns(shard / PAIRS, "corpus", "file").values()
        histories.update(corpora[:1] if any(map(revision_of, files[:1])) else ())
        columns = edits_in(shard, "row", "token_start")
        found = set()
        for wrong, correct, fold, row, start in zip(*(column.tolist() for column in columns), strict=True):
            if wrong[:1].isalpha() and correct[:1].isalpha() and is_short(wrong, correct):
                opens = not start and not _has_inner_capital(wrong) and correct.islower()
                found.add((row, fold, wrong.lower() if opens else wrong, correct))
        for row, fold, wrong, correct in found:
            made[wrong, correct].by_fold[fold] += 1
            made[wrong, correct].corpora.add(corpora[row])
    return made, len(histories)


def _has_inner_capital(form: str) -> bool:
    return form[1:] != form[1:].lower()


def _letters(form: str) -> str:
    return form.replace(" ", "").replace("-", "").lower()


def _is_term(wrong: str, correct: str, knowledge: Knowledge) -> bool:
    """Another case, other spaces or hyphens, or another word. Misspellings and inflections are left to the edits."""
    language, lexicon, old, new = knowledge.language, knowledge.lexicon, wrong.lower(), correct.lower()
    if wrong == correct or not _letters(wrong + correct).isalnum():
        return False
    if old == new:
        # A plain capital may come from a title, or from a sentence that was split.
        named = correct.istitle() and lexicon.capital_share[lexicon.row(new)] >= _NAME_SHARE
        stressed = lexicon.class_of(old) and (wrong.isupper() or correct.isupper())
        own_case = named or _has_inner_capital(wrong) or _has_inner_capital(correct)
        return own_case and " " not in old and len(old) > 1 and not stressed
    if _letters(wrong) == _letters(correct):
        return True
    if " " in old + new or not (wrong.islower() and language.is_content_word(old) and language.is_content_word(new)):
        return False
    inflected = new in lexicon.forms_of(old).values() or old.startswith(tuple(lexicon.forms_of(new).values()))
    return not (inflected or OSA.distance(old, new) == 1 or is_misspelling(old, new, knowledge))


def _uses(terms: Sequence[Term], stores: Sequence[Path], tokens: Sequence[Path]) -> Array:
    """How often the corrected sentences and the clean text have each term's old form, and its new one."""
    forms = [form for term in terms for form in term]
    keys = np.array([sequence_key(form.lower().split()) for form in forms], np.uint64)
    folded = sum(Store(store).counts(keys, LONGEST) for store in stores)
    exact, keys = np.zeros(len(forms), np.int64), word_keys(forms)
    recased = np.repeat([wrong.lower() == correct.lower() for wrong, correct in terms], 2)
    for own in map(Tokens.load, tokens if recased.any() else ()):
        spellings, number = np.unique(own.types["exact"], return_inverse=True)
        counts = np.bincount(number, np.bincount(own.ids, minlength=len(number))).astype(np.int64)
        exact += np.append(counts, 0)[rows_of(spellings, keys)]
    return np.where(recased, exact, folded).reshape(-1, 2)


def _confidence(made: Array, left: int, right: int, *, is_word: bool) -> Array:
    """`left` and `right` are the uses of the old form and the new one. Those of a word of its own may be meant."""
    misfires = left if is_word else min(left, made.max() * left / (_LEFT_OVER * (left + right)))
    return np.where(made >= _FEWEST, made / (made + misfires + _DOUBT), 0).round(4)


def mine_terms(
    out: Path, aligned: Sequence[Path], clean: Sequence[Path], stores: Sequence[Path], known: KnowledgeFolder
) -> None:
    """`clean` are the shards with the clean text's tokens, and `stores` count those and the corrected sentences."""
    knowledge, (made, histories) = known.load(), _corrections(aligned)

    def is_agreed(wrong: str, correct: str) -> bool:
        """Among many projects, one's choice of words does not bind the others. A name's case is the same for all."""
        own = made[wrong, correct]
        shared = histories < FOLDS or len(own.corpora) > 1 or wrong.lower() == correct.lower()
        return shared and own.by_fold.sum() >= _FEWEST

    terms = sorted(term for term in made if is_agreed(*term) and _is_term(*term, knowledge))
    tokens = [*(shard / SIDES[1] for shard in aligned), *(shard / TOKENS for shard in clean)]
    by_fold = {}
    for (wrong, correct), (left, right) in zip(terms, _uses(terms, stores, tokens).tolist(), strict=True):
        folds, words = made[wrong, correct].by_fold, wrong.split()
        is_word = _letters(wrong) != _letters(correct) or all(map(knowledge.lexicon.class_of, wrong.lower().split()))
        counts = folds.sum() - np.append(0, folds[:FOLDS])
        confidence, *without = _confidence(counts, left, right, is_word=is_word).tolist()
        if confidence >= _LEAST_CONFIDENCE:
            cased = not (wrong + correct).islower()
            rule = Rule(known.lang, tuple(words), (0, len(words)), tuple(correct.split()), exact_case=cased)
            rule = rule.with_evidence(confidence=confidence, clean_support=right, origin="term")
            by_fold[rule] = [own if own >= _LEAST_CONFIDENCE else -1 for own in without]
    write_mined_rules(out, list(by_fold), by_fold)
