"""The steps that take users' files into the shard store, as parts named by their content."""

import hashlib
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from pathlib import Path

from corpora import clean, pairs
from corpora.files.archives import unpacked_size
from corpora.records import WHOLE_PARAGRAPHS, BadRow, Pair, Share
from corpora.sources import Source, companions
from flows.running.runner import Runner, step
from gecmine.bundle import file_hash
from gecmine.errors import InputError
from mining.text.corpus import ReadFile
from mining.text.pairs import HELD_BACK as HELD_PAIR
from mining.text.pairs import Origin
from mining.text.tokens import tokenize_part
from scoring.clean import HELD_BACK, held_back_share
from warehouse.database import read_columns, write_rows
from warehouse.parts import PartWriter, parts_in
from warehouse.shards import CLUSTER, HOME, fingerprint, write_notes
from warehouse.snapshot import table_files

_PAIR_PART = 4_000_000
_CLEAN_PART = 10_000_000
"""Parts end after about this many bytes, so text added to a file leaves its earlier parts as they were."""
_LARGE, _BYTES_A_READER, _MOST_READERS = 32_000_000, 500_000_000, 4
"""A large file has two readers or more. Each still has to find all its lines, which is a fifth of the work."""
_LINES_AT_ONCE = 500
_DESCRIPTIVE = {
    *("path", "url", "git", "sha256", "member", "exclude"),
    *("name", "licence", "quote", "weak", "lightly_edited"),
}
"""All other keys of a source bear on how a file is read."""
_FEW_ROWS = 20


def _content_hash(path: Path, source: Source) -> str:
    if path.is_dir():
        return pairs.history_of(path, source, None).state
    hashes = [file_hash(file) for file in companions(path)]
    return hashes[0] if len(hashes) == 1 else hashlib.sha256("".join(hashes).encode()).hexdigest()


@dataclass(frozen=True)
class UserFile:
    """A file to read. Its content and the way to read it name its shards; its place on disk does not."""

    path: Path = field(compare=False)
    source: Source = field(compare=False)
    origin: Origin
    sha256: str
    options: str
    history: bool = field(compare=False)
    cache: Path | None = field(compare=False)
    """Where the commits of a repository are remembered."""

    @classmethod
    def of(cls, path: Path, source: Source, *, history: bool = False, cache: Path | None = None) -> "UserFile":
        name = path.resolve().name if path.is_dir() else path.name
        weak = getattr(source, "weak", False)
        origin = Origin(source.name or name, name, source.quote, weak, lightly_edited=source.lightly_edited)
        regained = pairs.history_of(path, source, None).regained(cache) if cache and path.is_dir() else []
        options = fingerprint(source.model_dump(exclude=_DESCRIPTIVE), *regained)
        return cls(path, source, origin, _content_hash(path, source), options, history, cache)

    @property
    def size(self) -> int:
        """In bytes, unpacked. A repository's is not known before it is read."""
        return 0 if self.path.is_dir() else unpacked_size(self.path)


