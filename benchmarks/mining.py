"""How fast text is counted and pairs are mined, and how that grows."""

import shutil
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from benchmarks import baselines
from benchmarks.correcting import GECMINE
from benchmarks.literal import best_by_lower_bound
from benchmarks.measuring import WorkerRunner, measure, measure_command, measure_in_folder
from corpora.files.text import read_lines
from flows.pipeline import prepare_corpus
from flows.recipe import Recipe, load_recipe, make_recipe
from flows.running.runner import Runner
from flows.running.workers import Workers
from flows.steps.corpus import align, count_ngrams
from flows.steps.reading import read_clean, read_pairs
from flows.steps.rules import mine_rules
from gecmine import Bundle
from gecmine.engines import Knowledge
from gecmine.keys import sequence_key
from gecmine.languages import get_language
from mining.text.corpus import Corpus, KnowledgeFolder
from mining.text.pairs import AlignedPairs
from mining.text.pseudo import ErrorTable, corrupt
from warehouse.database import Limits
from warehouse.frequencies import Store
from warehouse.workspace import Workspace

RECIPE = Path(__file__).parent.parent / "recipes" / "en.toml"
_ASKED = ("the", "people", "of the", "one of the", "at the same time", "in the united states")
_TOP = 5000


@contextmanager
def _runner(recipe: Recipe, folder: Path) -> Iterator[Runner]:
    """Two workers on an empty store."""
    store = Workspace(folder).shards
    with closing(Workers(2, store.scratch)) as workers:
        yield WorkerRunner(store, workers, Limits(recipe.memory_limit))


def _aligned(recipe: Recipe, runner: Runner) -> list[Path]:
    return align(runner, read_pairs(runner, recipe.pairs, "en"), "en", recipe.mining.pair_filter, 1.0).shards


def _count(files: Sequence[Path], folder: Path) -> tuple[int, list[int]]:
    table = {"lang": "en", "clean": [{"path": str(file)} for file in files], "ngrams": {"hold_back": 0}}
    recipe = make_recipe(table, folder)
    with _runner(recipe, folder) as runner:
        clean = read_clean(runner, recipe.clean, "en", recipe.ngrams.hold_back, recipe.max_rejected)
        store = Store(count_ngrams(runner, clean, "en", recipe.ngrams).store)
        edges, *answers = store.counts(np.array([sequence_key(a.split()) for a in ("<s>", *_ASKED)], np.uint64))
        return int(store.uses.sum() - 2 * edges), list(map(int, answers))


def counting(data: Path, workspace: Path) -> Iterator[str]:
    files = sorted((data / "en" / "clean").iterdir())
    plain, ours = measure(baselines.count_ngrams, files, _ASKED, cores=2), measure_in_folder(workspace, _count, files)
    apart = max(abs(a / b - 1) for a, b in zip(*([r[0], *r[1]] for r in (plain.result, ours.result)), strict=True))
    yield f"1- to 4-grams of {ours.result[0]:,} tokens: numpy.unique {plain}; gecmine {ours}"
    yield f"  {plain.seconds / ours.seconds:.1f} times faster; the total and six counts differ by at most {apart:.2%}"


def _write_pairs(path: Path, data: Path, folder: Path, count: int, seed: int) -> None:
    """Clean sentences with the errors of the FCE pairs, in lower case so that both miners read them alike."""
    recipe = make_recipe({"lang": "en", "pairs": [{"path": str(data / "en" / "train" / "fce.src")}]}, folder)
    with TemporaryDirectory(dir=folder) as root:
        runner = Runner(Workspace(Path(root)).shards)
        table = ErrorTable.of(AlignedPairs.load(_aligned(recipe, runner), "en"), min_count=2)
    files = sorted((data / "en" / "clean").iterdir(), reverse=bool(seed % 2))

    def pairs() -> Iterator[tuple[str, str]]:
        # A sentence that comes round again draws other errors.
        for turn, file in enumerate(files * 9):
            lines = [line for line in read_lines(file) if line.strip() and "\t" not in line]
            yield from corrupt(lines, table, Knowledge(get_language("en")), seed=100 * seed + turn)

    with path.open("w", encoding="utf-8") as out:
        out.writelines(f"{wrong}\t{correct}\n".lower() for wrong, correct in islice(pairs(), count))


