"""What this machine can do: whether it has LLVM, and whether it can make and run native programs."""

import os
import sys
from importlib import import_module

from runtime.host.errors import ForeignHost, ToolError
from toolkit.errors import UsageError

NATIVE_TARGETS = ("x86-64", "llvm")


def require_llvm() -> None:
    if not _has_llvm():
        raise UsageError(
            "the target 'llvm' needs the package llvmlite, which is not installed (it has no build for Intel Macs);"
            " choose another --target"
        )


def explain_if_llvm_did_not_load(error: OSError) -> None:
    """llvmlite's own message guesses at a missing file, and keeps the real reason for the error's context."""
    if error.errno is None and "libllvmlite" in str(error):
        reason = str(error.__context__ or error).rpartition(": ")[2]
        raise UsageError(
            f"cannot load LLVM ({reason}); under `ulimit -v`, it needs a limit of 300000 or more"
        ) from error


def require_linux() -> None:
    if sys.platform != "linux":
        raise ForeignHost("native programs need Linux; here, use `toolkit run` without --target, or --target vm")


def require_posix(command: str) -> None:
    """For the commands that fork, and limit their children through process groups."""
    if not hasattr(os, "fork"):
        raise UsageError(f"'toolkit {command}' needs Linux or macOS; on Windows, use it under WSL")


def obstacle_to_linking(target: str) -> str | None:
    """Why no program for this native target can be linked here, in a few words."""
    if sys.platform != "linux":
        return "native programs need Linux"
    if target == "llvm" and not _has_llvm():
        return "llvmlite is not installed"
    from runtime.native.build import library_object
    from runtime.native.tools import c_compiler, is_installed

    try:
        compiler = c_compiler()[0]
    except ToolError as error:
        raise UsageError(str(error)) from None
    if not is_installed(compiler):
        return f"the C compiler '{compiler}' is not installed"
    if target == "x86-64" and not is_installed("as"):
        return "the assembler 'as' is not installed"
    try:
        library_object()
    except ToolError:
        return f"'{compiler}' cannot compile the run-time library (--target {target} shows why)"
    return None


def launch_command(executable: str) -> list[str]:
    """The command that runs a native program. One for another processor needs the emulator in TOOLKIT_EMULATOR."""
    from runtime.native.tools import command_in, is_installed

    try:
        emulator = command_in("TOOLKIT_EMULATOR")
    except ToolError as error:
        raise UsageError(str(error)) from None
    if emulator and not is_installed(emulator[0]):
        raise UsageError(f"the emulator '{emulator[0]}' in TOOLKIT_EMULATOR is not installed")
    return [*emulator, executable]


def _has_llvm() -> bool:
    try:
        import_module("llvmlite")  # only the package's name: LLVM itself is not loaded
    except ImportError:
        return False
    return True
