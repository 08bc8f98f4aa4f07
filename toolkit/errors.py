"""What can go wrong apart from a wrong program, and the exit status of each."""

import errno

EXIT_WRONG_PROGRAM = 1
EXIT_USAGE = 2
EXIT_INTERNAL = 70
EXIT_KILLED_BY = 128  # plus the signal's number, as a shell reports it


class UsageError(Exception):
    """A wrong option, a missing file or tool, a broken plug-in, a full disk: something that the user can mend."""


class InternalError(Exception):
    """A bug in the toolkit or a plug-in. `stage` names the step that failed, and `__cause__` is what it raised."""

    def __init__(self, stage: str, problem: str) -> None:
        super().__init__(stage, problem)
        self.stage = stage
        self.problem = problem

    def __str__(self) -> str:
        return f"internal error in stage '{self.stage}': {self.problem}"


def describe(error: BaseException) -> str:
    """An unexpected exception in one short line."""
    text = str(error).strip().partition("\n")[0][:300]
    return f"{type(error).__name__}: {text}" if text else type(error).__name__


def explain(error: OSError) -> str:
    if error.errno == errno.EISDIR:
        return "it is a folder"
    reason = error.strerror or str(error)
    return reason[:1].lower() + reason[1:]


def unknown(what: str, name: str, known: list[str]) -> UsageError:
    return UsageError(f"unknown {what} '{name}'; choose from {', '.join(known)}")
