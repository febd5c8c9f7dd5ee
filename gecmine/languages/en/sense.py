"""Edits that keep every fact of an English sentence, yet say something else or mistake a symbol for a word."""

import re
from itertools import takewhile

from gecmine.languages.base import Site
from gecmine.languages.en.facts import NEGATIONS

_PAST = {"was": "be", "were": "be", "had": "have", "did": "do"}
_PRESENT = {"has": "have", "have": "have", "'ve": "have", "do": "do", "does": "do"}
_PRESENT |= dict.fromkeys(("am", "is", "are", "'m", "'re", "'s"), "be")
_PAST_TIMES = frozenset(["yesterday", "ago", "last"])
_BETWEEN_VERBS = frozenset(["NOT", "ADV", "FOCUS", "DEGREE"])
_SUBJECT_PRONOUNS = frozenset(["PRONOUN", "PRONOUN-3"])
_BEFORE_PARTICIPLES = frozenset(["BE", "HAVE", "ARTICLE", "POSSESSIVE", "PREPOSITION", "DETERMINER", "QUANTIFIER"])
_BEFORE_INFINITIVES = frozenset(["MODAL", "TO", "DO"])
_LINKING_VERB = re.compile("get|gets|got|getting|feel|feels|felt|become|becomes|became")
# The words that govern the subjunctive, as in "we ask that she come".
_MANDATIVE = re.compile(
    "(?:recommend|suggest|insist|demand|request|requir|propos|ask|urg|advis|mandat|stipulat|order|prefer|desir)"
    "(?:e|e?s|ed|ing|ion|ation|ement|al|able)?|vital|essential|important|necessary|imperative|crucial|critical|condition"
)
_NEGATIVE_AFFIX = re.compile("^(?:un|i[nmlr]|dis|non|mis|anti)|less(?:ly)?$")
_AFTER_THE_PRONOUN = frozenset(["MODAL", "DO", "HAVE", "BE", "VERB", "VERB-ed", "ADV", "FOCUS"])
_AFTER_A_SYMBOL = frozenset(["is", "has", "does", "be", "'s", "are"])
_AFTER_NO_ARTICLE = frozenset(["BE", "HAVE", "DO", "MODAL", "CONJUNCTION", "PREPOSITION", "TO", "SUBORDINATOR"])
_HOSTS_OF_IS = frozenset(["it", "he", "she", "that", "there", "here", "what", "who"])
_MODAL_NOUNS = frozenset(["can", "will", "might", "must"])
_OTHER_MODALS = ("will", "should", "may", "must", "would", "could", "might")
_BEFORE_NOUNS = frozenset(["ARTICLE", "POSSESSIVE", "ADJ", "PREPOSITION"])
_BEFORE_GERUNDS = re.compile("(?:appreciat|mind|regret|resent|excus|forgiv|pardon|prevent|dislik)(?:e|e?s|ed|ing)?")
_CLEFTS, _CLEFT_LENGTH = frozenset(["what", "whatever", "all", "who", "where", "how"]), 6
"""These open a clause that may end in `is` and be the subject of another, as in "what it is is"."""
_PRONOUNS = (
    "i me my mine myself",
    "we us our ours ourselves",
    "you your yours yourself",
    "he him his himself",
    "she her hers herself",
    "it its itself they them their theirs themselves",
)
_PERSONS = {word: person for person in _PRONOUNS for word in person.split()}


def changes_sense(site: Site) -> bool:
    changes = (_negates_a_word, _changes_tense, _breaks_subjunctive, _changes_who)
    misreadings = (_misreads_clause, _follows_a_noun, _follows_a_possessive, _makes_a_subject)
    return any(harm(site) for harm in changes + misreadings)


def _misreads_clause(site: Site) -> bool:
    """Words that look wrong beside their neighbours, but close a clause that began further back."""
    clause = tuple(takewhile(lambda word: word not in ",;:", reversed(site.before)))
    if site.old == ("then",):
        # "If one is faster then it wins", but "if it is faster then the other, ...".
        return "if" in clause and "then" not in (*clause, *site.after) and "," not in site.after
    doubled = not site.new and site.old in (site.before[-1:], site.after[:1])
    return doubled and site.old in (("is",), ("was",)) and not _CLEFTS.isdisjoint(clause[:_CLEFT_LENGTH])


def _follows_a_possessive(site: Site) -> bool:
    """`'s` has the class of `is`, which it seldom means after a noun: "the party's need", "the tagger's is ONNX"."""
    if len(site.before) < 2 or site.before[-1] != "'s" or site.before[-2] in _HOSTS_OF_IS or not site.old:
        return False
    if not site.new:
        return site.word_class(site.old[0]) == "BE"
    forms = site.forms(site.old[0])
    return site.old[0] == forms.get("VERB") and site.new[0] in (forms.get("VERB-en"), forms.get("VERB-ed"))


def _follows_a_noun(site: Site) -> bool:
    """No subject ends in an article, an adjective or the like. After one, `will` and `can` are nouns."""
    if len(site.before) < 2 or site.before[-1] not in _MODAL_NOUNS:
        return False
    word = site.before[-2]
    if site.uses and site.before[-1] == "can" and site.word_class(word) in ("NOUN", "VERB"):
        # A word that can be a modal's subject stands before other modals too. "trash" and "tin" do not.
        return not any(site.uses((word, modal)) for modal in _OTHER_MODALS)
    return site.word_class(word) in _BEFORE_NOUNS or word in ("'s", site.forms(word).get("VERB-ing"))


