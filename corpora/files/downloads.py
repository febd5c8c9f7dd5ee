"""Downloads a file once: with a progress bar, resumed where it broke off, and checked."""

import hashlib
import re
import time
from pathlib import Path
from urllib.parse import unquote, urlsplit

import httpx
from filelock import FileLock
from rich import progress
from rich.console import Console
from socksio import SOCKSError

from corpora.files import codings
from corpora.files.pointers import is_pointer
from corpora.files.text import Warn
from gecmine import __version__
from gecmine.bundle import file_hash
from gecmine.errors import GecmineError, InputError
from gecmine.web import PASSING_FAULTS, adapt_proxies, retry_after

_PAUSES = (0.5, 1, 2, 4)
"""Seconds after each attempt in a row that brings no new bytes. One more ends the download."""
_LONGEST_WAIT = 300
"""The longest `Retry-After` to sit out, as for a crawl."""
_TIMEOUT = 60
_HEAD = 2**18
_PAGE = re.compile(
    rb"(?:\xef\xbb\xbf)?(?>\s+|<\?xml.*?>|<!--.*?-->)*+"
    rb"<(?:!doctype\s+html|html|head|body|meta|title|script|form|(link|style|div|center|h1))[\s>]",
    re.IGNORECASE | re.DOTALL,
)
_NOTICE = re.compile(
    rb"""\s*(?:\{\s*"(?:errors?|message|detail|status|code)"[^{}]*+(?:\{[^{}]*+\}[^{}]*+)*+\}\s*$"""
    rb"|(?:<\?xml.*?>\s*)?<Error>|[^\t\n]*\b(?:(?:log|sign) ?in|access denied|unauthori[sz]ed)\b[^\t\n]*\s*$)",
    re.IGNORECASE,
)
"""A refusal as one JSON object, as object storage words it, or as one line."""
_LONGEST_NOTICE = 1000
_PAGE_NAME = re.compile(r"\.[sx]?html?$", re.IGNORECASE)
_PASSWORD = re.compile(rb"""\stype\s*=\s*["']?password""", re.IGNORECASE)


def download_path(url: str, sha256: str | None, folder: Path) -> Path:
    """Where a download is kept. It has the address's last part for a name, which may tell its format."""
    name = re.sub(r"[^\w.+-]", "_", unquote(urlsplit(url).path).rpartition("/")[2])[-100:].lstrip(".")
    return folder / hashlib.sha256(f"{url} {sha256}".encode()).hexdigest()[:16] / (name or "download")


def download(url: str, sha256: str | None, folder: Path, warn: Warn) -> Path:
    path = download_path(url, sha256, folder)
    path.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(path.with_name(".lock")):
        # An earlier release kept whatever came.
        if path.exists() and (file_hash(path) == sha256 if sha256 else not _stand_in(path, path.name)):
            return path
        transfer = _Transfer(url, sha256, path, warn)
        resumed = transfer.part.exists()
        found = transfer.complete()
        if sha256 and resumed and found != sha256:
            transfer.forget()
            found = transfer.complete()
        try:
            _check(transfer.part, path.name, url, found, sha256)
            transfer.part.replace(path)
        finally:
            transfer.forget()
    if not sha256:
        warn(f'The download was not checked. To hold it to this content, add sha256 = "{found}"')
    return path


def _check(file: Path, name: str, url: str, found: str, expected: str | None) -> None:
    if found == expected:
        return
    if stand_in := _stand_in(file, name):
        remedy = "Check `url`, or download the file yourself and give its `path`"
        raise InputError(f'the server sent {stand_in}. {remedy}. If that is what you want, set sha256 = "{found}"', url)
    if expected:
        raise InputError(
            f"the download's SHA-256 is {found}, but the recipe expects {expected}. If the publisher has changed "
            "the file and you trust the new one, correct `sha256`",
            url,
        )


def _stand_in(file: Path, name: str) -> str | None:
    """What the server sent in place of the file, if it plainly did."""
    with file.open("rb") as opened:
        head = opened.read(_HEAD)
    if not head.strip():
        return "an empty file"
    if is_pointer(head):
        return "only the file's pointer in Git LFS"
    if len(head) < _LONGEST_NOTICE and _NOTICE.match(head):
        return f"a notice, {head.decode(errors='replace').strip()[:100]!r}"
    # A Markdown file may begin with the tags of group 1.
    if (page := _PAGE.match(head)) and (not (page[1] or _PAGE_NAME.search(name)) or _PASSWORD.search(head)):
        return "a web page, which may be asking you to sign in or to accept terms"
    return None


class _Incomplete(Exception):
    """The same request may yet succeed."""

    def __init__(self, problem: str, pause: float = 0) -> None:
        super().__init__(problem)
        self.pause = pause


