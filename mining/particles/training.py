"""The stages that train the `particles` engine."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from gecmine.batch import Batch
from gecmine.engines import Knowledge
from gecmine.engines.particles import CHOOSER, ParticleEngine
from gecmine.engines.particles.chooser import Chooser
from gecmine.keys import Array
from gecmine.languages import get_language
from gecmine.languages.ja import Japanese
from gecmine.ngrams import NgramModel
from mining.knowledge import load_knowledge
from mining.pairs import AlignedPairs
from mining.particles.background import by_likeness, model_without
from mining.particles.chooser import fit_choosers
from mining.particles.examples import Examples, Pair, phrase_table, sentence_groups
from mining.particles.fitting import Domain, fit
from mining.particles.settings import ParticleSettings
from mining.pseudo import ErrorTable, corrupt
from warehouse.database import read_columns
from warehouse.frequencies import Counts
from warehouse.shards import write_notes
from warehouse.staging import link_tree

_LINES, _UNSEEN = "lines.json", "unseen"


def load_pairs(aligned: Sequence[Path], lang: str, limit: int) -> tuple[list[Pair], Array]:
    """Each source with each of its targets, and the fold of each such pair."""
    columns = AlignedPairs.load(aligned, lang, limit=limit).columns
    pairs = [
        (source, text) for source, texts in zip(columns["source"], columns["targets"], strict=True) for text in texts
    ]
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
        model_without(Counts.load(counts), Batch(chosen, language)).save(out / _UNSEEN / "ngrams")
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
    shared: Path,
    lang: str,
    settings: ParticleSettings,
    fold: int | None,
) -> None:
    """Train without a fold, and without any pair that shares a sentence with it. `clean` is `study_clean_text`'s."""
    knowledge, (pairs, folds) = load_knowledge(shared, lang), load_pairs(aligned, lang, settings.max_pairs)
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
