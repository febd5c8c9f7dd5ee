"""Sources on disk: saved pages, a list of titles, and a file of templates."""

import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urljoin

from corpora.files.archives import plain_name, read_bytes
from corpora.files.text import read_lines
from corpora.records import bad_row
from corpora.templates import Side
from crawlers.pages import Page, decode
from crawlers.records import Harvest, ImportedTemplate, Question
from crawlers.settings import PagesSource, TemplatesSource, TitlesSource
from crawlers.state import timestamp
from gecmine.errors import InputError

MAX_SAVED_PAGE = 20_000_000
MAX_PART = 40
PAGE_SUFFIXES = (".html", ".htm", ".xhtml", ".shtml")
ACTIONS: dict[str, Side] = {"1": "left", "2": "right", "3": "either"}

_ADDRESS = re.compile(r"https?://\S+")


def saved_pages(folder: Path) -> list[Path]:
    """Browsers keep a page's frames and adverts in NAME_files beside it; those are not pages."""
    if folder.is_file():
        return [folder]
    return sorted(
        path
        for path in folder.rglob("*")
        if plain_name(path).lower().endswith(PAGE_SUFFIXES)
        and path.is_file()
        and not any(part.startswith(".") or part.endswith("_files") for part in path.relative_to(folder).parts)
    )


def read_pages(source: PagesSource, *, lang: str) -> Harvest:
    harvest = Harvest(source.name)
    asked: dict[str, Question] = {}
    listed: dict[str, Question] = {}
    for path in saved_pages(source.path):
        name = path.name if path == source.path else path.relative_to(source.path).as_posix()
        data = b""
        for block in read_bytes(path):
            if len(data := data + block) > MAX_SAVED_PAGE:
                break
        if len(data) > MAX_SAVED_PAGE:
            harvest.bad_rows.append(bad_row(1, "page too large", name))
            continue
        page, time = Page(decode(data, lang=lang), source.selectors), timestamp(path.stat().st_mtime)
        if page.is_verification:
            harvest.bad_rows.append(bad_row(1, "verification page", name))
        elif page.is_removed:
            harvest.bad_rows.append(bad_row(1, "question removed", name))
        elif page.title and (page.body or page.answer or not page.results):
            address = page.address or name
            asked[address] = Question(
                title=page.title, body=page.body, answer=page.answer, address=address, time=time, source=source.name
            )
        elif page.results:
            for link, title in page.results:
                address = _absolute(link, page.address)
                listed[address] = Question(title=title, address=address, time=time, source=source.name)
        elif not page.says_no_results:
            harvest.bad_rows.append(bad_row(1, "selectors found nothing", name))
    titles = {question.title for question in asked.values()}
    harvest.questions = [*asked.values(), *(row for row in listed.values() if row.title not in titles)]
    for reason in dict.fromkeys(row.reason for row in harvest.bad_rows):
        names = [row.text for row in harvest.bad_rows if row.reason == reason]
        harvest.notices.append(f"{reason}: {len(names)} of the saved pages (first: {names[0]})")
    return harvest


def _absolute(link: str, base: str | None) -> str:
    try:
        return urljoin(base or "", link)
    except ValueError:
        return link


def read_titles(source: TitlesSource, *, lang: str) -> Harvest:
    """A title a line. Where tabs divide a line, a web address is the question's, and a number is passed over."""
    harvest = Harvest(source.name)
    for number, line in enumerate(read_lines(source.path, encoding=source.encoding, lang=lang), 1):
        cells = [cell.strip() for cell in line.split("\t")]
        address = next(filter(_ADDRESS.fullmatch, cells), f"{source.path.name}:{number}")
        if title := " ".join(cell for cell in cells if cell and cell != address and not cell.isdigit()):
            harvest.questions.append(Question(title=title, address=address, source=source.name))
        elif line.strip():
            harvest.bad_rows.append(bad_row(number, "no title", line))
    return harvest


def read_templates(source: TemplatesSource, *, lang: str) -> Harvest:
    harvest = Harvest(source.name)
    for number, cells in _template_records(read_lines(source.path, encoding=source.encoding, lang=lang)):
        if len(cells) not in (2, 3) or not all(_is_part(cell) for cell in cells[:2]):
            harvest.bad_rows.append(bad_row(number, "not two parts and an action", " | ".join(cells)))
        elif cells[2:] and cells[2] not in ACTIONS:
            harvest.bad_rows.append(bad_row(number, "action is not 1, 2 or 3", " | ".join(cells)))
        else:
            harvest.templates.append(
                ImportedTemplate(
                    left=cells[0],
                    right=cells[1],
                    action=ACTIONS[cells[2]] if cells[2:] else None,
                    address=f"{source.path.name}:{number}",
                    source=source.name,
                )
            )
    if not harvest.templates:
        raise InputError(
            "found no template. Each needs three lines (A, B, then 1, 2 or 3) or one (A, a tab, B)",
            source.path,
            harvest.bad_rows[0].line if harvest.bad_rows else None,
        )
    return harvest


def _is_part(cell: str) -> bool:
    return len(cell) <= MAX_PART and any(character.isalpha() for character in cell)


def _template_records(lines: Iterator[str]) -> Iterator[tuple[int, list[str]]]:
    """Each record's first line and its cells. An action or a blank line ends one, so a bad one spoils no other."""
    first = 0
    cells: list[str] = []
    for number, line in enumerate(lines, 1):
        row = [cell.strip() for cell in line.strip().split("\t") if cell.strip()]
        if len(row) == 1:
            first = first if cells else number
            cells.append(row[0])
        if cells and (len(row) != 1 or row[0].isdigit()):
            yield first, cells
            cells = []
        if len(row) > 1:
            yield number, row
    if cells:
        yield first, cells
