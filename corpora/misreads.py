"""Signs that a file was read without error, yet is not what the user meant."""

import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from pathlib import Path
from string import ascii_lowercase

from rapidfuzz.fuzz import ratio

from corpora.files.charsets import base_language
from corpora.files.text import Warn
from corpora.records import Pair, PlainPairs, Record

SAMPLE_TEXTS = 500
# Script: (its letters, its languages, how many letters of an alphabet one of them is worth).
_SCRIPTS = {
    "Latin": ("a-z\xc0-\u024f", "en de fr es pt it nl sv da no nb fi is ca cs sk pl hu sl hr ro tr et lv lt id vi", 1),
    "Cyrillic": ("\u0400-\u04ff", "ru uk be bg mk", 1),
    "Greek": ("\u0370-\u03ff", "el", 1),
    "Hebrew": ("\u0590-\u05ff", "he", 1),
    "Arabic": ("\u0600-\u06ff", "ar fa ur", 1),
    "Devanagari": ("\u0900-\u097f", "hi mr ne", 1),
    "Thai": ("\u0e00-\u0e7f", "th", 1),
    "Korean": ("\uac00-\ud7af", "ko", 2),
    "Chinese": ("\u4e00-\u9fff", "zh yue", 3),
    # Japanese is half Chinese characters, so its kana must outweigh them.
    "Japanese": ("\u3041-\u30fa", "ja", 15),
}
# Frequent words that tell apart languages of one script.
_WORDS = {
    "en": "the and of to is that it you for with was have this are my he she they i",
    "de": "der das und ist ich nicht ein eine zu mit sie den auf wir habe hat",
    "fr": "le les et est je une des pas dans pour avec nous elle du suis au",
    "es": "el los las y es una por con para muy yo del pero está",
    "pt": "os é uma não com para eu em muito você ele ela",
    "it": "il è che di non una per con sono gli della ho",
    "nl": "het een en ik niet van dat zijn op met voor hij",
    "ru": "и что это он она как с из но был была мы они",
    "uk": "і що це він вона як з із але був була ми вони",
}
_FREQUENT = {language: frozenset(words.split()) for language, words in _WORDS.items()}
_LETTERS = {script: re.compile(f"[{letters}]") for script, (letters, _, _) in _SCRIPTS.items()}
_ASCII = re.compile("[\0-\x7f]+")
_TWICE_ENCODED = re.compile("â€[™œ˜“”\x9d]|Ã[\xa0-\xbc]|[ÐÑ][\x80-\xbf][ÐÑ]|ã[\x81‚ƒ]|锟斤拷|\ufffd{2}")
_UNRELATED = 50
_SAME = 75
_LONGEST_RUN = 15
_MOST_WARNINGS = 3
_FEW_PAIRS = 100
_LUCK = 4
"""After this many unrelated pairs in a row, one that is related is taken for luck."""


def check_language(texts: list[str], lang: str | None, path: Path, warn: Warn) -> None:
    """Warn if these first texts of a file are garbled, or in another language than `lang`."""
    if 20 * sum(bool(_TWICE_ENCODED.search(text)) for text in texts) > len(texts):
        warn(f"{path}: the text looks garbled by a wrong encoding. Check --encoding, or export the file again")
    if found := foreign_language(texts, lang):
        warn(f"{path}: the language is given as {lang!r}, but the text looks like {found}. Check the file and language")


def foreign_language(texts: list[str], lang: str | None) -> str | None:
    """The script or language that these texts plainly have, if it is not that of `lang`."""
    base = base_language(lang)
    expected = next((script for script, (_, languages, _) in _SCRIPTS.items() if base in languages.split()), None)
    if not expected:
        return None
    sample = " ".join(text[:300] for text in texts).lower()
    weights = _script_weights(sample)
    script = max(weights, key=weights.__getitem__)
    return f"{script} script" if weights[script] > 2 * weights[expected] + 10 else _other_language(sample, base)


def guess_language(texts: list[str]) -> str:
    """The likeliest of the languages that can be told apart, or `und`."""
    sample = " ".join(text[:300] for text in texts).lower()
    weights, words = _script_weights(sample), Counter(re.findall(r"\w+", sample))
    languages, hits = _SCRIPTS[max(weights, key=weights.__getitem__)][1].split(), _frequent_words(words)
    best = max(languages, key=lambda language: hits.get(language, 0))
    return best if best not in hits or 25 * hits[best] > words.total() else "und"


