"""A rule in plain words."""

from itertools import groupby

from gecmine.languages import Language, get_language
from gecmine.rules import Rule, classes_in, is_class, is_tag_set
from gecmine.text.batch import END, START

_GAP = "<GAP>"
_MOST_EXCEPTIONS = 6
_MARKS = {
    ",": "a comma",
    ".": "a full stop",
    "-": "a hyphen",
    ";": "a semicolon",
    ":": "a colon",
    "?": "a question mark",
}
_CLASSES = {
    "ACTION": "a noun of action",
    "ADJ": "an adjective",
    "ADJ-er": "a comparative",
    "ADJ-est": "a superlative",
    "ADJECTIVAL": "an adjectival noun",
    "ADV": "an adverb",
    "AGAIN": "a word that repeats the one before it",
    "BE": "a form of “be”",
    "CONSONANT-SOUND": "a word that begins with a consonant sound",
    "DEGREE": "a word of degree",
    "DIGITS": "a number in digits",
    "DO": "a form of “do”",
    "FOCUS": "a focusing adverb",
    "HAVE": "a form of “have”",
    "MEASURE": "a measure word",
    "MODAL": "a modal verb",
    "NOT": "“not”",
    "NOUN-s": "a plural noun",
    "OBJECT": "an object pronoun",
    "PERSON": "a person's name",
    "PLACE": "a word for a place",
    "PRONOUN-3": "a third-person singular pronoun",
    "PROPER": "a name",
    "PUNCTUATION": "a punctuation mark",
    "QUALITY": "a noun of quality",
    "RELATIVE": "a relative or question word",
    "SUBORDINATOR": "a subordinating conjunction",
    "THERE": "“there” or “here”",
    "TIME": "a word for a time",
    "TO": "“to”",
    "UNKNOWN": "a word that the dictionary lacks",
    "VERB": "a plain verb",
    "VERB-ed": "a verb in the past tense",
    "VERB-en": "a past participle",
    "VERB-ing": "a verb in -ing",
    "VERB-s": "a verb in -s",
    "VOWEL-SOUND": "a word that begins with a vowel sound",
}
"""The classes whose names do not speak for themselves."""
_QUALIFIED = {
    "first": "the first character of {}",
    "later": "a later character of {}",
    "suffix": "a suffix of {}",
    "other": "{} in a rarer form",
}


def in_words(rule: Rule) -> str:
    """Such as: Replaces “of” with “on” after “depends”."""
    words = _Words(rule, get_language(rule.lang))
    return f"{words.change()}{words.setting()}."


def exceptions_in_words(rule: Rule) -> str:
    words = _Words(rule, get_language(rule.lang))
    kinds = (("after", rule.not_after), ("before", rule.not_before), ("across", rule.not_across))
    clauses = [f"{where} {words.any_of(tests)}" for where, tests in kinds if tests]
    return f"It does not apply {'; nor '.join(clauses)}." if clauses else ""


class _Words:
    def __init__(self, rule: Rule, language: Language) -> None:
        self._rule, self._language = rule, language

    def change(self) -> str:
        rule = self._rule
        old, new = self._sequence(rule.changed), self._sequence(rule.replacement)
        old += ", in exactly this case," * rule.exact_case
        if not (old and new):
            return f"Adds {new}" if new else f"Removes {old}"
        if rule.inflects:
            return f"Gives {old} its standard form" if old == new else f"Turns {old} into {new}"
        return f"Writes {old} as {new}" if rule.case_only else f"Replaces {old} with {new}"

    def setting(self) -> str:
        (start, end), pattern, gap = self._rule.span, self._rule.pattern, self._rule.gap
        lead, trail = list(pattern[:start]), list(pattern[end:])
        if gap and gap.at >= end:
            trail.insert(gap.at - end, _GAP)
        elif gap:
            lead.insert(gap.at, _GAP)
        left, right = (self._sequence(tuple(t for t in side if t not in (START, END))) for side in (lead, trail))
        if left and right:
            place = f" between {left} and {right}"
        else:
            place = f" after {left}" if left else f" before {right}" if right else ""
        edges = {
            (True, True): " when that is the whole sentence",
            (True, False): " at the start of a sentence",
            (False, True): " at the end of a sentence",
        }
        return place + edges.get((START in lead, END in trail), "") or " wherever it stands"

    def any_of(self, tests: tuple[str, ...]) -> str:
        edges = {START: "the start of a sentence", END: "the end of a sentence"}
        *first, last = [edges.get(test) or self._sequence((test,)) for test in tests[:_MOST_EXCEPTIONS]] + [
            f"{len(tests) - _MOST_EXCEPTIONS} more"
        ] * (len(tests) > _MOST_EXCEPTIONS)
        return f"{', '.join(first)} or {last}" if first else last

    def _sequence(self, tests: tuple[str, ...]) -> str:
        parts: list[str] = []
        for classes, run in groupby(tests, is_class):
            if classes:
                parts += map(self._class, run)
            else:
                text = self._language.join([t.upper() if self._is_capital(t) else t for t in run])
                parts.append(_MARKS.get(text, f"“{text}”"))
        return " + ".join(parts)

    def _is_capital(self, token: str) -> bool:
        return token in self._language.always_capital and not (self._rule.case_only or self._rule.exact_case)

    def _class(self, test: str) -> str:
        if test == _GAP and self._rule.gap:
            return f"up to {self._rule.gap.longest} {'words' if self._language.spaced else 'characters'}"
        if is_tag_set(test):
            *first, last = map(_class_name, classes_in(test))
            return f"a word that can be {', '.join(first)} or {last}" if first else f"a word that can only be {last}"
        name = test[1:-1]
        text, typical = _class_name(name), self._language.typical_words.get(name)
        if not typical or "“" in text:
            return text
        return f"{text} (like “{typical.upper() if self._is_capital(typical) else typical}”)"


def _class_name(name: str) -> str:
    if name in _CLASSES:
        return _CLASSES[name]
    base, _, qualifier = name.partition("-")
    if qualifier in _QUALIFIED:
        return _QUALIFIED[qualifier].format(_class_name(base))
    noun = f"{qualifier} {base.lower()}".strip()
    return f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}"
