"""Lang-8: the tab format, the raw JSON records, and what its annotators left in their corrections."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from rapidfuzz.fuzz import ratio

from corpora.limits import MAX_COMMENTED
from corpora.records import BadRow, Pair, bad_row

ENTRY = re.compile(r"\d+\t\d+\thttps?://\S+\t\d+\t")
# A strike-through that is never closed runs to the end.
_STRUCK = re.compile(r"\[sline\].*?(?:\[\\?/sline\]|$)", re.DOTALL | re.IGNORECASE)
_TAG = re.compile(r"\[\\?/?(?:f-[a-z]+|sline|赤|青|太字)\]", re.IGNORECASE)
_ESCAPE = re.compile(r'\\(["/\\t])')
_BRACKET = re.compile(r"[(（\[［【{]|[)）\]］】}]")
_OPENERS = "(（[［【{"
_ARROW = re.compile(r"←|<[-=]|(?<=[.!?。] )<")
_WORD = re.compile(r"[\u3040-\u9fff]|[^\W\u3040-\u9fff]+")


def read_entries(lines: Iterable[str]) -> Iterator[Pair | BadRow]:
    """Count of corrections, serial, address, number, sentence, corrections."""
    for number, line in enumerate(lines, 1):
        if ENTRY.match(line):
            count, _, _, _, sentence, *corrections = line.split("\t")
            targets = tuple(filter(str.strip, corrections))
            if targets or not count.strip("0"):
                yield Pair(sentence, targets or (sentence,), number)
            else:
                yield bad_row(number, "empty target", line)
        elif line.strip():
            yield bad_row(number, "incomplete Lang-8 row", line)


def is_journal(record: Any) -> bool:
    """Journal id, sentence id, language learnt, native language, sentences, each sentence's corrections."""
    return isinstance(record, list) and len(record) == 6 and all(isinstance(part, list) for part in record[4:])


def journal_pairs(record: Any, line: int) -> Iterator[Pair | BadRow]:
    if not is_journal(record) or len(record[4]) != len(record[5]):
        yield bad_row(line, "malformed Lang-8 record", str(record))
        return
    for sentence, corrections in zip(record[4], record[5], strict=True):
        if isinstance(corrections, list) and all(isinstance(text, str) for text in [sentence, *corrections]):
            if sentence.strip():
                yield Pair(sentence, tuple(filter(str.strip, corrections)) or (sentence,), line)
        else:
            yield bad_row(line, "malformed Lang-8 record", str(sentence))


def has_tags(pairs: list[Pair]) -> bool:
    return any(_TAG.search(target) for pair in pairs for target in pair.targets)


def is_escaped(pairs: list[Pair]) -> bool:
    """Whether the sentences were cut out of the raw JSON without decoding it."""
    texts = [text for pair in pairs for text in (pair.source, *pair.targets)]
    escaped = sum('\\"' in text or "\\/" in text for text in texts)
    bare = sum(bool(re.search(r'(?<!\\)".', text)) for text in texts)
    return escaped >= 2 and escaped > 4 * bare and escaped * 200 > len(texts)


def unescape(pair: Pair) -> Pair:
    """JSON's `null` stands where a correction was withdrawn, and is no target."""

    def plain(text: str) -> str:
        # A bare quote at the end is the one that closed the JSON string.
        if text.endswith('"') and not text.endswith('\\"'):
            text = text[:-1]
        return _ESCAPE.sub(lambda match: " " if match[1] == "t" else match[1], text).strip()

    return Pair(plain(pair.source), tuple(plain(target) for target in pair.targets if target != "null"), pair.line)


def without_comments(pair: Pair) -> Pair | BadRow:
    """The pair without struck-out text, colour tags and the brackets that an annotator added."""
    if max(map(len, (pair.source, *pair.targets))) > MAX_COMMENTED:
        return bad_row(pair.line, "too long", pair.source)
    targets = tuple(filter(None, (_correction(pair.source, target) for target in pair.targets)))
    if not targets:
        reason = "only a comment" if pair.targets else "empty target"
        return bad_row(pair.line, reason, "\t".join([pair.source, *pair.targets]))
    return Pair(pair.source, targets, pair.line)


def _correction(source: str, target: str) -> str:
    if target == source:
        return target
    text = _TAG.sub("", _STRUCK.sub("\0", target)) if "[" in target else target
    if (arrow := _ARROW.search(text)) and arrow[0] not in source:
        text = text[: arrow.start()] + "\0"
    if groups := _groups(text):
        text = _without_groups(source, text, groups)
    if "\0" not in text:
        return text.strip()
    # NUL marks each cut, doubled for a bracket, which parts words where a strike-through need not.
    # A gap keeps one space at most, and none before punctuation that had none.
    text = re.sub(r"(?<! ) *+\0(?: *\0)*(?=[.,!?;:。，、！？])", "", text)
    text = re.sub(r"(?<=[A-Za-z.,!?])\0\0(?=[A-Za-z])", " ", text)
    return re.sub(r"(?<! ) *+\0[ \0]*", lambda gap: " " if " " in gap[0] else "", text).strip()


def _groups(text: str) -> list[tuple[int, int]]:
    """The outermost brackets. One that is never closed runs to the end."""
    groups, depth, start = [], 0, 0
    for bracket in _BRACKET.finditer(text):
        if bracket[0] in _OPENERS:
            start = start if depth else bracket.start()
            depth += 1
        elif depth:
            depth -= 1
            if not depth:
                groups.append((start, bracket.end()))
    return [*groups, (start, len(text))] if depth else groups


def _without_groups(source: str, text: str, groups: list[tuple[int, int]]) -> str:
    kept = _learners_groups(source, text, groups)
    words = f" {' '.join(_words(source))} "
    pieces, position = [], 0
    for start, end in groups:
        if (start, end) not in kept:
            inside = text[start + 1 : end].rstrip(")）]］】}")
            phrase = _word_before(text, start) + _words(inside)
            # An annotator may bracket the learner's own words, to doubt them. They are still in the sentence.
            own = len(phrase) > 1 and bool(_words(inside)) and f" {' '.join(phrase)} " in words
            own = own and _words(text[end : end + 100])[:1] != _words(inside)[:1]
            pieces += [text[position:start], "\0\0" + (inside.strip(" ?") + "\0\0" if own else "")]
            position = end
    return "".join([*pieces, text[position:]])


def _learners_groups(source: str, text: str, groups: list[tuple[int, int]]) -> set[tuple[int, int]]:
    """For each bracket of the source, the bracket of the correction that reads most alike or stands in its place."""
    kept: set[tuple[int, int]] = set()
    for start, end in _groups(source)[:50]:
        before = _word_before(source, start)
        scores = {
            (first, last): ratio(source[start + 1 : end][:300].lower(), text[first + 1 : last][:300].lower())
            + 50 * (before == _word_before(text, first))
            for first, last in groups[:50]
            if (first, last) not in kept
        }
        if scores and max(scores.values()) >= 45:
            kept.add(max(scores, key=scores.__getitem__))
    return kept


def _words(text: str) -> list[str]:
    return _WORD.findall(text.lower())


def _word_before(text: str, position: int) -> list[str]:
    return _words(text[max(0, position - 40) : position])[-1:]
