"""The places where a particle stands or could stand, and what the sentence around each is like."""

from collections.abc import Iterator, Sequence

import numpy as np

from gecmine.keys import BASE, Array, word_key, word_keys
from gecmine.languages.ja import Japanese, Morphology
from gecmine.text.batch import END_ID, START_ID, Batch

_CASES = word_keys("がをはにも")
_QUESTION_WORDS = word_keys(("何", "誰", "何処", "何時", "何れ", "何方", "何の", "どんな"))
_DO = np.uint64(word_key("為る"))


def morphology(batch: Batch) -> Morphology:
    assert isinstance(batch.language, Japanese)
    return batch.language.morphology(batch)


def find_sites(batch: Batch, *, open_after: Array | None = None) -> tuple[Array, Array]:
    """The spans of each run of particles, and of each gap after a noun that has none. No two of them touch."""
    words = morphology(batch)
    particle, follows = words.particle, np.roll(words.particle, 1)
    gap = np.roll(words.noun if open_after is None else open_after, 1) & ~particle & ~follows
    start = np.flatnonzero(gap | (particle & ~follows & np.roll(batch.ids != START_ID, 1)))
    return start, _next(~particle)[start]


def _next(flags: Array) -> Array:
    """For each position, the first flagged one from there on."""
    return np.minimum.accumulate(np.where(flags, np.arange(len(flags)), len(flags) - 1)[::-1])[::-1]


def _last(flags: Array) -> Array:
    """For each position, the last flagged one up to there."""
    return np.maximum.accumulate(np.where(flags, np.arange(len(flags)), 0))


def surroundings(batch: Batch, start: Array, end: Array) -> dict[str, Array]:
    """Keys for what bears on the choice of a particle at each site. None of them tells what stands there now."""
    words, keys, edge = morphology(batch), batch.keys, batch.ids <= END_ID
    lemmas, none = words.lemmas, np.uint64(0)
    tags = np.where(words.tags < 0, keys, (words.tags + 1).astype(np.uint64))
    opening, closing = _last(batch.ids == START_ID)[start - 1], _next(batch.ids == END_ID)[end]
    places = {f"-{n}": np.maximum(start - n, opening) for n in (1, 2, 3)}
    places |= {f"+{n}": np.minimum(end + n - 1, closing) for n in (1, 2, 3)}
    columns = {
        name + offset: stream[at]
        for name, stream in (("word", keys), ("lemma", lemmas), ("tag", tags))
        for offset, at in places.items()
    }

    # Japanese puts a predicate after its arguments, so the next one is most often the one that governs a site.
    next_head = _next(words.predicate | edge)
    head, clause = next_head[end], _last(words.predicate | edge)[start - 1]
    after_head = np.minimum(head + 1, closing)
    ending = _next(~words.auxiliary)[after_head]
    compound = (lemmas[head] == _DO) & words.noun[head - 1] & (head > end)
    particle_before, particle_after = _last(words.particle | edge)[start - 1], _next(words.particle | edge)[end]
    cases_before, cases_after = np.zeros((2, len(start)), np.uint64)
    for bit, case in enumerate(_CASES):
        found = words.particle & (keys == case)
        cases_before += batch.any_in(found, clause, start) * np.uint64(1 << bit)
        cases_after += batch.any_in(found, end, head) * np.uint64(1 << bit)
    last_head = _last(words.predicate | (batch.ids == START_ID))[closing]
    asks = np.isin(lemmas, _QUESTION_WORDS)
    return columns | {
        "head": np.where(compound, lemmas[head - 1] * BASE, lemmas[head]),
        "head tag": tags[head],
        "head+1": lemmas[after_head],
        "head+2": lemmas[np.minimum(head + 2, closing)],
        "next head": lemmas[next_head[after_head]],
        "last head": lemmas[last_head],
        "ending": np.where(words.noun[ending], tags[ending], keys[ending]),
        "distance": np.minimum(head - end, 4).astype(np.uint64),
        "main clause": (head == last_head).astype(np.uint64),
        "particle before": np.where(particle_before > clause, keys[particle_before], none),
        "particle after": np.where(particle_after < head, keys[particle_after], none),
        "noun after": np.where(particle_after <= head, lemmas[particle_after - 1], none),
        "cases before": cases_before,
        "cases after": cases_after,
        "first": (particle_before == opening).astype(np.uint64),
        "has topic": batch.any_in(words.particle & (keys == _CASES[2]), opening, start).astype(np.uint64),
        "question": (batch.any_in(asks, clause, start) + 2 * batch.any_in(asks, end, closing)).astype(np.uint64),
        "close": lemmas[np.maximum(closing - 2, end)],
    }


def template_keys(columns: dict[str, Array], templates: Sequence[str]) -> Iterator[Array]:
    """For each template, which names columns with commas between them, the key of their values at each site."""
    for template in templates:
        keys = word_keys([template])
        for name in template.split(", "):
            keys = (columns[name] + keys) * BASE
        yield keys
