"""Repeats the experiment of Imamura et al. (2012): do pseudo errors and feature augmentation help the CRF?

Run `python -m benchmarks.japanese` from the repository's root, with GECMINE_DATA set. It prints a table and draws
the two plots of docs/explanation/papers.md.
"""

import argparse
import sys
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from flows.pipeline import prepare_corpus
from flows.recipe import load_recipe
from flows.running.runner import Runner
from gecmine.engines import Knowledge
from gecmine.engines.particles import ParticleEngine
from gecmine.errors import GecmineError, InputError
from gecmine.keys import Array
from gecmine.languages.ja import Japanese
from gecmine.models.ngrams import NgramModel
from gecmine.text.batch import Batch
from mining.engines.particles.background import model_without
from mining.engines.particles.examples import Examples, phrase_table, sentence_groups
from mining.engines.particles.fitting import Domain, fit
from mining.engines.particles.trainer import load_pairs, pseudo_examples
from mining.text.pairs import FOLDS
from mining.text.pseudo import Pair
from warehouse.database import read_columns
from warehouse.frequencies import Store
from warehouse.workspace import Workspace

ROOT = Path(__file__).parent.parent
MAGNIFICATIONS = (0.0, 0.5, 1.0, 1.5, 2.0)
STYLES = {"TRG": ("#555555", ":"), "SRC": ("#e69f00", "-."), "ALL": ("#009e73", "--"), "AUG": ("#0072b2", "-")}
_LONGEST_LINE = 20
"""The paper drew its sentences from the learners' own subject. Here, short sentences are those most like theirs."""
_PENALTY = 1.0


@dataclass
class Tally:
    """What one method did to the particles of the held-out sentences, over all folds."""

    errors: int = 0
    improvement: int = 0
    """Particles that the best path mends, less right ones that it changes."""
    proposals: list[tuple[float, bool]] = field(default_factory=list)

    def add(self, engine: ParticleEngine, test: Examples) -> None:
        """A sentence with several corrections counts once, and any of them is right."""
        batch, edits, table = test.batch, test.edits, engine.table
        first: dict[str, int] = {}
        twin = np.array([first.setdefault(text, line) for line, text in enumerate(batch.lines)])
        line = batch.line[edits.start]
        origin = batch.positions[batch.line_offsets[:-1]]
        start = edits.start + (origin[twin] - origin)[line]
        right, wrong_sites = set(zip(start.tolist(), edits.replacement, strict=True)), set(start.tolist())
        self.errors += len(wrong_sites)

        def judge(**options: float) -> list[tuple[float, bool, bool]]:
            made = engine.propose(batch, 0.0, **options)
            made = made[(twin == np.arange(len(twin)))[batch.line[made.start]]]
            sites = (made.start - table.changes.start[made.detail]).tolist()
            return [
                (confidence, (site, table.confusions[row].correct) in right, site not in wrong_sites)
                for confidence, site, row in zip(made.confidence.tolist(), sites, made.detail, strict=True)
            ]

        self.proposals += [(confidence, mended) for confidence, mended, _ in judge()]
        self.improvement += sum(mended - spoiled for _, mended, spoiled in judge(bonus=0.0))

    def curve(self) -> tuple[Array, Array]:
        """Recall and precision in percent, as the threshold falls."""
        found = np.cumsum([mended for _, mended in sorted(self.proposals, key=lambda proposal: -proposal[0])])
        return 100 * found / max(self.errors, 1), 100 * found / (np.arange(len(found)) + 1)

    def precision_at(self, recall: float) -> float:
        recalls, precisions = self.curve()
        return float(next(iter(precisions[recalls >= recall]), np.nan))


