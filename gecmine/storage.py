"""Files at an address: in a folder, on a web server or in object storage, through fsspec."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from http import HTTPStatus
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from gecmine.errors import BundleError, InputError, require
from gecmine.web import LOOPBACK, PASSING_FAULTS, retry_after

WEB = ("http", "https")
SCHEMES = (*WEB, "s3", "gs", "az", "file")
"""fsspec has more, some of which run programs or unpickle. A repository's settings must not reach those."""

_SECONDS_TO_CONNECT, _SECONDS_OF_SILENCE = 5, 30
_PAUSES, _LONGEST_WAIT = (0.5, 1), 10
"""Seconds before a busy web server is asked again. They are few, since somebody waits and a cached copy may serve."""
_SMALL_FILE = 1_000_000
_S3 = {
    # s3fs repeats each request five times itself. With botocore's repeats too, being offline would take minutes.
    "retries": {"total_max_attempts": 1},
    # Some servers send the whole file's checksum with each range of it. The bundle's own hashes are checked anyway.
    "response_checksum_validation": "when_required",
}


class StorageError(BundleError):
    """An address cannot be read or written."""

    def __init__(self, reason: str, address: str) -> None:
        super().__init__(f"{reason}. Check the address, the network and your credentials.", address)
        self.reason = reason


class MissingError(StorageError):
    """The server answers, and has no such file."""


def without_secrets(address: str) -> str:
    """A password or a signed query belongs in no message and no manifest."""
    return re.sub(r"(?<=://)[^/]*@|\?[^#]*", "", address) if "://" in address else address


class Storage:
    """An address, and the files under it by their names. The empty name is the address itself."""

    def __init__(self, address: str | Path) -> None:
        scheme, marked, rest = str(address).partition("://")
        self.scheme, self.shown = scheme.lower() if marked else "file", without_secrets(str(address))
        if self.scheme not in SCHEMES:
            choices = ", ".join(f"{scheme}://" for scheme in SCHEMES)
            raise BundleError(f"no bundle can be at such an address. Use one of: {choices}.", self.shown)
        if self.scheme == "file":
            path = re.sub(r"^/(?=\w:)", "", unquote(rest)) if marked else address
            self.address = Path(path).absolute().as_posix()
        else:
            self.address = f"{self.scheme}://{rest}".rstrip("/")

    @cached_property
    def files(self) -> Any:
        """The file system. It remembers no listing, since `current` moves."""
        import fsspec

        options: dict[str, Any] = {"skip_instance_cache": True, "use_listings_cache": False}
        if self.scheme in WEB:
            aiohttp = require("aiohttp", extra="https")
            timeout = aiohttp.ClientTimeout(sock_connect=_SECONDS_TO_CONNECT, sock_read=_SECONDS_OF_SILENCE)
            client = {"timeout": timeout, "trust_env": self._may_use_proxy(), "middlewares": (_patiently,)}
            options |= {"encoded": True, "client_kwargs": client}
        elif self.scheme == "s3":
            require("s3fs", extra="s3")
            options["config_kwargs"] = _S3 | fsspec.config.conf.get("s3", {}).get("config_kwargs", {})
        try:
            files = fsspec.filesystem(self.scheme, **options)
        except ImportError as error:
            raise BundleError(f"{error}.", self.shown) from None
        if files.async_impl and not files.loop.get_exception_handler():
            files.loop.set_exception_handler(_unless_disconnected)
        return files

    def _may_use_proxy(self) -> bool:
        """aiohttp would speak HTTP to a SOCKS proxy, and ask any proxy for this machine's own servers."""
        from urllib.request import getproxies, proxy_bypass

        if (host := urlsplit(self.address).hostname or "") in LOOPBACK:
            return False
        if getproxies().get(self.scheme, "").lower().startswith("socks") and not proxy_bypass(host):
            remedy = "Name an HTTP proxy there, or download the packed file yourself"
            raise StorageError(f"{self.scheme}_proxy is a SOCKS proxy, which no bundle passes. {remedy}", self.shown)
        return True

    @contextmanager
    def _reaching(self, name: str) -> Iterator[str]:
        """Gives the file's whole address. Each library has errors of its own, which all mean the same here."""
        path = f"{self.address}/{name}" if name else self.address
        try:
            # A signed address must reach the server as it was written.
            yield quote(path, safe="%/:?&=@+,;$!*'()[]") if self.scheme in WEB else path
        except BundleError:
            raise
        except Exception as error:
            # fsspec reports a web server that does not answer as a missing file, with the cause behind it.
            cause = (error.__cause__ or error) if self.scheme in WEB and not isinstance(error, InputError) else error
            raise _explained(cause, without_secrets(path)) from None

    def stamp(self) -> str | None:
        """What changes whenever the file does, if the server tells."""
        with self._reaching("") as path:
            details = self.files.info(path)
        marks = [details[key] for key in ("ETag", "etag", "Last-Modified", "mtime") if details.get(key)]
        return " ".join(map(str, [*marks, details["size"]])) if marks else None

    def download(self, name: str, to: Path, most_bytes: int) -> None:
        from fsspec.callbacks import Callback

        def limit(size: int | None, value: int, **_: Any) -> None:
            if max(size or 0, value) > most_bytes:
                raise BundleError(f"{name or 'this'} has more than {most_bytes:,} bytes. Do not use it.", self.shown)

        with self._reaching(name) as path:
            self.files.get_file(path, str(to), callback=Callback(hooks={"limit": limit}))

    def read(self, name: str) -> bytes | None:
        """A small file, or None if there is none."""
        with TemporaryDirectory() as folder:
            try:
                self.download(name, Path(folder, "file"), _SMALL_FILE)
            except MissingError:
                return None
            return Path(folder, "file").read_bytes()

    def upload(self, file: Path, name: str) -> None:
        """Readers see the old content or the new one, whole. Object storage sees to that by itself."""
        with self._reaching(name) as path:
            if self.scheme != "file":
                self.files.put_file(str(file), path)
                return
            target = Path(path)
            target.parent.mkdir(parents=True, exist_ok=True)
            draft = target.with_name(f".{target.name}.part")
            with file.open("rb") as source, draft.open("wb") as copy:
                shutil.copyfileobj(source, copy)
                copy.flush()
                os.fsync(copy.fileno())
            draft.replace(target)


async def _patiently(request: Any, send: Any) -> Any:
    """An aiohttp middleware."""
    import asyncio

    for pause in _PAUSES:
        response = await send(request)
        asked = retry_after(response.headers.get("Retry-After"))
        if response.status not in (*PASSING_FAULTS, HTTPStatus.ACCEPTED) or asked > _LONGEST_WAIT:
            return response
        response.release()
        await asyncio.sleep(max(asked, pause))
    return await send(request)


def _unless_disconnected(loop: Any, context: dict[str, Any]) -> None:
    """aiohttp leaves a traceback behind for a connection that breaks, besides raising the error that we explain."""
    if not isinstance(context.get("exception"), ConnectionError):
        loop.default_exception_handler(context)


def _explained(error: BaseException, address: str) -> StorageError:
    status = getattr(error, "status", None)
    if isinstance(error, FileNotFoundError) or status == HTTPStatus.NOT_FOUND:
        return MissingError("there is no such bucket" if " bucket " in str(error) else "nothing is there", address)
    if status:
        return StorageError(f"the server answers {status}", address)
    words = re.sub(r"\w+://[^\s'\"]+", lambda found: without_secrets(found[0]), str(error))
    return StorageError(words.rstrip(".") or type(error).__name__, address)
