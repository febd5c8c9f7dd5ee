"""The engine that diagnoses Chinese from substring frequencies (Lin and Chen 2018).

It tries deletions, insertions, moves and substitutions, and scores each by the substrings that it changes.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from gecmine.engines.base import Engine, Knowledge, Reason
from gecmine.engines.substrings.candidates import Candidates, generate
from gecmine.engines.substrings.frequencies import Frequencies, Tally
from gecmine.engines.substrings.margins import Margins, describe
from gecmine.engines.substrings.tables import Fillings, Kind, Swaps
from gecmine.engines.substrings.trust import Trust, merged_spans, permitted, touched, trusted_spans
from gecmine.keys import Array, load_arrays, runs, save_arrays, word_keys
from gecmine.text.batch import Batch
from gecmine.text.edits import Edits, Phrases
from gecmine.text.words import word_edges

SETTINGS = "settings.json"
_POSITIONS_AT_A_TIME = 3000
_WORTH_A_LOOK = 0.005
_RIVALS = 4
"""How many candidates for one span the arbiter is shown."""
_REASONS = {
    Kind.REDUNDANT: "The phrase is more usual without it.",
    Kind.MISSED: "Writers often leave this out, and the phrase is more usual with it.",
    Kind.FILLING: "This is what most often stands between these characters.",
    Kind.MOVED: "These words are more usual in this order.",
    Kind.LEARNED: "Annotators often make this change, and the phrase is more usual with it.",
    Kind.PREPOSITION: "This preposition is more usual here.",
    Kind.SYNONYM: "This synonym is more usual here.",
    Kind.SOUND: "This character sounds the same, and is more usual here.",
    Kind.LOOKALIKE: "This word looks alike, and is more usual here.",
    Kind.NEAR: "This is what most often stands between these characters.",
}


class Scored(NamedTuple):
    found: Candidates
    gain: Array
    types: Array
    traits: Array


@dataclass(frozen=True)
class SubstringEngine(Engine):
    name = "substrings"
    evidence_names = ("kind",)
    opinion_names = (
        "gain",
        "score before",
        "trusted",
        "permitted",
        "frequent run",
        "starts word",
        "ends word",
        "words",
    )

    frequencies: Frequencies
    swaps: tuple[Swaps, ...]
    fillings: Fillings
    habits: Tally
    """How often annotators made each edit; see `margins.habit_keys`."""
    margins: Margins
    trust: Trust | None

    def scored(self, batch: Batch) -> Iterator[Scored]:
        """Every candidate, piece by piece, so that a long text takes no more memory than a short one."""
        for first in range(0, len(batch), _POSITIONS_AT_A_TIME):
            at = np.arange(first, min(first + _POSITIONS_AT_A_TIME, len(batch)))
            found = generate(batch, at, self.frequencies, self.swaps, self.fillings)
            before = self.frequencies.before(batch, found.start, found.end)
            gain = self.frequencies.after(batch, found.start, found.end, found.replacement) - before
            yield Scored(found, gain, *describe(batch, found, before, self.habits))

    def propose(self, batch: Batch, threshold: float) -> Edits:
        edits = self.ranked(batch, threshold)
        return edits[self.permits(batch, edits)]

    def candidates(self, batch: Batch) -> Edits:
        """Trusted spans stop none of these: the arbiter weighs them, through `opinions`."""
        return self.ranked(batch, _WORTH_A_LOOK)

    def ranked(self, batch: Batch, threshold: float) -> Edits:
        """The best few candidates for each span, whatever is trusted."""
        parts, spelling = [], self._spelling(batch)
        for found, gain, types, traits in self.scored(batch):
            # Of two edits that gain as much, the smaller wins.
            size = found.end - found.start + found.replacement.length
            confidence = self.margins.confidence(gain - 1e-6 * size, found.kind, types, traits)
            rows = np.flatnonzero(confidence >= threshold)
            place = found.start * 32 + found.end - found.start
            rows = rows[np.lexsort((-confidence[rows], place[rows]))]
            first = runs(place[rows])
            rows = rows[np.arange(len(rows)) - np.repeat(first, np.diff(first, append=len(rows))) < _RIVALS]
            best = found[rows]
            words, begin = [spelling[key] for key in best.replacement.words.tolist()], best.replacement.first
            spans = zip(begin.tolist(), (begin + best.replacement.length).tolist(), strict=True)
            texts = np.array([" ".join(words[low:high]) for low, high in spans], object)
            edits = Edits.of(
                best.start, best.end, texts, confidence[rows], detail=best.kind, evidence=best.kind[:, None]
            )
            # A gain rests on the characters around its edit, so no other edit may change those.
            parts.append(replace(edits, left=edits.start - 2, right=edits.end + 2))
        return Edits.concat(parts)

    @cached_property
    def _alphabet(self) -> dict[int, str]:
        swapped = {word for table in self.swaps for text in table.texts for word in text.split()}
        words = list(swapped.union(self.fillings.alphabet))
        return dict(zip(word_keys(words).tolist(), words, strict=True))

    def _spelling(self, batch: Batch) -> dict[int, str]:
        ids, first = np.unique(batch.ids, return_index=True)
        folded = batch.vocabulary.folded
        return self._alphabet | {
            key: folded[at] for key, at in zip(batch.keys[first].tolist(), ids.tolist(), strict=True)
        }

    def permits(self, batch: Batch, edits: Edits) -> Array:
        """Whether the trusted spans allow each edit."""
        if self.trust is None:
            return np.ones(len(edits), bool)
        return permitted(batch, self.frequencies, self.trust, edits.start, edits.end, Phrases.of(edits.replacement))

    def opinions(self, batch: Batch, edits: Edits) -> Array:
        frequencies, start, end, edges = self.frequencies, edits.start, edits.end, word_edges(batch)
        before = frequencies.before(batch, start, end)
        gain = frequencies.after(batch, start, end, Phrases.of(edits.replacement)) - before
        trusted = frequent = (start, start)
        if self.trust:
            trusted = touched(trusted_spans(batch, frequencies, self.trust), start, end)
            frequent = touched(merged_spans(batch, frequencies, self.trust.floor), start, end)
        words = np.cumsum(edges)
        columns = [gain, before, trusted[1] - trusted[0], self.permits(batch, edits), frequent[1] - frequent[0]]
        return np.column_stack([*columns, edges[start], edges[end], words[end] - words[start]])

    def explain(self, detail: int) -> Reason:
        return Reason(None, _REASONS[Kind(detail)])

    def save(self, bundle: Path) -> None:
        folder = bundle / self.name
        save_arrays(folder / "margins", **vars(self.margins))
        self.fillings.save(folder / "fillings")
        self.habits.save(folder / "habits")
        for number, counts in enumerate(self.frequencies.extra):
            counts.save(folder / f"counts-{number}")
        for number, swaps in enumerate(self.swaps):
            swaps.save(folder / f"swaps-{number}")
        settings = {"longest": self.frequencies.longest, "complete": self.frequencies.complete}
        (folder / SETTINGS).write_text(json.dumps(settings | {"trust": self.trust and self.trust._asdict()}))

    @classmethod
    def load(cls, bundle: Path, knowledge: Knowledge) -> Self:
        folder = bundle / cls.name
        settings = json.loads((folder / SETTINGS).read_bytes())
        extra = tuple(map(Tally.load, sorted(folder.glob("counts-*"))))
        return cls(
            Frequencies(knowledge.ngrams, extra, settings["longest"], settings["complete"]),
            tuple(map(Swaps.load, sorted(folder.glob("swaps-*")))),
            Fillings.load(folder / "fillings"),
            Tally.load(folder / "habits"),
            Margins(**load_arrays(folder / "margins")),
            Trust(**settings["trust"]) if settings["trust"] else None,
        )