def pseudo_pairs(data: Path, workspace: Path, count: int) -> Path:
    """A file of this many pairs. Pairs are made once, two halves at a time, and kept in the workspace."""
    path = workspace / "benchmark" / f"pairs-{count}.tsv"
    path.parent.mkdir(parents=True, exist_ok=True)
    larger = [file for file in path.parent.glob("pairs-*.tsv") if int(file.stem.split("-")[1]) > count]
    if not path.exists():
        sources = larger[:1] or [path.with_suffix(f".{half}") for half in range(2)]
        if not larger:
            with ProcessPoolExecutor(2) as pool:
                list(pool.map(_write_pairs, sources, [data] * 2, [workspace] * 2, [count // 2 + 1] * 2, range(2)))
        with path.with_suffix(".draft").open("w", encoding="utf-8") as out:
            out.writelines(islice((f"{line}\n" for source in sources for line in read_lines(source)), count))
        path.with_suffix(".draft").rename(path)
        for half in () if larger else sources:
            half.unlink()
    return path


def _pair_recipe(path: Path, **tables: Any) -> Recipe:
    pairs = [{"path": str(path), "format": "tsv", "source_column": 1, "target_columns": 2}]
    return make_recipe({"lang": "en", "pairs": pairs, **tables}, path.parent)


def _no_knowledge(out: Path) -> None:
    Knowledge(get_language("en")).save(out)


def _mine_literal(path: Path, folder: Path) -> list[baselines.RankedRule]:
    """The miner's stages up to the lower bound, without word classes: the method of the baseline."""
    recipe = _pair_recipe(path, mining={"general": False, "max_changed": 1.0})
    with _runner(recipe, folder) as runner:
        empty = runner.store.obtain(_no_knowledge, ())
        corpus = Corpus("en", (), (), _aligned(recipe, runner), empty, empty, KnowledgeFolder(empty, "en"))
        return best_by_lower_bound(runner, corpus, recipe.mining, _TOP)


def ranking(data: Path, workspace: Path) -> Iterator[str]:
    path = pseudo_pairs(data, workspace, 1_000_000)
    plain, ours = measure(baselines.mine_rules, path, _TOP, cores=2), measure_in_folder(workspace, _mine_literal, path)
    common = len({rule[:3] for rule in plain.result} & {rule[:3] for rule in ours.result}) / _TOP
    same = len(set(plain.result) & set(ours.result)) / _TOP
    yield f"1,000,000 pairs to ranked rules: plain Python {plain}; gecmine {ours}"
    yield f"  {plain.seconds / ours.seconds:.1f} times faster in {ours.megabytes / plain.megabytes:.2f} of the memory"
    yield f"  of the top {_TOP:,} rules {common:.1%} are the same, and {same:.1%} have the same counts too"


def recipe(data: Path, workspace: Path) -> Iterator[str]:
    """`gecmine run` on the English recipe: as the workspace stands, then with nothing new."""
    for title in ("first run" if not (workspace / "bundles" / "en").exists() else "run", "nothing new"):
        yield f"recipes/en.toml, {title}: {measure_command(GECMINE, 'run', RECIPE, '--workspace', workspace)}"
    bundle = Bundle.open(workspace / "bundles" / "en")
    size = sum((bundle.folder / name).stat().st_size for name in bundle.manifest["files"])
    yield f"  the bundle takes {size / 1e6:.0f} MB"


def increment(data: Path, workspace: Path) -> Iterator[str]:
    """Which stages 1% more pairs make the English recipe do again, as far as its rules."""
    more = pseudo_pairs(data, workspace, 950)
    known = load_recipe(RECIPE)
    grown = known.model_copy(update={"pairs": (*known.pairs, *_pair_recipe(more).pairs)})
    store = Workspace(workspace).shards
    with closing(Workers(2, store.scratch)) as workers:
        runner = WorkerRunner(store, workers, Limits(grown.memory_limit))
        corpus = prepare_corpus(grown, runner)
        mine_rules(runner, corpus, grown.mining, False)
    made = [job.shard for job in runner.made if job.shard.is_dir()]
    for shard in made:
        shutil.rmtree(shard)
    stages = sorted({job.stage.__name__ for job in runner.made})
    yield f"950 more pairs: {len(made)} of {len(runner.used)} kept shards made again, by {', '.join(stages)}"
    yield f"  clean text counted again: {corpus.clean_counts in made}"
