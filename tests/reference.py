"""A naive matcher and a naive miner, which say in plain loops over tokens what the fast ones must find.

They take sentences, the lexicon's word lists and aligned edits as given, and share no other code with the product.
"""

from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

from gecmine.rules import Rule

START, END = "<s>", "</s>"
LONGEST_EDIT = 4
# What a candidate tests on each side of its edit `_`: `w` is a word and `c` a word's class.
WORD_CONTEXTS = "_ w_ _w w_w ww_ _ww ww_w w_ww ww_ww"
CLASS_CONTEXTS = "c_ _c c_w w_c c_c cc_ _cc cw_ wc_ _wc _cw ww_c c_cc w_cc"
INFLECTING_CONTEXTS = "_ w_ ww_ c_ cw_ wc_ cc_ _w _c w_w w_c c_w c_c"


class Token(NamedTuple):
    surface: str
    word: str
    word_class: str | None = None
    name_cased: bool = False
    ends_clause: bool = False
    also: frozenset[str] = frozenset()
    """Its tag set, its first sound and `<AGAIN>`, where it has them."""

    @property
    def tests(self):
        return {self.word, self.word_class, *self.also}

    @property
    def capital(self):
        return self.surface != self.surface.lower()


class Match(NamedTuple):
    """Indices in a sentence, whose `<s>` is 0: the span to change, and the whole match."""

    start: int
    end: int
    left: int
    right: int


def is_class(test):
    return test.startswith("<") and test.endswith(">") and test not in (START, END)


def is_word(surface):
    return surface[0].isalnum() or surface[-1].isalnum()


def describe(surfaces, knowledge):
    """A sentence's tokens between its two edges."""
    language = knowledge.language
    cased = [surface for surface in surfaces if surface.lower() != surface.upper()]
    shouted = len(cased) > 1 and all(surface.isupper() for surface in cased)
    first_word = 0 if is_word(surfaces[0]) else 1
    tokens = []
    for at, surface in enumerate(surfaces):
        word = language.fold(surface)
        acronym = surface.isupper() and len(surface) > 1 and word not in language.abbreviations
        explained = shouted or word in language.always_capital or (at == first_word and not acronym)
        name_cased = surface != surface.lower() and not explained
        if surface[0].isdigit():
            word_class = "DIGITS"
        elif not is_word(surface):
            word_class = "PUNCTUATION"
        else:
            word_class = "NAME" if name_cased else knowledge.lexicon.class_of(word) or "UNKNOWN"
        also = {_sound(surfaces, at, knowledge)}
        if word_class not in ("DIGITS", "PUNCTUATION", "NAME"):
            also.add(knowledge.lexicon.tag_set_names[knowledge.lexicon.word_tag_set[knowledge.lexicon.row(word)]])
        if _repeats(["", "", "", *map(language.fold, surfaces), "", ""][at : at + 6]):
            also.add("<AGAIN>")
        ends_clause = word in language.clause_ends
        tokens.append(Token(surface, word, f"<{word_class}>", name_cased, ends_clause, frozenset(also - {None})))
    return [Token(START, START), *tokens, Token(END, END)]


def _sound(surfaces, at, knowledge):
    closes = at > 1 and not (is_word(surfaces[at - 2]) or surfaces[at - 2] in knowledge.language.clause_ends)
    words = [*surfaces[at:], END, END]
    for _ in range(0 if closes else 3):
        words = words[words[0] in ('"', "`", "*", "[") :]
    sound = knowledge.lexicon.sound_of(words[0], knowledge.language, words[1] == "-")
    return {1: "<VOWEL-SOUND>", 2: "<CONSONANT-SOUND>"}.get(sound)


def _repeats(six):
    """Whether the middle two of six words are the same, and no part of a compound."""
    linked = any(link in ("-", "/", ".") and word and is_word(word) for link, word in (six[1::-1], six[4:]))
    return six[2] == six[3] and six[3].isalpha() and not linked


def sentences_of(batch, knowledge):
    """Each sentence of a batch by the position of its `<s>`."""
    starts = batch.starts.tolist()
    return {a: describe(batch.surface(a + 1, b - 1), knowledge) for a, b in pairwise(starts)}


def find(rule, sentence):
    """Every place where the rule's pattern matches."""
    split = rule.gap.at if rule.gap else len(rule.pattern)
    span_leads = rule.span[1] <= split
    anchor = rule.pattern[:split] if span_leads else rule.pattern[split:]
    for at in range(len(sentence)):
        if not _stands_at(anchor, sentence, at):
            continue
        whole = _with_partner(rule, sentence, at, span_leads) if rule.gap else (at, at + len(anchor))
        if whole is None:
            continue
        left, right = whole
        start, end = (at + index - (0 if span_leads else split) for index in rule.span)
        after_exception = left > 0 and sentence[left - 1].tests & set(rule.not_after)
        before_exception = right < len(sentence) and sentence[right].tests & set(rule.not_before)
        if _case_fits(rule, sentence[start:end]) and not (after_exception or before_exception):
            yield Match(start, end, left, right)


def _stands_at(tests, sentence, at):
    if at < 0 or at + len(tests) > len(sentence):
        return False
    for offset, test in enumerate(tests):
        token = sentence[at + offset]
        if test != token.word_class and test not in token.also and test.lower() != token.word:
            return False
    return True


