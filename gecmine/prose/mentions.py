"""Words that are spelt as their writer means them to be: quoted errors, names, handles and the names of settings."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import dropwhile, product

from gecmine.categories import Category
from gecmine.models.knowledge import Knowledge
from gecmine.prose.document import OPAQUE_WORD, Document, Kind, Passage
from gecmine.suggestions import Finding

_REACH = 80
"""How many characters on either side of a word can tell that it is meant."""
_NAME_SHARE = 50
"""A word is a name if more percent of its uses in mid-sentence are capitalised, as for the guard on meaning."""
_SIC = re.compile(r"[\[(（]\s*(?:sic|ママ|原文如此)\b|\bsic\b", re.IGNORECASE)
_LABEL = re.compile(r"[❌✗✘👎]|(\w+):")
_QUOTATION = re.compile(
    r"""(?<!\w)"[^"]+"|“[^“”]+”|«[^«»]+»|„[^„“]+“|「[^「」]+」|(?<!\w)['‘](?:[^'‘’]|(?<=\w)['’](?=\w))++['’]"""
)
_FRESH_START = re.compile(r'["“‘«]|[.!?] \w')
_LISTED = re.compile(r"\b(\w++):? \(?(?:\w++, )*+(?:(?:\w++ )?(?:and|or|&) )?\Z")
_ARROW = re.compile(r"[-–—=]{1,3}>|[→⇒⟶➔➜➡]")
_TOKEN_BEFORE, _TOKEN_AFTER = re.compile(r"(?<![!-~])[!-~]*+\Z"), re.compile("[!-~]*")
_CODE = re.compile(r"[a-z\d]{2}[.:][a-z]|\w\.[a-z]{2}|^\W*[-.~:][a-z]|\w(?:#\d|/\W*$)|@|^[ur]/|\\|[<>]=|\+\w+\+")
"""In a run without spaces: `app.conf`, `key:value`, `.hidden`, `-flag`, `~user`, `repo#12`, `folder/`, `@doe:2020`."""
_INSTALLS = r"\b(?:p?npm|yarn|pip[3x]?|conda|cargo|gem|brew|apt|apt-get|dnf|yum) (?:install|uninstall|add|remove)"
_BEFORE_A_VALUE = re.compile(rf"(?: =|(?<![\w-])--[a-z][\w-]*|{_INSTALLS}(?: -\S+)*) \Z")
_SETTINGS = re.compile(r"(?:\[\w+\] )?(?:(?::?[a-z][\w.-]*|[A-Z]\w*_\w+)(?::| =) [a-z\d]\S*+ ?)++|\$ [a-z].*")
"""A passage of nothing but keys and their values, or a command after its prompt."""
_HALF_DOUBLED = re.compile(r"\b(\w+) \1-\w|\w-(\w+) \2\b")
_SIGNED = re.compile(r"\((?:#\d+, )?[a-z]+\)\.?\Z")
_CITED = re.compile(r",? (?:et al\b|\(?[12]\d{3}[a-z]?[);]|[A-Z]\.(?!\w))")
_WORD_BEFORE, _WORD_AFTER = re.compile(r"(\w+)(\.?,?[ -]\(?|['’])\Z"), re.compile(r"[ -](\w+)")
_NAME_CASED = re.compile(r"(?<=[a-z,] )[A-Z]\w+")
_LONG_WORD = re.compile(r"[^\W\d_]{5,}")
_LINK_END = re.compile(r"[*_]*\^?\]|</[aA]>|\s<|\}|`")
_PATH_PART = re.compile(r"[/@~=(]([\w-]+)")