class _Transfer:
    """The bytes as the server sends them, since ranges count those, and the server's name for their version."""

    def __init__(self, url: str, sha256: str | None, path: Path, warn: Warn) -> None:
        self._url, self._sha256, self._name, self._warn = url, sha256, path.name, warn
        self.part, self._version = path.with_name(".part"), path.with_name(".version")

    @property
    def _size(self) -> int:
        return self.part.stat().st_size if self.part.exists() else 0

    def forget(self) -> None:
        for file in (self.part, self._version):
            file.unlink(missing_ok=True)

    def complete(self) -> str:
        """Leave the file in `part`, and give its hash."""
        coding = self._receive()
        # From here on the part may differ from what the server has, so it must not be resumed.
        self._version.unlink(missing_ok=True)
        if coding and file_hash(self.part) != self._sha256:
            try:
                codings.decode(self.part, coding, self._name)
            except codings.DAMAGE as error:
                self.forget()
                raise GecmineError(f"{self._url}: its {coding} coding is damaged ({error}). Run again") from None
        return file_hash(self.part)

    def _receive(self) -> str:
        adapt_proxies()
        failures, furthest = 0, self._size
        while True:
            try:
                return self._request()
            except (_Incomplete, httpx.HTTPError, httpx.InvalidURL, SOCKSError) as error:
                problem, asked = str(error).rstrip(".") or type(error).__name__, getattr(error, "pause", 0)
            failures, furthest = 0 if self._size > furthest else failures + 1, max(furthest, self._size)
            if failures > len(_PAUSES) or asked > _LONGEST_WAIT:
                when = f"in {asked / 60:,.0f} minutes, as it asks, " if asked > _LONGEST_WAIT else ""
                raise GecmineError(
                    f"{self._url}: the download failed: {problem}. Run again {when}to go on from byte {self._size:,}"
                )
            if asked:
                self._warn(f"Waiting {asked:.0f} s, since {problem}")
            time.sleep(max(asked, _PAUSES[failures - 1] if failures else 0))

    def _request(self) -> str:
        """Add to the partial file. Once it is whole, give its `Content-Encoding`."""
        headers = {"User-Agent": f"gecmine/{__version__}", "Accept-Encoding": "identity"}
        known, _, coding = (self._version.read_text("latin-1") if self._version.exists() else "").partition("\n")
        # With neither a version nor a hash, nothing would show that two halves belong to different files.
        if start := self._size if known or self._sha256 else 0:
            headers |= {"Range": f"bytes={start}-"} | ({"If-Range": known} if known.isascii() and known else {})
        with httpx.stream("GET", self._url, headers=headers, follow_redirects=True, timeout=_TIMEOUT) as response:
            status, sent = response.status_code, response.headers.get("Content-Range", "")
            if status == httpx.codes.REQUESTED_RANGE_NOT_SATISFIABLE and start:
                if sent == f"bytes */{start}":
                    return coding
                self.forget()
                raise _Incomplete("the server has less than was fetched before")
            self._check_status(response)
            version, length = _version_of(response), response.headers.get("Content-Length", "")
            if status != httpx.codes.PARTIAL_CONTENT:
                start, total = 0, int(length) if length.isdecimal() else None
            elif (part := re.fullmatch(rf"bytes {start}-\d+/(\d+|\*)", sent)) and (
                # Not every server heeds If-Range.
                not start or (version[0] in ("", known or version[0]) and version[1] == coding)
            ):
                total = None if part[1] == "*" else int(part[1])
            else:
                self.forget()
                raise _Incomplete("the server sent another part than was asked for")
            with self.part.open("ab" if start else "wb") as file, _progress_bar() as bar:
                if not start:
                    self._version.write_text("\n".join(version), "latin-1", "replace")
                task = bar.add_task(self._name, completed=start, total=total)
                for block in response.iter_raw():
                    bar.advance(task, file.write(block))
        if status == httpx.codes.PARTIAL_CONTENT and self._size != total:
            raise _Incomplete("the server sends only a part of the file")
        return version[1]

    def _check_status(self, response: httpx.Response) -> None:
        status = response.status_code
        problem = f"the server answers {status} {response.reason_phrase}"
        # With 202 it is still preparing the file, or is testing for a browser.
        if status in (*PASSING_FAULTS, httpx.codes.ACCEPTED) or response.is_server_error:
            raise _Incomplete(problem, retry_after(response.headers.get("Retry-After")))
        if status not in (httpx.codes.OK, httpx.codes.NON_AUTHORITATIVE_INFORMATION, httpx.codes.PARTIAL_CONTENT):
            raise InputError(f"{problem}. Check `url`, or download the file and give its `path`", self._url)


def _version_of(response: httpx.Response) -> tuple[str, str]:
    """What `If-Range` can name the content by, and its coding."""
    tag = response.headers.get("ETag", "W/")
    version = response.headers.get("Last-Modified", "") if tag.startswith("W/") else tag
    return version, response.headers.get("Content-Encoding", "")


def _progress_bar() -> progress.Progress:
    name = progress.TextColumn("{task.description}", markup=False)
    columns = (progress.BarColumn(), progress.DownloadColumn(), progress.TransferSpeedColumn())
    return progress.Progress(name, *columns, console=Console(stderr=True))
