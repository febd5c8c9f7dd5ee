"""Pairs reduced to their particle errors, each as an edit of one of the lattice's sites."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gecmine.engines.particles.lattice import LONGEST, Confusion, PhraseTable
from gecmine.engines.particles.sites import find_sites
from gecmine.keys import Array
from gecmine.languages.ja import PARTICLES, Japanese
from gecmine.text.batch import END_ID, Batch
from gecmine.text.edits import Edits
from mining.text.alignment import Aligner
from mining.text.pseudo import ErrorTable, Pair

_Change = tuple[int, int, str]


def sentence_groups(pairs: Sequence[Pair]) -> Array:
    """A number that pairs share when they have a sentence in common, on either side or through other pairs."""
    numbers: dict[str, int] = {}
    sides = [numbers.setdefault(text, len(numbers)) for pair in pairs for text in pair]
    ends = np.array(sides, np.int64).reshape(-1, 2)
    graph = sparse.coo_array((np.ones(len(ends)), ends.T), (len(numbers),) * 2)
    return np.asarray(connected_components(graph, directed=False)[1][ends[:, 0]])


def _leading_particles(tokens: Sequence[str]) -> tuple[str, str]:
    """The particles that tokens begin with, and the rest."""
    particles = "".join(takewhile(PARTICLES.__contains__, tokens))
    return particles, "".join(tokens).removeprefix(particles)


def _correct_the_rest(pairs: Sequence[Pair], language: Japanese) -> list[tuple[str, list[_Change]]]:
    """Each source with its other errors corrected, and the changes to its characters that are still due."""
    changed = [pair for pair in pairs if pair[0] != pair[1]]
    aligner = Aligner([source for source, _ in changed], [target for _, target in changed], language)
    found = map(aligner.edits, range(len(changed)))
    results: list[tuple[str, list[_Change]]] = []
    for source, target in pairs:
        if source == target:
            results.append((source, []))
            continue
        tokens, text, done, due = list(map(language.normalize, language.tokenize(source))), "", 0, []
        for start, end, wrong, correct in next(found):
            text, done = text + "".join(tokens[done:start]), end
            (old, old_rest), (new, new_rest) = _leading_particles(wrong), _leading_particles(correct)
            # A particle before a word that is only inflected anew is an error of its own; before a new word it is not.
            if old != new and old_rest[:1] == new_rest[:1]:
                due.append((len(text), len(text + old), new))
                text += old + new_rest
            else:
                text += new + new_rest
        results.append((text + "".join(tokens[done:]), due))
    return results


@dataclass(frozen=True)
class Examples:
    """Line n of `batch` comes from pair n, and has no errors but those that `edits` correct."""

    batch: Batch
    edits: Edits
    targets: Sequence[str]

    @classmethod
    def of(cls, pairs: Sequence[Pair], language: Japanese) -> "Examples":
        """A pair with an error that no lattice can mend, such as a particle missing after a verb, gives its target."""
        reduced = _correct_the_rest(pairs, language)
        batch = Batch([text for text, _ in reduced], language)
        edits, stranded = _place(batch, [due for _, due in reduced], language)
        if stranded.any():
            reduced = [(pair[1], []) if lost else own for pair, own, lost in zip(pairs, reduced, stranded, strict=True)]
            batch = Batch([text for text, _ in reduced], language, batch.vocabulary)
            edits = _place(batch, [due for _, due in reduced], language)[0]
        return cls(batch, edits, [target for _, target in pairs])

    def with_targets(self) -> "Examples":
        """These examples, and each corrected sentence as one that must be left alone."""
        lines = self.batch.lines
        added = sorted(set(self.targets) - set(lines))
        return Examples(Batch([*lines, *added], self.batch.language), self.edits, [*self.targets, *added])

    def errors(self, *, min_count: int = 1) -> ErrorTable:
        return ErrorTable.learn(self.batch, self.edits, Batch(self.targets, self.batch.language), min_count=min_count)


def phrase_table(errors: ErrorTable) -> PhraseTable:
    seen: dict[Pair, int] = defaultdict(int)
    for error in errors.errors:
        seen[error.wrong, error.correct] += error.seen
    return PhraseTable([Confusion(*pair, count) for pair, count in sorted(seen.items())])


def _place(batch: Batch, changes: Sequence[Sequence[_Change]], language: Japanese) -> tuple[Edits, Array]:
    """Changes as edits of sites, and the lines where that fails. An error can move words' edges, not characters."""
    start, end = find_sites(batch)
    lengths = np.array(list(map(len, batch.vocabulary.surface)))[batch.ids] * (batch.ids > END_ID)
    offset = np.cumsum(lengths) - lengths
    first = np.searchsorted(batch.line[start], np.arange(len(changes) + 1)).tolist()
    rows: list[_Change] = []
    stranded = np.zeros(len(changes), bool)
    for line, due in enumerate(changes):
        if not due:
            continue
        own, origin = slice(first[line], first[line + 1]), offset[batch.line_positions(line)[0]]
        starts, ends, placed, text = start[own], end[own], {}, batch.lines[line]
        for low, high, correct in due:
            for site in np.flatnonzero((offset[starts] <= origin + low) & (origin + high <= offset[ends]))[:1]:
                a, b = int(starts[site]), int(ends[site])
                before, after = text[offset[a] - origin : low], text[high : offset[b] - origin]
                words = language.particles_in(before + correct + after)
                if words is not None and max(len(words), b - a) <= LONGEST:
                    placed[a] = (a, b, " ".join(words))
        rows += placed.values()
        stranded[line] = len(placed) < len(due)
    return Edits.of(*zip(*rows, strict=True)), stranded
