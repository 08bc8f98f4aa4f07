"""The scratch folder in which a stranger's commands run.

Whatever they leave there may be a symbolic link to a file that only we can see, or a FIFO that would block us. So only
ordinary files count, reached through no link that leads out, and we write only files that are new. No command is
running meanwhile.
"""

import errno
import os
import stat
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from conformance.process import MEGABYTE
from conformance.recipe import CommandError
from runtime.host.scratch import remove_file, remove_folder

_MOST_FILES = 5000
_MOST_COPIED_BYTES = 500 * MEGABYTE
_DEEPEST_FOLDER = 30


class Workspace:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._ours: dict[Path, int] = {}
        """When each file that we put here was last changed, to tell it from what the commands write."""

    def put(self, path: Path, content: bytes, mode: int = 0o644) -> None:
        """Write a file in place of whatever has its name. Its folder must be one that we made."""
        _remove(path)
        with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as file:
            file.write(content)

    def note_as_given(self, path: Path) -> None:
        self._ours[path] = path.lstat().st_mtime_ns

    def copy_in(self, home: Path, names: Iterable[Path]) -> None:
        """Copy these files of `home`, which `files_to_copy` found, to the same places here."""
        for name in names:
            copy = self.folder / name
            if not os.path.lexists(copy):
                copy.parent.mkdir(parents=True, exist_ok=True)
                original = (home / name).stat()
                self.put(copy, (home / name).read_bytes(), original.st_mode & 0o777 | 0o600)
                os.utime(copy, ns=(original.st_atime_ns, original.st_mtime_ns))
                self.note_as_given(copy)

    def empty(self) -> None:
        self._ours.clear()
        for path in list(self.folder.iterdir()):
            _remove(path)
        if any(self.folder.iterdir()):  # a link in what is left could lead our next copies out of the folder
            raise OSError(errno.ENOTEMPTY, os.strerror(errno.ENOTEMPTY), self.folder.name)

    def was_written(self, path: Path) -> bool:
        """Whether a command left an ordinary file there, with something in it."""
        if not is_inside(path, self.folder):
            return False
        try:
            status = path.stat()
        except OSError:
            return False
        return stat.S_ISREG(status.st_mode) and status.st_size > 0 and self._ours.get(path) != status.st_mtime_ns

    def written_files(self) -> list[Path]:
        return sorted(filter(self.was_written, islice(_files_under(self.folder), 2 * _MOST_FILES)))


def is_inside(path: Path, folder: Path) -> bool:
    """Whether `path` is still in `folder` when all its links are resolved."""
    return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder))


def files_to_copy(home: Path, names: Iterable[str]) -> list[Path]:
    """The ordinary files at or under these names, relative to `home`. Hidden ones are left out of folders."""
    files: list[Path] = []
    for name in names:
        path = Path(os.path.normpath(home / name))
        if not path.is_relative_to(home) or not is_inside(path, home):
            raise CommandError(f"cannot copy '{name}', which is outside the compiler's folder")
        if not os.path.exists(path):
            raise CommandError(f"cannot copy '{name}': no such file or folder")
        found = islice(_files_under(path), _MOST_FILES + 1) if path.is_dir() else [path]
        files += [file for file in found if os.path.isfile(file) and is_inside(file, home) and os.access(file, os.R_OK)]
    if len(files) > _MOST_FILES or sum(file.stat().st_size for file in files) > _MOST_COPIED_BYTES:
        most = f"{_MOST_FILES} files or {_MOST_COPIED_BYTES // MEGABYTE} MB"
        raise CommandError(f"more than {most} would be copied for each case; name only what the compiler needs")
    return [file.relative_to(home) for file in files]


def _files_under(folder: Path, depth: int = 0) -> Iterator[Path]:
    try:
        with os.scandir(folder) as listing:
            entries = list(islice(listing, 2 * _MOST_FILES))
    except OSError:
        return
    for entry in entries:
        if entry.name.startswith("."):
            continue
        if not entry.is_dir(follow_symlinks=False):
            yield Path(entry.path)
        elif depth < _DEEPEST_FOLDER:
            yield from _files_under(Path(entry.path), depth + 1)


def _remove(path: Path) -> None:
    if not path.is_symlink() and path.is_dir():
        remove_folder(str(path))
    else:
        remove_file(str(path))
