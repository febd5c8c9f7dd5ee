"""MDX: Markdown in which components indent their children."""

from gecmine.prose import markdown
from gecmine.prose.builder import Builder


def read(builder: Builder) -> None:
    markdown.read(builder, mdx=True)
