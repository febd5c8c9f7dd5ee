"""The English words that no correction may add, drop or swap: negations, modals, numbers, days and units."""

from collections.abc import Sequence

NEGATED = (
    *("ai", "are", "ca", "could", "dare", "did", "do", "does", "had", "has", "have", "is"),
    *("might", "must", "need", "ought", "sha", "should", "was", "were", "wo", "would"),
)
"""What stands before `n't`."""
_NEGATIVE_WORDS = (
    "not n't nt no never nor neither none nobody noone nothing nowhere without cannot hardly scarcely barely seldom "
    "rarely unless non"
)
NEGATIONS = frozenset([*_NEGATIVE_WORDS.split(), *(f"{verb}nt" for verb in NEGATED)])
_BEFORE_T = frozenset(f"{verb}n" for verb in NEGATED)
"""A slip parts these from their `t`, as in `don;t`."""

_MODALS = {
    "can": "ca cant cannot",
    "will": "wo wont 'll youll theyll itll thatll",
    "shall": "sha shant",
    **{modal: f"{modal}n {modal}nt {modal}ve" for modal in ("could", "would", "should", "might", "must")},
    "may": "",
}
_NUMBERS = (
    "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen "
    "eighteen nineteen twenty"
)
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth"
_WITH_PLURALS = (
    "thirty forty fifty sixty seventy eighty ninety hundred thousand million billion trillion dozen half quarter twice "
    "monday tuesday wednesday thursday friday saturday sunday today tomorrow yesterday tonight "
    "january february march april june july august september october november december "
    "morning afternoon evening night noon midnight weekend minute hour day week month year decade "
    "metre kilometre centimetre millimetre mile yard gram kilogram kilo milligram pound ounce ton tonne litre gallon "
    "pint degree dollar euro cent percent byte kilobyte megabyte gigabyte watt volt"
)
_UNIT_SYMBOLS = "mm cm km mg kg ml kb mb gb tb hz khz mhz ghz kw kwh mph lb lbs oz ft ms ns a.m. p.m. pm"

_FACTS = {
    **{word: modal for modal, others in _MODALS.items() for word in (modal, *others.split())},
    **{word + ending: str(value) for value, word in enumerate(_NUMBERS.split()) for ending in ("", "s")},
    **{word + ending: word for word in _ORDINALS.split() for ending in ("", "s", "ly")},
    **{
        spelling + ending: word
        for word in _WITH_PLURALS.split()
        for spelling in (word, word.replace("tre", "ter"))
        for ending in ("", "s")
    },
    **{symbol: symbol.replace(".", "") for symbol in _UNIT_SYMBOLS.split()},
    **{"inch": "inch", "inches": "inch", "everyday": "day"},
    "iff": "if and only if",
}


def facts(words: Sequence[str]) -> list[str]:
    found = [_FACTS[word] for word in words if word in _FACTS]
    for at, word in enumerate(words):
        if word in NEGATIONS or (word in _BEFORE_T and "t" in words[at + 1 : at + 3]):
            found.append("not")
    return found
