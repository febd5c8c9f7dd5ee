"""How people ask about a template, one module a language.

The expressions here are matched against a tidied title (see `crawlers.extraction`): NFKC, every way of typing
a gap written as `…`, and every quotation mark or bracket written as `"`.
"""

import importlib
from collections.abc import Callable
from dataclasses import dataclass

from gecmine.languages import get_language

NEVER = "(?!)"


@dataclass(frozen=True, kw_only=True)
class Frame:
    """What stands directly before and after a template in a question about it."""

    before: str = ""
    after: str
    # "Is it correct?" is asked of everything, so without quotes it counts only around very short parts.
    vague: bool = False


@dataclass(frozen=True, kw_only=True)
class Phrasing:
    """The defaults serve a language with no module, where only the recipe's patterns match."""

    # Literal questions with `A...B` in them. A recipe adds its own.
    patterns: tuple[str, ...] = ()
    # What to type into a site's search box.
    queries: tuple[str, ...] = ()
    frames: tuple[Frame, ...] = ()
    # Questions that name the parts separately, with groups `left` and `right`.
    pairs: tuple[str, ...] = ()
    # Stands for the gap between two quoted parts.
    conjunction: str = NEVER
    # Words that mark a question about an error wherever they stand, unless `aside` shows another subject.
    cue: str = NEVER
    aside: str = NEVER
    # A choice between wordings names no single template.
    choice: str = NEVER
    # Leads up to an unquoted template or example.
    chatter: str = NEVER
    # What a part may be: in quotes, without them, and without them in a vague question.
    quoted_part: str = r"[^\W\d_][\w' -]{0,39}"
    bare_part: str = r"[^\W\d_][\w' -]{0,29}"
    short_part: str = NEVER
    # An answer's verdict. Whichever comes first in the answer decides.
    fine: str = NEVER
    wrong: str = NEVER
    spaced: bool = True
    # Puts text in the form that the expressions are written for.
    fold: Callable[[str], str] = str
    # Puts a part or a sentence in the recipe's script.
    write: Callable[[str, str], str] = lambda text, script: text


def phrasing_for(lang: str) -> Phrasing:
    code = get_language(lang).code
    if code not in ("en", "zh"):
        return Phrasing()
    return importlib.import_module(f"{__name__}.{code}").PHRASING
