"""Asks the tagger whether rules improve text that nobody corrected, and puts its verdicts on the rules.

It reads a matched sentence as it stands and as the rule leaves it. The change is an improvement if the tagger
suspected an error at that place, and the change takes most of the suspicion away. So it can vouch for an edit that it
has no tag for, such as a respelling.
"""

import zlib
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gecmine.engines.rules import RuleEngine
from gecmine.engines.tagger import TaggerEngine
from gecmine.engines.tagger.model import Tagging
from gecmine.rules import Rule
from gecmine.text.batch import END, START
from mining.outputs import engine_folder
from mining.rules.calibration import lower_bound
from mining.rules.observing import tokens_around
from mining.settings import JudgeSettings
from mining.text.corpus import KnowledgeFolder
from mining.text.tokens import clean_batch
from warehouse.database import read_columns
from warehouse.tables import first_of_each

_MATCHES, _VERDICTS = "matches.parquet", "verdicts.parquet"
_TEXT, _NUMBER = pa.string(), pa.int64()
_SCHEMA = pa.schema(
    {"rule": _NUMBER, "ticket": _NUMBER, "clean": pa.bool_(), "tokens": pa.list_(_TEXT), "start": _NUMBER}
    | {"end": _NUMBER, "replacement": _TEXT, "before": _TEXT, "after": _TEXT}
)
_CONTEXT = 10
_SUSPECTED, _LEFT_OVER = 0.2, 0.5
_AT_A_TIME = 2000
_BY_CHANCE = 0.05


def sample_matches(out: Path, part: Path, clean: bool, compiled: Path, known: KnowledgeFolder, most: int) -> None:
    """Every match draws a ticket, so the lowest tickets of all parts are a fair sample of the whole text."""
    knowledge = known.load()
    engine, batch = RuleEngine.load(compiled, knowledge), clean_batch(part, knowledge.language)
    found = engine.find(batch)
    tickets = np.random.default_rng(zlib.crc32(part.name.encode())).integers(2**62, size=len(found.pattern))
    kept = first_of_each(found.pattern, tickets, most)
    found = found.where(kept)
    edits, (tokens, low) = engine.edits(batch, found), tokens_around(batch, found.start, found.end, _CONTEXT)
    folded = pa.array(batch.vocabulary.folded, _TEXT)
    beside = [folded.take(batch.ids.take(at, mode="clip")) for at in (found.left - 1, found.right)]
    columns = [found.pattern, tickets[kept], np.full(len(kept), clean), tokens, edits.start - low, edits.end - low]
    pq.write_table(pa.table([*columns, edits.replacement, *beside], schema=_SCHEMA), out / _MATCHES)


def judge_matches(
    out: Path, sampled: Sequence[Path], compiled: Path, tagger: Path, known: KnowledgeFolder, settings: JudgeSettings
) -> None:
    knowledge = known.load()
    rules, model = RuleEngine.load(compiled, knowledge), TaggerEngine.load(engine_folder(tagger), knowledge).model
    table = _SCHEMA.empty_table()
    for folder in sampled:
        table = pa.concat_tables([table, pq.read_table(folder / _MATCHES).cast(_SCHEMA)])
        rule, ticket = table["rule"].to_numpy(), table["ticket"].to_numpy()
        kept = first_of_each(rule, ticket, settings.matches)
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
    pq.write_table(table.append_column("improves", pa.array(improves, pa.bool_())), out / _VERDICTS)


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


class Verdict(NamedTuple):
    clean: bool
    """The match is in the clean text, not in the unlabelled."""
    before: str
    after: str
    improves: bool


def read_verdicts(shards: Sequence[Path]) -> dict[int, list[Verdict]]:
    """By the index of the compiled rule."""
    found = defaultdict(list)
    for shard in shards:
        columns = read_columns(shard / _VERDICTS, "rule", *Verdict._fields)
        for rule, *verdict in zip(*(column.tolist() for column in columns.values()), strict=True):
            found[rule].append(Verdict(*verdict))
    return found


def with_verdicts(rule: Rule, verdicts: Sequence[Verdict], *, exceptions: bool) -> tuple[Rule, float]:
    """The rule with the judge's evidence, and the share of its matches in clean text that are no misfires after all.

    Those are errors that the clean text has kept, or matches that a new exception covers.
    """
    verdicts = [one for one in verdicts if one.before not in rule.not_after and one.after not in rule.not_before]
    not_after, not_before = (_bad_neighbours(verdicts, side) if exceptions else set() for side in ("before", "after"))
    left = [one for one in verdicts if one.before not in not_after and one.after not in not_before]
    judged = rule.with_evidence(judged=len(left), improved=sum(one.improves for one in left))
    clean, misfires = sum(one.clean for one in verdicts), sum(one.clean and not one.improves for one in left)
    return judged.with_exceptions(not_after, not_before), float(lower_bound(clean - misfires, clean)) if clean else 0.0


def _bad_neighbours(verdicts: Sequence[Verdict], side: str) -> set[str]:
    """The words beside which the change never improves, too often for chance in a rule that mostly does."""
    found = set()
    for word in {getattr(one, side) for one in verdicts} - {START, END}:
        beside = [one.improves for one in verdicts if getattr(one, side) == word]
        others = [one.improves for one in verdicts if getattr(one, side) != word]
        failing = (others.count(False) + 0.5) / (len(others) + 1)
        if len(beside) > 1 and not any(beside) and failing < 0.5 and failing ** len(beside) < _BY_CHANCE:
            found.add(word)
    return found
