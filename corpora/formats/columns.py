"""Pairs from the rows of any table: finding the header, and the columns of the source and the targets."""

import ast
import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import chain, combinations, islice, pairwise
from pathlib import Path
from typing import NamedTuple

from rapidfuzz.fuzz import ratio

from corpora.formats.headers import Role, fold, names_a_person, names_both_sides, role, stem
from corpora.formats.rows import Lines, single_rows
from corpora.limits import MAX_COLUMNS
from corpora.records import CANNOT_ANNOTATE, NO_ERROR, BadRow, Pair, PlainPairs, Record, Row, bad_row
from corpora.sources import Source
from gecmine.errors import InputError

SAMPLE_ROWS = 300
_TITLE_ROWS = 30
_NO_CORRECTIONS = "[]"
_MARKS = (NO_ERROR, CANNOT_ANNOTATE, _NO_CORRECTIONS)
_UNSPACED = "\u0e00-\u0eff\u3040-\u9fff"
_SENTENCE = re.compile(rf"[^\W\d]\S*\s+\S*[^\W\d]|[{_UNSPACED}]{{3}}|[^\W\d][.!?。！？]$")
_IDENTIFIER = re.compile(r"[!-~]*\d[!-~]*|https?://\S+|[\d\W]+")
_NAME = re.compile(r"[^\W\d][\w\-]{0,24}( [\w\-]{1,12}){0,2}")
_LONGEST_NAME = 6
_FINISHED = re.compile(r"[.!?。！？]\W*$")
_MACHINE_NAME = re.compile(r"_|\b(col|column|field|sentence|text|version|id)\d*\b|^句子")


class Columns(NamedTuple):
    source: int
    targets: tuple[int, ...]


class OneColumn(Source):
    """Read with this, a table gives the same rows, each with just its cell of `column` as the source."""

    column: str


def pairs_from_rows(
    rows: Iterator[Row | BadRow | Lines], path: Path, source: Source, *, header: list[str] | None = None
) -> Iterator[Record]:
    """`header` is for formats that keep their column names apart from the rows."""
    sample = list(single_rows(islice(rows, SAMPLE_ROWS)))
    if header is None and (at := _find_header(sample, source)) is not None:
        header, sample = sample[at].cells, sample[at + 1 :]  # type: ignore[union-attr]
    body = [row.cells for row in sample if isinstance(row, Row)]
    if not body:
        yield from (row for row in chain(sample, single_rows(rows)) if isinstance(row, BadRow))
        return
    table = _Table(header, body, path)
    chosen = table.choose(source)
    width = len(header) if header else table.width
    # In shared tasks' files each row has as many references as it needs.
    open_ended = not source.target_columns and max(chosen.targets, default=None) == table.last_used
    for item in chain(sample, rows):
        for row in _plain_pairs(item, chosen, width, header) if isinstance(item, Lines) else [item]:
            if not isinstance(row, Row):
                yield row
            elif row.cells != header:
                yield _pair(row, chosen, width, open_ended)


def _plain_pairs(
    lines: Lines, columns: Columns, width: int, header: list[str] | None
) -> Iterator[PlainPairs | Row | BadRow]:
    """The runs of lines whose two cells are the pair as they stand. Any line in doubt is left as a row."""
    used = (columns.source, *columns.targets)
    if len(used) != 2 or not max(used) < width <= MAX_COLUMNS or not _is_fit("".join(lines.texts)):
        yield from lines.rows()
        return
    rows = [text.split("\t") for text in lines.texts]
    sources, targets = ([row[at].strip() if len(row) == width else "" for row in rows] for at in used)
    title = header[columns.source] if header else None
    doubtful = [
        at
        for at, (source, target) in enumerate(zip(sources, targets, strict=True))
        if not (source and target) or source[0] == "[" or target[0] == "[" or target in _MARKS or source == title
    ]
    for before, at in pairwise([-1, *doubtful, len(rows)]):
        if (start := before + 1) < at:
            yield PlainPairs(sources[start:at], targets[start:at], lines.line + start)
        yield from Lines(lines.texts[at : at + 1], lines.line + at).rows()


def _is_fit(text: str) -> bool:
    """Whether it has no NUL, byte-order mark or undecodable byte. Encoding finds these faster than a search does."""
    try:
        return b"\0" not in text.encode() and "\ufeff" not in text
    except UnicodeError:
        return False


