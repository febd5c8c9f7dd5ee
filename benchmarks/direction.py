"""How often swapped columns are noticed, and how often the right order is doubted, on the training corpora.

python -m benchmarks.direction
"""

import os
from itertools import islice
from pathlib import Path

from corpora.direction import Usage, first_lines
from corpora.pairs import read_pairs
from corpora.records import Pair
from corpora.sources import Source
from gecmine.languages import get_language

CORPORA = {
    "en": ("en/clean/oanc.txt.xz", ["en/train/wi.A.m2", "en/train/wi.C.m2", "en/train/lang8.entries"]),
    "zh": ("zh/clean", ["zh/train/cged16-hsk.sgml", "zh/train/nacgec.jsonl"]),
    "ja": ("ja/clean/tanaka.txt.xz", ["ja/train/teacher.tsv"]),
    "es": (None, ["es/cowsl2h.jsonl.xz"]),
}
PAIRS, SHEETS = 2000, (20, 100, 400)


def main() -> None:
    data = Path(os.environ["GECMINE_DATA"])
    print("| Corpus | Clean text |", " | ".join(f"{size} rows: caught, doubted wrongly" for size in SHEETS), "|")
    for lang, (clean, files) in CORPORA.items():
        texts = [[], *([[Source(path=data / clean)]] if clean else [])]
        usages = [Usage(get_language(lang), first_lines(sources, lang)) for sources in texts]
        for file in files:
            pairs = [pair for pair in islice(read_pairs(data / file, lang=lang), PAIRS) if isinstance(pair, Pair)]
            for sources, usage in zip(texts, usages, strict=True):
                cells = []
                for size in SHEETS:
                    votes = [usage.votes(pairs[at : at + size]) for at in range(0, len(pairs) - size // 2, size)]
                    caught = sum(each._make(reversed(each)).doubtful for each in votes)
                    cells.append(f"{caught}, {sum(each.doubtful for each in votes)} of {len(votes)}")
                print(f"| {file} | {'yes' if sources else 'no'} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