class Mentions:
    """Looks at a passage only if something was found in it."""

    def __init__(self, document: Document, knowledge: Knowledge, category_of: Callable[[str, str], Category]) -> None:
        self._document, self._category_of = document, category_of
        self._language, self._lexicon = knowledge.language, knowledge.lexicon

    def unmeant(self, passage: Passage, findings: Sequence[Finding]) -> Iterator[Finding]:
        """The findings, less those in words that are meant."""
        text = passage.text
        quoted = list(self._quoted_errors(text, findings))
        for finding in findings:
            start, end, new = finding[:3]
            old = text[start:end]
            misspelt = self._category_of(old, new) in (Category.SPELLING, Category.WORD_CHOICE)
            before, after = self._words(text[max(start - _REACH, 0) : start]), self._words(text[end : end + _REACH])
            if self._is_contrasted(before, after, self._words(old), self._words(new), misspelt):
                continue
            if finding.decreed or not (
                any(low < end and start < high for low, high in quoted)
                or self._is_code(text, start, end)
                or (not new and _HALF_DOUBLED.search(text, max(start - len(old) - 2, 0), end + len(old) + 2))
                or self._is_handle(passage, start, end)
                or (misspelt and self._is_discussed(passage, finding, before, after))
                or (misspelt and self._is_name(passage, finding, before, after))
            ):
                yield finding

    def _words(self, text: str) -> list[str]:
        """Folded, with arrows and the ends of sentences but no other marks."""
        kept = self._language.sentence_ends | {"→"}
        return [word for word in self._language.words(_ARROW.sub(" → ", text)) if word in kept or word[-1].isalnum()]

    def _quoted_errors(self, text: str, findings: Sequence[Finding]) -> Iterator[tuple[int, int]]:
        """A word in quotes, a phrase that is called a typo or labelled as wrong, and what `[sic]` is about."""
        if (label := _LABEL.match(text)) and (not label[1] or label[1].lower() in self._language.labels_for_errors):
            yield 0, len(text)
        sics = [sic.start() for sic in _SIC.finditer(text)]
        for quotation in _QUOTATION.finditer(text):
            start, end = quotation.span()
            marked = bisect_right(sics, start) < bisect_right(sics, end + 2)
            around = self._words(text[max(start - _REACH, 0) : start])[-5:] + self._words(text[end : end + _REACH])[:4]
            discussed = not self._language.words_for_typos.isdisjoint(around)
            if marked or discussed or (self._language.spaced and len({*quotation[0][1:-1].split()}) == 1):
                yield start, end
        starts = [finding.start for finding in findings]
        for sic in sics:
            # It is about the last error before it, unless a quotation or another sentence begins between.
            last = findings[number - 1] if (number := bisect_right(starts, sic)) else None
            if last and sic - last.end < _REACH and not _FRESH_START.search(text, last.end, sic):
                yield last.start - 1, last.end + 1

    def _is_contrasted(
        self, before: list[str], after: list[str], old: list[str], new: list[str], misspelt: bool
    ) -> bool:
        """Whether the correction stands beside it, as in `teh -> the` and `depends on, not depends of`."""
        if misspelt and after[:1] == ["→"]:
            return True
        if not {*before, *after}.issuperset(new):
            return False
        links = self._language.contrasts | {"→"}
        for left, right in product(range(min(len(before), 3) + 1), range(min(len(after), 3) + 1)):
            ahead, behind = before[: len(before) - left], after[right:]
            correct = [*before[len(ahead) :], *new, *after[:right]]
            for gap in range(0 if misspelt else 1, 4) if (old and new) or left + right else ():
                if links.issuperset(behind[:gap]) and behind[gap : gap + len(correct)] == correct:
                    return True
                rest = ahead[: max(len(ahead) - gap, 0)]
                if links.issuperset(ahead[len(rest) :]) and rest[-len(correct) :] == correct and len(ahead) > gap:
                    return True
        return False

    def _is_code(self, text: str, start: int, end: int) -> bool:
        """Whether a word is part of a longer name, the value of a setting, or a package to install."""
        old = text[start:end]
        start, end = end - len(old.lstrip()), start + len(old.rstrip())
        head = _TOKEN_BEFORE.search(text, max(start - _REACH, 0), start)
        tail = _TOKEN_AFTER.match(text, end, end + _REACH)
        if not (head and tail and old.isascii() and any(map(str.isalpha, old))):
            return False
        # A slash joins words, as in "send/receive", or else the parts of a path.
        joined = filter(None, (re.search(r"(\w+)/\Z", head[0]), re.match(r"/(\w+)", tail[0])))
        if any(not self._lexicon.class_of(self._language.fold(other[1])) for other in joined):
            return True
        low, high = head.start(), tail.end()
        assigned = _BEFORE_A_VALUE.search(text, max(low - _REACH, 0), low) or text.startswith(" = ", high)
        return bool(assigned or any(map(_CODE.search, text[low:high].split())) or _SETTINGS.fullmatch(text))

    def _is_handle(self, passage: Passage, start: int, end: int) -> bool:
        """Whether a word signs a changelog's entry, or its link's text is a part of an address, as a user is."""
        text, markup, piece = passage.text, self._document.markup, passage.pieces[passage.index(start)]
        signed = passage.kind is Kind.ITEM and _SIGNED.search(text, max(len(text) - 40, 0))
        if signed and signed.start() < start < end:
            return True
        linked = piece.end - piece.start < _REACH and _LINK_END.match(markup, piece.end)
        return bool(linked) and self._path_parts.issuperset(markup[piece.start : piece.end].lower().split("/"))

    def _is_discussed(self, passage: Passage, finding: Finding, before: list[str], after: list[str]) -> bool:
        """`the typo teh`, `typos: adn, teh`, `teh is a typo`, and a table's row that has the correction too."""
        language, markup = self._language, self._document.markup
        if passage.kind is Kind.CELL and not before and not after:
            start, end = passage.span
            row = markup[max(start - _REACH, 0) : end + _REACH].split("\n")
            line = row[markup.count("\n", max(start - _REACH, 0), start)]
            return finding.replacement.lower() in re.findall(r"[\w']+", line.lower())
        # The reader drops `<sup>[sic]</sup>` and `\sic`.
        written = passage.within(finding.start, max(finding.end, finding.start + 1))[-1].end
        if _SIC.search(markup, written, written + 16) and not _SIC.search(passage.text):
            return True
        cues, articles = language.words_for_typos, language.function_words.get("articles", ())
        if after[:1] and after[0] in cues and before[-1:] and before[-1] in articles:
            return True
        if after[:1] and after[0] in language.auxiliaries and not cues.isdisjoint(after[1:4]):
            return True
        links = language.contrasts - language.auxiliaries
        leads = (before, self._before_list(passage.text, finding.start))
        return any(next(dropwhile(links.__contains__, reversed(lead)), "") in cues for lead in leads)

    def _before_list(self, text: str, start: int) -> list[str]:
        """The words before the list of single words in which this one stands."""
        listed = _LISTED.search(text, low := max(start - _REACH, 0), start)
        return self._words(text[low : listed.end(1)]) if listed else []

    def _is_name(self, passage: Passage, finding: Finding, before: list[str], after: list[str]) -> bool:
        language, text, (start, end, new) = self._language, passage.text, finding[:3]
        leads = (before, self._before_list(text, start))
        credited = any(tuple(lead[-len(credit) :]) == credit for lead, credit in product(leads, language.credits))
        # "Thanks to wich for it" names someone, and "thanks to thier help" does not.
        if credited and (not _WORD_AFTER.match(text, end) or language.after_names.intersection(after[:1])):
            return True
        old = text[start:end]
        if not old[:1].isupper() or old.isupper() or language.capitalises_nouns:
            return False
        if _CITED.match(text, end):
            return True
        previous, following = _WORD_BEFORE.search(text, max(start - 40, 0), start), _WORD_AFTER.match(text, end)
        title = previous[1] if previous and previous[1].istitle() else ""
        if title.lower() in language.abbreviations or (len(title) == 1 and text.endswith(". ", 0, start)):
            return True
        opens = not previous or "." in previous[2] or previous[1] == OPAQUE_WORD
        beside = [word[1] for word in (None if opens else previous, following) if word and self._is_named(word[1])]
        titled = all(word[0].isupper() for word in _LONG_WORD.findall(text, 0, 4 * _REACH))
        if opens:
            return (titled and bool(beside) and passage.kind is not Kind.HEADING) or old in self._name_cased
        # A title's capitals say nothing. Elsewhere a capital is a name's, unless the correction is a name too.
        is_title = titled and (passage.kind is Kind.HEADING or (text.count(" ") > 1 and not passage.closed))
        return bool(beside) or not (is_title or self._is_named(new, known=True))

    def _is_named(self, word: str, *, known: bool = False) -> bool:
        row = self._lexicon.row(folded := self._language.fold(word))
        if not word.istitle() or word == OPAQUE_WORD or folded in self._language.always_capital or (known and row < 0):
            return False
        return bool(self._lexicon.capital_share[row] > _NAME_SHARE)

    @cached_property
    def _path_parts(self) -> set[str]:
        return set(_PATH_PART.findall(self._document.markup.lower()))

    @cached_property
    def _name_cased(self) -> set[str]:
        sentences = (passage.text for passage in self._document.passages if passage.closed)
        return {word for text in sentences for word in _NAME_CASED.findall(text)}
