"""Fits the CRF by L-BFGS, with Daumé's feature augmentation where there are two domains."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, sparse

from gecmine.engines.particles import Weights
from gecmine.engines.particles.chooser import Chooser
from gecmine.engines.particles.features import ABSENT, Features
from gecmine.engines.particles.lattice import COPY, Lattice, PhraseTable, wanted_keys
from gecmine.keys import Array, KeyIndex, distinct, row_keys, runs
from gecmine.ngrams import NgramModel
from mining.particles.examples import Examples

_ITERATIONS = 40


class Domain:
    """Examples of one kind, real or pseudo, as a lattice with its right path and the features on it."""

    def __init__(
        self, examples: Examples, table: PhraseTable, ngrams: NgramModel, chooser: Chooser | None, *, min_count: int
    ) -> None:
        """A feature has a weight if it is on the right or the written path at least `min_count` times."""
        lattice = Lattice.build(examples.batch, table, ngrams, needed=examples.edits)
        features, self.chains = Features(lattice, ngrams, chooser), lattice.chains
        site, (out_of, into) = self.chains.site, self.chains.arcs
        wanted = wanted_keys(examples.batch, examples.edits)[lattice.start]
        right = np.where(wanted[site] == 1, lattice.confusion == COPY, wanted[site] == row_keys(lattice.output))
        # An error that the table does not have leaves its site without a right node, and is taken as written.
        right[self.chains.first[:-1]] |= np.bincount(site, right, len(wanted)) == 0
        self.right_nodes, self.right_arcs = right, right[out_of] & right[into]
        self.node_values, self.arc_gains = features.node_values, features.arc_gains()
        self._features, self._min_count = features, min_count

    @cached_property
    def keys(self) -> Array:
        shown = np.flatnonzero(self.right_nodes | (self._features.lattice.confusion == COPY))
        seen = [*(keys[shown] for keys in self._features.node_keys()), self._features.arc_keys()[self.right_arcs]]
        ordered = np.sort(np.concatenate(seen))
        first = runs(ordered)
        keys = ordered[first[np.diff(first, append=len(ordered)) >= self._min_count]]
        return np.asarray(keys[keys != ABSENT])

    def matrices(self, index: KeyIndex) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The binary features of the nodes and of the arcs."""
        nodes = np.column_stack([index.find(keys).astype(np.int32) for keys in self._features.node_keys()])
        arcs = index.find(self._features.arc_keys()).astype(np.int32)[:, None]
        return _present(nodes, len(index)), _present(arcs, len(index))


def _present(columns: Array, width: int) -> sparse.csr_array:
    found = columns >= 0
    first = np.append(0, np.cumsum(found.sum(axis=1))).astype(np.int32)
    return sparse.csr_array((np.ones(first[-1], np.float32), columns[found], first), (len(columns), width))


@dataclass(frozen=True)
class _Likelihood:
    """A domain's negative log-likelihood, as a function of its weights: the binary features', then the others'."""

    domain: Domain
    nodes: sparse.csr_array
    arcs: sparse.csr_array

    def __call__(self, weights: Array) -> tuple[float, Array]:
        domain = self.domain
        binary, real = np.split(weights.astype(np.float32), [self.nodes.shape[1]])
        node_scores = self.nodes @ binary + domain.node_values @ real
        arc_scores = self.arcs @ binary + real[0] * domain.arc_gains
        nodes, arcs, total = domain.chains.marginals(node_scores, arc_scores)
        right = node_scores[domain.right_nodes].sum(dtype=float) + arc_scores[domain.right_arcs].sum(dtype=float)
        nodes, arcs = (nodes - domain.right_nodes).astype(np.float32), (arcs - domain.right_arcs).astype(np.float32)
        by_value = nodes @ domain.node_values
        by_value[0] += arcs @ domain.arc_gains
        return total - right, np.concatenate([self.nodes.T @ nodes + self.arcs.T @ arcs, by_value])

    def curvature(self) -> Array:
        """A rough diagonal of the Hessian. Scaling by it spares L-BFGS most of its iterations."""
        domain = self.domain
        spread = (0.05 / np.diff(domain.chains.first)[domain.chains.site] + 0.02 * domain.right_nodes).astype(
            np.float32
        )
        return np.concatenate([self.nodes.T @ spread, spread @ np.square(domain.node_values)])


def fit(domains: Sequence[Domain], *, augment: bool, penalty: float) -> Weights:
    """Maximise the likelihood less `penalty` times half the squared weights. The last domain is the target.

    With `augment`, a domain sees each feature twice: in the common space and in a space of its own.
    """
    keys = distinct(np.concatenate([domain.keys for domain in domains]))
    index = KeyIndex.of(keys)
    terms = [_Likelihood(domain, *domain.matrices(index)) for domain in domains]
    curvatures = [term.curvature() for term in terms]
    size = len(keys) + domains[-1].node_values.shape[1]
    # A feature that a domain never has would keep a weight of zero in that domain's space.
    owned = [np.flatnonzero(curvature * augment) for curvature in curvatures]
    edges = np.cumsum([size, *map(len, owned)])
    own_curvatures = (curvature[own] for curvature, own in zip(curvatures, owned, strict=True))
    scale = (penalty + np.concatenate([sum(curvatures), *own_curvatures])) ** -0.5

    def seen_by(number: int, weights: Array) -> Array:
        summed = weights[:size].copy()
        summed[owned[number]] += weights[edges[number] : edges[number + 1]]
        return summed

    def objective(scaled: Array) -> tuple[float, Array]:
        weights = scaled * scale
        loss, gradient = penalty / 2 * float(weights @ weights), penalty * weights
        for number, term in enumerate(terms):
            value, slope = term(seen_by(number, weights))
            loss += value
            gradient[:size] += slope
            gradient[edges[number] : edges[number + 1]] += slope[owned[number]]
        return loss, gradient * scale

    options = {"maxiter": _ITERATIONS, "maxcor": 6, "ftol": 1e-4}
    found = optimize.minimize(objective, np.zeros(len(scale)), jac=True, method="L-BFGS-B", options=options)
    binary, real = np.split(seen_by(len(terms) - 1, found.x * scale).astype(np.float32), [len(keys)])
    return Weights(index, np.append(binary, np.float32(0)), real)