def _pair(row: Row, columns: Columns, width: int, open_ended: bool) -> Pair | BadRow:
    cells, line = row
    text = cells[columns.source] if columns.source < len(cells) else ""
    found = [cells[column] for column in columns.targets if column < len(cells)] if columns.targets else [text]
    if len(cells) > width and (extra := [cell for cell in cells[width:] if cell]):
        # A separator inside an unquoted sentence also makes a row longer.
        if not (open_ended and all(_alike(text, cell, 35) for cell in found + extra if cell)):
            return bad_row(line, "too many columns", "\t".join(cells))
        found += extra
    targets: list[str] = []
    for cell in found:
        if cell in (NO_ERROR, _NO_CORRECTIONS):
            targets.append(text)
        elif cell.startswith("["):
            targets += [text if item == NO_ERROR else item for item in _items(cell) if item != CANNOT_ANNOTATE]
        elif cell and cell != CANNOT_ANNOTATE:
            targets.append(cell)
    if text.startswith("[") and (text == _NO_CORRECTIONS or _items(text) != [text]):
        return bad_row(line, "source is not text", text)
    if targets and text:
        return Pair(text, tuple(targets), line)
    gave_up = any(CANNOT_ANNOTATE in _items(cell) for cell in found)
    reason = "empty source" if not text else "cannot be annotated" if gave_up else "empty target"
    return bad_row(line, reason, "\t".join(cells))


def _items(cell: str) -> list[str]:
    """A cell may hold a list of references, as JSON or as pandas writes it."""
    if cell.startswith(('["', "['")) and cell.endswith(('"]', "']")) and "\0" not in cell:
        for parse in (json.loads, ast.literal_eval):
            try:
                items = parse(cell)
            except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
                continue
            if isinstance(items, list) and all(isinstance(item, str) for item in items):
                return items
    return [cell]


def _alike(text: str, other: str, least: int = 52) -> bool:
    """Unrelated sentences in an alphabet score about 40."""
    return other in _MARKS or ratio(text[:300].lower(), other[:300].lower()) >= least


def holds_pair(cells: list[str]) -> bool:
    """Whether two cells look like a sentence and its correction."""
    sentences = [cell for cell in cells[:20] if _SENTENCE.search(cell[:300])]
    return any(_alike(*two) for two in combinations(sentences, 2))


def _find_header(sample: list[Row | BadRow], source: Source) -> int | None:
    rows = [(at, row.cells) for at, row in enumerate(sample) if isinstance(row, Row)]
    given = [source.source_column, *(source.target_columns or ())]
    names = {fold(name) for name in given if isinstance(name, str) and not name.isdecimal()}
    for at, cells in rows[:_TITLE_ROWS]:
        if (names and names <= set(map(fold, cells))) or names_both_sides(cells):
            return at
        if holds_pair(cells) and not any(map(role, cells)):
            break
    width = _usual_width([cells for _, cells in rows])
    for index, (at, cells) in enumerate(rows[:_TITLE_ROWS]):
        if sum(map(bool, cells)) >= min(2, width):
            body = [cells for _, cells in rows[index + 1 :]]
            return at if _looks_like_header(cells, body) or _is_unlike(cells, body) else None
    return None


def _looks_like_header(cells: list[str], body: list[list[str]]) -> bool:
    """For a header in words that we do not know: short names above sentences."""
    names = [fold(cell) for cell in cells if cell]
    if not all(role(name) or name == "#" or _NAME.fullmatch(name) for name in names):
        return False
    if 2 * sum(any(_SENTENCE.search(cell[:300]) for cell in row) for row in body) <= len(body):
        return False
    if any(role(name) or _MACHINE_NAME.search(name) for name in names):
        return True
    if len(names) < 2 or {"na", "null", "none", "nan"} & set(names):
        return False
    return not any(_alike(one, other, 45) for one, other in combinations(names[:20], 2))


def _is_unlike(cells: list[str], body: list[list[str]]) -> bool:
    """Whether a few words that are neither sentences nor a pair stand above rows that are both."""
    names = [cell for cell in cells if cell]
    if len(names) < 2 or any(_FINISHED.search(name) or len(name.split()) > _LONGEST_NAME for name in names):
        return False
    if any(_alike(*two, 60) for two in combinations(names[:20], 2)):
        return False
    finished = sum(any(_FINISHED.search(cell[-9:]) for cell in row) for row in body)
    return 3 * min(finished, sum(map(holds_pair, body))) >= 2 * len(body) > 0


def _usual_width(rows: list[list[str]]) -> int:
    used = Counter(max((at + 1 for at, cell in enumerate(row) if cell), default=0) for row in rows)
    return max(used, key=lambda width: (used[width] * (2 if width > 1 else 1), -width), default=0)


