"""Runs the proposed rules over the pairs and the clean text, and records where they are right and wrong."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gecmine.engines.rules import RuleEngine
from gecmine.keys import Array, distinct, load_arrays, ranges, save_arrays, span_keys
from gecmine.models.lexicon import Lexicon
from gecmine.rules.matcher import Matches
from gecmine.text.batch import Batch
from gecmine.text.edits import Phrases
from mining.outputs import Proposals
from mining.rules.frequencies import batches_by_fold, index_patterns
from mining.rules.layout import Layout, TagSets, action_keys, anchor_of, key_rows
from mining.rules.matching import CompiledMatcher
from mining.rules.scoring import STRONG
from mining.text.corpus import KnowledgeFolder
from mining.text.pairs import FOLDS, AlignedPairs, Origin
from mining.text.topics import texts_and_topics
from warehouse.database import read_columns, write_table
from warehouse.tables import concat, first_of_each, rows_of

TALLIES, LISTED, SUPPORTS, ACTIONS, OCCURRENCES = "tallies", "listed", "supports", "actions", "occurrences.parquet"
MISFIRE, SUPPORT, CLEAN = range(3)
"""The kinds of match."""
CLASSES = 256
"""A match's neighbour is one number: its row in the lexicon plus one, times this, plus its class."""
_OCCURRENCES = dict.fromkeys(("rule", "fold", "before", "after"), pa.int32()) | {
    "line": pa.int64(),
    "quote": pa.bool_(),
}
_OCCURRENCES |= dict.fromkeys(("kind", "corpus", "file", "pair_id", "wrong", "correct"), pa.string())
_OCCURRENCES_A_SHARD = 2
_EXCERPT_REACH = 14


def compile_rules(out: Path, outputs: Sequence[Path], known: KnowledgeFolder) -> None:
    """Leave an engine with the rules of every fold, what the miners say of them, and what else is to be counted."""
    knowledge, proposals = known.load(), Proposals.of(outputs)
    # The matches of a rule that may be live are listed one by one, so that it can earn exceptions.
    strength = np.maximum(proposals.stated.max(axis=1), STRONG * (proposals.expected.max(axis=1) >= 0)).tolist()
    rules = [rule.with_evidence(confidence=own) for rule, own in zip(proposals.rules, strength, strict=True)]
    RuleEngine.of(rules, knowledge).save(out)

    tag_sets = TagSets(knowledge)
    layout = Layout.of(rules, tag_sets)
    sides = (inner.around(span) for inner in layout.inner(tag_sets) for span in (inner.old, inner.new))
    partners = key_rows([r.pattern[: anchor_of(r)[0]] + r.pattern[anchor_of(r)[1] :] for r in rules])
    beside = layout.actions(before=layout.left[:, -1]), layout.actions(after=layout.right[:, 0])
    actions = np.stack([layout.actions(), *beside, layout.generalised(tag_sets).actions()], axis=1)
    wanted, actions = np.unique(actions, return_inverse=True)
    patterns = index_patterns(out, (matrix for group in (sides, [partners]) for matrix in group), knowledge)
    save_arrays(out, patterns=patterns, wanted=wanted, actions=actions.astype(np.int32), **proposals.figures)


