"""What more pairs, and clean text, are worth: rules mined from growing samples of Write & Improve.

python -m benchmarks.learning_curve [--sizes N ...]

Each run has no dev set, as with `gecmine mine`, so nothing is tuned on the sets that score it.
"""

import argparse
import os
import random
from pathlib import Path
from tempfile import TemporaryDirectory

from flows.pipeline import run_pipeline
from flows.recipe import make_recipe
from gecmine import Bundle, Corrector
from scoring.metrics import M2Gold
from warehouse.workspace import Workspace

_RUN = 40
"""Neighbours are drawn together, since a corpus grows by whole essays."""


def shuffled_sentences(files: list[Path]) -> list[str]:
    """The files' M2 blocks. A sample is the start of this list, so each holds all smaller ones."""
    blocks = [block for file in files for block in file.read_text("utf-8").strip().split("\n\n")]
    runs = [blocks[at : at + _RUN] for at in range(0, len(blocks), _RUN)]
    random.Random(0).shuffle(runs)
    return [block for run in runs for block in run]


def mine(name: str, pairs: Path, clean: list[Path], workspace: Workspace) -> Path:
    table = {
        "name": name,
        "lang": "en",
        "engines": ["rules"],
        "arbiter": {"enabled": False},
        "pairs": [{"path": str(pairs)}],
        "clean": [{"path": str(path)} for path in clean],
    }
    report = run_pipeline(make_recipe(table, pairs.parent), workspace)
    assert report.path, report.reasons
    return report.path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sizes", type=int, nargs="+", default=[300, 1000, 3000, 10_000, 34_308], metavar="N")
    sizes, data = parser.parse_args().sizes, Path(os.environ["GECMINE_DATA"]) / "en"
    sentences = shuffled_sentences(sorted(data.glob("train/wi.*.m2")))
    gold, web = (M2Gold([data / "dev" / name]) for name in ("wi.m2", "cweb-s.m2"))
    error_free = [source for source, edits in zip(web.sources, web.annotations, strict=True) if not any(edits)]

    print("| Pairs | Clean text | Threshold | Live rules | P / R / F0.5 on `wi.m2` | Error-free sentences changed |")
    print("|---|---|---|---|---|---|")
    with TemporaryDirectory() as scratch:
        workspace, pairs = Workspace(Path(scratch, "workspace")), Path(scratch, "pairs.m2")
        for title, clean in (("none", []), ("OpenStax", [data / "open-clean" / "openstax.txt.xz"])):
            for size in sizes:
                pairs.write_text("\n\n".join(sentences[:size]) + "\n\n", "utf-8")
                bundle = mine(f"{title}-{size}", pairs, clean, workspace)
                corrector, manifest = Corrector.load(bundle), Bundle.open(bundle).manifest
                score = gold.score(corrector.correct_many(gold.sources, tokenized=True))
                checked = corrector.check_many(error_free, tokenized=True)
                cells = (
                    f"{len(sentences[:size]):,}",
                    title,
                    f"{manifest['engines']['rules']['threshold']:g}",
                    f"{manifest['live_rules']:,}",
                    " / ".join(f"{value:.1f}" for value in score.as_dict().values()),
                    f"{sum(map(bool, checked)) / len(error_free):.1%}",
                )
                print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
