"""Finds the likeliest sentence in a lattice of words under the trigram model."""

from collections import defaultdict
from itertools import product
from typing import Any

import numpy as np

from gecmine.keys import Array
from gecmine.models.ngrams import NgramModel
from gecmine.text.batch import Batch
from gecmine.text.edits import Edits, Phrases

_KEPT = -1


def best_path(batch: Batch, choices: Edits, cost: Array, model: NgramModel, log_bonus: float) -> Array:
    """The rows of `choices`, each one word for one word at its `cost`, that lie on the best path.

    A trigram of the writer's own words earns `log_bonus`.
    """
    options: dict[int, list[int]] = defaultdict(lambda: [_KEPT])
    for row, position in enumerate(choices.start.tolist()):
        options[position].append(row)
    # Further than two words from any choice, all paths agree.
    steps = sorted({at + ahead for at in options for ahead in range(3) if at + ahead < len(batch)})
    trigrams = [
        (at, *rows) for at in steps for rows in product(*(options.get(at - back, [_KEPT]) for back in (2, 1, 0)))
    ]
    if not trigrams:
        return np.zeros(0, np.int64)
    table = np.array(trigrams)
    rows = table[:, 1:]
    own = batch.keys.take(table[:, :1] + np.arange(-2, 1), mode="clip")
    words = np.where(rows == _KEPT, own, Phrases.of(choices.replacement).words[rows])
    scores = model.score(words.reshape(-1), order=3).log_prob[2::3] + log_bonus * (rows == _KEPT).all(axis=1)
    scores -= np.where(rows[:, 2] == _KEPT, 0, cost[rows[:, 2]])

    # A state is the last two choices. Its path is a linked list of the rows taken.
    states: dict[tuple[int, int], tuple[float, Any]] = {}
    following: dict[tuple[int, int], tuple[float, Any]] = {(_KEPT, _KEPT): (0.0, None)}
    step = -1
    for (at, first, second, third), score in zip(trigrams, scores.tolist(), strict=True):
        if at != step:
            step, states, following = at, following, {}
        total, path = states[first, second]
        if (second, third) not in following or total + score > following[second, third][0]:
            following[second, third] = (total + score, path if third == _KEPT else (third, path))
    _, path = max(following.values(), key=lambda state: state[0])
    taken = []
    while path:
        row, path = path
        taken.append(row)
    return np.array(taken, np.int64)
