"""Running a stranger's command under bubblewrap.

The command gets namespaces of its own, so it has no network and sees no other process. Its file system starts empty.
The system's programs and libraries are added read-only, and then the folders that the caller names. A secret that lies
inside one of these is covered with an empty folder.

The command's shell is process 1 of its namespace, so the kernel ends every other process there before it reports that
one's end. Nothing is still running, then, when we look at what the command left (see conformance/workspace.py).
"""

import os
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from conformance.process import MEGABYTE, Limits, execute
from runtime.host.scratch import ScratchFolder

_SYSTEM = ("usr", "bin", "sbin", "lib", "lib32", "lib64", "libx32", "var/lib/ghc")
# Only what toolchains read: the rest of /etc may hold the machine's secrets.
_CONFIGURATION = (
    *("alternatives", "ld.so.*", "localtime", "os-release", "passwd", "group"),
    *("java*", "maven", "python3*", "perl", "fpc*", "ocamlfind.conf*", "mono", "clang", "crypto-policies"),
)
# Where an installation of the toolkit keeps the suites, below a prefix such as /usr, /usr/local or /opt/pipx.
_INSTALLED_SUITES = [
    f"{prefix}lib*/python3*/*-packages/conformance/suites"
    for prefix in ("", "local/", "venvs/*/", "versions/*/", "envs/*/", "pipx/venvs/*/")
]
_USUAL_PATH = ("/usr/local/bin", "/usr/bin", "/bin")
_HOME = "/tmp/home"
_TEMPORARY_BYTES = 512 * MEGABYTE

# Bubblewrap reports death by signal N as the status 128 + N, with which a program may also exit, and the judge must
# tell the two apart. A shell complains of the first on its standard error. So the shell inside sends its complaints
# out on descriptor 4, and if there is one, the shell outside dies of that signal itself.
_SHELL_INSIDE = """
exec 3>&2 2>&4 4>&-
(exec "$@" 2>&3 3>&-)
exit $?
"""
_SHELL_OUTSIDE = """
ulimit -c 0
exec 5>&1
complaint=$(exec "$@" 4>&1 >&5 5>&-)
status=$?
if [ -n "$complaint" ] && [ $status -gt 128 ]; then kill -$((status - 128)) $$; fi
exit $status
"""

_ADVICE = "or give --no-sandbox, if you trust every submission or are inside a machine that you will throw away"


class SandboxError(Exception):
    """There is no sandbox to be had, or it could not keep its promises."""


