"""JSON objects as rows of a table, where the pairs lie deeper: in an inner object, or in a list of edits."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from corpora.formats.columns import holds_pair
from corpora.formats.headers import names_both_sides, role
from corpora.formats.tables import cell_text
from corpora.limits import MAX_COLUMNS

Keys = tuple[str, ...]
_SEARCHED = 20
"""Items of a list among which pairs are looked for."""


class Nesting:
    """Judged by the first records, and by the columns that the user has named, as in `edits.src.text`."""

    def __init__(self, records: Sequence[dict[str, Any]], given: Sequence[str]) -> None:
        self._given = given
        named = any("." in name for name in given)
        paths = (_named_path(record, given) if named else _path_to_pairs(record) for record in records)
        if not named and any(_names_pair(record) for record in records):
            paths = (() for _ in records)
        self.path: Keys = next(filter(None, paths), ())
        """The keys that lead to the objects of which each is a row."""
        rows = (row for record in records for row in islice(self._flat(record, self.path, ""), _SEARCHED))
        self._keys = list(dict.fromkeys(key for row in rows for key in row))[:MAX_COLUMNS]
        prefix = "" if named else "".join(f"{key}." for key in self.path)
        self.header = [key.removeprefix(prefix) for key in self._keys]

    def rows(self, record: dict[str, Any]) -> Iterator[list[str]]:
        return ([row.get(key, "") for key in self._keys] for row in self._flat(record, self.path, ""))

    def _flat(self, record: dict[str, Any], path: Keys, prefix: str) -> Iterator[dict[str, str]]:
        own = {prefix + key: cell_text(value) for key, value in _leaves(record, self._given, prefix).items()}
        if not path or not (inner := _objects(record.get(path[0]))):
            yield own
            return
        own.pop(prefix + path[0], None)
        own = dict(islice(own.items(), MAX_COLUMNS))
        for item in inner:
            # The inner cells come first, and win.
            yield from (row | own | row for row in self._flat(item, path[1:], f"{prefix}{path[0]}."))


def _objects(value: Any) -> list[dict[str, Any]]:
    """An inner list of two texts counts as an object whose keys are their places."""
    items = value if isinstance(value, list) else [value]
    return [
        item if isinstance(item, dict) else dict(zip("12", item, strict=True))
        for item in items
        if isinstance(item, dict) or (isinstance(item, list) and list(map(type, item)) == [str, str])
    ]


def _leaves(record: dict[str, Any], given: Sequence[str] = (), prefix: str = "") -> dict[str, Any]:
    """With the values inside an object that is a side, as `{"src": {"text": …}}`, or that a named column lies in."""
    leaves = record
    for key, value in record.items():
        if isinstance(value, dict) and (role(key) or any(name.startswith(f"{prefix}{key}.") for name in given)):
            leaves = dict(record) if leaves is record else leaves
            leaves |= {f"{key}.{inner}": own for inner, own in _leaves(value, given, f"{prefix}{key}.").items()}
            del leaves[key]
    return leaves


def _texts(record: dict[str, Any]) -> dict[str, str]:
    return {key: text for key, value in _leaves(record).items() if (text := cell_text(value))}


def _names_pair(record: dict[str, Any]) -> bool:
    return names_both_sides(_texts(record))


def _path_to_pairs(record: dict[str, Any]) -> Keys:
    """Beside a text of the record's own, inner objects may be its metadata or single words' edits. So more is asked."""
    texts = _texts(record)
    if holds_pair(list(texts.values())):
        return ()
    strict = any(map(role, texts))
    for key, value in record.items():
        for inner in _objects(value)[:_SEARCHED]:
            named, alike = _names_pair(inner), holds_pair(list(_texts(inner).values()))
            if (named and (alike or isinstance(value, dict))) if strict else (named or alike):
                return (key,)
            if not strict and (deeper := _path_to_pairs(inner)):
                return (key, *deeper)
    return ()


def _named_path(record: dict[str, Any], names: Sequence[str]) -> Keys:
    """As far as the last list that a name leads through."""
    for key, value in record.items():
        rest = [name.removeprefix(f"{key}.") for name in names if name.startswith(f"{key}.")]
        if rest and (inner := _objects(value)) and ((deeper := _named_path(inner[0], rest)) or isinstance(value, list)):
            return (key, *deeper)
    return ()
