"""A bundle: an immutable folder of rules and models, described by its manifest."""

import hashlib
import io
import json
import logging
import os
import re
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, cached_property
from pathlib import Path
from typing import Any, BinaryIO

from gecmine.engines import ENGINES, Engine, Knowledge, engine_type
from gecmine.engines.rules import RULES_FILE
from gecmine.errors import BundleError, InputError
from gecmine.languages import get_language
from gecmine.rules import Rule, RuleFile

FORMAT_VERSION = 2
MANIFEST = "manifest.json"
CURRENT = "current"
"""The file in `bundles/NAME` that holds the current version's number."""
VETOES_FILE = "vetoes.jsonl"
"""Rules that reviewers judged wrong. No engine makes their edits."""
GIT_ATTRIBUTES = ".gitattributes", b"* -text\n"
"""The name and content of the file that keeps git from changing a version's line ends. It has no checksum."""
AUDIENCES = ("fluent", "learner")
STARTER = Path(__file__).with_name("starter")
"""The English bundle that comes with the package."""

MIGRATIONS: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {1: dict}
"""For each older format, the step that brings its manifest to the next one, in memory.

Format 2 has more kinds of test in its rules, and the same manifest."""

_REQUIRED = {"name": str, "lang": str, "files": dict, "engines": dict}


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def as_published(path: Path, checksum: str) -> Path | bytes | None:
    """The file if it has this checksum, or else its content with the line ends that git has changed, or else None."""
    if file_hash(path) == checksum:
        return path
    if path.suffix not in (".json", ".jsonl"):
        return None
    # In JSON a line's end is never inside a value, so the file means the same with either kind.
    text = path.read_bytes().replace(b"\r\n", b"\n")
    forms = (text.replace(b"\n", end) for end in (b"\n", b"\r\n"))
    return next((form for form in forms if hashlib.sha256(form).hexdigest() == checksum), None)


def write_manifest(folder: Path, **description: Any) -> None:
    """Finish a bundle's folder: record its description and the checksum of each file."""
    unlisted = (folder / MANIFEST, folder / GIT_ATTRIBUTES[0])
    paths = sorted(path for path in folder.rglob("*") if path.is_file() and path not in unlisted)
    files = {path.relative_to(folder).as_posix(): file_hash(path) for path in paths}
    manifest = {"format_version": FORMAT_VERSION, **description, "files": files}
    (folder / MANIFEST).write_text(json.dumps(manifest, ensure_ascii=False, indent=1) + "\n", encoding="utf-8")


def is_address(name: Path | str) -> bool:
    """Whether a bundle's name is more than a path. Such a name must stay a string, since `Path` folds its slashes."""
    return isinstance(name, str) and bool(re.match(r"[A-Za-z][\w+.-]+://", name))


def find_bundle(name: Path | str | None, workspace: Path | None = None) -> Path:
    """The folder of the version that a name stands for. Every name of a bundle is resolved here.

    A name is an address, a packed file, a version's folder, a folder of versions, or else a bundle of the workspace, as
    in `en` or `en/3`. The first two may end in `#sha256=HEX`, and give a folder in the user's cache.
    `starter`, or no name, is the workspace's bundle of that name if it has one, and else the package's.
    """
    workspace = workspace or Path(os.environ.get("GECMINE_WORKSPACE") or "gecmine-workspace")
    bundles = workspace.expanduser() / "bundles"
    if name is None or (str(name) == STARTER.name and not _holds_bundle(Path(name))):
        return _version_folder(bundles / STARTER.name) or _starter()
    path = Path(name)
    if is_address(name) or ("#sha256=" in path.name and not path.exists()):
        return _fetched(str(name))
    places = (path, bundles / path)
    # A project's folder `docs` does not hide the workspace's bundle `docs`.
    if folder := next(filter(None, map(_version_folder, places)), None):
        return folder
    if path.is_file():
        return _fetched(path)
    for place in places:
        if place.name.isdecimal() and any(int(place.name) in gap for gap in pruned_versions(place.parent)):
            remedy = "Name another, and keep it with `gecmine bundle pin`."
            raise BundleError(f"version {place.name} was pruned. {remedy}", place)
    raise BundleError("no current bundle is here. `gecmine bundle list` shows a workspace's bundles.", path)


