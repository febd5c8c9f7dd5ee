"""What the arbiter looks at. A bundle records the features' names, and a model is given exactly those."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from rapidfuzz.distance import OSA

from gecmine.arbiter.class_ngrams import ClassNgramModel
from gecmine.arbiter.edit_statistics import (
    CONTEXTS,
    LITERAL_SHAPES,
    SHAPES,
    WIDENINGS,
    EditStatistics,
    cased_keys,
    edit_keys,
    variety_keys,
    weak_keys,
)
from gecmine.engines import Engine, Knowledge
from gecmine.keys import Array, ranges, runs
from gecmine.models.ngrams import STEPS, NgramModel, Scores
from gecmine.text.batch import CAPITAL, CLAUSE_END, END_ID, WORD, Batch
from gecmine.text.edits import Edits, Phrases, exact_keys

Features = dict[str, Array]
CATEGORY = "kind:"
"""The prefix of features whose values are labels, not amounts."""
SCREEN = "screen"
_NAMED_WORDS = 100
_WINDOWS = ((0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2), (2, 1), (1, 2))


def gather(batch: Batch, engines: Sequence[Engine], focus: Array | None = None) -> tuple[Edits, Array, Features]:
    """All engines' candidates, each edit once: the edits, the engine that speaks for each, and what each said."""
    parts = [engine.candidates(batch) for engine in engines]
    if focus is not None:
        parts = [part[focus[part.start]] for part in parts]
    edits = Edits.concat(replace(part, evidence=part.evidence[:, :0]) for part in parts)
    source = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    keys = edits.keys()
    # A rule shows its evidence, so it speaks for an edit unless another engine is far surer.
    ruled = np.array([engine.name == "rules" for engine in engines])[source]
    order = np.lexsort((-(edits.confidence + 0.5 * ruled), keys))
    first = runs(keys[order])
    group = np.repeat(np.arange(len(first)), np.diff(first, append=len(order)))
    features: Features = {}
    for number, (engine, part) in enumerate(zip(engines, parts, strict=True)):
        own = np.flatnonzero(source[order] == number)
        best = own[runs(group[own])]
        rows = order[best] - np.count_nonzero(source < number)
        columns = {"confidence": part.confidence} | dict(
            zip(engine.evidence_names, part.evidence.T, strict=len(part) > 0)
        )
        for name in ("confidence", *engine.evidence_names):
            features[f"{engine.name}:{name}"] = column = np.full(len(first), np.nan, np.float32)
            if len(rows):
                column[group[best]] = columns[name][rows]
        features[f"{engine.name}:votes"] = np.bincount(group[own], minlength=len(first))
    return edits[order[first]], source[order[first]], features


