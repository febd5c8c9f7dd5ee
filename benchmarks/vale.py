"""Runs the real Vale, as `.ci/install-tools` installs it."""

import json
import os
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from benchmarks.harper import installed
from gecmine.errors import GecmineError
from gecmine.render import Change


def vale_alerts(style: Path, texts: Sequence[str], suffix: str = ".txt") -> list[list[dict[str, Any]]]:
    """Each text is a file, whose suffix tells Vale its markup."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        settings = f"StylesPath = {style.parent.resolve()}\n\n[*]\nBasedOnStyles = {style.name}\n"
        (folder / ".vale.ini").write_text(settings, encoding="utf-8")
        (folder / "texts").mkdir()
        names = [f"texts/{number}{suffix}" for number in range(len(texts))]
        for name, text in zip(names, texts, strict=True):
            # In a file without a line break, Vale loses its place after the first character beyond ASCII.
            (folder / name).write_bytes(f"{text}\n".encode())
        command = [installed("vale") / "bin/vale", "--no-global", "--no-exit", "--output=JSON", "texts"]
        # Vale makes a folder for shared styles, which would be in the user's home.
        environment = os.environ | {"XDG_DATA_HOME": scratch}
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, encoding="utf-8", check=False)
    if done.returncode:
        raise GecmineError(f"Vale refuses {style}: {done.stderr[:2000]}")
    alerts = json.loads(done.stdout)
    return [alerts.get(name, []) for name in names]


def vale_changes(style: Path, texts: Sequence[str], suffix: str = ".txt") -> list[list[Change]]:
    """Each alert's first replacement, at the place that Vale gives."""
    alerts = vale_alerts(style, texts, suffix)
    return [[_change(text, alert) for alert in found] for text, found in zip(texts, alerts, strict=True)]


def _change(text: str, alert: dict[str, Any]) -> Change:
    """Vale ends every span on its first line, so the match gives the length."""
    start = sum(len(line) + 1 for line in text.split("\n")[: alert["Line"] - 1]) + alert["Span"][0] - 1
    action = alert["Action"]
    return Change(start, start + len(alert["Match"]), "" if action["Name"] == "remove" else action["Params"][0])
