"""Has the tagger correct unlabelled text, and gives its confident corrections as weak pairs."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from gecmine.corrector import Corrector
from gecmine.engines.tagger import TaggerEngine
from gecmine.engines.tagger.pieces import sentences_of
from gecmine.rules import MODEL_MADE
from mining.knowledge import load_knowledge
from mining.outputs import engine_folder
from mining.pairs import Origin, align_pairs
from mining.pseudo import write_pairs
from mining.settings import PairFilter
from mining.tokens import clean_batch
from warehouse.database import read_columns


def correct_part(
    out: Path,
    part: Path,
    origin: Origin,
    tagger: Path,
    shared: Path,
    lang: str,
    min_confidence: float,
    most: int,
    limits: PairFilter,
) -> None:
    """An aligned shard, made of the first `most` sentences. What the tagger leaves alone proves nothing, and is out."""
    knowledge = load_knowledge(shared, lang)
    batch = clean_batch(part, knowledge.language)
    first = batch.of_sentences(np.arange(min(most, len(batch.starts) - 1)))[0]
    lines = batch.line[batch.starts[:-1]][:most].tolist()
    sources = dict(zip(map(knowledge.language.join, sentences_of(first)), lines, strict=True))
    engine = TaggerEngine.load(engine_folder(tagger), knowledge)
    corrector = Corrector(knowledge, [engine], {engine.name: min_confidence}, passes=engine.most_passes)
    pairs = [(old, new) for old, new in zip(sources, corrector.correct_many(sources), strict=True) if old != new]
    numbers = read_columns(part, "line")["line"]
    write_pairs(out / "part", pairs, [int(numbers[sources[old]]) for old, _ in pairs])
    align_pairs(out, out / "part", replace(origin, corpus=MODEL_MADE + origin.corpus, weak=True), (), lang, limits)
    (out / "part").unlink()