@dataclass(frozen=True)
class FeatureExtractor:
    knowledge: Knowledge
    statistics: EditStatistics
    class_ngrams: ClassNgramModel

    def cheap_features(self, batch: Batch, edits: Edits) -> Features:
        """The cheap features, enough to set most candidates aside."""
        phrases = Phrases.of(edits.replacement)
        features = {"removed": edits.end - edits.start, "added": phrases.length}
        return features | _fluency("clean", self.knowledge.ngrams, batch, batch.keys, edits, phrases, _WINDOWS)

    def full_features(self, batch: Batch, edits: Edits, engines: Sequence[Engine], seen: Features) -> Features:
        """All other features, given the engines' and those of `cheap_features`."""
        lexicon, phrases = self.knowledge.lexicon, Phrases.of(edits.replacement)
        class_ngrams = batch.memo(self.class_ngrams.model.index, lambda: self.class_ngrams.keys(batch, lexicon))
        features = self._statistics(batch, edits) | self._words(batch, edits, phrases) | self._sentence(batch, edits)
        features |= _fluency("corrected", self.statistics.corrected, batch, batch.keys, edits, phrases, _WINDOWS[:4])
        features |= _fluency(
            "outline",
            self.class_ngrams.model,
            batch,
            class_ngrams,
            edits,
            self.class_ngrams.phrases(phrases, lexicon),
            (),
        )
        overall = seen["clean:gain"] + 0.5 * (features["corrected:gain"] + features["outline:gain"])
        features |= {"gain": overall} | _lead(batch, edits, overall) | _other_errors(batch, edits, seen[SCREEN])
        for context in LITERAL_SHAPES:
            # An edit that annotators made is no error where clean text has those words many times as often.
            window = "".join(str(len(side)) for side in context.split("_"))
            support = features[f"support:{context}"] + features[f"weak support:{context}"]
            features[f"ordinary:{context}"] = np.log(support + 0.2) - seen[f"clean:old {window}"] / STEPS
        for engine in engines:
            if (opinions := engine.opinions(batch, edits)) is not None:
                features |= {f"{engine.name}:{name}": opinions[:, at] for at, name in enumerate(engine.opinion_names)}
        return features

    def _statistics(self, batch: Batch, edits: Edits) -> Features:
        """Matches and support in each context, and a rate that leans on the narrower contexts as they have data."""
        features: Features = {}
        rates: dict[str, Array] = {}
        actions = exact_keys(edits.replacement)
        streams, spans = self.knowledge.lexicon.streams(batch), cased_keys(batch, edits.start, edits.end)
        patterns = np.stack(list(CONTEXTS.keys(batch, streams, edits.start, edits.end, spans)))
        supports, seen = (
            self.statistics.counts(k.ravel()).reshape(k.shape) for k in (edit_keys(patterns, actions), patterns)
        )
        for context, support, matches in zip(SHAPES, supports, np.maximum(seen, supports), strict=True):
            prior = rates.get("_", 0.01)
            rates[context] = (support + 3 * prior) / (matches + 3)
            features |= {f"matches:{context}": matches, f"rate:{context}": rates[context]}
            if len(context) <= 3 and "c" not in context:
                features[f"support:{context}"] = support
        for context in LITERAL_SHAPES:
            keys = weak_keys(edit_keys(patterns[SHAPES.index(context)], actions))
            features[f"weak support:{context}"] = self.statistics.counts(keys)
        for number, (context, wider) in enumerate(WIDENINGS):
            # "the public" is corrected often, but nearly always before "transport": that says little of other words.
            own = patterns[SHAPES.index(context)]
            made, met = (self.statistics.counts(variety_keys(keys, number)) for keys in (edit_keys(own, actions), own))
            features[f"variety:{context}:{wider}"] = (made + 0.05) / (np.maximum(met, made) + 1)
            features[f"spread:{context}:{wider}"] = (made + 1) / (features[f"support:{context}"] + 1)
        logs = np.log(np.stack(list(rates.values())))
        return features | {
            "rate:mean": logs.mean(axis=0),
            "rate:most": logs.max(axis=0),
            "rate:least": logs.min(axis=0),
        }

    def _words(self, batch: Batch, edits: Edits, phrases: Phrases) -> Features:
        lexicon, start, end = self.knowledge.lexicon, edits.start, edits.end
        rows, classes = lexicon.rows(batch), lexicon.classes(batch)
        removes, adds = end > start, phrases.length > 0
        new = np.where(adds, lexicon.index.find(np.append(phrases.words, np.uint64(0))[phrases.first]), -1)
        named = np.where(self.class_ngrams.rank <= _NAMED_WORDS, self.class_ngrams.rank, 0)
        swapped = np.flatnonzero(removes & adds)
        old = ["".join(batch.words(a, b)) for a, b in zip(start[swapped].tolist(), end[swapped].tolist(), strict=True)]
        texts = [text.lower().replace(" ", "") for text in edits.replacement[swapped]]
        distance, length = np.full((2, len(edits)), np.nan)
        distance[swapped], length[swapped] = list(map(OSA.distance, old, texts)), list(map(len, old))
        features = {
            f"{CATEGORY}old": np.where(removes, named[rows[start]] + 1, 0),
            f"{CATEGORY}new": np.where(adds, named[new] + 1, 0),
            f"{CATEGORY}old class": np.where(removes, classes[start] + 1, 0),
            f"{CATEGORY}new class": np.where(adds, lexicon.word_class[new] + 1, 0),
            "old capital": batch.any_in(batch.has(CAPITAL), start, end) * 1
            + batch.any_in(batch.name_cased, start, end),
            "new capital": np.array([text != text.lower() for text in edits.replacement.tolist()]),
            "old capital share": np.where(removes & (rows[start] >= 0), lexicon.capital_share[rows[start]], np.nan),
            "new capital share": np.where(new >= 0, lexicon.capital_share[new], np.nan),
            "letters changed": distance,
            "letters": length,
        }
        unigrams = self.knowledge.ngrams.scores(batch)
        for name, at in (("before", start - 1), ("after", end), ("two before", start - 2), ("two after", end + 1)):
            features[f"{CATEGORY}class {name}"] = classes.take(at, mode="wrap")
            if " " not in name:
                features[f"count {name}"] = unigrams.log_counts(1, at)
        return features

    def _sentence(self, batch: Batch, edits: Edits) -> Features:
        """Where the edit stands, and how much its sentence looks like a learner's."""
        clean, corrected = self.knowledge.ngrams.scores(batch), self.statistics.corrected.scores(batch)
        sentence, start, length = batch.sentence[edits.start], edits.start, np.diff(batch.starts)
        plain = batch.has(WORD) & ~batch.name_cased
        totals = {
            "fluency": clean.log_prob,
            "learner likeness": corrected.log_prob - clean.log_prob,
            "unknown words": plain & (clean.codes[0] < 12),
            "unknown pairs": plain & (clean.codes[min(1, len(clean.codes) - 1)] == 0),
            "names": batch.name_cased,
            "punctuation": ~batch.has(WORD) & (batch.ids > END_ID),
        }
        features = {
            name: (batch.per_sentence(values.astype(np.float32)) / length)[sentence] for name, values in totals.items()
        }
        marks = np.flatnonzero(batch.has(CLAUSE_END))
        return features | {
            "length": length[sentence],
            "from start": start - batch.starts[sentence],
            "to end": batch.starts[sentence + 1] - edits.end,
            "from clause start": start - marks[np.searchsorted(marks, start) - 1],
            "to clause end": marks.take(np.searchsorted(marks, edits.end), mode="clip") - edits.end,
            f"{CATEGORY}opening class": self.knowledge.lexicon.classes(batch)[batch.starts[sentence] + 1],
            "shouted": batch.shouted[start],
            "surprise before": clean.log_prob[start - 1],
            "surprise further": clean.log_prob.take(edits.end + 1, mode="wrap"),
        }