def _script_weights(sample: str) -> dict[str, int]:
    # Most samples have few characters beyond ASCII, so those alone are searched once for each script.
    plain, rest = sample.encode("ascii", "ignore"), "" if sample.isascii() else _ASCII.sub("", sample)
    weights = {name: len(own.findall(rest)) * _SCRIPTS[name][2] for name, own in _LETTERS.items()}
    weights["Latin"] += len(plain) - len(plain.translate(None, ascii_lowercase.encode()))
    return weights


def _frequent_words(words: Counter[str]) -> dict[str, int]:
    return {language: sum(map(words.__getitem__, own.intersection(words))) for language, own in _FREQUENT.items()}


def _other_language(sample: str, lang: str) -> str | None:
    if lang not in _WORDS:
        return None
    words = Counter(re.findall(r"\w+", sample))
    hits = _frequent_words(words)
    best = max(hits, key=hits.__getitem__)
    return f"language {best!r}" if hits[best] > max(3 * hits[lang] + 3, words.total() / 12) else None


def watch_alignment(records: Iterable[Record], path: Path, warn: Warn) -> Iterator[Record]:
    """Pass the records on, and warn where targets stop belonging to their sources, or never differ from them."""
    watch = _Watch(path, warn)
    for record in records:
        yield record
        if isinstance(record, Pair):
            watch.see(record)
        elif isinstance(record, PlainPairs):
            watch.skim(record)
    watch.finish()


class _Watch:
    def __init__(self, path: Path, warn: Warn) -> None:
        self._path, self._warn = path, warn
        self._drift: _Drift | None = None
        self._pairs = self._warnings = 0
        self._changed = False

    def see(self, pair: Pair) -> None:
        if self._warnings == _MOST_WARNINGS:
            return
        self._pairs += 1
        related = pair.targets == (pair.source,)
        if not related:
            self._changed = True
            source, target = _opening(pair.source), _opening(pair.targets[0])
            related = ratio(source, target) >= _UNRELATED
        if not related:
            self._drift = self._drift or _Drift(pair.line)
            self._drift.add(source, target, pair.line)
        elif (drift := self._drift) and drift.ends():
            # Real corpora slip for a few lines where an annotator joined two sentences.
            if drift.shifted >= (2 if self._pairs < _FEW_PAIRS else 6) or drift.length >= _LONGEST_RUN:
                self._warn(drift.message(self._path))
                self._warnings += 1
            self._drift = None

    def skim(self, run: PlainPairs) -> None:
        """The same as seeing each pair. A related pair ends a drift of under `_LUCK` with no warning."""
        for start in range(0, len(run.sources), _LUCK):
            last = start + _LUCK - 1
            if self._changed and self._pairs >= _FEW_PAIRS and not self._drift and last < len(run.sources):
                source, target = run.sources[last], run.targets[last]
                if source == target or ratio(_opening(source), _opening(target)) >= _UNRELATED:
                    self._pairs += _LUCK
                    continue
            for pair in run.pairs(start, last + 1):
                self.see(pair)

    def finish(self) -> None:
        if (drift := self._drift) and (drift.shifted >= 2 or drift.length >= min(_LONGEST_RUN, max(3, self._pairs))):
            self._warn(drift.message(self._path))
        if self._pairs and not self._changed:
            self._warn(f"{self._path}: no sentence has a correction. For pairs, check the format and the columns")


def _opening(text: str) -> str:
    return text[:200].lower()


class _Drift:
    """A run of pairs whose two sides are unrelated. `shifted` counts those that fit a neighbour instead."""

    def __init__(self, line: int) -> None:
        self.length = self.shifted = self._strength = 0
        self._first = self._last = line
        self._recent: deque[tuple[str, str]] = deque(maxlen=4)

    def add(self, source: str, target: str, line: int) -> None:
        self.shifted += any(
            ratio(source, old_target) >= _SAME or ratio(old_source, target) >= _SAME
            for old_source, old_target in self._recent
        )
        self._recent.append((source, target))
        self.length += 1
        self._strength += 1
        self._last = line

    def ends(self) -> bool:
        """Note a related pair. Unrelated sentences pass now and then by luck, so one does not end a long run."""
        self._strength //= _LUCK
        return not self._strength

    def message(self, path: Path) -> str:
        return (
            f"{path}, lines {self._first} to {self._last}: sources and targets drift out of line, and do not "
            "resemble each other. Look for a missing or an extra line"
        )
