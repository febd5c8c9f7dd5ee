"""`gecmine extract`: the template that each question title names."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from gecmine.errors import InputError
from workbench.options import EncodingOption


def extract(
    titles: Annotated[Path, typer.Argument(metavar="TITLES", help="A title a line; - reads standard input.")],
    lang: Annotated[str, typer.Option(metavar="L", help="The titles' language, such as zh or en.")],
    pattern: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="One more question pattern, such as 'A...B是病句吗'.")
    ] = None,
    script: Annotated[Literal["simplified", "traditional"], typer.Option(help="For Chinese.")] = "simplified",
    encoding: EncodingOption = None,
) -> None:
    """Print the template that each title names, as A<TAB>B, or an empty line."""
    from pydantic import ValidationError

    from corpora.files.text import TextStream
    from crawlers.extraction import Extractor
    from crawlers.settings import ExtractionSettings

    try:
        settings = ExtractionSettings(patterns=pattern or [], script=script)
    except ValidationError as error:
        raise InputError(f"--pattern {error.errors()[0]['ctx']['error']}") from error
    extractor = Extractor(lang, settings)
    if not (pattern or extractor.phrasing.patterns):
        raise InputError(f"no question patterns are built in for '{lang}'. Use --lang zh or en, or give --pattern")
    for title, _ in TextStream(None if str(titles) == "-" else titles, encoding=encoding, lang=lang):
        sys.stdout.buffer.write("\t".join(extractor.extract(title) or ()).encode() + b"\n")
    sys.stdout.buffer.flush()
