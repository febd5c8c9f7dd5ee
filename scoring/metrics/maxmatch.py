"""MaxMatch (Dahlmeier and Ng, 2012): the reading of a changed sentence as edits that best fits an annotator's.

The paper adds an arc for every run of steps that could be one edit, which explodes on repetitive text. Here a
path carries its open edit along instead, so each step of the lattice is visited once.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from corpora.formats.m2 import M2Edit

MAX_UNCHANGED = 2
_CLOSED = MAX_UNCHANGED + 1

# The steps that leave a node, as bits.
_INSERT, _DELETE, _REPLACE, _KEEP = 1, 2, 4, 8

# A path's cost is one integer. From the highest place down: gold edits met (negative), steps outside them, edits,
# and the unchanged words in the open edit. An edit can always be closed and a new one opened, so the lowest
# cost at a node is the only one worth extending.
_EDIT = _CLOSED + 1
_STEP = _EDIT << 20
_GOLD = _STEP << 20

_Path = tuple[int, tuple[M2Edit, ...]]
_Row = dict[int, _Path]


class Match(NamedTuple):
    """How many edits a hypothesis makes, and which of an annotator's `expected` edits are among them."""

    proposed: int
    matched: tuple[M2Edit, ...]
    expected: tuple[M2Edit, ...]


class Lattice:
    """Every cheapest alignment of two sentences. Node (i, j) has read i source and j hypothesis tokens."""

    def __init__(self, source: Sequence[str], hypothesis: Sequence[str]) -> None:
        self._source = list(source)
        self._hypothesis = list(hypothesis)
        self._steps = [] if self._source == self._hypothesis else _optimal_steps(source, hypothesis)

    def match(self, gold: Sequence[M2Edit]) -> Match:
        if not self._steps:
            return Match(0, (), tuple(gold))
        starting: dict[int, list[M2Edit]] = {}
        for edit in gold:
            if 0 <= edit.start <= edit.end <= len(self._source):
                starting.setdefault(edit.start, []).append(edit)
        rows: list[_Row] = [{} for _ in range(len(self._steps) + 1)]
        rows[0][0] = (_CLOSED, ())
        for i, steps in enumerate(self._steps):
            _insert(rows[i], steps)
            # Insertions come first, one at a time, so that none is credited twice.
            for edit in sorted(starting.get(i, ()), key=lambda edit: edit.end > i):
                self._follow(edit, rows)
                if edit.end == i:
                    _insert(rows[i], steps)
            _advance(rows[i], steps, rows[i + 1])
        cost, matched = rows[-2][len(self._hypothesis)]
        return Match(cost % _STEP // _EDIT + len(matched), matched, tuple(gold))

    def _follow(self, edit: M2Edit, rows: list[_Row]) -> None:
        """Extend paths by a gold edit, wherever the hypothesis can be read as making it."""
        before = list(rows[edit.start].items())
        for alternative in edit.alternatives:
            tokens = alternative.split()
            # A gold edit that changes nothing (UNK) can never be made, but a word left alone there parts two edits.
            idle = tokens == self._source[edit.start : edit.end]
            if idle and len(tokens) != 1:
                continue
            for j, (cost, matched) in before:
                end = j + len(tokens)
                if self._hypothesis[j:end] == tokens and self._is_one_edit(edit.start, j, edit.end, end):
                    path = ((cost - _GOLD) // _EDIT * _EDIT + _CLOSED, matched if idle else (*matched, edit))
                    if end not in rows[edit.end] or path[0] < rows[edit.end][end][0]:
                        rows[edit.end][end] = path

    def _is_one_edit(self, first_i: int, first_j: int, last_i: int, last_j: int) -> bool:
        """Whether the lattice joins two nodes with few enough unchanged words between them."""
        pending = [(first_i, first_j, 0)]
        seen = set(pending)
        while pending:
            i, j, unchanged = pending.pop()
            if (i, j) == (last_i, last_j):
                return True
            for step, state in (
                (_INSERT, (i, j + 1, unchanged)),
                (_DELETE, (i + 1, j, unchanged)),
                (_REPLACE, (i + 1, j + 1, unchanged)),
                (_KEEP, (i + 1, j + 1, unchanged + 1)),
            ):
                fits = state[0] <= last_i and state[1] <= last_j and state[2] <= MAX_UNCHANGED
                if fits and self._steps[i].get(j, 0) & step and state not in seen:
                    seen.add(state)
                    pending.append(state)
        return False


def _insert(row: _Row, steps: dict[int, int]) -> None:
    for j, leaving in steps.items():
        if leaving & _INSERT:
            cost, matched = row[j]
            cost += _STEP + (cost % _EDIT == _CLOSED)  # The carry opens an edit with no unchanged words.
            if j + 1 not in row or cost < row[j + 1][0]:
                row[j + 1] = (cost, matched)


def _advance(row: _Row, steps: dict[int, int], below: _Row) -> None:
    for j, leaving in steps.items():
        if leaving == _INSERT:
            continue
        cost, matched = row[j]
        closed = cost % _EDIT == _CLOSED
        changed = cost + _STEP + closed
        if leaving & _DELETE and (j not in below or changed < below[j][0]):
            below[j] = (changed, matched)
        if leaving & (_REPLACE | _KEEP):
            cost = changed if leaving & _REPLACE else cost + _STEP + (not closed)
            if j + 1 not in below or cost < below[j + 1][0]:
                below[j + 1] = (cost, matched)


def _optimal_steps(source: Sequence[str], hypothesis: Sequence[str]) -> list[dict[int, int]]:
    """For each i and j, the steps from that node on a cheapest alignment, with a replacement costing 1 or 2."""
    ids = {token: number for number, token in enumerate(source)}
    same = np.equal.outer([ids[token] for token in source], [ids.get(token, -1) for token in hypothesis])
    # What a diagonal step saves over a deletion and an insertion: at either cost, forwards and backwards.
    saving = np.empty((len(source), 4, len(hypothesis)), dtype=np.int32)
    saving[:, 0], saving[:, 1] = same + 1, same * 2
    saving[:, 2:] = saving[::-1, :2, ::-1]
    best = np.zeros((len(source) + 1, 4, len(hypothesis) + 1), dtype=np.int32)
    for i in range(len(source)):
        reached = np.maximum(best[i, :, 1:], best[i, :, :-1] + saving[i])
        np.maximum.accumulate(reached, axis=1, out=best[i + 1, :, 1:])
    ahead = best[::-1, 2:, ::-1]
    needed = best[-1, :2, -1:] - best[:, :2]
    steps = np.zeros((len(source) + 1, len(hypothesis) + 1), dtype=np.int64)
    steps[:, :-1] += (ahead[:, :, 1:] == needed[:, :, :-1]).any(axis=1) * _INSERT
    steps[:-1] += (ahead[1:] == needed[:-1]).any(axis=1) * _DELETE
    diagonal = (ahead[1:, :, 1:] + saving[:, :2] == needed[:-1, :, :-1]).any(axis=1)
    steps[:-1, :-1] += diagonal * np.where(same, _KEEP, _REPLACE)
    rows: list[dict[int, int]] = [{} for _ in steps]
    at_i, at_j = steps.nonzero()
    for i, j, leaving in zip(at_i.tolist(), at_j.tolist(), steps[at_i, at_j].tolist(), strict=True):
        rows[i][j] = leaving
    return rows
