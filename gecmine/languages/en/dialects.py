"""How American and British spelling correspond. Which words take part is for a lexicon to say."""

from collections.abc import Callable
from typing import NamedTuple

import regex

US, GB = DIALECTS = "us", "gb"

_MAY_BE_BRITISH = regex.compile("our|[iy]s[eia]|res?$|ll[eio]|ogue|ence|ae|grey")
_ALWAYS_ISE = "[aeiouvw]|pr|[emnx]c|xerc|[pv]ert|chast|treat|pr[eo]m|surm|desp|anch|chand|parad|sunr"
"""What comes before an -ise that is no suffix, as in "surprise" and "likewise"."""
_BRITISH = tuple(
    (regex.compile(british), american)
    for british, american in (
        (r"(?<=[a-z]{3}|od)our(?=(?:s|ed|ing|ite|abl|ful|less|al|hood|ly|er|i[sz])|$)", "or"),
        (rf"(?<=[a-z]{{4}})(?<!{_ALWAYS_ISE})is(?=e[sdr]?$|ers$|ing|ation|abl)", "iz"),
        (r"(?<=al)ys(?=e[dr]?$|ing)", "yz"),
        (r"(?<=cent|met|lit|theat|fib|calib|somb)re(?=s?$)", "er"),
        (
            r"(?<=trave|cance|labe|mode|fue|signa|counse|marve|jewe|leve|tunne|channe|dia|tota|equa|marsha)ll(?=ed|ing|[eo]r|ous)",
            "l",
        ),
        (r"(?<=[a-z]{2}al)ogue(?=s?$)", "og"),
        (r"(?<=def|off|pret)ence(?=s?$)", "ense"),
        (r"(?<=^p|^h|^an|arch|leuk|cyclop|orthop|gyn)ae(?=[dmosc])", "e"),
        (r"^grey", "gray"),
    )
)


def standard_spelling(word: str) -> str:
    """A key that a word shares with its other spelling. It needs no lexicon, and need not be a word."""
    for british, american in _BRITISH if _MAY_BE_BRITISH.search(word) else ():
        word = british.sub(american, word)
    return word


class _Correspondence(NamedTuple):
    """Between `before` and `after`, which are regular expressions, the dialects write these letters."""

    before: str
    british: str
    american: str
    after: str
    only: str = ""
    """The one dialect that insists on its letters. The other has both spellings, or two words."""
    stems: tuple[str, str] | None = None
    """Where the dictionary has few of the derived words: the endings with which it must have both stems."""


