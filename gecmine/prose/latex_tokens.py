"""TeX's tokens, each opener paired with its closer in one pass.

pylatexenc's parser recurses, and so fails on a few hundred open braces. Only its tables are used.
"""

import re
from collections import defaultdict
from dataclasses import dataclass

from gecmine.prose.builder import Builder
from gecmine.prose.front_matter import settings_end

_TOKEN = re.compile(
    r"""(?P<comment>%[^\n]*(?:\n[ \t]*(?![ \t\r]*\n))?)
    |(?P<par>\n(?:[ \t\r]*\n)+)
    |\\(?P<edge>begin|end)[ \t]*\{(?P<environment>[^{}\\\n]{1,60})\}
    |\\(?P<command>[A-Za-z@]+\*?|.)
    |(?P<mark>\$\$?|``?|''|---?|[{}\[\]&~^_#])
    |(?P<text>(?:[^\\%$`'{}\[\]&~^_#\n-]+|-(?!-)|'(?!')|\n(?![ \t\r]*\n))+|\\)""",
    re.VERBOSE | re.DOTALL,
)
_VERBATIM = re.compile(r"(?i)verb|listing|minted|code|comment|alltt|filecontents|console|python|^[SV]?(?:in|out)put$")
_DECLARED = re.compile(r"\\(?:lstnewenvironment|DefineVerbatimEnvironment|newtcblisting|excludecomment)\s*\{(\w+)\}")
_INLINE_VERBATIM = re.compile(
    r"""\\(?:verb\*?|Verb|lstinline|(?:mint|mintinline)(?:\[[^]\n]{0,200}\])?\{\w+\}|url|path|nolinkurl)(?![A-Za-z])
    (?:\[[^]\n]{0,200}\])?(?:\{(?:[^{}\n]|\{[^{}\n]{0,200}\}){0,500}\}|([^\s{])[^\n]{0,500}?\1)
    |\\href\{[^{}\n]{0,1000}\}""",
    re.VERBOSE,
)
_ANGLED = re.compile(r"(?<=[A-Za-z*])<[^<>$\n]{1,100}>(?=[\[{])")
"""One of beamer's overlays."""
_CITATION_NOTES = re.compile(r"(?:\s*+(?:<[^>]{0,300}+>|\([^()]{0,300}+\)|\[[^\[\]]{0,300}+\])){1,5}\s*(?=\{)")
"""What apacite, biblatex and natbib allow between a command and its keys."""
_CLOSERS = {"(": ")", "[": "]"}


@dataclass(slots=True)
class Token:
    kind: str
    """comment, par, begin, end, command, mark, text; or verbatim, block and address for what TeX does not tokenise."""
    name: str
    start: int
    end: int
    closer: int | None = None
    """The number of the token that closes this one."""


def tokenize(builder: Builder) -> list[Token]:
    source, tokens, at = builder.source, [], settings_end(builder)
    declared = set(_DECLARED.findall(source))
    while match := _TOKEN.match(source, at):
        kind, end = match.lastgroup or "", match.end()
        name = "" if kind in ("text", "comment", "par") else match[kind]
        if kind == "environment":
            kind = match["edge"]
            if kind == "begin" and (name in declared or _VERBATIM.search(name)):
                kind, end = "block", source.find(f"\\end{{{name}}}", end)
                if end < 0:
                    builder.warn(at, f"\\begin{{{name}}} is never closed. What follows it is taken for code.")
                end = len(source) if end < 0 else end + len(f"\\end{{{name}}}")
        elif kind == "command" and (verbatim := _INLINE_VERBATIM.match(source, at)):
            kind, end = "address" if name == "href" else "verbatim", verbatim.end()
        elif kind == "command" and (
            notes := (_CITATION_NOTES if "cite" in name.lower() else _ANGLED).match(source, end)
        ):
            end = notes.end()
        tokens.append(Token(kind, name, at, end))
        at = end
    _pair_groups(builder, tokens)
    _pair_formulas(tokens)
    return tokens


def _pair_groups(builder: Builder, tokens: list[Token]) -> None:
    """Braces, environments and conditions nest each by themselves. Brackets stay within their braces and paragraph."""
    open_: defaultdict[str, list[Token]] = defaultdict(list)
    brackets: list[list[Token]] = [[]]
    for number, token in enumerate(tokens):
        mark = token.name if token.kind == "mark" else ""
        if mark == "{":
            open_["{"].append(token)
            brackets.append([])
        elif mark == "}" and open_["{"]:
            open_["{"].pop().closer = number
            brackets.pop()
        elif mark == "}":
            builder.warn(token.start, "this } closes nothing.")
        elif mark == "[":
            brackets[-1].append(token)
        elif mark == "]" and brackets[-1]:
            brackets[-1].pop().closer = number
        elif token.kind == "par":
            brackets[-1].clear()
        elif token.kind == "begin":
            open_[f"\\begin{{{token.name}}}"].append(token)
        elif token.kind == "end" and (begun := open_[f"\\begin{{{token.name}}}"]):
            begun.pop().closer = number
        elif token.kind == "command" and token.name == "begingroup":
            open_["group"].append(token)
        elif token.kind == "command" and token.name == "endgroup" and open_["group"]:
            open_["group"].pop().closer = number
        elif token.kind == "command" and token.name.startswith("if") and token.name not in ("iff", "ifthenelse"):
            open_["if"].append(token)
        elif token.kind == "command" and token.name in ("fi", "else") and open_["if"]:
            open_["if"].pop().closer = number
            open_["if"] += [token] if token.name == "else" else []
    for name, unclosed in open_.items():
        for token in unclosed if name not in ("if", "group") else ():
            builder.warn(token.start, f"{name} is never closed.")


def _pair_formulas(tokens: list[Token]) -> None:
    """A formula ends in its paragraph and in its group, so one within `\\text{...}` does not close it."""
    open_: list[Token | None] = [None]
    for number, token in enumerate(tokens):
        mark, begun = token.name if token.kind == "mark" else "", open_[-1]
        if mark == "{":
            open_.append(None)
        elif mark == "}" and len(open_) > 1:
            open_.pop()
        elif token.kind == "par":
            open_[-1] = None
        elif begun is None and opens_formula(token):
            open_[-1] = token
        elif begun and begun.kind == token.kind and token.name == _CLOSERS.get(begun.name, begun.name):
            begun.closer, open_[-1] = number, None


def opens_formula(token: Token) -> bool:
    return token.name in (("$", "$$") if token.kind == "mark" else _CLOSERS if token.kind == "command" else ())
