"""Which of the files that a compiler wrote is its product, when the recipe does not say."""

import os
import re
from collections.abc import Collection, Sequence
from pathlib import Path

from conformance.complaints import has_complaint
from conformance.process import Execution

_LLVM_TOOL = re.compile(r"(lli|llc|opt|llvm-as|llvm-link)(-\d+)?")
_LLVM_SUFFIXES = (".ll", ".bc", ".imm")
_CODE_SUFFIXES = (".s", ".S", ".asm", ".o", ".ll", ".bc", ".mips", ".j", ".c", ".tm")
_LLVM_TEXT = re.compile(rb"^(define .*@|declare .*@|; ModuleID)", re.MULTILINE)
_C_TEXT = re.compile(rb"^#include\s*<", re.MULTILINE)
_LLVM_BITCODE = b"BC\xc0\xde"
_CODE_LINE = re.compile(r"^\s*(\.(text|data|globl)\b|section \.|define .*@|HALT\b|#include|[\w.$]+:\s*$)", re.MULTILINE)
# A line of progress, such as "Parsing successful.", is plain words that no assembler would take.
_PROGRESS = re.compile(
    rb"(?=.*(?i:success|pars(e|ing)|compil|semantic|generat|done))[A-Z][a-z]+( [A-Za-z]+)*[.!]*\s*|\s*"
)
_LISTED_FILES = 8


def suffixes_wanted_by(tools: Collection[str]) -> Sequence[str]:
    """The kinds of file that these programs take, the likeliest first."""
    return _LLVM_SUFFIXES if any(map(_LLVM_TOOL.fullmatch, tools)) else _CODE_SUFFIXES


def only_file(written: Sequence[Path], suffixes: Sequence[str]) -> Path | None:
    """The file with the first suffix that just one file has."""
    for suffix in suffixes:
        files = [path for path in written if path.suffix == suffix]
        if len(files) == 1:
            return files[0]
    return None


def only_executable(written: Sequence[Path]) -> Path | None:
    files = [path for path in written if os.access(path, os.X_OK)]
    return files[0] if len(files) == 1 else None


def suffix_for(code: bytes) -> str:
    """gcc and clang tell what a file is by its name."""
    if code.startswith(_LLVM_BITCODE):
        return ".bc"
    if _LLVM_TEXT.search(code):
        return ".ll"
    return ".c" if _C_TEXT.search(code) else ".s"


def was_dumped(compiled: Execution) -> bool:
    """Whether the code is on standard error, where LLVM's `dump` prints a module."""
    return compiled.status == 0 and bool(_LLVM_TEXT.search(compiled.stderr)) and not _LLVM_TEXT.search(compiled.stdout)


def without_progress(stdout: bytes) -> bytes:
    """The code, without the lines of progress that the compiler printed before and after it."""
    if b"\0" in stdout:  # no text
        return stdout
    lines = stdout.splitlines(keepends=True)
    code = [number for number, line in enumerate(lines) if not _PROGRESS.fullmatch(line)]
    return b"".join(lines[code[0] : code[-1] + 1]) if code else b""


def is_only_a_message(stdout: str) -> bool:
    """A compiler that prints its code on standard output often prints its errors there too."""
    return has_complaint(stdout) and not _CODE_LINE.search(stdout)


def advice_on_missing(written: Sequence[Path], folder: Path) -> str:
    if not written:
        return "it wrote no file; if its code is on standard output, say --product -"
    names = ", ".join(str(path.relative_to(folder)) for path in written[:_LISTED_FILES])
    return f"it wrote {names}; name the product with --product, and what makes it run with --link or --run"
