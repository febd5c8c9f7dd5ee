"""The steps in which the tagger makes pairs of unlabelled text."""

from dataclasses import replace
from pathlib import Path

from flows.running.runner import Runner, step
from flows.steps.reading import read_clean
from mining.engines.tagger.teacher import correct_part
from mining.outputs import engine_folder
from mining.settings import PairFilter, TeacherSettings
from mining.text.corpus import Corpus, ReadFile
from warehouse.shards import CLUSTER

read_unlabelled = replace(read_clean, name="read unlabelled text")


@step("teach")
def teach(
    runner: Runner,
    corpus: Corpus,
    unlabelled: list[ReadFile],
    tagger: Path,
    settings: TeacherSettings,
    limits: PairFilter,
) -> Corpus:
    """The corpus with the tagger's corrections of the unlabelled text among its weak pairs."""
    parts = [(part, file.origin) for file in unlabelled for part in file.parts if engine_folder(tagger).is_dir()]
    share = -(-settings.max_sentences // max(len(parts), 1))
    inputs = (tagger, corpus.known, settings.min_confidence, share, limits)
    made = [runner.run("correct unlabelled text", correct_part, *part, *inputs, on=CLUSTER) for part in parts]
    return replace(corpus, aligned=[*corpus.aligned, *made], taught_from=unlabelled)
