"""Reading a folder, a zip file or a tar file as one stream of entries. Nothing here writes; see unpacking.py."""

import gzip
import io
import os
import stat
import struct
import tarfile
import time
import zipfile
from collections.abc import Callable, Generator, Iterator
from functools import partial
from pathlib import Path
from typing import IO, Literal, NamedTuple

_TAR_SUFFIXES = (".tar.gz", ".tgz", ".tar")
_UNSUPPORTED_SUFFIXES = (".rar", ".7z", ".tar.xz", ".tar.bz2", ".tar.zst")
_ZIP_MAGIC = b"PK"
_GZIP_MAGIC = b"\x1f\x8b"
_LONGEST_LINK = 4096

_ZIP_ENCRYPTED = 0x1
_ZIP_UTF8_NAME = 0x800
_ZIP_UNICODE_PATH = 0x7075
_ZIP_UNICODE_PATH_HEADER = 5  # a version and a checksum
_ZIP_MODE_SHIFT = 16


class UnpackError(Exception):
    """The submission cannot be unpacked. The message is for its student."""


class Entry(NamedTuple):
    name: str
    """As the archive has it, and so not to be trusted."""
    kind: Literal["file", "folder", "symbolic link", "hard link", "special file"]
    mode: int = 0
    modified: float = 0
    target: str = ""
    open: Callable[[], IO[bytes]] = io.BytesIO
    """The contents of a file, until the next entry is read."""


def archive_suffix(name: str) -> str:
    """Also that of an archive which we cannot read: its student must get a row, and be told why."""
    suffixes = (".zip", *_TAR_SUFFIXES, *_UNSUPPORTED_SUFFIXES)
    return next((suffix for suffix in suffixes if name.lower().endswith(suffix)), "")


def is_litter(name: str) -> bool:
    """What file managers and version control leave among a student's files."""
    return name in ("__MACOSX", ".DS_Store", "Thumbs.db", ".git") or name.startswith("._")


def read_entries(path: Path, most_bytes: int) -> Generator[Entry, None, None]:
    """`most_bytes` bounds the archive, and what a tar file expands to, headers and all."""
    if path.is_dir():
        yield from _folder_entries(path)
        return
    if not path.is_file():
        raise UnpackError("it is not an ordinary file")
    if archive_suffix(path.name) in _UNSUPPORTED_SUFFIXES:
        raise UnpackError(f"{archive_suffix(path.name)} files are not read; hand in a .zip or a .tar.gz")
    if path.stat().st_size > most_bytes:
        raise UnpackError("the archive is larger than the limit on a submission")
    with path.open("rb") as file:
        start = file.read(len(_GZIP_MAGIC))
    # The contents decide, since a tar file is often named .zip and the other way round.
    if start == _ZIP_MAGIC:
        yield from _zip_entries(path)
    else:
        yield from _tar_entries(path, start == _GZIP_MAGIC, most_bytes)


def _folder_entries(top: Path) -> Iterator[Entry]:
    pending = [top]
    while pending:
        for path in sorted(pending.pop().iterdir()):
            if is_litter(path.name):
                continue
            name = str(path.relative_to(top))
            status = path.lstat()
            if stat.S_ISDIR(status.st_mode):
                yield Entry(name, "folder")
                pending.append(path)
            elif stat.S_ISLNK(status.st_mode):
                yield Entry(name, "symbolic link", target=os.readlink(path))
            elif stat.S_ISREG(status.st_mode):
                yield Entry(name, "file", status.st_mode, status.st_mtime, open=partial(_open_file, path))
            else:
                yield Entry(name, "special file")


def _open_file(path: Path) -> IO[bytes]:
    return path.open("rb")


def _zip_entries(path: Path) -> Iterator[Entry]:
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            if member.flag_bits & _ZIP_ENCRYPTED:
                raise UnpackError("the archive has a password")
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                # `zipfile` expands the other methods in memory, without a bound.
                raise UnpackError("the archive uses an unusual method of compression; use zip's default")
            name = _zip_name(member).replace("\\", "/")  # as some Windows programs write it
            mode = member.external_attr >> _ZIP_MODE_SHIFT
            if name.endswith("/"):
                yield Entry(name, "folder")
            elif stat.S_ISLNK(mode):
                with archive.open(member) as link:
                    target = os.fsdecode(link.read(_LONGEST_LINK))
                yield Entry(name, "symbolic link", target=target)
            else:
                modified = time.mktime((*member.date_time, 0, 0, -1))
                yield Entry(name, "file", mode, modified, open=partial(archive.open, member))


def _zip_name(member: zipfile.ZipInfo) -> str:
    """A name that is not marked as UTF-8 often is so all the same, or has a UTF-8 copy in an extra field."""
    if member.flag_bits & _ZIP_UTF8_NAME:
        return member.filename
    header = struct.Struct("<HH")
    fields = member.extra
    while len(fields) >= header.size:
        tag, size = header.unpack_from(fields)
        fields = fields[header.size :]
        if tag == _ZIP_UNICODE_PATH:
            return fields[_ZIP_UNICODE_PATH_HEADER:size].decode(errors="replace")
        fields = fields[size:]
    try:
        return member.filename.encode("cp437").decode()
    except UnicodeError:
        return member.filename  # in an unknown code page; read as code page 437, different names stay different


class _BoundedStream(io.RawIOBase):
    """`tarfile` reads a header of any length into memory, so the bound must lie beneath it."""

    def __init__(self, stream: io.BufferedIOBase, most_bytes: int) -> None:
        self.stream = stream
        self.bytes_left = most_bytes

    def read(self, size: int = tarfile.RECORDSIZE) -> bytes:
        data = self.stream.read(size)
        self.bytes_left -= len(data)
        if self.bytes_left < 0:
            raise UnpackError("it unpacks to more than the limit on a submission")
        return data


def _tar_entries(path: Path, is_compressed: bool, most_bytes: int) -> Iterator[Entry]:
    with (
        gzip.open(path) if is_compressed else path.open("rb") as stream,
        tarfile.open(fileobj=_BoundedStream(stream, most_bytes), mode="r|") as archive,
    ):
        for member in archive:
            if member.isdir():
                yield Entry(member.name, "folder")
            elif member.issym():
                yield Entry(member.name, "symbolic link", target=member.linkname)
            elif member.islnk():
                yield Entry(member.name, "hard link", member.mode, member.mtime, member.linkname)
            elif member.isreg():
                yield Entry(member.name, "file", member.mode, member.mtime, open=partial(_open_member, archive, member))
            else:
                yield Entry(member.name, "special file")


def _open_member(archive: tarfile.TarFile, member: tarfile.TarInfo) -> IO[bytes]:
    return archive.extractfile(member) or io.BytesIO()
