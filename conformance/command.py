"""Someone else's compiler, given as a command such as `./mycc {src} -o {out}`."""

import os
import re
import shlex
import shutil
from functools import partial
from pathlib import Path

from conformance import machine
from conformance.compiler import Build
from conformance.process import Execution, Limits, execute

_PLACEHOLDER = re.compile(r"\{(src|out)\}")
# Python, Java, OCaml, Rust, Go and the sanitisers die with an ordinary exit status, and so does a wrapper script.
_CRASH_REPORT = re.compile(
    rb'Traceback \(most recent call last\)|Exception in thread "|Fatal error: exception|panicked at|goroutine \d+ \['
    rb"|Sanitizer:|Segmentation fault|core dumped|terminate called"
)
_SHELL_CANNOT_RUN = (126, 127)
_SHELL_SAW_SIGNAL = range(129, 160)
_ERROR_WORD = re.compile(r"error|b[łl][ąa]d", re.IGNORECASE)


class CommandError(Exception):
    """The command cannot be a compiler."""


class CommandCompiler:
    """Runs the command, split into words and never through a shell, in the source's scratch folder."""

    ours = False

    def __init__(self, command: str, limits: Limits) -> None:
        self.name, self.limits = command, limits
        try:
            words = shlex.split(command)
        except ValueError as error:
            raise CommandError(f"cannot split the compiler command into words: {str(error).lower()}") from None
        if not any("{src}" in word for word in words[1:]):
            raise CommandError("the compiler command must say where the source goes, as in './mycc {src} -o {out}'")
        program = shutil.which(os.path.expanduser(words[0]))
        if program is None:
            hint = f" (write ./{words[0]} for the file here)" if os.access(f"./{words[0]}", os.X_OK) else ""
            raise CommandError(f"cannot run the compiler '{words[0]}': no such program, or not executable{hint}")
        self.words = [os.path.abspath(program), *map(_anchored, words, words[1:])]

    def target_for(self, language: str) -> str | None:
        return "vm" if language == "jftt" else None

    def build(self, source: Path, language: str, *, strict: bool = False, product: bool = True) -> Build:
        makes_machine_code = self.target_for(language) == "vm"
        names_output = any("{out}" in word for word in self.words)
        output = source.with_suffix(".mr") if makes_machine_code and names_output else source.with_name("a.out")
        paths = {"src": str(source), "out": str(output)}
        words = [_PLACEHOLDER.sub(lambda match: paths[match[1]], word) for word in self.words]
        compiled = execute(words, source.parent, self.limits)
        printed = (compiled.stderr + compiled.stdout).decode(errors="replace").replace(f"{source.parent}/", "")
        if crash := _crash(compiled):
            return Build("failed", f"{crash}\n{printed}")
        if compiled.status != 0:
            return Build("refused", printed)
        if not product:
            return Build("accepted", printed)
        if not output.is_file() or not output.stat().st_size:
            if makes_machine_code and _ERROR_WORD.search(printed):  # that course asks for a message, not a status
                return Build("refused", printed)
            return Build("failed", f"exited with status 0 but wrote no {output.name}\n{printed}")
        if makes_machine_code:
            return machine.load_product(output, self.limits)
        return Build("accepted", printed, partial(execute, [str(output)], source.parent, self.limits))


def _anchored(previous: str, word: str) -> str:
    """The command runs elsewhere, so a word that names a file here, as in `python3 mycc.py`, is made absolute."""
    path = os.path.expanduser(word)
    is_output = previous == "-o" or os.path.basename(word) == "a.out"
    names_file = ("/" in word or "." in word) and not word.startswith("-") and os.path.exists(path)
    return os.path.abspath(path) if names_file and not is_output else word


def _crash(compiled: Execution) -> str:
    if compiled.failure or compiled.status == 0:
        return compiled.failure
    if compiled.status in _SHELL_CANNOT_RUN:
        return f"could not run one of its own commands (exit status {compiled.status})"
    reported = _CRASH_REPORT.search(compiled.stderr) or _CRASH_REPORT.search(compiled.stdout)
    if reported or compiled.status in _SHELL_SAW_SIGNAL or compiled.status == os.EX_SOFTWARE:
        return f"crashed with exit status {compiled.status}"
    return ""