def _fluency(
    name: str,
    model: NgramModel,
    batch: Batch,
    words: Array,
    edits: Edits,
    phrases: Phrases,
    windows: Sequence[tuple[int, int]],
) -> Features:
    """An n-gram model's view of each edit: its gain, and counts of the n-grams across it before and after."""
    old = model.scores(batch, words)
    gain, new, first = model.edited(batch, edits.start, edits.end, phrases, words)
    features = {f"{name}:gain": gain}
    sides = (("old", old, edits.start, edits.end - edits.start), ("new", new, first, phrases.length))
    for side, scores, start, length in sides:
        rows, at = ranges(start, length)
        features[f"{name}:{side} own"] = np.bincount(rows, scores.log_prob[at], len(start))
        features[f"{name}:{side} next"] = scores.log_prob.take(start + length, mode="clip")
        for left, right in windows:
            features[f"{name}:{side} {left}{right}"] = _log_count(
                scores, start + length + right - 1, left + length + right
            )
    for left, right in windows[:6]:
        features[f"{name}:ratio {left}{right}"] = (
            features[f"{name}:new {left}{right}"] - features[f"{name}:old {left}{right}"]
        )
    return features


def _log_count(scores: Scores, last: Array, length: Array) -> Array:
    order, size = scores.codes.shape
    codes = scores.codes.reshape(-1).take((np.clip(length, 1, order) - 1) * size + last % size)
    return np.where((length >= 1) & (length <= order), codes, np.nan).astype(np.float32)


def _lead(batch: Batch, edits: Edits, gain: Array) -> Features:
    """How an edit's gain compares with that of the best other edit at its place, and beside it."""
    place = edits.start * 2 - (edits.start == edits.end)
    best, second = np.full((2, 2 * len(batch) + 4), -20.0)
    np.maximum.at(best, place, gain)
    leads = gain == best[place]
    np.maximum.at(second, place[~leads], gain[~leads])
    beside = np.max([best[place + step] for step in (-2, -1, 1, 2)], axis=0)
    return {"lead": gain - np.where(leads, second[place], best[place]), "lead beside": gain - beside}


def _other_errors(batch: Batch, edits: Edits, screened: Array) -> Features:
    """How likely the screen finds other edits in each one's sentence. One error makes another nearby likelier."""
    odds = screened / np.maximum(1 - screened, 1e-6)
    likely = np.zeros(len(batch) + 1)
    np.maximum.at(likely, edits.start, odds / (odds + 50))
    sentence, features = batch.sentence[edits.start], {}
    for name, values in (("other errors", likely), ("other sure errors", likely**3)):
        total = np.bincount(batch.sentence, values[:-1])[sentence]
        features[name] = (total - values[edits.start - 1] - values[edits.start] - values[edits.start + 1]).round(5)
    return features | {"other errors a word": features["other errors"] / np.diff(batch.starts)[sentence]}
