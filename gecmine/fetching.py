"""Brings a packed or published bundle into the user's cache, where it serves without the network too.

In the cache, `bundles/HASH` is the content of the packed file with that SHA-256, and `names/` has a note for each name,
which says what it last stood for. An address that a recipe publishes to has, in the order in which they are written:

    3/bundle.zip
    3/exports/vale/…
    3/version.json      the hash of bundle.zip; without this file, the version is not there
    current             3
"""

import hashlib
import json
import logging
import os
import re
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zipfile import is_zipfile

from platformdirs import user_cache_path

from gecmine.errors import BundleError
from gecmine.packing import MOST_BYTES, unpack
from gecmine.storage import WEB, MissingError, Storage, StorageError, without_secrets

POINTER, PACKED, RECEIPT = "current", "bundle.zip", "version.json"

_SHA256 = re.compile("[0-9a-f]{64}")
_REMEDY = "Its publisher can delete it, and publish again"
_SECONDS_UNTIL_ABANDONED = 24 * 60 * 60
_log = logging.getLogger("gecmine")


def cache_folder() -> Path:
    return Path(os.environ.get("GECMINE_CACHE") or user_cache_path("gecmine", appauthor=False)).absolute()


def read_receipt(storage: Storage, name: str) -> dict[str, Any] | None:
    if (text := storage.read(name)) is None:
        return None
    with suppress(ValueError, RecursionError, TypeError, KeyError):
        if _SHA256.fullmatch((receipt := json.loads(text))["sha256"]):
            return dict(receipt)
    raise StorageError(f"its {name} is damaged. {_REMEDY}", storage.shown)


def read_pointer(storage: Storage) -> int | None:
    if (text := storage.read(POINTER)) is None:
        return None
    if not re.fullmatch(rb"\d{1,18}", text.strip()):
        raise StorageError(f"its file `{POINTER}` holds no version's number. {_REMEDY}", storage.shown)
    return int(text)


def fetch(name: str | Path, verify: Callable[[Path], None]) -> Path:
    """The cache's folder for a packed file or an address. `verify` raises `BundleError` for an unsound folder."""
    address, pinned = _without_pin(name)
    storage = Storage(address)
    cache = _Cache(f"{storage.address}#{pinned}", verify)
    if pinned and cache.holds(pinned):
        return cache.remember(pinned)
    if storage.scheme == "file" and Path(storage.address).is_file():
        return cache.remember(cache.add(Path(storage.address), pinned, storage.shown))
    try:
        if pinned or (storage.scheme != "file" and re.search(r"\.zip$|\?", storage.address, re.IGNORECASE)):
            return _fetch_file(storage, pinned, cache)
        return _fetch_published(storage, cache)
    except StorageError as error:
        if not cache.holds(last := cache.note.get("sha256")):
            raise
        _log.warning("%s: %s. The copy that was last fetched serves.", storage.shown, error.reason)
        return cache.remember(str(last), cache.note.get("stamp"))


def _without_pin(name: str | Path) -> tuple[str | Path, str | None]:
    if isinstance(name, Path) or "#" not in name:
        return name, None
    address, _, pin = name.rpartition("#")
    if not re.fullmatch(f"sha256={_SHA256.pattern}", pin.lower()):
        remedy = "After #, write sha256= and the 64 digits that `gecmine bundle pack` prints."
        raise BundleError(f"this has no valid hash. {remedy}", without_secrets(name))
    return address, pin.lower().removeprefix("sha256=")


def _fetch_file(storage: Storage, pinned: str | None, cache: "_Cache") -> Path:
    stamp = None if pinned else storage.stamp()
    if stamp and stamp == cache.note.get("stamp") and cache.holds(cache.note["sha256"]):
        return cache.remember(cache.note["sha256"], stamp)
    found = cache.download(storage, "", pinned)
    if not pinned and found != cache.note.get("sha256"):
        _log.warning("%s is named without a hash. To hold it to this file, add #sha256=%s", storage.shown, found)
    return cache.remember(found, stamp)


