"""What the runner and the fuzzer need from a compiler under test, ours or anyone's."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Literal, NamedTuple, Protocol

from conformance.cases import Message
from conformance.process import Execution


class Build(NamedTuple):
    """What a compiler made of one program.

    `unsupported` is a valid program that the target cannot run by design; `failed` is a crash or a passed limit,
    which never counts as a refusal. `detail` is for people: the reason, and what the compiler printed.
    """

    verdict: Literal["accepted", "refused", "unsupported", "failed"]
    detail: str = ""
    run: Callable[[bytes], Execution] | None = None
    """Runs the product on the given input. It is there for an accepted program, if a product was asked for."""
    size: int | None = None
    """The number of instructions, for machine code."""
    errors: Sequence[Message] = ()
    warnings: Sequence[Message] = ()
    remark: str = ""
    """Something that the compiler's author should know, and that changes no verdict."""
    printed: str = ""
    """All that someone else's compiler printed, whatever the verdict, except a product on its standard output."""


class Compiler(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def ours(self) -> bool:
        """Our own compiler is held to our decisions, and to the lines and texts of messages."""

    def target_for(self, language: str) -> str | None:
        """The target, as `@skip` names it, if it is one of ours."""

    def build(self, source: Path, language: str, *, strict: bool = False, product: bool = True) -> Build:
        """Compile `source`, which lies in a scratch folder that the compiler may fill and the caller removes."""