_OUR = r"(?:s|ed|ings?|ers?|ites?|itism|abl[ey]|ful(?:ly)?|less|hoods?|ly|y|ies|blind|(?<=iou?r)al(?:ly)?)?$"
_RE = r"(?:[a-z]{2}(?:t|ch|g|v)|(?<![iu]m)b)"
_DEVICE = r"(?<!(?<!kilo|centi|milli|nano)met)"
_ISE = r"(?:e[sdr]?|ers|ing(?:ly)?|ations?|ational|abl[ey]|ability)$"
_CORRESPONDENCES = (
    # No -our follows an r, and none stays before a Latin ending: "error", "humorous".
    _Correspondence("(?:[a-z]{3}|od)(?<!ri?)", "our", "or", _OUR, stems=("our", "or")),
    _Correspondence("[a-z]{3}", "our", "or", f"i[sz]{_ISE}", US, ("our", "or")),
    # British publishers use -ize too, but never -yze. "Analyses" is a plural everywhere.
    _Correspondence(f"[a-z]{{3}}(?<!{_ALWAYS_ISE}|xorc)", "is", "iz", _ISE, US),
    _Correspondence("l", "ys", "yz", "(?:e[dr]?|ers|ing|able)$", stems=("yse", "yze")),
    _Correspondence("l", "ys", "yz", "es$", GB),
    # Greek and Latin diphthongs. Both dialects keep those of "aesthetic" and "daemon", and drop that of "medieval".
    _Correspondence("(?:^h|[a-z]{2})(?<!d|im)", "ae", "e", "m"),
    _Correspondence("(?:^an|gyn|pal|^f|^p(?=a?edi)|orthop)", "ae", "e", "(?:sth|c[aeo]|on|di)"),
    _Correspondence("(?:^|rrh|man)", "oe", "e", "(?:stro|soph|dem|a$|uv)"),
    _Correspondence("(?:cyclop|medi)", "ae", "e", "[dv]", US),
    _Correspondence("^f", "oe", "e", "t[aiu]", US),
    # A meter that measures is spelt so everywhere.
    _Correspondence(_RE + _DEVICE, "re", "er", "s?$", stems=("re", "er")),
    _Correspondence(_RE + _DEVICE, "r", "er", "(?:ed|ing)$"),
    _Correspondence("met", "re", "er", "s?$", US),
    # An l is doubled after an unstressed vowel, and single at the end of a stressed one.
    _Correspondence(
        "(?:[aeiou][^aeiou]+[ea]|[cv]i|ue|ia)(?<!rra|ppa|sta|thra|alle)", "ll", "l", "(?:ed|ing|[eo]rs?|ous|ists?)$"
    ),
    _Correspondence("[a-z]{3}[aio](?<!sta)", "l", "ll", "s?$"),
    _Correspondence("[aio]", "l", "ll", "(?:ments?|ful(?:ly|ness)?)$"),
    # British spelling tells the noun from the verb in "licence" and "practice".
    _Correspondence("[ft]", "ence", "ense", "(?:s|less)?$", stems=("ence", "ense")),
    _Correspondence("c", "enc", "ens", "(?:e[sd]?|ing)$", US),
    _Correspondence("ct", "is", "ic", "es?$", US),
    _Correspondence("ct", "is", "ic", "(?:ed|ing)$"),
    # Both dialects write "dialogue", and in computing "dialog" and "program".
    _Correspondence("tal", "ogue", "og", "s?$"),
    _Correspondence("tal", "ogu", "og", "(?:ed|ing)$"),
    _Correspondence("nal", "ogue", "og", "$", GB),
    _Correspondence("gra", "mme", "m", "s?$", US),
    _Correspondence("m", "oul", "ol", "[dt]"),
    _Correspondence("^gr", "ey", "ay", "(?:s|ed|ing|er|est|ish|ness|scale)?$", stems=("ey", "ay")),
)


def _expression(own: _Correspondence, dialect: str) -> str:
    return f"(?<={own.before}){own.british if dialect == US else own.american}(?={own.after})"


_EXPRESSIONS = {
    dialect: [(_expression(own, dialect), own) for own in _CORRESPONDENCES if own.only in ("", dialect)]
    for dialect in DIALECTS
}


def respelled(word: str, dialect: str, listed: Callable[[str], object], used: Callable[[str], bool]) -> str:
    """A folded word as the dialect spells it. `listed` words are in the dictionary, and `used` ones in clean text."""
    # One change can open the way for another: "manoeuvre", "manoeuver", "maneuver".
    once = _respelled(word, dialect, listed, used)
    return once if once == word else _respelled(once, dialect, listed, used)


def _respelled(word: str, dialect: str, listed: Callable[[str], object], used: Callable[[str], bool]) -> str:
    for expression, own in _EXPRESSIONS[dialect]:
        letters = (own.british, own.american) if dialect == US else (own.american, own.british)
        if letters[0] not in word or not (found := regex.search(expression, word)):
            continue
        stem, other = word[: found.start()], word[: found.start()] + letters[1] + word[found.end() :]
        if own.stems:
            paired = all(listed(stem + ending) for ending in own.stems)
        else:
            # The dictionary lacks "tokenise" and "tokenize". A word that it has alone, it has for both dialects.
            paired = bool(listed(other) and listed(word)) or (own.american == "iz" and not listed(word) and used(other))
        if paired and not (own.british == "ll" and _has_own_verb(stem, listed)):
            word = other
    return word


def _has_own_verb(stem: str, listed: Callable[[str], object]) -> bool:
    """Whether an l before -ed belongs to another verb than the one that ends in a single l: "refill", "refile"."""
    return not listed(f"{stem}l") or bool(listed(f"{stem}ll"))