def _with_partner(rule, sentence, at, span_leads):
    """The whole match with the nearest other part that the gap allows, or None."""
    before, after = rule.pattern[: rule.gap.at], rule.pattern[rule.gap.at :]
    for length in range(rule.gap.longest + 1):
        left = at if span_leads else at - length - len(before)
        gap_start = left + len(before)
        if _stands_at(before, sentence, left) and _stands_at(after, sentence, gap_start + length):
            gap = sentence[gap_start : gap_start + length]
            leaves_clause = rule.gap.within_clause and any(token.ends_clause for token in gap)
            if not leaves_clause and not any(token.word in rule.not_across for token in gap):
                return left, gap_start + length + len(after)
    return None


def _asks_for_name(rule):
    return any(test != test.lower() and not is_class(test) for test in rule.pattern[slice(*rule.span)])


def _case_fits(rule, span):
    if rule.exact_case:
        return tuple(token.surface for token in span) == rule.pattern[slice(*rule.span)]
    if _asks_for_name(rule):
        return any(token.name_cased for token in span)
    if list(rule.pattern[slice(*rule.span)]) == [word.lower() for word in rule.replacement]:
        return not any(token.capital for token in span)
    return not any(token.name_cased for token in span)


def replacement_at(rule, sentence, match, lexicon):
    """What the rule puts in the span, or None if the word lacks the form that it asks for."""
    if len(rule.replacement) != 1 or not is_class(rule.replacement[0]):
        return " ".join(rule.replacement)
    word = sentence[match.start].word
    form = lexicon.forms_of(word).get(rule.replacement[0][1:-1])
    return None if form == word else form


def candidates(sentence, start, end, new, knowledge, *, general):
    """The rules that an edit gives, each after its context."""
    span = sentence[start:end]
    if len(span) > LONGEST_EDIT or len(new) > LONGEST_EDIT:
        return
    recased = [token.word for token in span] == [word.lower() for word in new]
    if recased and span[0].capital and not span[0].name_cased:
        return
    old = [token.surface if token.name_cased else token.word for token in span]
    ways = [(f"{WORD_CONTEXTS} {CLASS_CONTEXTS}" if general else WORD_CONTEXTS, old, new)]
    if general and len(span) == len(new) == 1 and not span[0].name_cased and _usable_class(span[0], knowledge):
        forms = _inflections(span[0], new[0].lower(), knowledge.lexicon)
        ways += [(INFLECTING_CONTEXTS, [span[0].word_class], [form]) for form in forms]
    for contexts, changed, replacement in ways:
        for context in contexts.split():
            left, right = context.split("_")
            if len(left) > start or end + len(right) > len(sentence):
                continue
            before = [_test(kind, sentence[at], knowledge) for at, kind in enumerate(left, start - len(left))]
            after = [_test(kind, sentence[at], knowledge) for at, kind in enumerate(right, end)]
            pattern, own = (*before, *changed, *after), (len(before), len(before) + len(changed))
            if pattern and None not in pattern:
                yield context, Rule(knowledge.language.code, pattern, own, tuple(replacement))


def _test(kind, token, knowledge):
    return token.word if kind == "w" else _usable_class(token, knowledge)


def _usable_class(token, knowledge):
    """Edges and unknown words have no class for a rule, and a class of one word would repeat that word's rule."""
    if token.word_class in (None, "<UNKNOWN>"):
        return None
    members = (knowledge.lexicon.word_class == knowledge.lexicon.class_names.index(token.word_class)).sum()
    return None if members == 1 else token.word_class


def _inflections(token, wanted, lexicon):
    """The classes of the word's own family in which it has the wanted form. Of three, the middle one is left out."""
    family = token.word_class[1:-1].split("-")[0]
    forms = lexicon.forms_of(token.word)
    fitting = [f"<{name}>" for name in forms if name.split("-")[0] == family and forms[name] == wanted != token.word]
    return fitting[:1] + fitting[1:][-1:]


class Counted(NamedTuple):
    spellings: set[Rule]
    """A span that holds a name is spelt as in any one of its occurrences."""
    support: int
    matches: int


def mine(sentences, edits, knowledge, *, min_support, general):
    """The candidates that are worth counting. An edit is a sentence, a span in it, and the new words."""
    support, spellings, once_will_do = Counter(), defaultdict(set), set()
    for sentence, start, end, new in edits:
        for context, rule in candidates(sentence, start, end, new, knowledge, general=general):
            folded = tuple(test if is_class(test) else test.lower() for test in rule.pattern)
            key = folded, rule.span, _asks_for_name(rule), rule.replacement
            support[key] += 1
            spellings[key].add(rule)
            if context in ("_", "w_", "_w") and not rule.inflects and _clearly_commoner(rule, knowledge):
                once_will_do.add(key)

    holding = defaultdict(set)
    for number, sentence in enumerate(sentences):
        for token in sentence:
            holding[token.word].add(number)
            holding[token.word_class].add(number)
    counted = []
    for key, count in support.items():
        if count >= min_support or key in once_will_do:
            rule, possible = next(iter(spellings[key])), set.intersection(*(holding[test] for test in key[0]))
            matches = sum(1 for number in possible for _ in find(rule, sentences[number]))
            counted.append(Counted(spellings[key], count, matches))
    return counted


def _clearly_commoner(rule, knowledge):
    """Whether clean text has the corrected phrase three times as often as the wrong one, were that seen once more."""
    start, end = rule.span
    phrases = rule.pattern, (*rule.pattern[:start], *rule.replacement, *rule.pattern[end:])
    if not all(0 < len(phrase) <= knowledge.ngrams.order for phrase in phrases):
        return False
    wrong, correct = (knowledge.count([word.lower() for word in phrase]) for phrase in phrases)
    return correct >= 3 * (wrong + 1)
