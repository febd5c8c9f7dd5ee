"""For a recipe with no dev set: some pairs are held back from mining, to tune the thresholds and to give a score."""

import json
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pyarrow.parquet as pq

from gecmine.languages import Language, get_language
from mining.settings import PairFilter
from mining.text.alignment import Aligner
from mining.text.pairs import LONG_FILE, NEIGHBOURS, Origin, revision_of
from scoring.tuning import HELD_BACK_SET, DevSet
from warehouse.database import read_columns
from warehouse.parts import duplicates_in
from warehouse.shards import write_notes

FEWEST_PAIRS = 200
"""A smaller corpus can spare none. `scoring.folds` tries its rules instead."""
_MOST_HELD, _ENOUGH_TO_TUNE = 2000, 100
_LONGEST = 250
"""Tokens in a pair that the M2 metric scores quickly."""
_GOLD, _ROWS = "gold.m2", "held.json"


@dataclass(frozen=True)
class PairFile:
    parts: Sequence[Path]
    origin: Origin
    history: bool


def hold_back_pairs(
    out: Path, files: Sequence[PairFile], repeated: Path, share: float, lang: str, limits: PairFilter
) -> None:
    """Choose the pairs, and write them as an M2 file. A history gives its newest, and a file the same in every run.

    `repeated` is the shard that lists the duplicates. None of them is chosen, since its first copy may be mined.
    """
    duplicates = map(set, duplicates_in(repeated))
    sizes = [sum(pq.read_metadata(part).num_rows for part in file.parts) for file in files]
    # Weak pairs cannot show how often a rule is right, so they serve only where there are no others.
    weak_too = all(file.origin.weak for file in files)
    total = sum(size for file, size in zip(files, sizes, strict=True) if weak_too or not file.origin.weak)
    while share * total > _MOST_HELD:
        share /= 2
    held: list[list[int]] = []
    pairs: dict[str, tuple[list[str], bool]] = {}
    for file, size in zip(files, sizes, strict=True):
        own = share if total >= FEWEST_PAIRS and (weak_too or not file.origin.weak) else 0
        for part, chosen in zip(file.parts, (_newest if file.history else _drawn)(file, size, own), strict=True):
            held.append(rows := sorted(set(chosen) - next(duplicates)))
            if rows:
                for row in pq.read_table(part, columns=["source", "targets"]).take(rows).to_pylist():
                    pairs.setdefault(row["source"], (row["targets"], file.history))
    blocks, corrected = _as_m2(pairs, get_language(lang), limits)
    if corrected:
        (out / _GOLD).write_text("".join(blocks), encoding="utf-8")
        use = "tune the thresholds and give a" if corrected >= _ENOUGH_TO_TUNE else "give a rough"
        write_notes(
            out,
            f"there is no dev set, so {sum(map(len, held)):,} pairs were held back to {use} score. "
            "To mine them too, set hold_back = 0 in a recipe, or give --hold-back 0.",
        )
    (out / _ROWS).write_text(json.dumps({"rows": held if corrected else [[] for _ in held], "corrected": corrected}))


def held_rows(shard: Path) -> list[list[int]]:
    """For each part, the rows that are held back."""
    return list(json.loads((shard / _ROWS).read_bytes())["rows"])


def held_dev_sets(shard: Path) -> list[DevSet]:
    """Too few pairs are only reported: thresholds tuned on them would follow chance."""
    corrected = json.loads((shard / _ROWS).read_bytes())["corrected"]
    weight = float(corrected >= _ENOUGH_TO_TUNE)
    return [DevSet(metric="m2", gold=(shard / _GOLD,), name=HELD_BACK_SET, weight=weight)] if corrected else []


def _newest(file: PairFile, size: int, share: float) -> Iterator[list[int]]:
    """Whole revisions, as far as that leaves half of the share."""
    places = [read_columns(part, "place")["place"].tolist() for part in file.parts]
    revisions = [revision_of(place) for own in places for place in own]
    first = whole = size - int(share * size)
    while 0 < whole < size and revisions[whole] == revisions[whole - 1]:
        whole += 1
    first = whole if 2 * (size - whole) >= size - first else first
    for own in places:
        yield list(range(max(first, 0), len(own)))
        first -= len(own)


def _drawn(file: PairFile, size: int, share: float) -> Iterator[list[int]]:
    """In a long file neighbours go together, since they often share a writer."""
    for part in file.parts:
        keys = read_columns(part, "line" if size >= LONG_FILE else "source").popitem()[1].tolist() if share else []
        texts = (str(key // NEIGHBOURS) if size >= LONG_FILE else key for key in keys)
        yield [row for row, text in enumerate(texts) if zlib.crc32(text.encode()) < share * 2**32]


def _as_m2(pairs: dict[str, tuple[list[str], bool]], language: Language, limits: PairFilter) -> tuple[list[str], int]:
    """The sentences' blocks, and how many have a correction."""
    rows = [(source, target) for source, (targets, _) in pairs.items() for target in targets]
    # A history has only changed sentences. Its corrected ones stand in for those that need no change.
    rows += [(targets[0], targets[0]) for targets, history in pairs.values() if history and targets[0] not in pairs]
    if not rows:
        return [], 0
    aligner = Aligner([source for source, _ in rows], [target for _, target in rows], language, limits)
    annotations: dict[str, list[list[str]]] = {}
    for pair, (source, _) in enumerate(rows):
        if not aligner.faults[pair] and aligner.lengths[0, pair] <= _LONGEST and "||" not in "".join(rows[pair]):
            own = [f"{start} {end}|||edit|||{' '.join(new)}" for start, end, _, new in aligner.edits(pair)]
            annotations.setdefault(source, []).append(own)
    blocks = [
        f"S {' '.join(map(language.normalize, language.tokenize(source)))}\n"
        + "".join(
            f"A {edit}|||REQUIRED|||-NONE-|||{annotator}\n"
            for annotator, edits in enumerate(annotators)
            for edit in edits or ["-1 -1|||noop|||-NONE-"]
        )
        + "\n"
        for source, annotators in annotations.items()
    ]
    return blocks, sum(any(annotators) for annotators in annotations.values())
