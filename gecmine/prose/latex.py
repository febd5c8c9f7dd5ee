"""LaTeX. A command that is not known to hold prose is an opaque word, with all its arguments."""

import re
from collections.abc import Callable
from functools import lru_cache

from pylatexenc.latex2text import LatexNodes2Text

from gecmine.prose.builder import Builder
from gecmine.prose.document import Kind
from gecmine.prose.language_names import code_of
from gecmine.prose.latex_tokens import Token, opens_formula, tokenize

_STYLES = {
    **dict.fromkeys(
        "emph textbf textit textsl textsf textrm textup textmd textnormal underline uline mbox text hl alert "  # noqa: SIM905
        "enquote fbox centerline".split(),
        0,
    ),
    **dict.fromkeys(["textcquote", "textcolor", "colorbox", "hyperlink", "parbox", "makebox"], 1),
    **dict.fromkeys(["multicolumn", "multirow"], 2),
    "hyperref": 0,
}
"""Commands whose last argument is prose within the sentence, with the number of arguments before that."""
_HEADING = re.compile(r"\w*(?:section|chapter|title)|part|(?:sub)?paragraph")
_NOTES = frozenset(
    ["footnote", "footnotetext", "caption", "subcaption", "marginpar", "thanks", "abstract", "endnote", "Description"]
)
_SILENT = re.compile(
    r"label|index|glossary|nocite|footnotemark|[vh]space|[vh]phantom|color|(?:set|addto|step)(?:length|counter)"
    r"|(?:this)?pagestyle|todo|[-/@]"
)
_DECLARATION = re.compile(
    r"em|bf|it|sl|sc|rm|sf|\w+(?:shape|series|size)|(?:rm|sf)family|normalfont|tiny|small|[Ll]arge|LARGE|[Hh]uge"
    r"|noindent|indent|centering|ragged\w+|protect|relax|xspace|ignorespaces|unskip|[hv]fill|pause|else|fi|(?:begin|end)group"
)
_BETWEEN_BLOCKS = re.compile(
    r"par|maketitle|tableofcontents|(?:new|clear|cleardouble)page|(?:small|med|big)skip|[hc]line|\w+rule|appendix"
    r"|input|include\w*|usepackage|documentclass|bibliography\w*|printbibliography|lstinputlisting|inputminted|author"
)
_DEFINITION = re.compile(r"[egx]?def|let|(?:re)?new\w+|provide\w+|(?:Declare|New|Renew)\w+")
_NOT_PROSE = re.compile(
    r"(?i)equation|align|gather|multline|math|eqn|array|matrix|cases|split|picture|tikz|algorithmic|^algorithm2e"
    r"|thebibliography|prooftree|derivation|tableau|forest|axis|circuit|tabbing|^(?:asy|dot2tex|CD)$"
)
_TITLED = re.compile("frame|(?:alert|example)?block")
_LISTS = re.compile("itemize|enumerate|description|list$|enum$|item$")
_TABLES = re.compile("tabu|longtable|tblr")
_ACCENTS = frozenset("\"'`^~=.") | frozenset("cvuHrkdb")
_ACCENTED = re.compile(r"\\.\s?(?:\{\\?[A-Za-z]?\}|\\[ij]\b|[A-Za-z])")
_LIGATURES = {"``": "“", "''": "”", "`": "‘", "--": "–", "---": "—", "~": " "}
_OVERLAY = re.compile(r"<[-+.,\d|@ a-z]{1,30}>")
_LANGUAGE = re.compile(r"\s*(?:\[[^\[\]]{0,200}\])?\s*\{\s*([\w-]+)\s*\}")
_BABEL = re.compile(r"\s*\[([^\[\]]{1,300})\]\s*\{babel\}")
_LANGUAGE_FOLLOWS = re.compile(r"otherlanguage\*?|lang|selectlanguage|hyphenrules|(?:foreign|hyphen)displayc?quote")
_ALT = re.compile(r"\[(?:[^\[\]]{0,300}?,)?\s*alt\s*=\s*\{([^{}\\$%~]{1,1000})\}")
_SYMBOLS = LatexNodes2Text()


@lru_cache(maxsize=4096)
def _symbol(command: str) -> str:
    """The character that a command such as `\\ss` or `\\"o` sets; else nothing."""
    try:
        text = str(_SYMBOLS.latex_to_text(command))
    except (AttributeError, IndexError, KeyError, TypeError, ValueError):
        # pylatexenc's handlers expect their commands' arguments.
        return ""
    return text if len(text) == 1 or text.isspace() else ""


def read(builder: Builder) -> None:
    _Reader(builder).read()


