"""How well histories and tracked changes are read, and what the rules from them are worth.

python -m benchmarks.histories read REPOSITORY OWNER/NAME [--sample N]
python -m benchmarks.histories word                    # needs pandoc on the PATH
python -m benchmarks.histories docs BUNDLE [--quick]   # compares with Harper, and codespell and typos if on the PATH
"""

import argparse
import json
import lzma
import os
import random
import re
import shutil
import subprocess
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.harper import Harper
from corpora.formats.word import read_paragraphs
from corpora.pairs import read_pairs
from corpora.records import Pair
from gecmine import Bundle, Corrector, export
from gecmine.prose.document import OPAQUE_WORD
from gecmine.render import apply
from scoring.metrics import ExactGold

_SPELL_CHECKERS = {"codespell": ("-w", "-q", "63"), "typos": ("-w", "--isolated")}
_PARAGRAPHS = ("Para", "Plain", "Header", "CodeBlock", "MetaInlines")
_GRAMMAR = ("a or an", "doubled word", "confused word", "word form", "article", "other small word")

Correct = Callable[[Sequence[str]], list[str]]


def _data() -> Path:
    return Path(os.environ["GECMINE_DATA"])


def _timed_read(title: str, clone: Path, cache: Path) -> list[Pair]:
    started, spent = time.perf_counter(), sum(os.times()[:4])
    pairs = [record for record in read_pairs(clone, lang="en", cache=cache) if isinstance(record, Pair)]
    seconds, cpu = time.perf_counter() - started, sum(os.times()[:4]) - spent
    print(f"{title}: {len(pairs):,} pairs in {seconds:.1f} s, {cpu:.1f} s of CPU")
    return pairs


def _unmarked(text: str) -> str:
    """docs-fixes keeps code and the marks of emphasis, which the reader of prose takes out."""
    return " ".join(re.sub("[*_]", "", re.sub(r"(?::[\w:]+:)?(`+).+?\1", OPAQUE_WORD, text)).split())


def read(repository: Path, name: str, sample: int) -> None:
    with TemporaryDirectory() as scratch:
        clone, cache = Path(scratch, "clone"), Path(scratch, "cache")
        subprocess.run(["git", "clone", "-q", "--bare", "--shared", repository, clone], check=True)

        def git(*arguments: str) -> str:
            return subprocess.check_output(["git", "-C", clone, *arguments], text=True).strip()

        head = git("rev-parse", "HEAD")
        git("update-ref", "HEAD", "HEAD~1")
        _timed_read(f"{int(git('rev-list', '--count', 'HEAD')):,} commits", clone, cache)
        git("update-ref", "HEAD", head)
        pairs = _timed_read("after one more commit", clone, cache)
    with lzma.open(_data() / "en/train/docs-fixes.jsonl.xz") as file:
        known = [(row["source"], row["target"]) for row in map(json.loads, file) if row["repo"] == name]
    found = {(_unmarked(pair.source), _unmarked(pair.targets[0])) for pair in pairs}
    share = sum((_unmarked(source), _unmarked(target)) in found for source, target in known) / len(known)
    print(f"{share:.1%} of the {len(known):,} pairs in docs-fixes are found, markup aside")
    for pair in random.Random(1).sample(pairs, sample):
        print(f"{pair.place}\n- {pair.source}\n+ {pair.targets[0]}")


def _inline(node: Any) -> str:
    """The text of some of pandoc's inline elements."""
    if isinstance(node, list):
        return "".join(map(_inline, node))
    if not isinstance(node, dict) or node["t"] in ("Note", "Image"):
        return ""
    if node["t"] in ("Space", "SoftBreak", "LineBreak"):
        return " "
    if node["t"] in ("Str", "Code", "CodeBlock"):
        return str(node["c"] if node["t"] == "Str" else node["c"][1])
    return _inline(node.get("c"))


def _paragraphs(node: Any) -> Iterator[str]:
    if isinstance(node, dict) and node.get("t") in _PARAGRAPHS:
        yield from _inline(node).splitlines()
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from _paragraphs(child)


