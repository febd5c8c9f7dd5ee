"""A history's changed sentences, and which of them are kept once the whole history is known."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from corpora.histories.copyedits import FORM, WORDING, Edit, judge
from corpora.histories.versions import changed_sentences
from corpora.misreads import foreign_language
from corpora.records import BadRow, Pair, bad_row
from gecmine.languages import Language

_COPY_EDITING = re.compile(
    r"typo|gramm[ae]r|grammat|spell|wording|word choice|phras|copy.?edit|proof.?read|punctuat|english"
    r"|wordsmith|editorial|\bc/?e\b|\bsp\b"
    r"|tippfehler|rechtschreib|ort[h]?ogra|errata|coquille|опечат|错别字|错字|錯字|語病|语病|誤字|脱字",
    re.IGNORECASE,
)
_MOSTLY_FORM, _FEWEST_OF_FORM = 0.7, 3
_SWEEP_FILES, _SWEEP_SHARE = 4, 0.2
"""An edit in this many files, and in this share of a revision's copy-edits, is a search-and-replace. An editor who
goes through a whole book repeats edits too, but among many others."""
_REVERT_REACH = 100
"""To change a sentence back after more revisions than this is no revert, but a correction like any other."""
_HABIT_REVISIONS = 3
"""A word that is swapped for the same other in this many revisions is one that the team does not use."""


class Change(NamedTuple):
    file: str
    line: int
    verdict: str
    """`FORM`, `WORDING`, or the reason to leave it out."""
    source: str = ""
    target: str = ""
    edits: Sequence[Edit] = ()


class Revision(NamedTuple):
    """A commit, or an edit of a wiki's page. Nothing is kept of its author."""

    id: str
    message: str
    changes: Sequence[Change]


def compare(file: str, old: str, new: str, syntax: str, language: Language) -> list[Change]:
    """What happened between two versions of a document."""
    found = changed_sentences(old, new, syntax, language)
    if isinstance(found, str):
        return [Change(file, 1, found)]
    if found and foreign_language([target.text for _, target in found], language.code):
        return [Change(file, 1, "another language")]
    changes = []
    for source, target in found:
        verdict, edits = (
            ("another language", []) if language.is_foreign(source.text) else judge(source, target, language)
        )
        if "\ufffd" in source.text + target.text:
            verdict = "undecodable bytes"
        changes.append(Change(file, target.line, verdict, source.text, target.text, edits))
    return changes


def sift(revisions: Sequence[Revision], language: Language) -> Iterator[Pair | BadRow]:
    """The copy-edits of a history, oldest first, and every other change with the reason for leaving it out."""
    undone, habits, seen = _undone(revisions), _habits(revisions), set()
    for number, revision in enumerate(revisions):
        edits_copy, sweeps = _edits_copy(revision), _sweeps(revision, language)
        counted: set[tuple[str, ...]] = set()
        for at, change in enumerate(revision.changes):
            reason, place = None, f"{revision.id}:{change.file}"
            swaps = {_swap(edit, language) for edit in change.edits} if sweeps else set()
            if change.verdict not in (FORM, WORDING):
                reason = change.verdict
            elif (number, at) in undone:
                reason = "reverted"
            elif change.verdict == WORDING and not (edits_copy or _wording(change) in habits or swaps & sweeps):
                reason = "fact or wording"
            elif (change.source, change.target) in seen:
                reason = "duplicate"
            elif swaps and swaps <= counted:
                reason = "search-and-replace"
            if reason:
                text = f"{change.source} → {change.target}" if change.source else change.file
                yield bad_row(change.line, reason, text)._replace(place=place)
            else:
                seen.add((change.source, change.target))
                counted |= swaps & sweeps
                yield Pair(change.source, (change.target,), change.line, place)


def _edits_copy(revision: Revision) -> bool:
    """Whether a revision's message or its other changes show that it set out to mend the language."""
    of_form = sum(change.verdict == FORM for change in revision.changes)
    sentences = sum(bool(change.source) for change in revision.changes)
    return bool(_COPY_EDITING.search(revision.message)) or of_form >= max(_FEWEST_OF_FORM, _MOSTLY_FORM * sentences)


def _wording(change: Change) -> tuple[tuple[str, str], ...]:
    return tuple((edit.old.lower(), edit.new.lower()) for edit in change.edits)


def _habits(revisions: Sequence[Revision]) -> set[tuple[tuple[str, str], ...]]:
    """The swaps that several revisions make, and few make the other way round."""
    made = Counter(
        wording
        for revision in revisions
        for wording in {_wording(change) for change in revision.changes if change.verdict == WORDING}
        if len(wording) == 1 and all(wording[0])
    )
    return {swap for swap, count in made.items() if count >= _HABIT_REVISIONS * (1 + made[(swap[0][::-1],)])}


def _swap(edit: Edit, language: Language) -> tuple[str, ...]:
    """What one would search for, and its replacement. A comma or a small word is searched for with a neighbour."""
    if any(map(language.is_content_word, edit.old.lower().split())):
        return edit.old, edit.new
    return edit.left.rpartition(" ")[2], edit.old, edit.new


def _sweeps(revision: Revision, language: Language) -> set[tuple[str, ...]]:
    changes, files = [change for change in revision.changes if change.verdict in (FORM, WORDING)], defaultdict(list)
    for change in changes:
        for edit in change.edits:
            files[_swap(edit, language)].append(change.file)
    least = _SWEEP_SHARE * len(changes)
    return {swap for swap, own in files.items() if len(set(own)) >= _SWEEP_FILES and len(own) >= least}


def _undone(revisions: Sequence[Revision]) -> set[tuple[int, int]]:
    """The changes that a later revision took back, and those that soon did so, by revision and position."""
    standing: dict[tuple[str, ...], list[tuple[int, int]]] = defaultdict(list)
    undone = set()
    for number, revision in enumerate(revisions):
        made: list[tuple[tuple[str, ...], tuple[int, int] | None]] = []
        for at, change in enumerate(revision.changes):
            # The sentence may have moved to another file, or have changed elsewhere in the meantime.
            keys = [("", change.source, change.target)] if change.source else []
            keys += [(f"{change.file}\n{edit.left}\n{edit.right}", edit.old, edit.new) for edit in change.edits]
            for context, old, new in keys:
                if earlier := standing.get((context, new, old)):
                    undone.update(earlier)
                    if number - earlier[-1][0] <= _REVERT_REACH or "revert" in revision.message.lower():
                        undone.add((number, at))
                    made.append(((context, new, old), None))
                else:
                    made.append(((context, old, new), (number, at)))
        for key, place in made:
            if place:
                standing[key].append(place)
            else:
                standing.pop(key, None)
    return undone
