"""Runs files of cases through `gecmine check --fix`, and prints the cases that fail.

python -m benchmarks.cases [--bundle PATH] CASES.jsonl...

A case is a line of JSON with a `kind`, a `format` (a file's extension), an `input`, and every whole output to `accept`.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from corpora.files.text import read_lines


def failures(path: Path, bundle: str) -> Iterator[str]:
    """One run checks all cases, since loading a bundle takes longer than checking them."""
    cases = [json.loads(line) for line in read_lines(path) if line.strip()]
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{number}.{case['format']}") for number, case in enumerate(cases, 1)]
        for file, case in zip(files, cases, strict=True):
            file.write_bytes(case["input"].encode())
        # Settings that lie around the current folder would change the results.
        (settings := Path(folder, "gecmine.toml")).touch()
        command = [sys.executable, "-m", "workbench", "check", "--fix", "--config", settings, "--bundle", bundle]
        done = subprocess.run([*map(str, command), *map(str, files)], capture_output=True, check=False)
        if done.returncode:
            raise SystemExit(done.stderr.decode(errors="replace"))
        outputs = [file.read_bytes().decode() for file in files]
    failed = [
        (at, case, got)
        for at, (case, got) in enumerate(zip(cases, outputs, strict=True), 1)
        if got not in case["accept"]
    ]
    for number, case, got in failed:
        yield f"{path.name}:{number}: {case['kind']}: {'left as it was' if got == case['input'] else 'changed wrongly'}"
        yield f"    wanted {case['accept'][0]!r}\n    got    {got!r}"
    changed = sum(got != case["input"] for _, case, got in failed)
    yield f"{path.name}: {len(cases) - len(failed)} of {len(cases)} pass; {changed} of the others were changed"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--bundle", default="starter")
    parser.add_argument("cases", type=Path, nargs="+")
    arguments = parser.parse_args()
    for path in arguments.cases:
        print(*failures(path, arguments.bundle), sep="\n")


if __name__ == "__main__":
    main()