def observe_pairs(out: Path, aligned: Path, compiled: Path, known: KnowledgeFolder) -> None:
    engine = RuleEngine.load(compiled, known.load())
    pairs = AlignedPairs.load([aligned], known.lang)
    engine.matcher = CompiledMatcher.like(engine.matcher)
    batch, ngrams, found = pairs.batch, engine.knowledge.ngrams, engine.find(pairs.batch)
    # Few matches begin where an annotator's edit does, and only those are worth comparing with the edits.
    right = np.bincount(pairs.edits.start, minlength=len(batch) + 1)[found.start] > 0
    right[right] = pairs.confirms(engine.edits(batch, found.where(right)))
    fold = pairs.fold[batch.line[found.left]]
    _write_tallies(out, np.bincount(found.pattern * np.int64(FOLDS + 1) + fold), MISFIRE)

    made = engine.edits(batch, found.where(right))
    text, topic = (keys[batch.line[found.left[right]]] for keys in texts_and_topics(pairs, ngrams))
    gain = ngrams.gain(batch, made.start, made.end, Phrases.of(made.replacement)).astype(np.float32)
    save_arrays(out / SUPPORTS, edit=made.keys(), text=text, topic=topic, gain=gain)

    rows = np.flatnonzero(right | (engine.matcher.strength >= STRONG)[found.pattern])
    found, right = found.where(rows), right[rows]
    listed = _listed(batch, engine.knowledge.lexicon, found, fold[rows], np.where(right, SUPPORT, MISFIRE))
    save_arrays(out / LISTED, **listed)
    kept = first_of_each(2 * found.pattern + right, rows, _OCCURRENCES_A_SHARD)
    columns: dict[str, Any] = {name: own[batch.line[found.left[kept]]] for name, own in pairs.columns.items()}
    columns |= {"wrong": columns["source"], "correct": [targets[0] for targets in columns["targets"]]}
    columns |= {name: own[kept] for name, own in listed.items()} | {"kind": np.where(right[kept], "support", "misfire")}
    write_occurrences(out, columns)

    wanted, fold = load_arrays(compiled)["wanted"], pairs.fold[batch.line[pairs.edits.start]]
    made_here = np.stack([rows_of(wanted, keys) for keys in _actions_made(pairs, TagSets(engine.knowledge))])
    # An edit counts once for a key, though a word's class and its tag set may be the same.
    cells = distinct((made_here * np.int64(len(fold)) + np.arange(len(fold)))[made_here >= 0])
    save_arrays(out / ACTIONS, action=cells // max(len(fold), 1), fold=fold[cells % max(len(fold), 1)])


def _actions_made(pairs: AlignedPairs, tag_sets: TagSets) -> Iterator[Array]:
    """The keys of the annotators' edits, in every way that `Layout.actions` can name them."""
    batch, edits, lexicon = pairs.batch, pairs.edits, tag_sets.lexicon
    old, new = span_keys(batch.keys, edits.start, edits.end), Phrases.of(edits.replacement).keys
    related, rows = tag_sets.related(old, new), [lexicon.index.find(side) for side in (old, new)]
    streams = [batch.keys, *(lexicon.tag_set_keys[own(batch)] for own in (lexicon.classes, lexicon.tag_sets))]
    spans = [(old, new)]
    for numbers in (lexicon.word_class, lexicon.word_tag_set):
        spans.append(
            (lexicon.tag_set_keys[numbers[rows[0]]] * related, lexicon.tag_set_keys[numbers[rows[1]]] * related)
        )
    for span in spans:
        yield action_keys(*span)
        for stream in streams:
            yield action_keys(*span, before=stream[edits.start - 1])
            yield action_keys(*span, after=stream[edits.end])


def observe_clean(out: Path, part: Path, origin: Origin, compiled: Path, known: KnowledgeFolder) -> None:
    """An occurrence's text is its tokens with spaces between them. The few that are kept get their spacing later."""
    engine = RuleEngine.load(compiled, known.load())
    matcher, lexicon, strong = CompiledMatcher.like(engine.matcher), engine.knowledge.lexicon, engine.matcher.strength
    tallies, lines = np.zeros((len(strong), FOLDS + 1), np.int64), read_columns(part, "line")["line"]
    listed, occurrences = [], []
    for fold, first, batch in batches_by_fold(part, origin, engine.knowledge):
        tallies[:, fold], found = matcher.count(batch, lexicon, engine.forms, strong >= STRONG)
        listed.append(_listed(batch, lexicon, found, fold, CLEAN))
        # Matches with other neighbours are kept, so that some are left when the rule has its exceptions.
        kept = first_of_each(found.pattern.astype(np.int64) << 32 | listed[-1]["after"], found.left)
        kept = kept[first_of_each(found.pattern[kept], found.left[kept], _OCCURRENCES_A_SHARD)]
        excerpts = pc.binary_join(tokens_around(batch, found.left[kept], found.right[kept], _EXCERPT_REACH)[0], " ")
        own = {"wrong": excerpts, "line": lines[first + batch.line[found.left[kept]]]}
        occurrences.append({name: column[kept] for name, column in listed[-1].items()} | own)
    _write_tallies(out, tallies.reshape(-1), CLEAN)
    save_arrays(out / LISTED, **concat(listed))
    columns = concat(occurrences)
    same = {"kind": "clean", "quote": False, "corpus": origin.corpus, "file": origin.file}
    write_occurrences(out, columns | {name: pa.repeat(value, len(columns["rule"])) for name, value in same.items()})


def tokens_around(batch: Batch, start: Array, end: Array, reach: int) -> tuple[pa.Array, Array]:
    """Each span's tokens, with up to `reach` more of its sentence on either side; and the first one's position."""
    sentence = batch.sentence[start]
    low = np.maximum(batch.starts[sentence] + 1, start - reach)
    sizes = np.minimum(batch.starts[sentence + 1] - 1, end + reach) - low
    tokens = pa.array(batch.vocabulary.surface, pa.string()).take(batch.ids[ranges(low, sizes)[1]])
    return pa.ListArray.from_arrays(np.append(0, np.cumsum(sizes)), tokens), low


def _listed(batch: Batch, lexicon: Lexicon, found: Matches, fold: Array | int, kind: Array | int) -> dict[str, Array]:
    columns = {"rule": found.pattern.astype(np.int32)}
    columns |= {name: np.full(len(found.pattern), own, np.int8) for name, own in (("fold", fold), ("kind", kind))}
    for side, at in (("before", found.left - 1), ("after", found.right)):
        rows, classes = (own(batch).take(at, mode="clip") for own in (lexicon.rows, lexicon.classes))
        columns[side] = ((rows + 1) * CLASSES + classes).astype(np.int32)
    return columns


def _write_tallies(out: Path, counts: Array, kind: int) -> None:
    """`counts` has a cell for each rule and fold. Those of the pairs include the support."""
    cells = np.flatnonzero(counts)
    save_arrays(out / TALLIES, cell=cells, count=counts[cells], kind=np.array([kind]))


def write_occurrences(out: Path, columns: dict[str, Any]) -> None:
    given = dict.fromkeys(_OCCURRENCES, [None] * len(columns["rule"])) | columns
    write_table(out / OCCURRENCES, {name: pa.array(given[name], kind) for name, kind in _OCCURRENCES.items()})