def _makes_a_subject(site: Site) -> bool:
    """A possessive may open an object that looks like a verb: "against your will", "we appreciate your asking"."""
    if not (site.before and site.after and site.new and len(site.old) == 1):
        return False
    if site.word_class(site.old[0]) != "POSSESSIVE" or site.word_class(site.new[0]) not in _SUBJECT_PRONOUNS:
        return False
    previous, following = site.before[-1], site.after[0]
    governed = site.word_class(previous) == "PREPOSITION" or _BEFORE_GERUNDS.fullmatch(previous)
    return bool(governed) and (following in _MODAL_NOUNS or following == site.forms(following).get("VERB-ing"))


def _changes_who(site: Site) -> bool:
    """`he` to `they`, or `we` to `you`. Only `it` and `they` may be made to agree with their noun."""
    old, new = ({_PERSONS[word] for word in words if word in _PERSONS} for words in (site.old, site.new))
    return bool(old and new and old != new)


def _negates_a_word(site: Site) -> bool:
    """`possible` to `impossible`, or `careless` to `careful`."""
    for one, other in ((site.old, site.new), (site.new, site.old)):
        for word in one:
            stem = _NEGATIVE_AFFIX.sub("", word, count=1)
            if stem != word and len(stem) > 3 and not {stem, f"{stem}ful", f"{stem}fully"}.isdisjoint(other):
                return "".join(one).replace("-", "") != "".join(other).replace("-", "")
    return False


def _verbs(site: Site, words: tuple[str, ...], *, past: bool) -> set[str]:
    """The lemmas of those words that can only be in the past tense, or only in the present."""
    lemmas = set()
    for word in words:
        forms = site.forms(word)
        tenses = (word == forms.get("VERB-ed"), word in (forms.get("VERB"), forms.get("VERB-s")))
        if lemma := (_PAST if past else _PRESENT).get(word) or (tenses == (past, not past) and forms.get("VERB")):
            lemmas.add(lemma)
    return lemmas


def _governor(site: Site) -> str:
    """The word before the edit, past adverbs, and past the subject of a question."""
    words = [word for word in site.before[-5:] if site.word_class(word) not in _BETWEEN_VERBS]
    if (
        len(words) > 1
        and site.word_class(words[-1]) in _SUBJECT_PRONOUNS
        and site.word_class(words[-2]) in ("DO", "MODAL")
    ):
        return words[-2]
    return words[-1] if words else ""


def _changes_tense(site: Site) -> bool:
    """The writer knows when a thing happened. Only an auxiliary or a word such as `yesterday` can overrule them."""
    if not (site.old and site.new):
        return False
    present, past = _verbs(site, site.old, past=False), _verbs(site, site.old, past=True)
    to_past = present and present & _verbs(site, site.new, past=True)
    to_present = past and past & _verbs(site, site.new, past=False)
    if not (to_past or to_present):
        # "It put" may be in the past already.
        forms = site.forms(site.old[0])
        return site.old[0] == forms.get("VERB-ed") and site.new[0] == forms.get("VERB-s")
    governor = _governor(site)
    if to_present:
        return site.word_class(governor) not in _BEFORE_INFINITIVES
    participle = site.word_class(governor) in _BEFORE_PARTICIPLES or _LINKING_VERB.fullmatch(governor)
    in_a_series = governor == "and" and _verbs(site, site.before[-10:], past=True)
    dated = not _PAST_TIMES.isdisjoint((*site.before, *site.after))
    return not (dated or ((participle or in_a_series) and site.new[0] not in _PAST))


def _breaks_subjunctive(site: Site) -> bool:
    if "that" not in site.before[-7:] or not site.old:
        return False
    verb = site.old[0]
    if verb not in ("be", "have", "do", "not", site.forms(verb).get("VERB")):
        return False
    that = len(site.before) - 1 - site.before[::-1].index("that")
    return any(map(_MANDATIVE.fullmatch, site.before[max(that - 3, 0) : that]))


def is_symbol(site: Site) -> bool:
    """Whether the site's one letter stands for something, as in `press i` or `Elizabeth I`, and is no word."""
    [letter], following = site.old, site.after[0] if site.after else ""
    if letter == "a" and site.after[1:2] == ("-",):
        return False  # It is the article of a compound, such as "in-memory".
    if letter == "a":
        return site.word_class(following) in _AFTER_NO_ARTICLE and following not in ("being", "will", "can", "must")
    if letter == "e" and following == "-":
        return False  # It is the prefix of "e-mail".
    if letter != "i":
        return not (letter == "t" and site.before[-1:] in (("'",), (";",)))
    previous = site.before[-1] if site.before else ""
    if site.word_class(previous) in ("ARTICLE", "POSSESSIVE", "DETERMINER") or following in _AFTER_A_SYMBOL:
        return True
    forms = site.forms(following)
    verb_follows = site.word_class(following) in _AFTER_THE_PRONOUN or following in (
        forms.get("VERB"),
        forms.get("VERB-ed"),
    )
    asked = previous in ("am", "can", "could", "do", "did", "should", "shall", "may", "will", "would")
    return not (verb_follows or asked or following in NEGATIONS)
