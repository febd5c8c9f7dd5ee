"""The CRF's features: keys for the binary ones, and columns for the real-valued ones."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gecmine.engines.particles.chooser import Chooser
from gecmine.engines.particles.lattice import COPY, LONGEST, Lattice
from gecmine.engines.particles.sites import surroundings, template_keys
from gecmine.keys import BASE, Array, row_keys
from gecmine.models.ngrams import NgramModel
from gecmine.text.batch import END_KEY, START_KEY

_WINDOW = ("word-2", "word-1", "written", "word+1", "word+2")
_MAPPING = tuple(", ".join(_WINDOW[at : at + n]) for n in (1, 2, 3) for at in range(len(_WINDOW) - n + 1))
_CLAUSE = (
    *("head", "head, written", "head, lemma-1", "head, tag-1", "head, head+1, head+2", "head, particle after"),
    *("lemma-1", "tag-1, tag+1", "tag-1, written", "tag+1, written", "tag-1, written, tag+1", "head tag, written"),
    *("cases before, cases after", "question, first", "ending, main clause"),
)
_CHANGE = ("tag-1", "tag+1", "head", "head tag, distance", "lemma-1", "head+1")
"""These are paired with the bare fact of a change: where learners slip, whatever they then write."""
ABSENT = np.uint64(0)


@dataclass(frozen=True)
class Features:
    """Without a `chooser` these are the paper's features; with one, those that see the whole clause as well."""

    lattice: Lattice
    ngrams: NgramModel
    chooser: Chooser | None

    @cached_property
    def _columns(self) -> dict[str, Array]:
        lattice = self.lattice
        written = row_keys(lattice.output[lattice.chains.first[:-1]])
        return surroundings(lattice.batch, lattice.start, lattice.end) | {"written": written}

    @cached_property
    def _windows(self) -> tuple[Array, Array]:
        """Each node's words between two of the input's on either side, and how many are its own."""
        lattice, site = self.lattice, self.lattice.chains.site
        text = np.concatenate([[END_KEY], lattice.batch.keys, [START_KEY]])
        start, end, length = lattice.start[site] + 1, lattice.end[site] + 1, (lattice.output > 0).sum(axis=1)
        windows = np.zeros((len(site), LONGEST + 4), np.uint64)
        windows[:, 0], windows[:, 1], windows[:, 2:-2] = text[start - 2], text[start - 1], lattice.output
        for step in (0, 1):
            windows[np.arange(len(site)), 2 + length + step] = text[end + step]
        return windows, length

    def node_keys(self) -> Iterator[Array]:
        """One key for each node at a time; `ABSENT` where a node has no such feature."""
        lattice, site = self.lattice, self.lattice.chains.site
        output = row_keys(lattice.output)
        for keys in template_keys(self._columns, _MAPPING + _CLAUSE if self.chooser else _MAPPING):
            yield keys[site] + output
        for keys in template_keys(self._columns, _CHANGE if self.chooser else ()):
            yield ~keys[site] + (lattice.confusion == COPY) * BASE
        yield from self._output_ngrams()

    def _output_ngrams(self) -> Iterator[Array]:
        """Every 1-, 2- and 3-gram that a node has a say in, but for the trigrams that belong to arcs."""
        (windows, length), chains = self._windows, self.lattice.chains
        follows, leads = (chains.previous >= 0)[chains.site], np.isin(chains.site, chains.previous)
        for n in (1, 2, 3):
            for at in range(3 - n, 2 + LONGEST):
                own = at < 2 + length
                if n == 3:
                    own &= ~(follows & (at == 0)) & ~(leads & (at == length + 1))
                yield np.where(own, row_keys(windows[:, at : at + n]), ABSENT)

    @cached_property
    def _trigrams(self) -> Array:
        """Each arc's output trigram around the word between its two sites."""
        (windows, length), (out_of, into) = self._windows, self.lattice.chains.arcs
        return np.column_stack([windows[out_of, 1 + length[out_of]], windows[into, 1], windows[into, 2]])

    def arc_keys(self) -> Array:
        return row_keys(self._trigrams)

    def arc_gains(self) -> Array:
        """What two nodes add to the log probability together, beyond what each adds alone."""
        chains = self.lattice.chains
        out_of, into = chains.arcs
        log_prob = self.ngrams.score(self._trigrams.reshape(-1), order=3).log_prob[2::3]
        # A site's arcs are a grid with the copies first: a row for each of its nodes, a column for each earlier one.
        before, arc = chains.site[out_of], np.arange(len(into))
        column, row = out_of - chains.first[before], into - chains.first[chains.site[into]]
        above = row * np.diff(chains.first)[before]
        return np.asarray(log_prob - log_prob[arc - column] - log_prob[arc - above] + log_prob[arc - above - column])

    @cached_property
    def node_values(self) -> Array:
        """The real-valued features. The first is the n-gram model's log probability, less that of the input."""
        lattice, site = self.lattice, self.lattice.chains.site
        if not self.chooser:
            return lattice.gain[:, None].astype(np.float32)
        choices = self.chooser.log_probabilities(self._columns)
        new = np.maximum(choices[site, self.chooser.phrases.find(row_keys(lattice.output))], -12)
        old, changed = new[lattice.chains.first[site]], lattice.confusion != COPY
        adds, removes = changed & (lattice.start == lattice.end)[site], changed & (lattice.output[:, 0] == 0)
        values = [lattice.gain, new - old, old * changed, np.exp(new) * changed, np.exp(old) * changed]
        values += [np.maximum(lattice.gain, 0), *(value * kind for value in values[:2] for kind in (adds, removes))]
        return np.column_stack(values).astype(np.float32)
