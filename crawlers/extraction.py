"""Harvests in, templates out: duplicates merge and keep all their sources."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator

from corpora.templates import Example, Side, Template
from crawlers.records import Harvest, ImportedTemplate, Question
from crawlers.settings import ExtractionSettings
from crawlers.titles import Extractor

__all__ = ["Extractor", "merge_templates"]

MAX_EXAMPLE = 200
# A verdict opens an answer; later on it may be about anything.
VERDICT_WITHIN = 200

_SENTENCE = re.compile(r"""(?:[^\n“”"「」『』《》【】：:。！？!?；;.]|\.(?=[\w.]))+[。！!.]?""")
_ELLIPSIS = re.compile(r"…|\.\.|。。")


def merge_templates(
    harvests: Iterable[Harvest], *, lang: str, settings: ExtractionSettings | None = None, quotable: Container[str] = ()
) -> list[Template]:
    """Every template that the harvests name or import, sorted by its parts. `quotable` has sources' names."""
    extractor = Extractor(lang, settings)
    questions: defaultdict[tuple[str, str], list[Question]] = defaultdict(list)
    imports: defaultdict[tuple[str, str], list[ImportedTemplate]] = defaultdict(list)
    for harvest in harvests:
        for question in harvest.questions:
            if parts := extractor.extract(question.title):
                questions[parts].append(question)
        for row in harvest.templates:
            left, right = (extractor.in_script(extractor.phrasing.fold(part)) for part in (row.left, row.right))
            imports[left, right].append(row)
    return [
        Template(
            *parts,
            prior=_prior(imports[parts]),
            examples=sorted(
                {
                    Example(sentence, question.source in quotable)
                    for question in questions[parts]
                    for sentence in _examples(question, *parts, extractor)
                }
            ),
            sources=sorted({question.source for question in questions[parts]} | {row.source for row in imports[parts]}),
            said_fine=sum(_verdict(question.answer, extractor) for question in questions[parts]) > 0,
        )
        for parts in sorted({*questions, *imports})
    ]


def _prior(rows: list[ImportedTemplate]) -> Side | None:
    actions: set[Side] = {row.action for row in rows if row.action}
    return "either" if len(actions) > 1 else next(iter(actions), None)


def _examples(question: Question, left: str, right: str, extractor: Extractor) -> Iterator[str]:
    """The asker's sentences that use the template, rather than name it."""
    for found in _SENTENCE.findall(_ELLIPSIS.sub("…", f"{question.title}\n{question.body}")):
        if "…" in found or len(found) > MAX_EXAMPLE:
            continue
        sentence = extractor.in_script(extractor.without_question(found.strip())).strip(" ,，、")
        before, has_left, rest = sentence.casefold().partition(left.casefold())
        gap, has_right, after = rest.partition(right.casefold())
        if has_left and has_right and sum(character.isalnum() for character in before + gap + after) > 2:
            yield sentence


def _verdict(answer: str, extractor: Extractor) -> int:
    """1 if the answer calls the construction correct, -1 if it calls it an error, else 0."""
    phrasing = extractor.phrasing
    opening = phrasing.fold(unicodedata.normalize("NFKC", answer[:VERDICT_WITHIN])).replace("’", "'").strip()
    match = re.search(f"(?P<fine>{phrasing.fine})|{phrasing.wrong}", opening)
    return 0 if match is None else 1 if match["fine"] else -1
