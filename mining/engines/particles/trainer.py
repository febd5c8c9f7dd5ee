"""The stages that train the `particles` engine."""

import json
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from pydantic import BaseModel, Field

from gecmine.engines import Knowledge
from gecmine.engines.particles import CHOOSER, ParticleEngine
from gecmine.engines.particles.chooser import Chooser
from gecmine.keys import Array
from gecmine.languages import get_language
from gecmine.languages.ja import Japanese
from gecmine.models.ngrams import NgramModel
from gecmine.text.batch import Batch
from mining.engines.base import TextFile, Trainer
from mining.engines.particles.background import by_likeness, fit_choosers, model_without
from mining.engines.particles.examples import Examples, phrase_table, sentence_groups
from mining.engines.particles.fitting import Domain, fit
from mining.text.corpus import Corpus, KnowledgeFolder
from mining.text.pairs import FOLDS, AlignedPairs
from mining.text.pseudo import ErrorTable, Pair, corrupt
from warehouse.database import read_columns
from warehouse.frequencies import Store
from warehouse.shards import CLUSTER, StageRunner, read_notes, write_notes
from warehouse.staging import link_tree

_CLEAN_PARTS = 8
_LINES, _UNSEEN = "lines.json", "unseen"


class ParticleSettings(BaseModel, extra="forbid", frozen=True):
    """The recipe's `[particles]` table."""

    max_pairs: int = Field(50_000, ge=1)
    """With more pairs than this, the engine learns from an even sample."""
    min_count: int = Field(1, ge=1)
    """Rarer confusions do not enter the table."""
    penalty: float = Field(3.0, gt=0, allow_inf_nan=False)
    """The strength of the L2 penalty on the CRF's weights."""
    pseudo_characters: int = Field(250_000, ge=0)
    """How much clean text is given pseudo errors. With 0, the CRF learns from real errors alone."""
    magnification: float = Field(4.0, ge=0, le=100)
    """Multiplies each pseudo error's rate. At 1, errors are as frequent as in the real pairs."""
    seed: int = Field(0, ge=0)
    chooser_characters: int = Field(2_000_000, ge=0)
    """How much clean text the chooser learns from. With 0, the CRF has the paper's features and no others."""


class ParticleTrainer(Trainer[ParticleSettings]):
    name = "particles"
    Settings = ParticleSettings

    def train(self, runner: StageRunner, corpus: Corpus, files: dict[Path, TextFile], *, folds: bool) -> Path:
        lang, settings, aligned, run = corpus.lang, self.settings, corpus.aligned, partial(runner.run, on=CLUSTER)
        survey = run("look for particle errors", survey_pairs, aligned, lang, settings)
        runner.wait([survey])
        if read_notes(survey):
            return survey
        parts = corpus.clean_sample(_CLEAN_PARTS)
        clean = run("study particles", study_clean_text, parts, corpus.clean_counts, aligned, lang, settings)
        inputs = (aligned, clean, corpus.known, settings)
        left_out = {"bundle": None} | {f"fold-{fold}": fold for fold in range(FOLDS) if folds}
        fitted = {name: run("fit the CRF", fit_particles, *inputs, fold, about=name) for name, fold in left_out.items()}
        return runner.run("build the particles engine", gather_particles, fitted)


def load_pairs(aligned: Sequence[Path], lang: str, limit: int) -> tuple[list[Pair], Array]:
    """Each source with each of its targets, and the fold of each such pair."""
    columns = AlignedPairs.load(aligned, lang, limit=limit).columns
    pairs = [(old, new) for old, own in zip(columns["source"], columns["targets"], strict=True) for new in own]
    return pairs, np.repeat(columns["fold"], np.fromiter(map(len, columns["targets"]), np.int64))


def pseudo_examples(
    lines: Sequence[str], errors: ErrorTable, language: Japanese, *, magnification: float, seed: int
) -> Examples:
    pairs = corrupt(lines, errors, Knowledge(language), magnification=magnification, seed=seed)
    return Examples.of(list(pairs), language)


