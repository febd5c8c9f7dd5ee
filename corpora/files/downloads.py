"""Downloads a file once: with a progress bar, resumed where it broke off, and checked."""

import hashlib
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import httpx
from filelock import FileLock
from rich import progress
from rich.console import Console

from corpora.files.text import Warn
from gecmine import __version__
from gecmine.bundle import file_hash
from gecmine.errors import GecmineError, InputError

_ATTEMPTS = 3
"""In a row that bring no new bytes."""
_MOST_ATTEMPTS = 50
_TIMEOUT = 60


def download_path(url: str, sha256: str | None, folder: Path) -> Path:
    """Where a download is kept. It has the address's last part for a name, which may tell its format."""
    name = re.sub(r"[^\w.+-]", "_", unquote(urlsplit(url).path).rpartition("/")[2])[-100:].lstrip(".")
    return folder / hashlib.sha256(f"{url} {sha256}".encode()).hexdigest()[:16] / (name or "download")


def download(url: str, sha256: str | None, folder: Path, warn: Warn) -> Path:
    path = download_path(url, sha256, folder)
    path.parent.mkdir(parents=True, exist_ok=True)
    part, version = path.with_name(".part"), path.with_name(".version")
    with FileLock(path.with_name(".lock")):
        if path.exists() and (not sha256 or file_hash(path) == sha256):
            return path
        resumed = part.exists()
        _complete(url, part, version, checked=bool(sha256))
        if sha256 and resumed and file_hash(part) != sha256:
            part.unlink()
            _complete(url, part, version, checked=True)
        found = file_hash(part)
        version.unlink(missing_ok=True)
        if sha256 and found != sha256:
            part.unlink()
            raise InputError(
                f"the download's SHA-256 is {found}, but the recipe expects {sha256}. If the publisher has changed "
                "the file and you trust the new one, correct `sha256`",
                url,
            )
        part.replace(path)
    if not sha256:
        warn(f'The download was not checked. To hold it to this content, add sha256 = "{found}"')
    return path


def _complete(url: str, part: Path, version: Path, *, checked: bool) -> None:
    failures, problem, furthest = 0, "", _size(part)
    for _ in range(_MOST_ATTEMPTS):
        try:
            return _request(url, part, version, checked=checked)
        except httpx.HTTPStatusError as error:
            status = error.response.status_code
            problem = f"the server answers {status} {error.response.reason_phrase}"
            if status == httpx.codes.REQUESTED_RANGE_NOT_SATISFIABLE:
                part.unlink(missing_ok=True)
            elif status < httpx.codes.INTERNAL_SERVER_ERROR:
                raise InputError(f"{problem}. Check `url`, or download the file and give its `path`", url) from None
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            problem = str(error).rstrip(".") or type(error).__name__
        failures, furthest = 0 if _size(part) > furthest else failures + 1, max(furthest, _size(part))
        if failures == _ATTEMPTS:
            break
    raise GecmineError(f"{url}: the download failed: {problem}. Run again to go on from byte {_size(part):,}")


def _size(part: Path) -> int:
    return part.stat().st_size if part.exists() else 0


def _request(url: str, part: Path, version: Path, *, checked: bool) -> None:
    """Add to the partial file. `version` holds the server's name for the content that it began with."""
    headers = {"User-Agent": f"gecmine/{__version__}", "Accept-Encoding": "identity"}
    known = version.read_text() if version.exists() else ""
    # With neither a version nor a hash, nothing would show that two halves belong to different files.
    if (start := _size(part)) and (known or checked):
        headers |= {"Range": f"bytes={start}-"} | ({"If-Range": known} if known else {})
    with httpx.stream("GET", url, headers=headers, follow_redirects=True, timeout=_TIMEOUT) as response:
        response.raise_for_status()
        if response.status_code != httpx.codes.PARTIAL_CONTENT:
            start, tag = 0, response.headers.get("ETag", "W/")
            version.write_text(response.headers.get("Last-Modified", "") if tag.startswith("W/") else tag)
        elif not response.headers.get("Content-Range", "").startswith(f"bytes {start}-"):
            part.unlink(missing_ok=True)
            raise httpx.RemoteProtocolError("the server sent another part than was asked for")
        length = response.headers.get("Content-Length", "")
        with part.open("ab" if start else "wb") as file, _progress_bar() as bar:
            name = unquote(urlsplit(url).path).rpartition("/")[2]
            task = bar.add_task(name, completed=start, total=start + int(length) if length.isdecimal() else None)
            for block in response.iter_raw():
                bar.advance(task, file.write(block))


def _progress_bar() -> progress.Progress:
    name = progress.TextColumn("{task.description}", markup=False)
    columns = (progress.BarColumn(), progress.DownloadColumn(), progress.TransferSpeedColumn())
    return progress.Progress(name, *columns, console=Console(stderr=True))
