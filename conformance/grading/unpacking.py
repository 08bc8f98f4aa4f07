"""Copying a submission, which is a stranger's work, into a folder of ours. The submission itself is only read.

Nothing is written outside that folder, because:

- a name that is absolute or has a `..` is left out;
- symbolic links are made last, when every folder exists, so no path that we write passes through one;
- a hard link becomes a copy of a file that was unpacked before; devices and pipes are left out.

Links that lead outside are then removed. Bytes are counted as they are written, whatever the archive claims.
"""

import hashlib
import os
import stat
import tarfile
import time
import zipfile
import zlib
from contextlib import closing
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from conformance.grading.archives import Entry, UnpackError, archive_suffix, is_litter, read_entries
from conformance.grading.submissions import readable
from conformance.process import MEGABYTE
from conformance.workspace import is_inside

_DEEPEST_NESTING = 64
_MOST_REMARKS = 5
_PROGRAM_STARTS = (b"#!", b"\x7fELF")
_DOCUMENT_SUFFIXES = (".md", ".txt", ".pdf", ".doc", ".docx", ".odt", ".html")
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, EOFError, ValueError, OverflowError, NotImplementedError)


class Bounds(NamedTuple):
    megabytes: float = 256
    files: int = 20_000


class Unpacked(NamedTuple):
    top: Path
    """Where the work begins, inside any folders that merely wrap it."""
    digest: str
    """Of the names and contents: it changes when the submission does."""
    remarks: list[str]


def unpack(submission: Path, folder: Path, bounds: Bounds) -> Unpacked:
    """Fill the empty `folder`. A submission that holds only an archive, as course platforms deliver it, is opened."""
    unpacked = _unpack_once(submission, folder / "submission", bounds)
    contents = _without_documents(unpacked.top)
    if len(contents) == 1 and archive_suffix(contents[0].name) and contents[0].is_file():
        inner = _unpack_once(contents[0], folder / "archive", bounds)
        return inner._replace(remarks=unpacked.remarks + inner.remarks)
    return unpacked


def _unpack_once(submission: Path, folder: Path, bounds: Bounds) -> Unpacked:
    folder.mkdir()
    writer = _Writer(folder.resolve(), bounds)
    try:
        with closing(read_entries(submission, int(bounds.megabytes * MEGABYTE))) as entries:
            for entry in entries:
                writer.add(entry)
        writer.make_links()
    except _DAMAGE as error:
        raise UnpackError(f"the archive is damaged, or is no archive ({readable(str(error))})") from None
    except OSError as error:
        raise UnpackError(readable(error.strerror or str(error)).lower()) from None
    remarks = writer.remarks[:_MOST_REMARKS]
    if further := len(writer.remarks) - len(remarks):
        remarks.append(f"left out {further} more")
    return Unpacked(_top_folder(writer.folder), writer.digest.hexdigest(), remarks)


def _top_folder(folder: Path) -> Path:
    contents = _without_documents(folder)
    if len(contents) == 1 and contents[0].is_dir() and not contents[0].is_symlink():
        return _top_folder(contents[0])
    return folder


def _without_documents(folder: Path) -> list[Path]:
    def is_document(path: Path) -> bool:
        name = path.name.lower()
        return name != "cmakelists.txt" and (name.startswith((".", "readme")) or name.endswith(_DOCUMENT_SUFFIXES))

    return [path for path in folder.iterdir() if not is_document(path)]


class _Writer:
    def __init__(self, folder: Path, bounds: Bounds) -> None:
        self.folder = folder
        self.bounds = bounds
        self.bytes_written = 0
        self.files_written = 0
        self.links: list[tuple[Path, Entry]] = []
        self.remarks: list[str] = []
        self.digest = hashlib.sha256()

    def add(self, entry: Entry) -> None:
        self._count_file()
        if any(map(is_litter, PurePosixPath(entry.name).parts)):
            return
        self.digest.update(ascii((entry.name, entry.kind, entry.mode, entry.target)).encode())
        path = self._place(entry.name)
        if path is None:
            self._leave_out(entry, "its name leads outside the submission")
        elif entry.kind == "special file":
            self._leave_out(entry, "it is a device or a pipe")
        elif entry.kind == "folder":
            self._make_folder(path)
        elif entry.kind == "symbolic link":
            self._make_folder(path.parent)
            self.links.append((path, entry))
        elif entry.kind == "hard link":
            self._copy_linked_file(path, entry)
        else:
            with entry.open() as contents:
                self._write_file(path, entry, contents)

    def make_links(self) -> None:
        made = []
        for path, entry in self.links:
            if os.path.lexists(path):
                self._leave_out(entry, "the link has the name of another file")
            else:
                path.symlink_to(entry.target)
                made.append((path, entry))
        # Only now, since one link may lead through another.
        outward = [(path, entry) for path, entry in made if not is_inside(path, self.folder)]
        for path, entry in outward:
            path.unlink()
            self._leave_out(entry, "the link leads outside the submission")

    def _place(self, name: str) -> Path | None:
        relative = PurePosixPath(name)
        if relative.is_absolute() or ".." in relative.parts:
            return None
        if len(relative.parts) > _DEEPEST_NESTING:
            raise UnpackError(f"its folders are nested more than {_DEEPEST_NESTING} deep")
        return self.folder / relative

    def _make_folder(self, path: Path) -> None:
        if not path.parent.is_dir():  # the archive has no entry for it, so it was not counted
            self._count_file()
            self._make_folder(path.parent)
        path.mkdir(exist_ok=True)

    def _copy_linked_file(self, path: Path, entry: Entry) -> None:
        original = self._place(entry.target)
        if original is None or not original.is_file():
            self._leave_out(entry, "the link leads outside the submission")
        elif original != path:
            with original.open("rb") as contents:
                self._write_file(path, entry, contents)

    def _write_file(self, path: Path, entry: Entry, contents: IO[bytes]) -> None:
        self._make_folder(path.parent)
        chunk = contents.read(MEGABYTE)
        # Zip files from Windows, and downloads, have lost their execute bits.
        is_program = entry.mode & stat.S_IXUSR or chunk.startswith(_PROGRAM_STARTS)
        with path.open("wb") as file:
            while chunk:
                self.bytes_written += len(chunk)
                if self.bytes_written > self.bounds.megabytes * MEGABYTE:
                    raise UnpackError("it unpacks to more than the limit on a submission")
                self.digest.update(chunk)
                file.write(chunk)
                chunk = contents.read(MEGABYTE)
        path.chmod(0o755 if is_program else 0o644)
        modified = max(0, min(entry.modified, time.time()))  # make goes by these times, and distrusts the future
        os.utime(path, (modified, modified))

    def _count_file(self) -> None:
        self.files_written += 1
        if self.files_written > self.bounds.files:
            raise UnpackError(f"it has more than the limit of {self.bounds.files:,} files")

    def _leave_out(self, entry: Entry, reason: str) -> None:
        self.remarks.append(f"left out {readable(entry.name)}: {reason}")
