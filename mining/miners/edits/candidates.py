"""Reads the candidates from a range of windows, and keeps those with enough support.

Say two shards each have an annotator's `depends of` to `depends on`. Both windows fall into one range, where they give
`of => on`, `depends of => depends on`, and so on, each with support 2. Candidates are known by their keys, and are
spelt out as rules only once they have been ranked.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from rapidfuzz.distance import Indel

from gecmine.engines import Knowledge
from gecmine.keys import BASE, Array, distinct, row_keys, save_arrays
from gecmine.models.lexicon import Lexicon
from gecmine.text.contexts import Shape
from mining.miners.edits.windows import CONTEXTS, LONGEST_EDIT, SHAPES, SPAN, WIDTH, WINDOWS, Context, column_of
from mining.text.contexts import Spans
from mining.text.corpus import KnowledgeFolder
from mining.text.pairs import FOLDS
from warehouse.ranges import KeyRange
from warehouse.tables import Table, concat, grouped, save_table, take

CANDIDATES, PATTERNS = "candidates.arrow", "patterns.arrow"
GROUPS = 8
"""A class's words fall into groups, so that a general rule can be tried on words that it was not mined from."""
ENOUGH_ONCE = tuple(Context(Shape.of(shape)) for shape in ("_", "w_", "_w"))
CLEARLY_COMMONER = 3
"""In those contexts one occurrence can do, if clean text has the corrected phrase this many times as often."""


def group_of(words: Array) -> Array:
    return (words & np.uint64(GROUPS - 1)).astype(np.uint8)


def class_offset(shape: Shape) -> int | None:
    """The slot whose words a rule is tried on if it inflects none: the nearest class, before the span if it can be."""
    return min((at for kind, at in shape.slots if kind == "c"), key=lambda at: (at >= 0, abs(at)), default=None)


def choose_candidates(
    out: Path, keys: KeyRange, listed: Sequence[Path], known: KnowledgeFolder, min_support: int
) -> None:
    """Write the candidates, the windows in which they first occur, their patterns, and which ones cover which."""
    knowledge, windows = known.load(), keys.read(listed, WINDOWS)
    # A reading is a window's edit as it stands, or as one of its inflections.
    window, form = np.nonzero(np.column_stack([np.ones(len(windows["key"]), bool), windows["forms"] > 0]))
    spans, action = _readings(windows, window, form, knowledge.lexicon)
    # (contexts, windows): the candidate that each window gives in each context, if that was chosen.
    given, parts, size = np.full((len(CONTEXTS), len(windows["key"])), -1, np.int32), [], 0
    for number, shape in enumerate(SHAPES.shapes):
        context = np.array([CONTEXTS.index(c) if (c := Context(shape, f)) in CONTEXTS else -1 for f in range(3)])[form]
        patterns = spans.keys(SHAPES, number)
        # An insertion needs some context.
        rows = np.flatnonzero((patterns != 0) & (context >= 0) & ((spans.own != 0) | bool(shape.slots)))
        key, candidate, first = grouped((patterns[rows] + action[rows]) * BASE)
        first, chosen = rows[first], np.bincount(candidate) >= min_support
        if Context(shape) in ENOUGH_ONCE:
            rare = np.flatnonzero(~chosen & (form[first] == 0))
            wrong, correct = _clean_counts(windows, window[first[rare]], shape, knowledge)
            chosen[rare] = correct >= CLEARLY_COMMONER * (wrong + 1)
        rows, candidate = rows[chosen[candidate]], (np.cumsum(chosen) - 1)[candidate[chosen[candidate]]]
        first, column = first[chosen], np.where(form[rows], SPAN.start, column_of(class_offset(shape) or 0))
        given[context[rows], window[rows]], size = size + candidate, size + len(first)
        part = {"key": key[chosen], "window": window[first], "context": context[first], "pattern": patterns[first]}
        part["support"] = _tally(candidate, windows["fold"][window[rows]], (len(first), FOLDS + 1))
        part["by_group"] = _tally(candidate, group_of(windows["words"][window[rows], column]), (len(first), GROUPS))
        part["clean"] = _log_counts(windows, window[first], form[first], shape, knowledge)
        parts.append(part | {"span": spans.own[first]})

    candidates = concat(parts)
    family = _family(candidates, given)
    used, candidates["window"] = np.unique(candidates["window"], return_inverse=True)
    patterns, candidates["pattern"], _ = grouped(candidates["pattern"])
    windows = take(windows, used) | {"alone": _log_counts(windows, used, 0 * used, Shape.of("_"), knowledge)}
    openings = [row_keys(windows["words"][:, SPAN][:, :length]) for length in range(1, LONGEST_EDIT + 1)]
    save_arrays(out, family=family, spans=distinct(np.concatenate([candidates.pop("span"), *openings])))
    save_table(out / WINDOWS, windows)
    save_table(out / CANDIDATES, candidates)
    save_table(out / PATTERNS, {"key": patterns})


