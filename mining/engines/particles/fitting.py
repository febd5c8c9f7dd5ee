"""Fits the CRF by L-BFGS, with Daumé's feature augmentation where there are two domains."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import optimize, sparse

from gecmine.engines.particles import Weights
from gecmine.engines.particles.chooser import Chooser
from gecmine.engines.particles.features import Features
from gecmine.engines.particles.lattice import COPY, Lattice, PhraseTable, wanted_keys
from gecmine.keys import Array, KeyIndex, distinct, row_keys
from gecmine.models.ngrams import NgramModel
from mining.engines.particles.examples import Examples
from warehouse.tables import sum_by_key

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
        self.features, shown = features, np.flatnonzero(right | (lattice.confusion == COPY))
        seen = [*(keys[shown] for keys in features.node_keys()), features.arc_keys()[self.right_arcs]]
        keys, count, _ = sum_by_key(np.concatenate(seen))
        self.keys = keys[count >= min_count]


def _present(keys: Iterable[Array], index: KeyIndex) -> sparse.csr_array:
    columns = np.column_stack([index.find(own).astype(np.int32) for own in keys])
    found = columns >= 0
    first = np.append(0, np.cumsum(found.sum(axis=1))).astype(np.int32)
    return sparse.csr_array((np.ones(first[-1], np.float32), columns[found], first), (len(columns), len(index)))


class _Likelihood:
    """A domain's negative log-likelihood, as a function of its weights: the binary features', then the others'."""

    def __init__(self, domain: Domain, index: KeyIndex) -> None:
        self.domain, features = domain, domain.features
        self.nodes, self.arcs = _present(features.node_keys(), index), _present([features.arc_keys()], index)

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
        domain, chains = self.domain, self.domain.chains
        spread = (0.05 / np.diff(chains.first)[chains.site] + 0.02 * domain.right_nodes).astype(np.float32)
        return np.concatenate([self.nodes.T @ spread, spread @ np.square(domain.node_values)])


def fit(domains: Sequence[Domain], *, augment: bool, penalty: float) -> Weights:
    """Maximise the likelihood less `penalty` times half the squared weights. The last domain is the target.

    With `augment`, a domain sees each feature twice: in the common space and in a space of its own.
    """
    keys = distinct(np.concatenate([domain.keys for domain in domains]))
    index = KeyIndex.of(keys)
    terms = [_Likelihood(domain, index) for domain in domains]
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
