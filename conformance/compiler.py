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


class Compiler(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def target(self) -> str | None:
        """Our own compiler names its target, and is held to the lines and texts of messages. Others give None."""

    def build(self, source: Path, language: str, *, strict: bool = False, product: bool = True) -> Build:
        """Compile `source`, which lies in a scratch folder that the compiler may fill and the caller removes."""