def survey_pairs(out: Path, aligned: Sequence[Path], lang: str, settings: ParticleSettings) -> None:
    """Leave a note if the engine cannot be trained, and nothing if it can."""
    language = get_language(lang)
    if not isinstance(language, Japanese):
        why = f"it corrects Japanese, and the recipe's language is {lang}"
    elif not (examples := Examples.of(load_pairs(aligned, lang, settings.max_pairs)[0], language)).edits:
        why = "the pairs have no particle error to learn from"
    elif not examples.errors(min_count=settings.min_count).errors:
        why = f"no particle error is in the pairs {settings.min_count} times. Lower min_count in [particles]"
    else:
        return
    write_notes(out, f"the particles engine is left out: {why}")


def _last(lines: Sequence[str], characters: int) -> list[str]:
    """The lines at the end that fit into so many characters."""
    fitting = int((np.cumsum([len(line) for line in reversed(lines)]) <= characters).sum())
    return list(lines[len(lines) - fitting :])


def study_clean_text(
    out: Path, parts: Sequence[Path], counts: Path, aligned: Sequence[Path], lang: str, settings: ParticleSettings
) -> None:
    """Choose the lines for pseudo errors, and fit the chooser. `unseen` gets the models as they are without those."""
    language, targets = get_language(lang), [target for _, target in load_pairs(aligned, lang, settings.max_pairs)[0]]
    lines = by_likeness([line for part in parts for line in read_columns(part, "text")["text"]], targets)
    # Every second line is spared, so that the models still know this kind of text.
    chosen = _last(lines, 2 * settings.pseudo_characters)[::2]
    (out / _LINES).write_text(json.dumps(chosen))
    if chosen:
        model_without(Store(counts).load(), Batch(chosen, language)).save(out / _UNSEEN / "ngrams")
    taken = set(chosen)
    if rest := _last([line for line in lines if line not in taken], settings.chooser_characters):
        before, after = fit_choosers([rest, chosen], language)
        before.save(out / _UNSEEN / CHOOSER)
        after.save(out / CHOOSER)


def _chooser_in(folder: Path) -> Chooser | None:
    return Chooser.load(folder / CHOOSER) if (folder / CHOOSER).is_dir() else None


def fit_particles(
    out: Path,
    aligned: Sequence[Path],
    clean: Path,
    known: KnowledgeFolder,
    settings: ParticleSettings,
    fold: int | None,
) -> None:
    """Train without a fold, and without any pair that shares a sentence with it. `clean` is `study_clean_text`'s."""
    knowledge, (pairs, folds) = known.load(), load_pairs(aligned, known.lang, settings.max_pairs)
    language, groups = knowledge.language, sentence_groups(pairs)
    assert isinstance(language, Japanese)
    real = Examples.of([pairs[at] for at in np.flatnonzero(~np.isin(groups, groups[folds == fold]))], language)
    errors = real.errors(min_count=settings.min_count)
    table, domains = phrase_table(errors), []
    if lines := json.loads((clean / _LINES).read_bytes()):
        pseudo = pseudo_examples(lines, errors, language, magnification=settings.magnification, seed=settings.seed)
        unseen = NgramModel.load(clean / _UNSEEN / "ngrams"), _chooser_in(clean / _UNSEEN)
        domains.append(Domain(pseudo, table, *unseen, min_count=2))
    domains.append(Domain(real.with_targets(), table, knowledge.ngrams, _chooser_in(clean), min_count=1))
    ParticleEngine(knowledge, table, fit(domains, augment=True, penalty=settings.penalty)).save(out)
    if (clean / CHOOSER).is_dir():
        link_tree(clean / CHOOSER, out / ParticleEngine.name / CHOOSER)


def gather_particles(out: Path, fitted: Mapping[str, Path]) -> None:
    for name, shard in fitted.items():
        link_tree(shard, out / name)