def cross_validate(
    pairs: Sequence[Pair], lines: Sequence[str], knowledge: Knowledge, unseen: NgramModel
) -> dict[tuple[str, float], Tally]:
    """Each method at each magnification, with the paper's features. `unseen` has not counted the `lines`."""
    language, groups = knowledge.language, sentence_groups(pairs)
    assert isinstance(language, Japanese)
    folds = np.random.default_rng(0).permutation(groups.max() + 1)[groups] % FOLDS
    tallies: dict[tuple[str, float], Tally] = defaultdict(Tally)
    for fold in range(FOLDS):
        print(f"fold {fold + 1} of {FOLDS}", file=sys.stderr)
        train, test = (
            Examples.of([pairs[at] for at in np.flatnonzero(chosen)], language)
            for chosen in (folds != fold, folds == fold)
        )
        errors = train.errors()
        table = phrase_table(errors)
        real = Domain(train.with_targets(), table, knowledge.ngrams, None, min_count=1)
        baseline = fit([real], augment=False, penalty=_PENALTY)
        for magnification in MAGNIFICATIONS:
            examples = pseudo_examples(lines, errors, language, magnification=magnification, seed=fold)
            pseudo = Domain(examples, table, unseen, None, min_count=2)
            methods = {
                "TRG": baseline,
                "SRC": fit([pseudo], augment=False, penalty=_PENALTY),
                "ALL": fit([pseudo, real], augment=False, penalty=_PENALTY),
                "AUG": fit([pseudo, real], augment=True, penalty=_PENALTY),
            }
            for method, weights in methods.items():
                tallies[method, magnification].add(ParticleEngine(knowledge, table, weights), test)
    return tallies


def draw(tallies: dict[tuple[str, float], Tally], folder: Path) -> None:
    from matplotlib.figure import Figure

    curves, gains = (Figure(figsize=(5.6, 3.8), layout="constrained").subplots() for _ in range(2))
    for method, (colour, dashes) in STYLES.items():
        recall, precision = tallies[method, 1.0].curve()
        # The first few proposals make precision jump about.
        curves.plot(recall[recall >= 3], precision[recall >= 3], dashes, color=colour, label=method)
        improvement = [tallies[method, magnification].improvement for magnification in MAGNIFICATIONS]
        gains.plot(MAGNIFICATIONS, improvement, dashes, color=colour, label=method, marker="o", markersize=4)
    curves.set(xlabel="Recall (%)", ylabel="Precision (%)", title="Particle corrections at magnification 1")
    gains.set(xlabel="Magnification", ylabel="Particles mended less particles spoiled", xticks=MAGNIFICATIONS)
    gains.set_title(f"Relative improvement, of {tallies['TRG', 1.0].errors} errors")
    folder.mkdir(parents=True, exist_ok=True)
    for axes, name in ((curves, "japanese-precision-recall.png"), (gains, "japanese-magnification.png")):
        axes.grid(alpha=0.3)
        axes.legend()
        axes.figure.savefig(folder / name, dpi=110, metadata={"Software": None})


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--recipe", type=Path, default=ROOT / "recipes" / "ja.toml")
    parser.add_argument("--workspace", type=Path, default=Path("gecmine-workspace"), help="its counts are reused")
    parser.add_argument("--sentences", type=int, default=10_000, help="how many clean sentences get pseudo errors")
    parser.add_argument("--out", type=Path, default=ROOT / "docs" / "images", help="the folder for the plots")
    options = parser.parse_args(arguments)

    recipe = load_recipe(options.recipe)
    corpus = prepare_corpus(recipe, Runner(Workspace(options.workspace).shards))
    knowledge = corpus.known.load()
    if not isinstance(knowledge.language, Japanese):
        raise InputError("this experiment needs a Japanese recipe.", options.recipe)
    texts = (text for part, _ in corpus.clean_parts for text in read_columns(part, "text")["text"])
    short = sorted({text for text in texts if len(text) <= _LONGEST_LINE})
    lines = [short[at] for at in np.random.default_rng(0).permutation(len(short))[: options.sentences]]
    unseen = model_without(Store(corpus.clean_counts).load(), Batch(lines, knowledge.language))
    pairs = load_pairs(corpus.aligned, recipe.lang, recipe.particles.max_pairs)[0]
    tallies = cross_validate(pairs, lines, knowledge, unseen)

    draw(tallies, options.out)
    print(f"{len(pairs):,} pairs, {tallies['TRG', 1.0].errors} particle errors, {len(lines):,} pseudo sentences\n")
    print("| Method | Precision at recall 18 | at 30 | Improvement at 0 | at 0.5 | at 1 | at 1.5 | at 2 |")
    print("|---" * 8 + "|")
    for method in STYLES:
        cells = [f"{tallies[method, 1.0].precision_at(recall):.1f}" for recall in (18, 30)]
        cells += [str(tallies[method, magnification].improvement) for magnification in MAGNIFICATIONS]
        print(f"| {method} | {' | '.join(cells)} |")


if __name__ == "__main__":
    try:
        main()
    except GecmineError as error:
        sys.exit(str(error))
