"""A shard's checksums, by which a later run knows that a disk, a copy or an editor has damaged it."""

import json
import zlib
from functools import lru_cache
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

SEAL = ".seal"
_BLOCK = 2**20


def checksum(file: Path) -> str:
    """CRC-32, which finds accidents several times as fast as a cryptographic hash."""
    status = file.stat()
    return f"{status.st_size} {_crc(file, status.st_ino, status.st_size, status.st_ctime_ns):08x}"


@lru_cache(maxsize=2**16)
def _crc(file: Path, *_unchanged: int) -> int:
    value = 0
    with file.open("rb") as opened:
        while block := opened.read(_BLOCK):
            value = zlib.crc32(block, value)
    return value


def seal(folder: Path) -> None:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    (folder / SEAL).write_text(json.dumps({file.relative_to(folder).as_posix(): checksum(file) for file in files}))


def is_intact(shard: Path) -> bool:
    try:
        return all(checksum(shard / name) == own for name, own in json.loads((shard / SEAL).read_bytes()).items())
    except PermissionError:
        raise
    except (OSError, ValueError, AttributeError):
        return False


def is_readable(shard: Path) -> bool:
    """The same, for a shard that an earlier release may have made. Those have no seal, so their tables are tried."""
    if (shard / SEAL).exists():
        return is_intact(shard)
    try:
        for file in shard.glob("*.parquet"):
            pq.read_metadata(file)
        for file in shard.glob("*.json"):
            json.loads(file.read_bytes())
    except (OSError, ValueError, pa.ArrowException):
        return False
    return shard.is_dir()