def name_from(folder: Path, name: str) -> str:
    """A name that a file in `folder` gives: the whole path if it leads to a bundle from there, and else as it is."""
    beside = folder / Path(name).expanduser()
    signs = (beside / MANIFEST, beside / CURRENT, Path(str(beside).partition("#sha256=")[0]))
    found = any(map(os.path.isfile, signs)) or (beside.name.isdecimal() and (beside.parent / CURRENT).is_file())
    if name == STARTER.name:
        found = _holds_bundle(beside)
    return str(beside) if found and not is_address(name) else name


def pruned_versions(folder: Path) -> list[range]:
    """The gaps in `bundles/NAME`. Numbers are given out in turn, and the newest version is never pruned."""
    paths = folder.iterdir() if (folder / CURRENT).is_file() else ()
    numbers = sorted(int(path.name) for path in paths if path.name.isdecimal())
    return [range(one + 1, other) for one, other in zip([0, *numbers], numbers, strict=False) if other > one + 1]


def _holds_bundle(folder: Path) -> bool:
    """Projects have scripts and templates called `starter`, some with a manifest.json, and those are not meant."""
    return any(map(os.path.isfile, (folder / RULES_FILE, folder / CURRENT)))


def _starter() -> Path:
    if not (STARTER / MANIFEST).is_file():
        raise BundleError("this install lacks the starter bundle. Install gecmine again, or name a bundle.", STARTER)
    return STARTER


def _version_folder(path: Path) -> Path | None:
    if (path / MANIFEST).is_file():
        return path
    has_pointer = (path / CURRENT).is_file()
    version = (path / CURRENT).read_text(errors="replace").strip() if has_pointer else ""
    if version.isdecimal() and (path / version / MANIFEST).is_file():
        return path / version
    # A recipe may publish to a folder, where each version is packed.
    if (folder := path / version if version.isdecimal() else path).name.isdecimal() and any(folder.glob("*.zip")):
        return _fetched(path)
    if has_pointer:
        raise BundleError("this names no version. Choose one with `gecmine bundle promote`.", path / CURRENT)
    return None


def _fetched(name: Path | str) -> Path:
    # Imported here, so that opening a folder loads none of it.
    from gecmine.fetching import fetch

    def verify(folder: Path) -> None:
        if not (folder / MANIFEST).is_file():
            raise BundleError(f"this has no {MANIFEST}. Make a packed bundle with `gecmine bundle pack`.", folder)
        Bundle(folder, _read_manifest(folder / MANIFEST)).verify()

    return fetch(name, verify)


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
    def open(cls, path: Path | str | None = None, *, verify: bool = True) -> "Bundle":
        """Open a bundle by any name that `find_bundle` takes."""
        folder = find_bundle(path)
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
            if as_published(self.folder / name, self.manifest["files"][name]) is None:
                raise BundleError(f"the checksum does not match the manifest's. {remedy}", self.folder / name)

        with ThreadPoolExecutor(4) as pool:
            list(pool.map(check, self.manifest["files"]))
        for path in [self.folder / RULES_FILE, *self.folder.rglob("[!.]*.npy")]:
            if path.relative_to(self.folder).as_posix() not in self.manifest["files"]:
                raise BundleError(f"the manifest has no checksum for this file. {remedy}", path)

    def pack(self, out: Path | str) -> str:
        """Write the bundle as one ZIP file, which is the same each time, and give that file's SHA-256."""
        from gecmine.packing import pack

        def files() -> Iterator[tuple[str, BinaryIO]]:
            yield MANIFEST, io.BytesIO((self.folder / MANIFEST).read_bytes().replace(b"\r\n", b"\n"))
            yield GIT_ATTRIBUTES[0], io.BytesIO(GIT_ATTRIBUTES[1])
            for name, checksum in sorted(self.manifest["files"].items()):
                if (content := as_published(self.folder / name, checksum)) is None:
                    raise BundleError("the checksum does not match the manifest's. Copy it again.", self.folder / name)
                yield name, content.open("rb") if isinstance(content, Path) else io.BytesIO(content)

        if (out := Path(out)).is_dir() or out.resolve().is_relative_to(self.folder.resolve()):
            raise InputError("this is a folder, or inside the bundle. Name a file elsewhere, such as en.zip.", out)
        pack(files(), out)
        return file_hash(out)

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
