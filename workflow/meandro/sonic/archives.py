"""The streams of bytes within a file: itself, or what its gzip and zip layers hold."""

import bz2
import gzip
import io
import lzma
import os
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from meandro.sonic import limits
from meandro.sonic.notes import Notes, Unreadable

_PACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_NOT_DATA = re.compile(
    r"^(\.|~\$|(readme|licen[sc]e|changelog)\b|(thumbs\.db|desktop\.ini|__macosx|\$recycle\.bin)$"
    r"|system volume information$)"
    r"|\.(md|rst|html?|pdf|docx?|odt|pptx?|png|jpe?g|gif|svg|tiff?|bmp|ya?ml|toml|json|xml|py|r|ipynb|sh"
    r"|cr\d+x?|crb|dld|metadata|eddypro|md5|sha256)$",
    re.IGNORECASE,
)
_BROKEN_ARCHIVE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
)


class Stream:
    """Bytes that are read once, front to back. Packed ones are counted against the limits."""

    def __init__(self, file: IO[bytes], notes: Notes, allowance: float | None) -> None:
        self._file, self._notes, self._allowance = file, notes, allowance
        self._ahead = b""
        self._ended = False
        if allowance is None:
            self._size = file.seek(0, os.SEEK_END)
            file.seek(0)

    def peek(self, size: int) -> bytes:
        if len(self._ahead) < size:
            if self._allowance is None:  # Reading a little twice is cheaper than joining to a lot.
                self._file.seek(-len(self._ahead), os.SEEK_CUR)
                self._ahead = b""
            self._ahead += self._fetch(size - len(self._ahead))
        return self._ahead[:size]

    def read(self, size: int) -> bytes:
        """The next `size` bytes; fewer only at the end."""
        data = self.peek(size)
        self._ahead = self._ahead[size:]
        return data

    def unread(self, data: bytes) -> None:
        self._ahead = data + self._ahead

    def read_until(self, mark: bytes, size: int) -> bytes:
        """As `read`, but stop before `mark`."""
        found = self.peek(size + len(mark)).find(mark)
        return self.read(min(found, size) if found >= 0 else size)

    def read_to_line_end(self, size: int) -> bytes:
        """As `read`, but a plain file is read on to a line end close by. That saves cutting and joining."""
        if self._allowance is None:
            here = self._file.tell()
            self._file.seek(here - len(self._ahead) + size)
            size += self._file.read(4096).find(b"\n") + 1
            self._file.seek(here)
        return self.read(size)

    def _fetch(self, size: int) -> bytes:
        if self._allowance is None:  # Memory would be set aside for all that is asked for.
            return self._file.read(max(0, min(size, self._size - self._file.tell())))
        parts = []
        while size > 0 and not self._ended:
            try:
                # read1 hands over what a cut-off archive holds before it fails.
                part = self._file.read1(min(size, 2**20))  # type: ignore[attr-defined]
            except EOFError:
                self._notes.warn("The packed file is cut short. It was read as far as it goes.")
                part = b""
            except _BROKEN_ARCHIVE as error:
                raise _damaged(error) from None
            self._ended = not part
            self._allowance -= len(part)
            if self._allowance < 0:
                raise _too_large()
            parts.append(part)
            size -= len(part)
        return b"".join(parts)


@dataclass(frozen=True)
class Source:
    """One stream of data. It can be opened only until the next one is asked for."""

    path: Path
    member: str  # its name within a zip, or ""
    opener: Callable[[], AbstractContextManager[IO[bytes]]]
    allowance: float | None = None  # bytes that it may unpack to; None if it is not packed
    metadata: str = ""  # the text that describes it within a .ghg

    @property
    def full_name(self) -> str:
        return f"{self.path.as_posix()}/{self.member}".rstrip("/")

    @contextmanager
    def open(self, notes: Notes) -> Iterator[Stream]:
        with ExitStack() as stack:
            try:
                file = stack.enter_context(self.opener())
            except _BROKEN_ARCHIVE as error:
                if self.allowance is None:
                    raise
                raise _damaged(error) from None
            yield Stream(file, notes, self.allowance)


