"""Reading the user's files, and writing outputs so that a failure loses nothing and leaves nothing."""

import os
import stat
import sys
from collections.abc import Sequence

from ir.named_tuple import NamedTuple
from runtime.host.scratch import remove_file, unique_name
from toolkit.errors import UsageError, explain

STANDARD_STREAM = "-"


class Output(NamedTuple):
    path: str
    data: bytes
    executable: bool = False


def read_file(path: str, limit: int) -> bytes:
    """At most `limit` + 1 bytes, enough to tell that an endless file is too long. The path `-` is standard input."""
    try:
        if path == STANDARD_STREAM:
            return sys.stdin.buffer.read(limit + 1)
        with open(path, "rb") as stream:
            return stream.read(limit + 1)
    except OSError as error:
        raise UsageError(f"cannot read '{path}': {explain(error)}") from None


def check_destinations(paths: Sequence[str], sources: Sequence[str] = ()) -> None:
    """Refuse, before any work is done, outputs that cannot be written or would replace a source or one another."""
    for index, path in enumerate(paths):
        if path == STANDARD_STREAM or _is_device(path):
            continue
        if os.path.exists(path) and any(_same_file(path, source) for source in sources):
            raise UsageError(f"the output '{path}' would overwrite the source; choose another name")
        if any(_same_file(path, earlier) for earlier in paths[:index]):
            raise UsageError(f"two outputs would both be written to '{path}'; choose another name")
        if problem := _obstacle(path):
            raise UsageError(f"cannot write '{path}': {problem}")


def _obstacle(path: str) -> str:
    folder = os.path.dirname(os.path.realpath(path))
    if not path:
        return "the name is empty"
    if os.path.isdir(path) or path.endswith(os.sep):
        return "it names a folder"
    if not os.path.isdir(folder):
        return "its folder does not exist"
    if not os.access(folder, os.W_OK) or (os.path.exists(path) and not os.access(path, os.W_OK)):
        return "permission denied"
    return ""


def write_outputs(outputs: Sequence[Output]) -> None:
    """Write all of the files or none: each is made under another name, and renamed once all are complete."""
    partial_names: dict[str, str] = {}
    created: list[str] = []
    path = ""
    try:
        # Devices and pipes cannot be renamed into place, nor taken back, so they come last.
        for path, data, executable in sorted(outputs, key=lambda output: _is_device(output.path)):
            if path == STANDARD_STREAM:
                write_stdout(data)
            elif _is_device(path):
                with open(path, "ab") as stream:
                    stream.write(data)
            else:
                folder = os.path.dirname(os.path.realpath(path))
                partial = partial_names[path] = os.path.join(folder, unique_name(".toolkit-"))
                mode = 0o777 if executable else 0o666
                with open(os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as stream:
                    stream.write(data)
        for path, partial in partial_names.items():
            destination = os.path.realpath(path)
            if not os.path.exists(destination):
                created.append(destination)
            os.replace(partial, destination)
    except BaseException as error:
        for leftover in (*partial_names.values(), *created):
            remove_file(leftover)
        if isinstance(error, OSError) and not isinstance(error, BrokenPipeError):
            raise UsageError(f"cannot write '{path}': {explain(error)}") from None
        raise


def write_stdout(data: bytes | str) -> None:
    """Write UTF-8 whatever the locale, and at once, so that a full disk is reported here."""
    try:
        sys.stdout.flush()
        remaining = memoryview(encode(data) if isinstance(data, str) else data)
        while remaining:  # an unbuffered stream may take only a part
            remaining = remaining[sys.stdout.buffer.write(remaining) :]
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise UsageError(f"cannot write to standard output: {explain(error)}") from None


def encode(text: str) -> bytes:
    return text.encode(errors="surrogateescape")


def _is_device(path: str) -> bool:
    """Whether `path` is /dev/null, a pipe, one of our own streams or the like."""
    if path in (STANDARD_STREAM, "/dev/stdout", "/dev/stderr"):
        return True
    try:
        mode = os.stat(path).st_mode
    except OSError:
        return False
    return not stat.S_ISREG(mode) and not stat.S_ISDIR(mode)


def _same_file(path: str, other: str) -> bool:
    try:
        source = os.fstat(0) if other == STANDARD_STREAM else os.stat(other)
        return os.path.samestat(os.stat(path), source)
    except OSError:
        return os.path.realpath(path) == os.path.realpath(other)
