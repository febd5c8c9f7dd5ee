"""Asks the tagger whether rules improve text that nobody corrected.

It reads a matched sentence as it stands and as the rule leaves it. The change is an improvement if the tagger
suspected an error at that place, and the change takes most of the suspicion away. So it can vouch for an edit that it
has no tag for, such as a respelling.
"""

import zlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gecmine.engines.rules import RuleEngine
from gecmine.engines.tagger import TaggerEngine
from gecmine.engines.tagger.model import Tagging
from gecmine.keys import Array, ranges, runs
from mining.distilling.settings import JudgeSettings
from mining.distilling.verdicts import VERDICTS
from mining.knowledge import load_knowledge
from mining.outputs import engine_folder
from mining.tokens import clean_batch

_MATCHES = "matches.parquet"
_TEXT, _NUMBER = pa.string(), pa.int64()
_SCHEMA = pa.schema(
    {"rule": _NUMBER, "ticket": _NUMBER, "clean": pa.bool_(), "tokens": pa.list_(_TEXT), "start": _NUMBER}
    | {"end": _NUMBER, "replacement": _TEXT, "before": _TEXT, "after": _TEXT}
)
_CONTEXT = 10
_SUSPECTED, _LEFT_OVER = 0.2, 0.5
_AT_A_TIME = 2000


def _first_of_each(rule: Array, ticket: Array, most: int) -> Array:
    """The rows with each rule's lowest tickets."""
    order = np.lexsort((ticket, rule))
    first = runs(rule[order])
    return np.asarray(order[np.arange(len(order)) - np.repeat(first, np.diff(first, append=len(order))) < most])


def sample_matches(out: Path, part: Path, clean: bool, compiled: Path, shared: Path, lang: str, most: int) -> None:
    """Every match draws a ticket, so the lowest tickets of all parts are a fair sample of the whole text."""
    knowledge = load_knowledge(shared, lang)
    engine, batch = RuleEngine.load(compiled, knowledge), clean_batch(part, knowledge.language)
    found = engine.find(batch)
    tickets = np.random.default_rng(zlib.crc32(part.name.encode())).integers(2**62, size=len(found.pattern))
    kept = _first_of_each(found.pattern, tickets, most)
    found = found.where(kept)
    edits, sentence = engine.edits(batch, found), batch.sentence[found.start]
    low = np.maximum(batch.starts[sentence] + 1, found.start - _CONTEXT)
    sizes = np.minimum(batch.starts[sentence + 1] - 1, found.end + _CONTEXT) - low
    surface, folded = pa.array(batch.vocabulary.surface, _TEXT), pa.array(batch.vocabulary.folded, _TEXT)
    tokens = pa.ListArray.from_arrays(np.append(0, np.cumsum(sizes)), surface.take(batch.ids[ranges(low, sizes)[1]]))
    beside = [folded.take(batch.ids.take(at, mode="clip")) for at in (found.left - 1, found.right)]
    columns = [found.pattern, tickets[kept], np.full(len(kept), clean), tokens, edits.start - low, edits.end - low]
    pq.write_table(pa.table([*columns, edits.replacement, *beside], schema=_SCHEMA), out / _MATCHES)


def judge_matches(
    out: Path, sampled: Sequence[Path], compiled: Path, tagger: Path, shared: Path, lang: str, settings: JudgeSettings
) -> None:
    knowledge = load_knowledge(shared, lang)
    rules, model = RuleEngine.load(compiled, knowledge), TaggerEngine.load(engine_folder(tagger), knowledge).model
    table = _SCHEMA.empty_table()
    for folder in sampled:
        table = pa.concat_tables([table, pq.read_table(folder / _MATCHES).cast(_SCHEMA)])
        rule, ticket = table["rule"].to_numpy(), table["ticket"].to_numpy()
        kept = _first_of_each(rule, ticket, settings.matches)
        table = table.take(kept[np.argsort(-rules.matcher.strength[rule[kept]], kind="stable")[: settings.max_matches]])

    improves = []
    for at in range(0, len(table), _AT_A_TIME):
        rows = table.slice(at, _AT_A_TIME).to_pylist()
        old = [tuple(map(knowledge.language.normalize, row["tokens"])) for row in rows]
        doubts = [_suspicion(one, row["start"], row["end"]) for one, row in zip(model.tag(old), rows, strict=True)]
        suspects = [number for number, doubt in enumerate(doubts) if doubt >= _SUSPECTED]
        changes = [_changed(old[n], rows[n]["start"], rows[n]["end"], rows[n]["replacement"]) for n in suspects]
        verdicts = [False] * len(rows)
        for number, (_, end), tagging in zip(suspects, changes, model.tag([new for new, _ in changes]), strict=True):
            verdicts[number] = _suspicion(tagging, rows[number]["start"], end) < _LEFT_OVER * doubts[number]
        improves += verdicts
    table = table.select(["rule", "clean", "before", "after"])
    pq.write_table(table.append_column("improves", pa.array(improves, pa.bool_())), out / VERDICTS)


def _changed(tokens: tuple[str, ...], start: int, end: int, replacement: str) -> tuple[tuple[str, ...], int]:
    """The changed tokens, and where the new ones end."""
    new, rest = replacement.split(), list(tokens[end:])
    if start == 0 and tokens[0][0].isupper():
        if start == end and tokens[0][1:].islower():
            rest[0] = rest[0].lower()
        opening = new or rest or [""]
        opening[0] = opening[0][:1].upper() + opening[0][1:]
    return (*tokens[:start], *new, *rest) or tokens, start + len(new)


def _suspicion(tagging: Tagging, start: int, end: int) -> float:
    """The errors to expect in a span, in the token on either side of it, and in the gaps between them."""
    return float(tagging.errors.ravel()[max(2 * start - 1, 0) : 2 * end + 2].sum())
