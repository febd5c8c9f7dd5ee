"""Forward-backward and Viterbi over many chains of choices at once."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from gecmine.keys import Array, ranges, runs

_LIMIT = 100.0
"""Scores are kept within this distance of the best, so that no product of potentials comes to zero."""


@dataclass(frozen=True)
class Chains:
    """Sites, each with its nodes; an arc joins every node of a site to every node of the site before it.

    Sites are in the order of their depth in their chains, so each step of a pass is a slice across all chains.
    """

    first: Array
    """Each site's first node, and the number of nodes."""
    previous: Array
    """The site before each one in its chain, or -1."""
    depth: Array

    @cached_property
    def site(self) -> Array:
        """Each node's site."""
        return np.repeat(np.arange(len(self.previous)), np.diff(self.first))

    @cached_property
    def arcs(self) -> tuple[Array, Array]:
        """The nodes that the arcs leave and enter, in the order of the latter."""
        before = self.previous[self.site]
        into, out_of = ranges(self.first[before], np.where(before < 0, 0, np.diff(self.first)[before]))
        return out_of, into

    @cached_property
    def _first_arc(self) -> Array:
        return np.searchsorted(self.arcs[1], np.arange(self.first[-1] + 1))

    def _steps(self) -> Iterator[tuple[slice, slice, slice]]:
        """The sites, nodes and entering arcs of each depth."""
        for low, high in pairwise([*runs(self.depth).tolist(), len(self.depth)]):
            first, last = self.first[low], self.first[high]
            yield slice(low, high), slice(first, last), slice(self._first_arc[first], self._first_arc[last])

    def marginals(self, node_scores: Array, arc_scores: Array) -> tuple[Array, Array, float]:
        """The probability of each node and of each arc, and the log of the sum over all paths."""
        (out_of, into), steps = self.arcs, list(self._steps())
        shift = np.maximum.reduceat(node_scores, self.first[:-1]).astype(np.float64)
        potential = np.exp(np.maximum(node_scores - shift[self.site], -_LIMIT))
        flow = np.exp(np.clip(arc_scores, -_LIMIT, _LIMIT), dtype=np.float64)
        forward, scale = potential.copy(), np.ones(len(shift))
        for depth, (sites, nodes, arcs) in enumerate(steps):
            if depth:
                forward[nodes] *= np.add.reduceat(
                    forward[out_of[arcs]] * flow[arcs], self._first_arc[nodes] - arcs.start
                )
            scale[sites] = np.add.reduceat(forward[nodes], self.first[sites] - nodes.start)
            forward[nodes] /= scale[self.site[nodes]]
        potential /= scale[self.site]
        backward = np.ones(len(potential))
        for (_, earlier, _), (_, nodes, arcs) in reversed(list(pairwise(steps))):
            flow[arcs] *= (potential[nodes] * backward[nodes])[into[arcs] - nodes.start]
            sums = np.bincount(out_of[arcs] - earlier.start, flow[arcs], earlier.stop - earlier.start)
            backward[earlier] = np.where(sums > 0, sums, 1)
        return forward * backward, forward[out_of] * flow, float(np.log(scale).sum() + shift.sum())

    def best_path(self, node_scores: Array, arc_scores: Array) -> Array:
        """Each site's node on the best path."""
        (out_of, _), steps = self.arcs, list(self._steps())
        best, came_from = node_scores.astype(np.float64), np.zeros(len(node_scores), np.int64)
        for _, nodes, arcs in steps[1:]:
            totals = best[out_of[arcs]] + arc_scores[arcs]
            winners = _first_greatest(totals, self._first_arc[nodes] - arcs.start)
            best[nodes] += totals[winners]
            came_from[nodes] = out_of[arcs][winners]
        path = _first_greatest(best, self.first[:-1])
        for sites, _, _ in reversed(steps[1:]):
            path[self.previous[sites]] = came_from[path[sites]]
        return path


def _first_greatest(values: Array, first: Array) -> Array:
    """Where the greatest value stands in each of the groups that begin at `first`."""
    greatest = np.repeat(np.maximum.reduceat(values, first), np.diff(first, append=len(values)))
    return np.minimum.reduceat(np.where(values == greatest, np.arange(len(values)), len(values)), first)