def _fetch_published(storage: Storage, cache: "_Cache") -> Path:
    """The version that the address ends in, or else the current one."""
    prefix, numbered = "", storage.address.rpartition("/")[2].isdecimal()
    receipt = read_receipt(storage, RECEIPT) if numbered else None
    if not receipt and (version := read_pointer(storage)):
        prefix = f"{version}/"
        receipt = read_receipt(storage, prefix + RECEIPT)
    if not receipt:
        raise MissingError("no published bundle is here, and a packed one's name would end in .zip", storage.shown)
    if not cache.holds(receipt["sha256"]):
        cache.download(storage, prefix + PACKED, receipt["sha256"])
    return cache.remember(receipt["sha256"])


class _Cache:
    """The cache, as one name sees it. All is moved into place whole, so processes share it without a lock."""

    def __init__(self, name: str, verify: Callable[[Path], None]) -> None:
        self._root, self._verify = cache_folder(), verify
        self._file = self._root / "names" / hashlib.sha256(os.fsencode(name)).hexdigest()[:32]
        self.note = _read_note(self._file)

    def _folder(self, sha256: str) -> Path:
        return self._root / "bundles" / sha256

    def holds(self, sha256: str | None) -> bool:
        """A damaged copy does not count, so it is fetched again."""
        if sha256 and self._folder(sha256).is_dir():
            with suppress(BundleError):
                self._verify(self._folder(sha256))
                return True
        return False

    @contextmanager
    def _scratch(self) -> Iterator[Path]:
        scratch = self._root / "scratch"
        try:
            scratch.mkdir(parents=True, exist_ok=True)
            folder = TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True)
        except OSError as error:
            problem = f"the cache of bundles cannot be written ({error.strerror})"
            raise BundleError(f"{problem}. Set GECMINE_CACHE to another folder.", self._root) from None
        for other in scratch.iterdir():
            with suppress(OSError):
                if other.stat().st_mtime < time.time() - _SECONDS_UNTIL_ABANDONED:
                    shutil.rmtree(other)
        with folder:
            yield Path(folder.name)

    def download(self, storage: Storage, name: str, expected: str | None) -> str:
        with self._scratch() as scratch:
            storage.download(name, scratch / PACKED, MOST_BYTES)
            if storage.scheme in WEB and not is_zipfile(scratch / PACKED):
                raise StorageError("the server sent no whole packed bundle, but perhaps a sign-in page", storage.shown)
            return self.add(scratch / PACKED, expected, f"{storage.shown}/{name}" if name else storage.shown)

    def add(self, packed: Path, expected: str | None, shown: str) -> str:
        """Unpack a file unless its content is here, and give its hash."""
        with packed.open("rb") as file:
            found = hashlib.file_digest(file, "sha256").hexdigest()
        if expected and found != expected:
            remedy = "Try again. If the publisher has changed it and you trust the new one, correct the hash."
            raise BundleError(f"its SHA-256 is {found}, but should be {expected}. {remedy}", shown)
        if self.holds(found):
            return found
        with self._scratch() as scratch:
            unpack(packed, fresh := scratch / "new", shown)
            try:
                self._verify(fresh)
            except BundleError as error:
                raise BundleError(str(error).replace(str(fresh), shown)) from None
            folder = self._folder(found)
            folder.parent.mkdir(exist_ok=True)
            try:
                fresh.rename(folder)
            except OSError:
                # Another process was quicker, or a damaged copy is in the way.
                if not self.holds(found):
                    folder.rename(scratch / "damaged")
                    fresh.rename(folder)
        return found

    def remember(self, sha256: str, stamp: str | None = None) -> Path:
        """Note what the name stands for, and give its folder.

        A name that follows a nightly run must not fill the disk. It keeps its bundle and the one before, which another
        process may still be reading.
        """
        last, before = self.note.get("sha256"), self.note.get("before")
        note = {"sha256": sha256, "stamp": stamp, "before": before if last == sha256 else last}
        if note != self.note:
            # A cache that was filled beforehand may be read-only.
            with suppress(OSError, BundleError), self._scratch() as scratch:
                (scratch / "note").write_text(json.dumps(note))
                self._file.parent.mkdir(exist_ok=True)
                (scratch / "note").replace(self._file)
                if before and not any(before in _read_note(file).values() for file in self._file.parent.iterdir()):
                    self._folder(before).rename(scratch / "old")
        return self._folder(sha256)


def _read_note(file: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(file.read_bytes()))
    except (OSError, ValueError):
        return {}
