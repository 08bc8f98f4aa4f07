"""Temporary names and folders. `tempfile` and `shutil` would do, but cost a tenth of a small compilation to import."""

import os
from contextlib import suppress


def unique_name(prefix: str) -> str:
    return f"{prefix}{os.urandom(6).hex()}"


def remove_file(path: str) -> None:
    """Remove a file that may never have been made."""
    with suppress(OSError):
        os.unlink(path)


def remove_folder(path: str) -> None:
    """Remove a folder of ours with all that is in it, never following a link out of it."""
    try:
        for entry in list(os.scandir(path)):
            if entry.is_dir(follow_symlinks=False):
                remove_folder(entry.path)
            else:
                remove_file(entry.path)
        os.rmdir(path)
    except OSError:
        pass


def make_scratch_folder() -> str:
    """Make a private folder in the first temporary place that takes it. The caller removes it."""
    usual = (os.environ.get("TMPDIR"), "/tmp", "/var/tmp", os.environ.get("TEMP"))  # the last is for Windows
    places = [place for place in usual if place]
    while True:
        path = os.path.join(os.path.abspath(places.pop(0)), unique_name("toolkit-"))
        try:
            os.mkdir(path, 0o700)
        except OSError:
            if not places:
                raise
        else:
            return path


class ScratchFolder:
    """`with ScratchFolder() as path:` gives a private folder that is gone afterwards, whatever happens."""

    __slots__ = ("_path",)

    def __enter__(self) -> str:
        self._path = make_scratch_folder()
        return self._path

    def __exit__(self, *exception: object) -> None:
        remove_folder(self._path)
