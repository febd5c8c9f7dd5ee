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
_KEPT_OF_A_TERM = 3
"""A search-and-replace of a content word may settle one of the team's terms, which takes this many sentences."""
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
        texts = (source.masked, target.masked) if source.code == target.code else (source.text, target.text)
        changes.append(Change(file, target.line, verdict, *texts, edits))
    return changes


def sift(revisions: Sequence[Revision], language: Language) -> Iterator[Pair | BadRow]:
    """The copy-edits of a history, oldest first, and every other change with the reason for leaving it out."""
    revisions = _without_false_names(revisions)
    undone, copies = _undone(revisions), _copies(revisions)
    originals = [
        revision._replace(changes=[own for at, own in enumerate(revision.changes) if (number, at) not in copies])
        for number, revision in enumerate(revisions)
    ]
    habits, kept = _habits(originals), set()
    for number, (revision, original) in enumerate(zip(revisions, originals, strict=True)):
        verdicts = {change.verdict for change in original.changes}
        edits_copy = WORDING in verdicts and _edits_copy(original)
        sweeps = _sweeps(original, language) if verdicts & {FORM, WORDING} else set()
        counted: Counter[tuple[str, ...]] = Counter()
        for at, change in enumerate(revision.changes):
            reason, place = None, f"{revision.id}:{change.file}"
            first = copies.get((number, at), (number, at))
            swaps = {_swap(edit, language) for edit in change.edits} if sweeps else set()
            if change.verdict not in (FORM, WORDING):
                reason = change.verdict
            elif (number, at) in undone:
                reason = "reverted"
            elif change.verdict == WORDING and not (edits_copy or _wording(change) in habits or swaps & sweeps):
                reason = "fact or wording"
            elif first in kept:
                reason = "duplicate"
            elif swaps and all(counted[swap] >= (_KEPT_OF_A_TERM if len(swap) == 2 else 1) for swap in swaps):
                reason = "search-and-replace"
            if reason:
                text = f"{change.source} → {change.target}" if change.source else change.file
                yield bad_row(change.line, reason, text, place)
            else:
                kept.add(first)
                counted.update(swaps & sweeps)
                yield Pair(change.source, (change.target,), change.line, place)


def _without_false_names(revisions: Sequence[Revision]) -> list[Revision]:
    """An unknown word that opens a sentence looks like a name. It is none if the same swap is made in lower case."""
    swaps = {_wording(change) for revision in revisions for change in revision.changes if change.verdict == WORDING}

    def judged(change: Change) -> Change:
        opens = change.verdict == "name" and len(change.edits) == 1 and not change.edits[0].left
        return change._replace(verdict=WORDING) if opens and _wording(change) in swaps else change

    return [revision._replace(changes=list(map(judged, revision.changes))) for revision in revisions]


def _copies(revisions: Sequence[Revision]) -> dict[tuple[int, int], tuple[int, int]]:
    """Each change that repeats an earlier one, with that one, both by revision and position.

    Sites keep a copy of a page for each version, or one generated from it. A copy has the same sentence, or it has
    the page's name in another folder, and the same edits between the same words.
    """
    firsts: dict[tuple[object, ...], tuple[tuple[int, int], str]] = {}
    copies: dict[tuple[int, int], tuple[int, int]] = {}
    for number, revision in enumerate(revisions):
        for at, change in enumerate(revision.changes):
            if change.source:
                own = (number, at), change.file
                first, _ = firsts.setdefault((change.source, change.target), own)
                if first == own[0] and change.edits:
                    place, file = firsts.setdefault((change.file.rpartition("/")[2], *change.edits), own)
                    first = first if file == change.file else place
                if first != own[0]:
                    copies[own[0]] = copies.get(first, first)
    return copies


def _edits_copy(revision: Revision) -> bool:
    """Whether a revision's message or its other changes show that it set out to mend the language."""
    of_form = sum(change.verdict == FORM for change in revision.changes)
    sentences = sum(bool(change.source) for change in revision.changes)
    return of_form >= max(_FEWEST_OF_FORM, _MOSTLY_FORM * sentences) or bool(_COPY_EDITING.search(revision.message))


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