def word() -> None:
    for side, option in enumerate(("reject", "accept")):
        totals: Counter[str] = Counter()
        for path in sorted((_data() / "formats/docx").glob("*.docx")):
            tree = json.loads(subprocess.check_output(["pandoc", f"--track-changes={option}", "-t", "json", path]))
            own = (line for paragraph in read_paragraphs(path) for line in paragraph[side].splitlines())
            ours, theirs = (
                Counter(" ".join(t.split()) for t in texts if t.strip()) for texts in (own, _paragraphs(tree))
            )
            totals.update(ours=ours.total(), theirs=theirs.total(), same=(ours & theirs).total())
        same, ours_all, theirs_all = (totals[key] for key in ("same", "ours", "theirs"))
        print(f"{option}: {same / ours_all:.2%} of our {ours_all:,} paragraphs, {same / theirs_all:.2%} of pandoc's")


def _spell_check(tool: str, lines: Sequence[str]) -> list[str]:
    with TemporaryDirectory() as scratch:
        path = Path(scratch, "sentences.txt")
        path.write_text("\n".join(lines), "utf-8")
        subprocess.run([tool, *_SPELL_CHECKERS[tool], path], capture_output=True, check=False)
        return path.read_text("utf-8").split("\n")


def _exportable(bundle: Bundle, *, all_rules: bool) -> Corrector:
    """The rules that an export for Vale has."""
    with TemporaryDirectory() as scratch:
        exported = set(export(bundle, "vale", Path(scratch), all_rules=all_rules).exported)
    return Corrector.from_rules((rule for rule in bundle.rules if rule.id in exported), bundle.knowledge)


def _as_check(corrector: Corrector) -> Correct:
    """Each sentence is a document of Markdown, so that its code is hidden from the engines."""

    def correct(lines: Sequence[str]) -> list[str]:
        found = corrector.check_documents([corrector.read(line, "markdown") for line in lines])
        return list(map(apply, lines, found))

    return correct


def docs(path: Path, *, quick: bool) -> None:
    bundle, gold = Bundle.open(path), ExactGold([_data() / "en/dev/docs-fixes.jsonl.xz"], None)
    kinds = (_data() / "en/dev/docs-fixes.kinds").read_text().splitlines()
    careful = Corrector.load(bundle, audience="fluent")
    correctors: dict[str, Correct] = {
        "the bundle, as check uses it": _as_check(careful),
        "the same on bare lines, code and all": careful.correct_many,
        "its exportable rules": _as_check(Corrector.load(bundle, engines=["rules"])),
    }
    if not quick:
        correctors |= {
            "for Vale, with --all": _as_check(_exportable(bundle, all_rules=True)),
            "for Vale, by default": _as_check(_exportable(bundle, all_rules=False)),
            **{tool: partial(_spell_check, tool) for tool in _SPELL_CHECKERS if shutil.which(tool)},
            "Harper": lambda lines: Harper().correct(lines).lines,
        }
    corrected = [references[0] for references in gold.references]
    groups = {"the six grammar kinds": _GRAMMAR} | {kind: (kind,) for kind in (*_GRAMMAR, *sorted(set(kinds)))}
    for name, correct in correctors.items():
        results = correct(gold.sources)
        figures = gold.score(results).as_dict()
        changed = sum(line != result for line, result in zip(corrected, correct(corrected), strict=True))
        shown = "precision {precision:.1f}  recall {recall:.1f}  F0.5 {f:.1f}".format(**figures)
        print(f"{name}: {shown}  changes {changed / len(corrected):.2%} of the corrected sentences")
        for title, group in groups.items():
            mended = [got == right for got, right, kind in zip(results, corrected, kinds, strict=True) if kind in group]
            print(f"  {title:<22}{sum(mended) / len(mended):6.1%}  {sum(mended)} of {len(mended)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    sections = parser.add_subparsers(required=True)
    reading, comparing, scoring = (sections.add_parser(work.__name__) for work in (read, word, docs))
    reading.add_argument("repository", type=Path)
    reading.add_argument("name")
    reading.add_argument("--sample", type=int, default=0, help="print this many pairs, drawn at random")
    scoring.add_argument("path", metavar="bundle", type=Path)
    scoring.add_argument("--quick", action="store_true", help="leave out the exports and the other checkers")
    for section, work in ((reading, read), (comparing, word), (scoring, docs)):
        section.set_defaults(work=work)
    arguments = vars(parser.parse_args())
    arguments.pop("work")(**arguments)


if __name__ == "__main__":
    main()