def is_evidently_not_data(name: str) -> bool:
    """Whether a file or folder is hidden, or by its name a document, a picture or a program."""
    return _NOT_DATA.search(name) is not None


def sources_in(path: Path, content: bytes | None = None) -> Iterator[Source]:
    """Every stream that may hold data in a file, whose `content` may have been read already."""
    yield from _unpack(
        Source(path, "", lambda: path.open("rb") if content is None else io.BytesIO(content)), 0
    )


def _unpack(source: Source, depth: int) -> Iterator[Source]:
    try:
        with source.open(Notes()) as stream:
            magic = stream.peek(8)
    except Unreadable:
        magic = b""  # Its reader will say why, and the other members of a zip are still read.
    packer = next((packer for mark, packer in _PACKERS.items() if magic.startswith(mark)), None)
    if packer is None and not magic.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        yield source
        return
    if depth == limits.DEEPEST_PACKING:
        raise Unreadable(f"is packed more than {depth} times over, which is the limit. Unpack it first.")
    allowance = source.allowance or _allowance(source.path.stat().st_size)
    if packer is None:
        yield from _members(source, allowance, depth)
        return

    @contextmanager
    def opener() -> Iterator[IO[bytes]]:
        with source.opener() as packed, packer(packed) as unpacked:
            yield unpacked

    yield from _unpack(Source(source.path, source.member, opener, allowance, source.metadata), depth + 1)


def _members(source: Source, allowance: float, depth: int) -> Iterator[Source]:
    with ExitStack() as stack:
        if source.allowance is None:
            file = stack.enter_context(source.opener())
        else:  # A zip is read from its end, which a packed stream cannot do.
            file = stack.enter_context(tempfile.TemporaryFile())
            with source.open(Notes()) as stream:
                while block := stream.read(2**20):
                    file.write(block)
        try:
            archive = stack.enter_context(zipfile.ZipFile(file))
        except _BROKEN_ARCHIVE as error:
            raise _damaged(error) from None
        members = _data_members(archive)
        total = sum(member.file_size for member in members)
        if total > allowance:
            raise _too_large()
        metadata = _metadata(archive)
        for member in members:
            name = f"{source.member}/{member.filename}".lstrip("/")
            share = allowance * (member.file_size + 1) / (total + 1)
            within = Source(source.path, name, partial(archive.open, member), share, metadata)
            yield from _unpack(within, depth + 1)


def _metadata(archive: zipfile.ZipFile) -> str:
    names = [name for name in archive.namelist() if name.endswith(".metadata") and "biomet" not in name]
    if len(names) != 1:
        return ""
    try:
        with archive.open(names[0]) as file:
            return file.read(2**20).decode(errors="replace")
    except _BROKEN_ARCHIVE:
        return ""  # The samples can do without.


def _data_members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    names = archive.namelist()
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise Unreadable("is a spreadsheet or another office document. Save its table as CSV.")
    members = {
        member.filename: member
        for member in archive.infolist()
        if not member.filename.endswith("/")
        and not any(map(is_evidently_not_data, PurePosixPath(member.filename).parts))
    }
    # Beside its fast table, a .ghg holds slow ones, settings and results.
    fast = [name for name in members if name.endswith(".data") and not name.endswith("-biomet.data")]
    chosen = fast if fast and any(name.endswith(".metadata") for name in names) else members
    if not chosen:
        raise Unreadable("is a zip with no data file in it.")
    return [members[name] for name in sorted(chosen)]


def _allowance(packed_size: int) -> int:
    return min(
        limits.LARGEST_UNPACKED, max(limits.ANY_RATIO_BELOW, limits.LARGEST_PACKING_RATIO * packed_size)
    )


def _too_large() -> Unreadable:
    return Unreadable(
        f"unpacks to more than the limit, which is {limits.LARGEST_PACKING_RATIO} times its size and at most "
        f"{limits.LARGEST_UNPACKED // 2**30} GB. If it is a real record, unpack it first."
    )


def _damaged(error: Exception) -> Unreadable:
    return Unreadable(f"cannot be unpacked ({error}). Copy it again from its source, or unpack it by hand.")