def _readings(windows: Table, window: Array, form: Array, lexicon: Lexicon) -> tuple[Spans, Array]:
    """The readings as spans of the windows laid end to end, and the key of what each one writes."""
    words, classes = windows["words"], np.where(windows["classes"], lexicon.class_keys[windows["classes"]], 0)
    own = np.where(form, classes[window, SPAN.start], row_keys(words[:, SPAN])[window]) + windows["case"][window]
    action = np.where(form, lexicon.class_keys[windows["forms"][window, form - 1]], windows["action"][window])
    places = (window[:, None] * WIDTH + [SPAN.start, SPAN.stop, 0, WIDTH - 1]).astype(np.int32)
    return Spans("wc", np.stack([words.reshape(-1), classes.reshape(-1)]), places, own), action


def _tally(rows: Array, columns: Array, shape: tuple[int, int]) -> Array:
    return np.bincount(rows * shape[1] + columns, minlength=shape[0] * shape[1]).astype(np.int32).reshape(shape)


def _clean_counts(windows: Table, rows: Array, shape: Shape, knowledge: Knowledge) -> Array:
    """(2, rows): how often clean text has the edit between its shape's nearest words, as it was and as corrected.

    A count is NaN where the phrase is longer than the n-grams.
    """
    before, after = len(shape.left) - len(shape.left.rstrip("w")), len(shape.right) - len(shape.right.lstrip("w"))
    counts, phrase = np.full((2, len(rows)), np.nan), windows["words"][rows, SPAN.start - before : SPAN.stop + after]
    for own, middle in zip(counts, (windows["words"][:, SPAN], windows["replacement"]), strict=True):
        phrase[:, before : phrase.shape[1] - after] = middle[rows]
        length = np.count_nonzero(phrase, axis=1)
        known = (length > 0) & (length <= knowledge.ngrams.order)
        own[known] = knowledge.ngrams.counts(row_keys(phrase[known]))
    return counts


def _log_counts(windows: Table, rows: Array, form: Array, shape: Shape, knowledge: Knowledge) -> Array:
    """(rows, 2). An inflection has no phrase to count."""
    return np.where(form, np.nan, np.log1p(_clean_counts(windows, rows, shape, knowledge))).T.astype(np.float32)


def _family(candidates: Table, given: Array) -> Array:
    """(2, links): candidates, above a wider candidate of the same edit for each."""
    links = []
    for number, context in enumerate(CONTEXTS):
        own = np.flatnonzero(candidates["context"] == number).astype(np.int32)
        wider = [at for at, other in enumerate(CONTEXTS) if other.covers(context)]
        parents = given[np.ix_(wider, candidates["window"][own])]
        links.append(np.stack([np.broadcast_to(own, parents.shape)[parents >= 0], parents[parents >= 0]]))
    return np.hstack(links)


def traits_of(candidates: Table, windows: Table) -> Array:
    """What can be said of each candidate without counting pairs.

    That is the log counts of its two phrases with their context, their ratio, and the counts without the context; how
    alike the edit's two sides are; their lengths; and the case that it asks for.
    """
    window, (wrong, correct) = candidates["window"], candidates["clean"].T
    _, edit, first = grouped(row_keys(windows["words"][:, SPAN]) + (windows["action"] + windows["case"]) * BASE)
    sides = [text.split(" ") for text in windows["text"].take(first).to_pylist()]
    likeness = np.array([Indel.normalized_similarity("".join(own[SPAN]), "".join(own[WIDTH:])) for own in sides])[edit]
    general, inflects = np.array([(own.general, own.form > 0) for own in CONTEXTS])[candidates["context"]].T
    alone = np.where(inflects, np.nan, windows["alone"][window].T)
    lengths = (np.count_nonzero(own, axis=1)[window] for own in (windows["words"][:, SPAN], windows["replacement"]))
    traits = [wrong, correct, correct - wrong, *alone, np.where(general, np.nan, likeness[window]), *lengths]
    return np.stack([*traits, windows["case"][window]], axis=1, dtype=np.float32)
