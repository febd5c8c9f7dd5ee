"""Any source of questions in, its harvest out."""

import os
from collections.abc import Callable
from pathlib import Path

from crawlers.crawl import check_crawl, crawl
from crawlers.files import PAGE_SUFFIXES, read_pages, read_templates, read_titles, saved_pages
from crawlers.posts import read_posts
from crawlers.records import Harvest
from crawlers.settings import CrawledSource, PagesSource, PostsSource, QuestionSource, TemplatesSource, TitlesSource
from gecmine.errors import InputError


def check(source: QuestionSource, *, lang: str | None = None) -> None:
    """Raise InputError for what can be seen to be wrong without reading a file or touching the network."""
    if isinstance(source, CrawledSource):
        check_crawl(source, lang)
    elif not source.path.exists():
        raise InputError(f"no such file or folder. Correct the path of source '{source.name}'", source.path)
    elif not os.access(source.path, os.R_OK):
        raise InputError("no permission to read this", source.path)
    elif not isinstance(source, PagesSource):
        if source.path.is_dir():
            raise InputError(f"this is a folder, and a source of kind '{source.kind}' is one file", source.path)
    elif not saved_pages(source.path):
        raise InputError(f"the folder holds no saved page ({', '.join(PAGE_SUFFIXES)})", source.path)


def collect(
    source: QuestionSource, folder: Path, *, lang: str, progress: Callable[[int], None] | None = None
) -> Harvest:
    """All that the source holds. A crawl keeps its state in `folder`, and tells `progress` its count of pages."""
    check(source, lang=lang)
    match source:
        case PagesSource():
            return read_pages(source, lang=lang)
        case PostsSource():
            return read_posts(source, lang=lang)
        case TitlesSource():
            return read_titles(source, lang=lang)
        case TemplatesSource():
            return read_templates(source, lang=lang)
    return crawl(source, folder, lang=lang, progress=progress)