@dataclass(frozen=True)
class Sandbox:
    shown: Sequence[Path] = ()
    """Further folders that commands may read, such as a toolchain's."""
    secrets: Sequence[Path] = ()
    """Folders that commands must not see, wherever they lie."""

    def check(self) -> None:
        """Refuse, with advice, unless commands can be run as promised."""
        for folder in self.shown:
            if not folder.is_dir():
                raise SandboxError(f"cannot show '{folder}': there is no such folder")
            if any(folder.resolve().is_relative_to(secret.resolve()) for secret in self.secrets):
                raise SandboxError(f"cannot show '{folder}': submissions must not see what it holds")
            if _home().is_relative_to(folder.resolve()):
                raise SandboxError(f"cannot show '{folder}', which holds your home folder; name the toolchain's own")
        if shutil.which("bwrap") is None:
            raise SandboxError(
                "submissions run under bubblewrap, which is not installed.\n"
                f"Install it (on Debian and Ubuntu, `apt install bubblewrap`; it needs Linux),\n{_ADVICE}"
            )
        with ScratchFolder() as scratch:
            if any(Path(scratch).resolve().is_relative_to(path.resolve()) for path in (*self.shown, *_system_paths())):
                raise SandboxError(
                    f"submissions would see one another in '{Path(scratch).parent}', where they are built;"
                    " set TMPDIR to a folder that is not shown"
                )
            trial = execute(self.launch(["true"], Path(scratch)), Path(scratch), Limits())
        if trial.status != 0:
            reason = trial.stderr.decode(errors="replace").strip() or trial.failure or f"exit status {trial.status}"
            raise SandboxError(
                f"bubblewrap does not work here: {reason}\n"
                "It needs user namespaces, which containers and some systems forbid (see docs/grading.md).\n"
                f"Grade on a machine that allows them,\n{_ADVICE}"
            )

    def launch(
        self, words: Sequence[str], folder: Path, *, readable: Sequence[Path] = (), writable: Sequence[Path] = ()
    ) -> list[str]:
        """The command that runs `words` in the sandbox. It may write in `folder`, and every folder keeps its path."""
        command = list(self._common_words)
        for path in readable:
            command += ["--ro-bind", str(path), str(path)]
        for path in (*writable, folder):
            command += ["--bind", str(path), str(path)]
        command += ["--remount-ro", "/", "--chdir", str(folder)]
        return [*command, "--", "/bin/sh", "-c", _SHELL_INSIDE, "sh", *words]

    @cached_property
    def search_path(self) -> str:
        """The part of our PATH that is visible inside, after the `bin` of each shown folder."""
        visible = [Path("/usr"), *self._shown_absolute]
        own = [entry for entry in os.get_exec_path() if any(map(Path(entry).is_relative_to, visible))]
        added = [str(folder / "bin") for folder in self._shown_absolute if (folder / "bin").is_dir()]
        return os.pathsep.join(dict.fromkeys([*added, *own, *_USUAL_PATH]))

    @property
    def _shown_absolute(self) -> list[Path]:
        return [Path(os.path.abspath(folder)) for folder in self.shown]

    @cached_property
    def _common_words(self) -> list[str]:
        words = ["/usr/bin/env", "-i", "/bin/sh", "-c", _SHELL_OUTSIDE, "sh", shutil.which("bwrap") or "bwrap"]
        words += ["--unshare-all", "--cap-drop", "ALL", "--die-with-parent", "--as-pid-1"]
        for variable, value in {"PATH": self.search_path, "HOME": _HOME, "LANG": "C.UTF-8"}.items():
            words += ["--setenv", variable, value]
        words += ["--proc", "/proc", "--dev", "/dev"]
        size = ["--size", str(_TEMPORARY_BYTES)] if _bubblewrap_has("--size") else []
        words += [*size, "--tmpfs", "/tmp", *size, "--tmpfs", "/dev/shm"]
        words += ["--remount-ro", "/dev", "--dir", _HOME]
        return words + self._mounts()

    def _mounts(self) -> list[str]:
        words = []
        visible = self._shown_absolute
        for path in _system_paths():
            if path.is_symlink():
                words += ["--symlink", os.readlink(path), str(path)]
            else:
                visible.append(path)
        installed = [suites for folder in visible for pattern in _INSTALLED_SUITES for suites in folder.glob(pattern)]
        secrets = {path.resolve() for path in (*self.secrets, *installed, _home()) if path.is_dir()}
        covered = {
            folder / secret.relative_to(folder.resolve())
            for folder in visible
            for secret in secrets
            if secret.is_relative_to(folder.resolve())
        }
        # Outer folders first, so that a toolchain can be shown inside a covered home folder.
        for path in sorted({*visible, *covered}):
            words += ["--tmpfs", str(path)] if path in covered else ["--ro-bind", str(path), str(path)]
        for path in sorted(covered):
            words += ["--remount-ro", str(path)]
        return words


def _home() -> Path:
    return Path(os.path.expanduser("~")).resolve()


def _system_paths() -> Iterator[Path]:
    yield from (Path("/", name) for name in _SYSTEM if Path("/", name).exists())
    for pattern in _CONFIGURATION:
        yield from Path("/etc").glob(pattern)


def _bubblewrap_has(option: str) -> bool:
    usage = subprocess.run(["bwrap", "--help"], capture_output=True, check=False)
    return option.encode() in usage.stdout.split()
