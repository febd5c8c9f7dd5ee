"""Runs the real prh, as `.ci/install-tools` installs it."""

import json
import subprocess
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path

from benchmarks.harper import installed
from gecmine.errors import GecmineError
from gecmine.render import Change


def prh_changes(rules: Path, lines: Sequence[str]) -> list[list[Change]]:
    """Each line's changes. prh gets the lines as the paragraphs of one text, which is far quicker than one by one."""
    command = ["node", str(Path(__file__).with_suffix(".js")), str(installed("prh")), str(rules)]
    text = json.dumps("\n\n".join(lines))
    done = subprocess.run(command, input=text, capture_output=True, encoding="utf-8", check=False)
    if done.returncode:
        raise GecmineError(f"prh refuses {rules}: {done.stderr[:2000]}")
    starts = list(accumulate((len(line) + 2 for line in lines), initial=0))
    changes: list[list[Change]] = [[] for _ in lines]
    for start, end, replacement in json.loads(done.stdout):
        line = bisect_right(starts, start) - 1
        changes[line].append(Change(start - starts[line], end - starts[line], replacement))
    return changes
