"""The user's cache folder: parser tables, the compiled C library, and whatever else is slow to make.

Nothing here can make a compilation wrong or fail:
- An entry appears by one atomic rename, so racing processes see all of it or none of it. They take turns to
  build a file, but only to save work.
- An entry carries a checksum of its key and data. A damaged one reads as missing and is rebuilt.
- A key holds a `fingerprint` of all that the entry was made from, so a stale entry is never asked for.
- Whenever a file is built, entries that nobody has read for two months go. The folder may be shared with other files,
  so only those that match their own checksum count as entries.
- When the folder cannot be written, data is dropped and files live in a scratch folder until the process ends.
"""

import atexit
import os
import time
import zlib
from collections.abc import Callable

from runtime.host.scratch import make_scratch_folder, remove_file, remove_folder, unique_name

_CHECKSUM_LENGTH = 16
_PATIENCE_SECONDS = 60
_RETRY_SECONDS = 0.02
_IDLE_SECONDS = 60 * 24 * 60 * 60
_LARGEST_ENTRY = 16 << 20
_private_files: dict[str, str] = {}


def folder() -> str:
    """$TOOLKIT_CACHE, or else `toolkit` in the XDG cache folder."""
    if chosen := os.environ.get("TOOLKIT_CACHE"):
        return os.path.abspath(chosen)
    base = os.environ.get("XDG_CACHE_HOME", "")
    if not os.path.isabs(base):
        base = os.path.join(os.path.expanduser("~"), ".cache")
    # Without a home, `~` stays unexpanded: name a place that cannot be written, not one in the user's project.
    return os.path.join(base if os.path.isabs(base) else os.devnull, "toolkit")


def fingerprint(*parts: bytes | str) -> str:
    """Sixteen hex digits that change when any part does."""
    crc = 0
    adler = 1
    for part in parts:
        data = part.encode(errors="surrogateescape") if isinstance(part, str) else part
        for piece in (b"%d:" % len(data), data):
            crc = zlib.crc32(piece, crc)
            adler = zlib.adler32(piece, adler)
    return f"{crc:08x}{adler:08x}"


def load(key: str) -> bytes | None:
    """The data saved under `key`, or None if it is missing or damaged."""
    entry = _read(_path(key))
    if entry is None:
        return None
    checksum = entry[:_CHECKSUM_LENGTH]
    data = entry[_CHECKSUM_LENGTH:]
    return data if checksum == fingerprint(key, data).encode() else None


def save(key: str, data: bytes) -> None:
    """Keep `data` under `key`, if the folder can be written."""
    _write(_path(key), fingerprint(key, data).encode() + data)


def file(key: str, build: Callable[[str], object]) -> str:
    """The path of an intact file kept under `key`, for other programs to read or run.

    On a miss, `build(path)` must create the file; it may leave other files in the same scratch folder. The path ends
    as `key` does, so a key such as `runtime-1f2e.a` gives a name that the linker understands.
    """
    if kept := _kept_file(key):
        return kept
    if key in _private_files:
        return _private_files[key]
    with _Turn(key):
        return _kept_file(key) or _build_file(key, build)


class _Turn:
    """Waits, though not for ever, while another process builds the same file."""

    def __init__(self, key: str) -> None:
        self._path = _path(f"{key}.lock")
        self._descriptor: int | None = None

    def __enter__(self) -> None:
        try:
            import fcntl
        except ImportError:  # Windows
            return
        deadline = time.monotonic() + _PATIENCE_SECONDS
        try:
            os.makedirs(os.path.dirname(self._path), 0o700, exist_ok=True)
            self._descriptor = os.open(self._path, os.O_WRONLY | os.O_CREAT, 0o644)
            while time.monotonic() < deadline:
                try:
                    fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                except BlockingIOError:
                    time.sleep(_RETRY_SECONDS)
        except OSError:  # a read-only folder, or a file system without locks
            pass

    def __exit__(self, *exception: object) -> None:
        if self._descriptor is not None:
            remove_file(self._path)
            os.close(self._descriptor)


def _build_file(key: str, build: Callable[[str], object]) -> str:
    scratch = make_scratch_folder()
    built = os.path.join(scratch, _file_name(key))
    try:
        build(built)
        if kept := _keep_file(key, built):
            return kept
        atexit.register(_remove_private_folder, scratch, os.getpid())
        _private_files[key] = built
        return built
    finally:
        if key not in _private_files:
            remove_folder(scratch)


def _kept_file(key: str) -> str | None:
    # The file is named after its content and `key` points to it: racing builds with different bytes cannot mix.
    checksum = load(f"{key}.sum")
    if checksum is None:
        return None
    path = _path(f"{checksum.decode()}-{key}")
    data = _read(path)
    return path if data is not None and fingerprint(data).encode() == checksum else None


def _keep_file(key: str, built: str) -> str | None:
    with open(built, "rb") as stream:
        data = stream.read()
    checksum = fingerprint(data)
    path = _path(f"{checksum}-{key}")
    if not _write(path, data, os.stat(built).st_mode & 0o777):
        return None
    save(f"{key}.sum", checksum.encode())
    _prune()
    return path


def _prune() -> None:
    # Where the file system records no reads, an entry in use goes too, and is rebuilt.
    oldest = time.time() - _IDLE_SECONDS
    try:
        for entry in list(os.scandir(folder())):
            status = entry.stat(follow_symlinks=False)
            idle = max(status.st_atime, status.st_mtime) < oldest
            if idle and entry.is_file(follow_symlinks=False) and status.st_size <= _LARGEST_ENTRY:
                _remove_entry(entry.name)
    except OSError:  # another process is pruning
        pass


def _remove_entry(name: str) -> None:
    data = _read(_path(name))
    if data is not None and (name.startswith(f"{fingerprint(data)}-") or load(name) is not None):
        remove_file(_path(name))


def _remove_private_folder(path: str, owner: int) -> None:
    if os.getpid() == owner:  # a forked worker must leave its parent's files alone
        remove_folder(path)


def _file_name(key: str) -> str:
    return "".join(c if c.isascii() and (c.isalnum() or c in "._-") else "_" for c in key)


def _path(key: str) -> str:
    return os.path.join(folder(), _file_name(key))


def _read(path: str) -> bytes | None:
    try:
        with open(path, "rb") as stream:
            return stream.read()
    except OSError:
        return None


def _write(path: str, data: bytes, mode: int = 0o644) -> bool:
    partial = unique_name(f"{path}.partial-")
    try:
        os.makedirs(os.path.dirname(path), 0o700, exist_ok=True)
        with open(os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as stream:
            stream.write(data)
        os.replace(partial, path)
    except OSError:
        return False
    finally:
        remove_file(partial)
    return True
