"""A bundle: an immutable folder of rules and models, described by its manifest."""

import hashlib
import json
import logging
from bisect import bisect_left
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from gecmine.engines import ENGINES, Engine, Knowledge, engine_type
from gecmine.engines.rules import RULES_FILE
from gecmine.errors import BundleError, InputError
from gecmine.languages import get_language
from gecmine.rules import Rule, RuleFile

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
CURRENT = "current"
"""The file in `bundles/NAME` that holds the current version's number."""
VETOES_FILE = "vetoes.jsonl"
"""Rules that reviewers judged wrong. No engine makes their edits."""
AUDIENCES = ("fluent", "learner")

MIGRATIONS: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {}
"""For each older format, the step that brings its manifest to the next one, in memory."""

_REQUIRED = {"name": str, "lang": str, "files": dict, "engines": dict}


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_manifest(folder: Path, **description: Any) -> None:
    """Finish a bundle's folder: record its description and the checksum of each file."""
    paths = sorted(path for path in folder.rglob("*") if path.is_file() and path != folder / MANIFEST)
    files = {path.relative_to(folder).as_posix(): file_hash(path) for path in paths}
    manifest = {"format_version": FORMAT_VERSION, **description, "files": files}
    (folder / MANIFEST).write_text(json.dumps(manifest, ensure_ascii=False, indent=1) + "\n", encoding="utf-8")


def _version_folder(path: Path) -> Path:
    if (path / MANIFEST).is_file():
        return path
    if not (path / CURRENT).is_file():
        raise BundleError("no current bundle is here. `gecmine bundle list` shows a workspace's bundles.", path)
    version = (path / CURRENT).read_text(errors="replace").strip()
    if not (version.isdecimal() and (path / version / MANIFEST).is_file()):
        raise BundleError("this names no version. Choose one with `gecmine bundle promote`.", path / CURRENT)
    return path / version


def _read_manifest(path: Path) -> dict[str, Any]:
    try:
        manifest = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise BundleError(f"the manifest is damaged ({error}). Copy the bundle again.", path) from error
    version = manifest.get("format_version") if isinstance(manifest, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise BundleError(
            f"this bundle has format {version}; this gecmine reads up to {FORMAT_VERSION}. Upgrade it.", path
        )
    while isinstance(version, int) and version in MIGRATIONS:
        manifest, version = MIGRATIONS[version](manifest), version + 1
    if version != FORMAT_VERSION or not all(isinstance(manifest.get(key), kind) for key, kind in _REQUIRED.items()):
        raise BundleError("this is not a bundle's manifest. Copy the bundle again.", path)
    for name in manifest["files"]:
        if "\0" in name or not (path.parent / name).resolve().is_relative_to(path.parent.resolve()):
            raise BundleError(f"the manifest names {name!r}, which is outside the bundle. Do not use it.", path)
    if unknown := sorted(manifest["engines"].keys() - set(ENGINES)):
        raise BundleError(f"this gecmine has no engine {unknown[0]!r}. Upgrade it.", path)
    return dict(manifest)


@cache
def _warn_once(message: str) -> None:
    logging.getLogger("gecmine").warning(message)


class Bundle:
    """One version of a bundle. Opening it runs none of its content."""

    def __init__(self, folder: Path, manifest: dict[str, Any]) -> None:
        self.folder = folder
        self.manifest = manifest
        self.name: str = manifest["name"]
        self.version: int | None = manifest.get("version")
        self.language = get_language(manifest["lang"])

    @classmethod
    def open(cls, path: Path | str, *, verify: bool = True) -> "Bundle":
        """Open a version's folder, or the current version of `WORKSPACE/bundles/NAME`."""
        folder = _version_folder(Path(path))
        bundle = cls(folder, _read_manifest(folder / MANIFEST))
        if verify:
            bundle.verify()
        return bundle

    def verify(self) -> None:
        """Refuse a bundle whose files are not the ones that were published."""
        remedy = "Copy the bundle again, or promote another version."

        def check(name: str) -> None:
            if not (self.folder / name).is_file():
                raise BundleError(f"this file of the bundle is missing. {remedy}", self.folder / name)
            if file_hash(self.folder / name) != self.manifest["files"][name]:
                raise BundleError(f"the checksum does not match the manifest's. {remedy}", self.folder / name)

        with ThreadPoolExecutor(4) as pool:
            list(pool.map(check, self.manifest["files"]))
        for path in [self.folder / RULES_FILE, *self.folder.rglob("[!.]*.npy")]:
            if path.relative_to(self.folder).as_posix() not in self.manifest["files"]:
                raise BundleError(f"the manifest has no checksum for this file. {remedy}", path)

    @property
    def thresholds(self) -> dict[str, float]:
        """The confidence at which each engine acts on its own."""
        return {name: float(engine["threshold"]) for name, engine in self.manifest["engines"].items()}

    def threshold(self, name: str, audience: str) -> float:
        """That of an engine, or of `arbiter`. Fluent writers get the careful one, and learners the thorough one."""
        if audience not in AUDIENCES:
            raise InputError(f"there is no audience {audience!r}. Choose from: {', '.join(AUDIENCES)}.")
        settings = self.manifest["arbiter"] if name == "arbiter" else self.manifest["engines"][name]
        thorough = float(settings["threshold"])
        if audience == "learner":
            return thorough
        # A bundle from before there were careful thresholds gets one halfway to certainty.
        return float((1 + thorough) / 2 if settings.get("careful") is None else settings["careful"])

    def rule(self, rule_id: str) -> Rule | None:
        at = bisect_left(self.rules, rule_id, key=lambda rule: rule.id)
        return self.rules[at] if at < len(self.rules) and self.rules[at].id == rule_id else None

    @cached_property
    def rules(self) -> Sequence[Rule]:
        return RuleFile(self.folder / RULES_FILE)

    @property
    def vetoes(self) -> Sequence[Rule]:
        return RuleFile(self.folder / VETOES_FILE) if VETOES_FILE in self.manifest["files"] else []

    @cached_property
    def knowledge(self) -> Knowledge:
        return Knowledge.load(self.folder, self.language)

    @cached_property
    def runnable_engines(self) -> list[str]:
        """Those whose libraries are installed. Each of the others is logged, once a process."""
        names = []
        for name in self.thresholds:
            try:
                engine_type(name).require()
                names.append(name)
            except InputError as error:
                _warn_once(f"{self.name} corrects without its {name}, and so without its arbiter: {error}")
        return names

    def engine(self, name: str) -> Engine:
        return engine_type(name).load(self.folder, self.knowledge)
