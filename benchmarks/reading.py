"""Whether documents are read in linear time: the processor time for ten times the input, over that for once.

python -m benchmarks.reading [SYNTAX]...
"""

import gc
import json
import sys
import time
from collections.abc import Callable
from functools import partial

from gecmine.prose import read
from gecmine.prose.anchors import linked

_CHARACTERS = 30_000
"""More than a passage holds, so that both sizes pay for cutting one."""
_RUNS = 2
_SHAPES = {
    "asciidoc": [
        "== Top\n\nSome *bold* words, `code` and link:a.html[a link].\n\n* One\n* Two\n\n----\ncode\n----\n\n",
        *(
            "====\n",
            "=====\n****\n",
            "[a]\n",
            ":a: \\\n",
            "a:: b\n",
            "* ",
            "*a _b #c ",
            "`a ",
            "+a $$",
            "a:",
            "[[",
            "[",
        ),
        *(
            "footnote:[",
            "link:a[",
            "image:a[b, ",
            "<<a,",
            "((",
            "{a}",
            "|===\n|a\n",
            "|===\na|\n!===\n!",
            "|a ",
            "a::",
            " ",
        ),
    ],
    "markdown": [
        *(
            "```{note}\n",
            ":::{note}\n",
            ":::{math}\n",
            "::: a\n",
            ":a: b\n",
            "```{note}\n---\n",
            "```{eval-rst}\na\n```\n",
        ),
        *(
            "{{< a >}}",
            "{{< /a >}}",
            '{{< a b="',
            "{% a ",
            "![a b",
            "![a b](c)",
            '<img alt="a b',
            "[a]{",
            "\n\n---\na: b",
        ),
        *('!!! a "', "+--+\n", "-- ", "#a", "#a(", " "),
        *("--8<--\na\n", "{::comment}", "{{< a {", "{% a %}\n    b\n", "\n---\na: b\n"),
    ],
    "latex": ["\\cite<", "\\cite(a)", "\\begin{french}", "{\\selectlanguage{french}a", "\\includegraphics[a,"],
    "html": ["<article lang=fr>", "<img alt='a b'>"],
    "rst": [".. image:: a\n", ".. figure:: a\n   :alt: a b\n", " .. |a"],
}
_CELL = {"cell_type": "markdown", "source": ["Some *words*, é and `code`.\n", "```"]}
_NOTEBOOKS: dict[str, Callable[[int], str]] = {
    "cells": lambda size: json.dumps({"cells": [_CELL] * (size // 100)}, indent=1),
    "one cell of escapes": lambda size: json.dumps({"cells": [_CELL | {"source": 'é" a\n' * (size // 12)}]}),
    "outputs": lambda size: json.dumps({"cells": [{"outputs": ["a"] * (size // 5)}, _CELL]}),
    "unclosed": lambda size: '{"cells": [' + "{}," * (size // 3),
    "deep": lambda size: '{"cells":[' * (size // 10),
}


def _repeated(unit: str, size: int) -> str:
    return unit * (size // len(unit))


def _seconds(source: str, syntax: str) -> float:
    """With the searches for links and tables, which a suggestion sets off."""
    times = []
    for _ in range(_RUNS):
        gc.collect()
        started = time.process_time()
        document = read(source, syntax, lang="en")
        linked(document.markup), document.is_drawn(0)
        times.append(time.process_time() - started)
    return min(times)


def main() -> None:
    for syntax in sys.argv[1:] or [*_SHAPES, "notebook"]:
        makers = _NOTEBOOKS
        if syntax != "notebook":
            makers = {repr(unit[:24]): partial(_repeated, unit) for unit in _SHAPES[syntax]}
        for name, make in makers.items():
            once, tenfold = (_seconds(make(size), syntax) for size in (_CHARACTERS, 10 * _CHARACTERS))
            print(f"{syntax:9}{name:34}{once:7.3f} s {tenfold:7.3f} s  ratio {tenfold / once:5.1f}", flush=True)


if __name__ == "__main__":
    main()
