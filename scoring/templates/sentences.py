"""Scores each template's sentences as they are and without either part, a share of the templates a shard."""

from collections import defaultdict
from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path

from mining.text.corpus import KnowledgeFolder
from scoring.ngram import NgramScorer
from scoring.perplexity import CachedScorer, Scorer
from scoring.templates.matches import Catalogue, matched_examples, read_found, read_occurrences, write_found
from scoring.transformer import Model, TransformerScorer

_IN_A_SHARD = 250


def shares(templates: int) -> range:
    return range(-(-templates // _IN_A_SHARD))


def _shuffled(versions: tuple[str, ...]) -> bytes:
    """The order of hashes spreads a sample over the whole corpus, in the same way every time."""
    return sha256("\n".join(versions).encode()).digest()


def sample_sentences(
    out: Path, stored: Path, in_clean: Sequence[Path], in_pairs: Sequence[Path], known: KnowledgeFolder, most: int
) -> None:
    """Settle each template's scope, and take its sentences: up to `most` of clean text, and the askers' own.

    A template crosses clauses if an asker's sentence does, or if annotators dropped a part in most such matches.
    """
    catalogue, occurrences = Catalogue.load(stored, known), read_occurrences(in_pairs)
    examples, found = defaultdict(list), defaultdict(list)
    for number, scope, versions, quote in matched_examples(catalogue):
        examples[number].append((scope, versions, quote))
    counts, tokens = [[0, 0] for _ in catalogue.templates], 0
    for clean in map(read_found, in_clean):
        tokens += clean["tokens"]
        counts = [[a + c, b + d] for (a, b), (c, d) in zip(counts, clean["counts"], strict=True)]
        for number, scope, versions in clean["sentences"]:
            found[number].append((scope, tuple(versions)))
    samples = []
    for number, count in enumerate(counts):
        drops = {catalogue.drop(number, side) for side in ("left", "right")}
        across = [seen for seen in occurrences.get(number, ()) if seen.scope]
        dropped, matches = sum(bool(drops & seen.actions) for seen in across), sum(seen.weight for seen in across)
        scope = int(2 * dropped > matches + 1 or any(crosses for crosses, _, _ in examples[number]))
        own = sorted({versions for crosses, versions in found[number] if crosses <= scope}, key=_shuffled)
        samples.append(
            {
                "scope": scope,
                "clean_count": sum(count[: scope + 1]),
                "sentences": [*own[:most], *(versions for _, versions, _ in examples[number][:most])],
                "quote": next((versions[0] for _, versions, quote in examples[number] if quote), None),
            }
        )
    write_found(out, {"tokens": tokens, "samples": samples})


def perplexities_of(samples: Sequence[Sequence[Sequence[str]]], scorer: Scorer) -> list[list[list[float]]]:
    """The perplexity of each version of each sentence of each template."""
    scores = iter(scorer.perplexities([text for sentences in samples for versions in sentences for text in versions]))
    return [[[next(scores) for _ in versions] for versions in sentences] for sentences in samples]


def _score(out: Path, sampled: Path, share: int, scorer: Scorer) -> None:
    samples = read_found(sampled)["samples"][share * _IN_A_SHARD :][:_IN_A_SHARD]
    write_found(out, perplexities_of([sample["sentences"] for sample in samples], scorer))


def score_by_ngrams(out: Path, sampled: Path, share: int, known: KnowledgeFolder) -> None:
    _score(out, sampled, share, NgramScorer(known.load()))


def score_by_model(out: Path, sampled: Path, share: int, model: Model) -> None:
    _score(out, sampled, share, CachedScorer(TransformerScorer(model.settings), model.cache))