class _Table:
    """The first rows of a table, from which its columns are judged."""

    def __init__(self, header: list[str] | None, body: list[list[str]], path: Path) -> None:
        self.header = header or []
        self.path = path
        self.width = len(header) if header else _usual_width(body)
        self.widest = max(self.width, *map(len, body))
        self.columns = [
            [_items(row[at])[0][:300] if at < len(row) else "" for row in body] for at in range(self.widest)
        ]
        self.last_used = max((at for at in range(self.width) if any(self.columns[at])), default=0)
        self.texts = [
            at for at in range(self.width) if self._share(at, _IDENTIFIER.fullmatch) < 0.8 and any(self.columns[at])
        ]
        self.sentences = [at for at in self.texts if self._share(at, _SENTENCE.search) >= 0.4]

    def choose(self, settings: Source) -> Columns:
        if isinstance(settings, OneColumn):
            return Columns(self._index(settings.column), ())
        source = None if settings.source_column is None else self._index(settings.source_column)
        targets = [self._index(name) for name in settings.target_columns or ()]
        if source in targets:
            raise InputError("the source column is also given as a target column", self.path)
        if source is None:
            source = self._source(targets)
        return Columns(source, tuple(targets or self._targets(source)))

    def _source(self, given: list[int]) -> int:
        targets = given or self._named(Role.TARGET)
        free = [at for at in self.sentences or self.texts if at not in targets]
        if not self.header:
            paired = (at for at in free if any(self._resembles(at, other) for other in self.texts if other > at))
            return next(chain(paired, free, (at for at in range(self.width) if at not in targets), [0]))
        named = [at for at in self._named(Role.SOURCE) if at not in targets]
        unsided = [at for at in self._named(Role.TEXT) if at not in targets]
        # `source` may name the corpus that a row came from, so the content has a say.
        for candidates in (named, unsided, free):
            fitting = [at for at in candidates if any(self._resembles(at, target) for target in targets)]
            if len(fitting) == 1:
                return fitting[0]
            if fitting:
                raise self._ambiguous("the source")
        candidates = named or (unsided if targets else []) or free or unsided
        if len(candidates) != 1:
            raise self._ambiguous("the source")
        return candidates[0]

    def _targets(self, source: int) -> list[int]:
        named = [at for at in self._named(Role.TARGET) if at != source]
        if named:
            stems = {stem(self.header[at]) for at in named if self._resembles(source, at)}
            named = [at for at in named if stem(self.header[at]) in stems] or named
            # `ref1` and `ref2` are references; of `target` and `output`, one may be a system's.
            if len({stem(self.header[at]) for at in named if not re.search(r"\d", self.header[at])}) > 1:
                raise self._ambiguous("the corrections")
            return named
        others = [at for at in self.texts if at != source]
        alike = [at for at in others if self._resembles(source, at)]
        if alike and (not self.header or len(alike) == 1):
            return alike
        sentences = [at for at in others if at in self.sentences]
        if not self.header and len(others) == 1 and (sentences or not self.sentences):
            return others
        if alike or sentences or (others and not self.header):
            raise self._ambiguous("the corrections")
        return []

    def _named(self, wanted: Role) -> list[int]:
        named = [at for at, name in enumerate(self.header) if role(name) is wanted]
        return [at for at in named if not names_a_person(self.header[at]) or self._has_a_partner(at)]

    def _has_a_partner(self, column: int) -> bool:
        return any(self._resembles(column, other) for other in self.texts if other != column)

    def _share(self, column: int, test: Callable[[str], object]) -> float:
        cells = [cell for cell in self.columns[column] if cell]
        return sum(bool(test(cell)) for cell in cells) / max(1, len(cells))

    def _resembles(self, source: int, target: int) -> bool:
        both = [two for two in zip(self.columns[source], self.columns[target], strict=True) if all(two)]
        return bool(both) and 2 * sum(_alike(*two) for two in both) >= len(both)

    def _index(self, name: str | int) -> int:
        folded = [fold(cell) for cell in self.header]
        if fold(str(name)) in folded and isinstance(name, str):
            return folded.index(fold(name))
        if str(name).isdecimal() and 1 <= int(name) <= self.widest:
            return int(name) - 1
        raise InputError(f"there is no column {name!r}. The columns are {self._listing()}", self.path)

    def _ambiguous(self, what: str) -> InputError:
        return InputError(
            f"cannot tell which column holds {what}. The columns are {self._listing()}. Give their names or numbers "
            "with --source-column and --target-column (in a recipe: source_column and target_columns)",
            self.path,
        )

    def _listing(self) -> str:
        names = self.header or [column[0] for column in self.columns]
        return ", ".join(f"{at} {name[:40]!r}" for at, name in enumerate(names[:30], 1))