@step("read pairs")
def read_pairs(runner: Runner, sources: Sequence[Source], lang: str, cache: Path | None = None) -> list[ReadFile]:
    """Read the files of pairs into parts. A large one has several readers."""
    files, reads = pair_files(sources, lang, cache), []
    for file in files:
        readers = 1 if file.history or file.size < _LARGE else min(file.size // _BYTES_A_READER + 2, _MOST_READERS)
        place = HOME if file.path.is_dir() else CLUSTER
        shares = {_numbered(file, number, readers): Share(number, readers) for number in range(readers)}
        reads.append([runner.run("read", read_pair_file, file, lang, s, on=place, about=n) for n, s in shares.items()])
    return [_as_read(runner, file, own) for file, own in zip(files, reads, strict=True)]


@step("read clean text")
def read_clean(
    runner: Runner,
    sources: Sequence[Source],
    lang: str,
    hold_back: float | None,
    max_rejected: float,
    prose: Sequence[Source] = (),
) -> list[ReadFile]:
    """Read the clean text into parts, less a share that is held back, and tokenise them."""
    files, found = [UserFile.of(path, source) for source in (*sources, *prose) for path in source.files()], []
    sizes = [file.size for file in files]
    total = sum(sizes)
    shares = [held_back_share(size, total) if hold_back is None else hold_back for size in sizes]
    reads = [
        runner.run("read", read_clean_file, file, lang, share, on=CLUSTER, about=file.origin.file)
        for file, share in zip(files, shares, strict=True)
    ]
    for file, shard in zip(files, reads, strict=True):
        read = _as_read(runner, file, [shard])
        check_rejected(read, (), max_rejected)
        parts = [runner.run("tokenise", tokenize_part, part, lang, on=CLUSTER) / part.name for part in read.parts]
        runner.subjects.update({part: runner.subjects[part.parent] for part in parts})
        found.append(replace(read, parts=parts))
    return found


def pair_files(sources: Sequence[Source], lang: str, cache: Path | None = None) -> list[UserFile]:
    return [
        UserFile.of(path, source, history=pairs.is_history(path, source, lang), cache=cache)
        for source in sources
        for path in source.files(pairs=True)
    ]


def _numbered(file: UserFile, number: int, total: int) -> str:
    return file.origin.file if total == 1 else f"{file.origin.file} {number + 1}/{total}"


def _as_read(runner: Runner, file: UserFile, reads: Sequence[Path]) -> ReadFile:
    runner.wait(reads)
    parts, rows = parts_in(reads)
    runner.bytes_read += sum(part.stat().st_size for part in parts)
    runner.subjects.update({part: _numbered(file, number, len(parts)) for number, part in enumerate(parts)})
    commit = pairs.history_of(file.path, file.source, None).head if file.path.is_dir() else None
    return ReadFile(file.path, file.origin, file.sha256, file.source.licence, reads, parts, rows, file.history, commit)


def check_rejected(file: ReadFile, aligned: Sequence[Path], limit: float) -> None:
    """Stop if so much of a file was dropped that it was probably misread. Most of a history is rightly dropped."""
    if file.history:
        return
    tables = (read_columns(path, "line", "reason") for path in table_files("rejections", [*file.reads, *aligned]))
    rows = (row for table in tables for row in zip(*table.values(), strict=True))
    dropped = [row for row in rows if row[1] not in ("duplicate", HELD_PAIR, *WHOLE_PARAGRAPHS)]
    if len(dropped) > limit * file.rows and (file.rows >= _FEW_ROWS or len(dropped) == file.rows):
        raise InputError(
            f"{len(dropped):,} of {file.rows:,} rows were rejected, this one as “{dropped[0][1]}”. See how the "
            "file is read with `gecmine inspect`, or raise the recipe's max_rejected.",
            file.path,
            dropped[0][0],
        )


@contextmanager
def _reading(out: Path, file: UserFile, names: Sequence[str], part_size: int) -> Iterator[PartWriter]:
    writer = PartWriter(out, names, part_size)
    yield writer
    if _content_hash(file.path, file.source) != file.sha256:
        # The shard would be taken for that of the earlier content.
        raise InputError("the file changed during the run. Run again.", file.path)
    writer.close(file.origin.corpus, file.origin.file)


def read_pair_file(out: Path, file: UserFile, lang: str, share: Share) -> None:
    names, warn = ("line", "source", "targets", "pair_id", "place")[: 4 + file.history], partial(write_notes, out)
    with _reading(out, file, names, _PAIR_PART) as parts:
        for found in pairs.read_in_runs(file.path, file.source, lang=lang, warn=warn, share=share, cache=file.cache):
            if isinstance(found, BadRow):
                parts.reject(*found)
                continue
            if isinstance(found, Pair):
                sources, targets, places = [found.source], [found.targets], [found.place]
                contents = ["\t".join((found.source, *found.targets)).encode()]
            else:
                sources, targets, places = found.sources, list(zip(found.targets)), []
                contents = [f"{source}\t{target}".encode() for source, (target,) in zip(sources, targets, strict=True)]
            ids = [hashlib.blake2b(content, digest_size=8).hexdigest() for content in contents]
            columns = (range(found.line, found.line + len(ids)), sources, targets, ids, places)
            parts.add(columns[: len(names)], map(len, contents), share.block(found.line))


def read_clean_file(out: Path, file: UserFile, lang: str, hold_back: float) -> None:
    held, below = [], hold_back * 2**32
    with _reading(out, file, ("line", "text"), _CLEAN_PART) as parts:
        lines = enumerate(clean.read_clean(file.path, file.source, lang=lang, warn=partial(write_notes, out)), 1)
        while some := list(islice(lines, _LINES_AT_ONCE)):
            numbers, contents = [], []
            for line, text in some:
                if isinstance(text, BadRow):
                    parts.reject(*text)
                elif (content := text.encode()) and below and zlib.crc32(content) < below:
                    held.append((line, text))
                elif content:
                    numbers.append(line)
                    contents.append(content)
            parts.add((numbers, contents), map(len, contents))
        parts.rows += len(held)
    write_rows(out / HELD_BACK, ("line", "text"), held)
