"""Suggestions in the shared tasks' formats."""

from collections.abc import Sequence

from gecmine.languages import Language
from gecmine.render import apply
from gecmine.suggestions import Suggestion
from gecmine.text.edits import shared_ends


def m2_block(text: str, suggestions: Sequence[Suggestion], language: Language, *, tokenized: bool) -> str:
    """A sentence and its edits, in M2."""
    split = str.split if tokenized else language.tokenize
    tokens, lines = split(text), []
    for suggestion in suggestions:
        start, end, new = _difference(tokens, split(apply(text, [suggestion])))
        lines.append(f"A {start} {end}|||{suggestion.engine}|||{' '.join(new)}|||REQUIRED|||-NONE-|||0")
    return "\n".join([f"S {' '.join(tokens)}", *(lines or ["A -1 -1|||noop|||-NONE-|||REQUIRED|||-NONE-|||0"]), ""])


def _difference(old: list[str], new: list[str]) -> tuple[int, int, list[str]]:
    start, tail = shared_ends(old, new)
    return start, len(old) - tail, new[start : len(new) - tail]


def _two_character_words(text: str, language: Language) -> set[int]:
    """The offsets of the text's words of two characters, where tokens are smaller than words."""
    tokens, offsets, end = language.tokenize(text), [], 0
    starts = language.word_starts([language.fold(token) for token in tokens])
    if starts is None:
        return set()
    prepared = language.prepare(text)
    for token in tokens:
        offsets.append(prepared.index(token, end))
        end = offsets[-1] + len(token)
    return {
        offsets[at] for at in starts if at + 2 in starts and at + 1 not in starts and offsets[at + 1] == offsets[at] + 1
    }


def cged_lines(name: str, text: str, suggestions: Sequence[Suggestion], language: Language) -> list[str]:
    """A line an error, counting characters from 1: Redundant, Missing, Selection or Word order.

    The task's annotators mark words: a change within a word of two characters is a Selection of that word.
    """
    lines, words = [], _two_character_words(text, language) if suggestions else set()
    for suggestion in suggestions:
        start, end, new = suggestion.start, suggestion.end, suggestion.replacement
        kind = "M" if start == end else "R" if not new else "W" if sorted(new) == sorted(text[start:end]) else "S"
        word = next((at for at in (start, start - 1) if at in words and start < end <= at + 2), None)
        if word is not None and (new or (end - start == 1 and text[word] != text[word + 1])):
            start, end, kind = word, word + 2, "S"
        lines.append(f"{name}, {start + 1}, {max(end, start + 1)}, {kind}")
    return list(dict.fromkeys(lines)) or [f"{name}, correct"]
