"""Hugo's shortcodes and Liquid's tags, some of which enclose code and others prose."""

import re
from collections import defaultdict
from typing import NamedTuple

_TAG = re.compile(
    r"""\{\{(?P<hugo>[<%])-?\s*+(?P<slash>/?)\s*+(?P<shortcode>\w[\w./-]*+)
        (?P<arguments>(?:[^{}"`]++|"[^"\n]{0,1000}+"|`[^`]{0,1000}+`|\{[^{}]*+\})*+)\}\}
    |\{%-?\s*+(?P<end>end_?|/)?(?P<liquid>\w++)[^{}]*+\}""",
    re.VERBOSE,
)
CODE_NAMES = (
    "highlight|[\\w-]*code(?!-?tabs|-?group)[\\w-]*|file|comment|capture|math|katex|latex|mermaid|plantuml|graphviz"
    "|goat|chart|terminal|console|shell|command|output|prism|schema|style|stylesheet|script|javascript"
    "|prettify|pygments|snippet|syntax|diff|[\\w-]*diag(?:ram)?"
)
_CODE_NAME = re.compile(CODE_NAMES)
_PROSE_NAME = re.compile(
    r"(?:.*[-_/])?(?:notes?|tip|hint|info|warning|caution|danger|important|alert|notice|callout|admonition|aside|banner"
    r"|details|expand|collapse|accordion|spoiler|(?:block)?quote|lead|center|cards?|cardpane|columns?|steps?|section"
    r"|tabs?|tabpane|table|panel|box|pageinfo|feature|cover|figure|caption|markdown|link|button|tooltip|sidenote)"
)
_CODE_LANGUAGE = re.compile(r"\bcode_?lang=")
_CODE_ARGUMENT = re.compile(r"""\b(?:lang|language|highlight|syntax)=|\bcode=["']?true""")
_TEXT_ARGUMENT = re.compile(r"""\btext=["']?true""")


class Pairs(NamedTuple):
    code: dict[int, int]
    """For each tag that opens code, the end of the one that closes it."""
    prose: set[int]
    """Where the tags begin that stand around prose."""


def find_pairs(source: str) -> Pairs:
    """Only its closer tells that a tag encloses anything."""
    pairs = Pairs({}, set())
    opened: defaultdict[str, list[re.Match[str]]] = defaultdict(list)
    for tag in _TAG.finditer(source):
        name = (tag["shortcode"] or tag["liquid"]).lower()
        if not (tag["slash"] or tag["end"]):
            opened[name].append(tag)
        elif opened[name]:
            opener = opened[name].pop()
            if _holds_code(name, opener):
                pairs.code[opener.start()] = tag.end()
            else:
                pairs.prose.update((opener.start(), tag.start()))
    return pairs


def _holds_code(name: str, opener: re.Match[str]) -> bool:
    """`{{% %}}` hands its content to Markdown. `{{< >}}` hands it to a template, which may do anything with it."""
    if _CODE_NAME.fullmatch(name) or _CODE_LANGUAGE.search(opener[0]):
        return True
    if opener["hugo"] != "<" or _TEXT_ARGUMENT.search(opener["arguments"]):
        return False
    if name == "tabpane":
        # Docsy's tabs are code, unless they say otherwise.
        return True
    return bool(_CODE_ARGUMENT.search(opener["arguments"])) or not _PROSE_NAME.fullmatch(name)
