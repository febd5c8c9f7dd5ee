"""Has the tagger correct unlabelled text, and gives its confident corrections as weak pairs."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from gecmine.corrector import Corrector
from gecmine.engines.tagger import TaggerEngine
from gecmine.engines.tagger.pieces import sentences_of
from gecmine.rules import MODEL_MADE
from mining.outputs import engine_folder
from mining.settings import PairFilter
from mining.text.corpus import KnowledgeFolder
from mining.text.pairs import Origin
from mining.text.pseudo import align_made_pairs
from mining.text.tokens import clean_batch
from warehouse.database import read_columns


def correct_part(
    out: Path,
    part: Path,
    origin: Origin,
    tagger: Path,
    known: KnowledgeFolder,
    min_confidence: float,
    most: int,
    limits: PairFilter,
) -> None:
    """An aligned shard, made of the first `most` sentences. What the tagger leaves alone proves nothing, and is out."""
    knowledge = known.load()
    batch = clean_batch(part, knowledge.language)
    first = batch.of_sentences(np.arange(min(most, len(batch.starts) - 1)))[0]
    lines = batch.line[batch.starts[:-1]][:most].tolist()
    sources = dict(zip(map(knowledge.language.join, sentences_of(first)), lines, strict=True))
    engine = TaggerEngine.load(engine_folder(tagger), knowledge)
    corrector = Corrector(knowledge, [engine], {engine.name: min_confidence}, passes=engine.most_passes)
    pairs = [(old, new) for old, new in zip(sources, corrector.correct_many(sources), strict=True) if old != new]
    numbers = read_columns(part, "line")["line"]
    origin = replace(origin, corpus=MODEL_MADE + origin.corpus, weak=True)
    align_made_pairs(out, pairs, origin, known.lang, limits, [int(numbers[sources[old]]) for old, _ in pairs])
