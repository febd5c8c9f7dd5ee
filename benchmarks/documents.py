"""What `check` finds in documents: its alerts on published ones, and its recall of errors planted in them.

python -m benchmarks.documents --bundle PATH [--audience A] [--min-confidence P] [--every N] [FILE]...
python -m benchmarks.documents --bundle PATH --repository PATH [--member GLOB] [--sample N]
"""

import argparse
import html
import json
import os
import random
import re
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from rapidfuzz.distance import Levenshtein

from corpora.files.members import is_member
from corpora.files.text import read_lines, read_text
from corpora.histories.git import Repository
from gecmine import Corrector, Suggestion
from gecmine.prose import syntax_of
from gecmine.prose.document import Kind
from gecmine.render import apply

_AS_LATEX = str.maketrans({c: f"\\{c}" for c in "%$&#_{}"} | {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}"})
_WRITERS: dict[str, tuple[Callable[[str], str], str]] = {
    "markdown": (str, "`{}`"),
    "mdx": (str, "`{}`"),
    "rst": (str, "``{}``"),
    "html": (lambda text: html.escape(text, quote=False), "<code>{}</code>"),
    "latex": (lambda text: text.translate(_AS_LATEX), "\\texttt{{{}}}"),
}
"""How each syntax writes plain text, and inline code."""


def _shown(text: str, suggestion: Suggestion) -> str:
    start, end = suggestion.start, suggestion.end
    before, after = text[max(start - 60, 0) : start], text[end : end + 40]
    return " ".join(f"{before}[{text[start:end]}→{suggestion.replacement}]{after}".split())


def _texts(paths: Sequence[Path]) -> dict[str, str]:
    return {str(path): read_text(path) for path in paths}


def _current_texts(path: Path, member: str) -> dict[str, str]:
    """The documents with markup in a repository's current commit. It may be bare."""
    repository = Repository.at(path)
    files = repository.files(repository.head())
    names = [name for name in files if syntax_of(name) not in (None, "text") and is_member(name, member)]
    blobs = zip(names, repository.blobs([files[name] for name in names]), strict=True)
    return {name: data.decode(errors="replace") for name, data in blobs if isinstance(data, bytes)}


def alerts(corrector: Corrector, texts: Mapping[str, str], sample: int | None = None) -> Iterator[str]:
    """Every alert in its context, or a random `sample` of them, to be read and labelled. A copy is shown once."""
    documents = [corrector.read(text, syntax_of(name) or "text") for name, text in texts.items()]
    checked = corrector.check_documents(documents)
    rows = {
        _shown(document.source, each): f"{Path(name).name}\t{each.confidence:.2f}\t{each.engine}"
        for name, document, found in zip(texts, documents, checked, strict=True)
        for each in found
    }
    for shown in random.Random(1).sample(list(rows), min(sample, len(rows))) if sample else rows:
        yield f"{rows[shown]}\t{shown}"
    words = sum(len(passage.text.split()) for document in documents for passage in document.passages)
    count = sum(map(len, checked))
    yield f"{count} alerts in {words:,} words of prose: {1000 * count / words:.2f} per 1,000"


def _written(sentence: str, syntax: str) -> str:
    plain, code = _WRITERS[syntax]
    parts = re.split("`([^`]+)`", sentence)
    marked = "".join(code.format(plain(part)) if at % 2 else plain(part) for at, part in enumerate(parts))
    return textwrap.fill(marked, 60, break_long_words=False, break_on_hyphens=False)


def _plant(corrector: Corrector, path: Path, sentences: Sequence[str]) -> Iterator[str]:
    """Each sentence as corrected at the end of one of the document's paragraphs, wrapped and in its syntax."""
    source, syntax = read_text(path), syntax_of(path) or ""
    paragraphs = [p for p in corrector.read(source, syntax).passages if p.kind is Kind.PARAGRAPH and p.closed]
    ends = [p.span[1] for p in paragraphs if source[p.span[0] - 1] == source[p.span[1]] == "\n"]
    for first in range(0, len(sentences), len(ends)):
        text, spans, at = "", [], 0
        for end, sentence in zip(ends, sentences[first:], strict=False):
            text, at, written = text + source[at:end] + " ", end, _written(sentence, syntax)
            spans.append((len(text), len(text) + len(written)))
            text += written
        [found] = corrector.check_documents([corrector.read(text := text + source[at:], syntax)])
        for low, high in spans:
            own = [each for each in found if low <= each.start and each.end <= high]
            yield apply(text[:high], own)[low:]


def _mends(source: str, target: str, suggestion: Suggestion) -> bool:
    changed = apply(source, [suggestion])
    distance = Levenshtein.distance
    return distance(source, changed) + distance(changed, target) == distance(source, target)


def planted(corrector: Corrector, paths: Sequence[Path], pairs: Sequence[tuple[str, str]]) -> Iterator[str]:
    """An error counts as found in a bare sentence if a suggestion there is part of the editor's own fix."""
    bare = corrector.check_many([source for source, _ in pairs])
    fixes = [(s, each) for (s, t), found in zip(pairs, bare, strict=True) for each in found if _mends(s, t, each)]
    kept = 0
    for number, path in enumerate(paths):
        own, syntax = fixes[number :: len(paths)], syntax_of(path) or ""
        for (source, fix), result in zip(own, _plant(corrector, path, [s for s, _ in own]), strict=True):
            wrong, right, got = (
                " ".join(t.split()) for t in (_written(source, syntax), _written(apply(source, [fix]), syntax), result)
            )
            if Levenshtein.distance(got, right) < Levenshtein.distance(got, wrong):
                kept += 1
            else:
                yield f"missed in {path.name}: {_shown(source, fix)}"
    yield f"planted: {kept} of the {len(fixes)} errors found in {len(pairs):,} bare sentences, {kept / len(fixes):.1%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="only list the alerts on these")
    parser.add_argument("--bundle", required=True)
    parser.add_argument("--audience", default="fluent")
    parser.add_argument("--min-confidence", type=float)
    parser.add_argument("--every", type=int, default=1, help="plant every Nth pair")
    parser.add_argument("--repository", type=Path, help="only list the alerts on its current documents")
    parser.add_argument("--member", default="**", help="a glob that chooses among those")
    parser.add_argument("--sample", type=int, help="list this many alerts, drawn at random")
    arguments = parser.parse_args()
    corrector = Corrector.load(arguments.bundle, audience=arguments.audience, min_confidence=arguments.min_confidence)
    if arguments.files or arguments.repository:
        current = _current_texts(arguments.repository, arguments.member) if arguments.repository else {}
        print(*alerts(corrector, _texts(arguments.files) | current, arguments.sample), sep="\n")
        return
    if not os.environ.get("GECMINE_DATA"):
        parser.error("set GECMINE_DATA to the folder of corpora")
    english = Path(os.environ["GECMINE_DATA"]) / "en"
    paths = sorted((english / "documents").iterdir())
    records = map(json.loads, read_lines(english / "dev" / "docs-fixes.jsonl.xz"))
    pairs = [(record["source"], record["target"]) for record in records][:: arguments.every]
    print(*alerts(corrector, _texts(paths)), *planted(corrector, paths, pairs), sep="\n")


if __name__ == "__main__":
    main()