class _Reader:
    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.tokens = tokenize(builder)
        self._kinds = [Kind.PARAGRAPH]
        self._at_closer: dict[int, Callable[[], object]] = {}
        self._passed = 0
        self._scopes: list[int] = []
        """The tokens that close the open groups and environments, in which a choice of language ends."""
        self._was_foreign: dict[int, bool] = {}
        self._has_tags = "\\babeltags" in builder.source
        """Whether an environment such as `de` or `it` may be a language's."""

    def read(self) -> None:
        builder, tokens = self.builder, self.tokens
        number = next((at for at, t in enumerate(tokens) if (t.kind, t.name) == ("begin", "document")), 0)
        for token in tokens:
            if token.kind == "comment":
                builder.comment(token.start, token.end)
        self._main_language(tokens[:number])
        while number < len(tokens) and (tokens[number].kind, tokens[number].name) != ("end", "document"):
            while self._scopes and self._scopes[-1] <= number:
                if (closer := self._scopes.pop()) in self._was_foreign:
                    self._speak(self._was_foreign.pop(closer))
            if number in self._at_closer:
                self._at_closer.pop(number)()
            token = tokens[number]
            if token.closer and (token.kind == "begin" or token.name in ("{", "begingroup")):
                self._scopes.append(token.closer)
            number = self._step(number, token)

    def _main_language(self, preamble: list[Token]) -> None:
        """That of polyglossia, or the last that babel is given unless another is called `main`."""
        builder = self.builder
        for token in reversed(preamble):
            names = []
            if token.name in ("setmainlanguage", "setdefaultlanguage"):
                names = [argument[1]] if (argument := _LANGUAGE.match(builder.source, token.end)) else []
            elif token.name == "usepackage" and (babel := _BABEL.match(builder.source, token.end)):
                names = re.findall(r"main\s*=\s*(\w+)", babel[1]) or re.findall(r"\w+", babel[1])
            if known := [name for name in names if code_of(name, codes=False)]:
                builder.declare_language(known[-1])
                if builder.foreign:
                    problem = f"the main language is {known[-1]}. Only what is marked as another is checked."
                    builder.warn(token.start, problem)
                return

    def _select_language(self, name: str) -> None:
        if self._scopes:
            self._was_foreign.setdefault(self._scopes[-1], self.builder.foreign)
        self._speak(self.builder.is_foreign(name))

    def _speak(self, foreign: bool) -> None:
        if foreign != self.builder.foreign:
            self.builder.interrupt(self._kinds[-1])
            self.builder.foreign = foreign

    def _step(self, number: int, token: Token) -> int:
        """Read from a token on, and give the number of the next one to read."""
        builder = self.builder
        if token.end <= self._passed:
            pass
        elif token.kind == "text":
            builder.text(max(token.start, self._passed), token.end)
        elif token.kind in ("par", "end"):
            builder.begin(self._kinds[-1])
        elif token.kind == "block":
            builder.interrupt(self._kinds[-1])
        elif token.kind == "verbatim":
            builder.opaque(token.start, token.end)
        elif token.kind == "begin":
            return self._environment(number, token)
        elif opens_formula(token):
            if token.closer is None:
                builder.warn(token.start, "this formula is never closed. The rest of its paragraph is not checked.")
            return self._opaque(number, self._after(number))
        elif token.kind == "command":
            return self._command(number, token)
        elif token.kind == "mark":
            return self._mark(number, token)
        return number + 1

    def _mark(self, number: int, token: Token) -> int:
        following = self.tokens[number + 1 : number + 2]
        if token.name == "{" and following and following[0].name in ("tt", "ttfamily"):
            return self._opaque(number, self._after(number))
        if token.name == "&":
            self.builder.begin(Kind.CELL)
        elif token.name not in "{}":
            self.builder.fixed(token.start, token.end, _LIGATURES.get(token.name, token.name))
        return number + 1

    def _environment(self, number: int, token: Token) -> int:
        if _NOT_PROSE.search(token.name):
            return self._opaque(number, self._after(number))
        if _LANGUAGE_FOLLOWS.fullmatch(token.name) and (name := _LANGUAGE.match(self.builder.source, token.end)):
            self._select_language(name[1])
        elif code_of(token.name, codes=self._has_tags):
            self._select_language(token.name)
        kind = Kind.CELL if _TABLES.search(token.name) else Kind.ITEM if _LISTS.search(token.name) else None
        if kind and token.closer:
            self._kinds.append(kind)
            self._at_closer[token.closer] = self._kinds.pop
        if _TITLED.fullmatch(token.name):
            return self._passage(number, Kind.HEADING)
        self.builder.begin(kind or self._kinds[-1])
        return self._arguments(number + 1)

    def _command(self, number: int, token: Token) -> int:
        builder, name = self.builder, token.name.rstrip("*") or "*"
        if name in _STYLES:
            return self._arguments(number + 1, _STYLES[name])
        if name in _NOTES or _HEADING.fullmatch(name):
            return self._passage(number, Kind.CAPTION if name in _NOTES else Kind.HEADING)
        if name in ("\\", "newline", "linebreak", "tabularnewline"):
            if self._kinds[-1] is Kind.CELL:
                builder.begin(Kind.CELL)
            builder.seam(token.start, token.end)
            return self._arguments(number + 1, 0)
        if name == "selectlanguage" and (language := _LANGUAGE.match(builder.source, token.end)):
            self._select_language(language[1])
            return self._arguments(number + 1, 1)
        if name == "includegraphics" and (alt := _ALT.match(builder.source, token.end)):
            builder.begin(Kind.CAPTION)
            builder.text(*alt.span(1))
        if name == "item":
            builder.begin(Kind.ITEM)
            overlay = _OVERLAY.match(builder.source, token.end)
            self._passed = overlay.end() if overlay else self._passed
            return self._arguments(number + 1, 0)
        if name in _ACCENTS and (accented := _ACCENTED.match(builder.source, token.start)):
            builder.fixed(*accented.span(), _symbol(accented[0]) or "'")
            self._passed = accented.end()
        elif name == "iffalse" or name in ("tt", "ttfamily"):
            return self._after(number)
        elif _DECLARATION.fullmatch(name):
            pass
        elif _SILENT.fullmatch(name):
            return self._arguments(number + 1, 0 if len(name) == 1 else 9)
        elif _BETWEEN_BLOCKS.fullmatch(name):
            builder.begin(self._kinds[-1])
            return self._arguments(number + 1)
        elif _DEFINITION.fullmatch(name):
            return self._definition(number + 1)
        elif (following := self._arguments(number + 1)) == number + 1 or not name.isalpha():
            if symbol := " " if name.isspace() else _symbol(f"\\{name}"):
                builder.fixed(token.start, token.end, symbol)
            else:
                builder.opaque(token.start, token.end)
        else:
            return self._opaque(number, following)
        return number + 1

    def _passage(self, number: int, kind: Kind) -> int:
        """A heading ends the paragraph before it. A footnote's paragraph goes on after it."""
        number = self._arguments(number + 1, 0)
        number += self._only_parts_from_brace(number)
        if kind is Kind.HEADING:
            self.builder.begin(self._kinds[-1])
        if number < len(self.tokens) and self.tokens[number].name == "{" and (closer := self.tokens[number].closer):
            self.builder.suspend(kind)
            self._at_closer[closer] = self.builder.resume
        return number

    def _definition(self, number: int) -> int:
        """Pass over a macro's name, its parameters and its body."""
        while number < len(self.tokens) and self.tokens[number].kind != "par":
            token = self.tokens[number]
            if token.kind == "mark" and token.name in "{[":
                return self._arguments(number)
            if token.kind == "text" and "\n" in self.builder.source[token.start : token.end]:
                break
            number += 1
        return number

    def _arguments(self, number: int, most: int = 9) -> int:
        """Pass over arguments in brackets, and at most so many in braces."""
        first = number
        while number < len(self.tokens):
            token = self.tokens[number]
            if most and self._only_parts_from_brace(
                number, spaces=number == first or self.tokens[number - 1].name == "]"
            ):
                number += 1
            elif token.kind == "mark" and token.name == "[" and token.closer:
                number = token.closer + 1
            elif token.kind == "mark" and token.name == "{" and most:
                number, most = self._after(number), most - 1
            else:
                break
        return number

    def _only_parts_from_brace(self, number: int, *, spaces: bool = True) -> bool:
        """Whether a token is a comment, or else `spaces`, before an opening brace."""
        if number + 1 >= len(self.tokens) or (self.tokens[number + 1].kind, self.tokens[number + 1].name) != (
            "mark",
            "{",
        ):
            return False
        token = self.tokens[number]
        blank = token.kind == "text" and self.builder.source[token.start : token.end].isspace()
        return token.kind == "comment" or (spaces and blank)

    def _after(self, number: int) -> int:
        """The token after the one that closes this, or else the end of the paragraph."""
        if (closer := self.tokens[number].closer) is not None:
            return closer + 1
        ends = (at for at in range(number + 1, len(self.tokens)) if self.tokens[at].kind == "par")
        return next(ends, len(self.tokens))

    def _opaque(self, number: int, following: int) -> int:
        self.builder.opaque(self.tokens[number].start, self.tokens[following - 1].end)
        return following
