"""What the driver asks of a backend.

A compilation is: the backend's `admit`, `ir.pipeline.to_ssa`, its `prepare`, the shared passes tuned by its `profile`,
its `generate`, and for a native target its `link`. Each step may change the module that it is given.

`generate` may begin with passes of its own. If it lists them in `own_passes` and runs them through
`ir.pipeline.run_pass` with `options.observer`, they are verified, timed and printed like the shared ones.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

from editions.edition import DEFAULT, Edition
from ir.named_tuple import NamedTuple
from ir.profile import Profile
from ir.program import Module
from ir.span import Span

if TYPE_CHECKING:  # checking a program loads no pass
    from ir.passes.table import Pass


class Options(NamedTuple):
    optimise: bool = False
    debug: bool = False
    checks: bool = True
    cpu: str = "generic"  # or "native"
    vm_io: str = "text"  # or "numbers"
    source: str = ""  # the decoded source text, for comments that quote it
    observer: Callable[[str, Module], None] | None = None  # to be called after each pass, with its name
    unoptimised: Callable[[], Module] | None = None  # makes the module again, as it was before the shared passes
    calls_as_written: bool = True  # false if shared passes were chosen by name, since they may inline
    edition: Edition = DEFAULT  # of JFTT, whose machine the vm target is

    @property
    def names_callers(self) -> bool:
        """Whether a run-time error does. Where the calls are no longer those of the source, it would mislead."""
        return self.calls_as_written and not self.optimise


class Code(NamedTuple):
    text: str  # the final code: assembly, or a program for the VM
    source_lines: Sequence[int] = ()  # for each line of `text`, the source line that it came from, or 0
    llvm: str | None = None  # the LLVM IR, where there is one
    object: bytes | None = None  # machine code, where the backend has already assembled `text`


class Unsupported(Exception):
    """The program is valid, but uses something at `span` that the target does not have."""

    def __init__(self, message: str, span: Span) -> None:
        super().__init__(message)
        self.message = message
        self.span = span


class Backend:
    name: str
    profile = Profile()
    native = True  # whether `link` makes the product; otherwise the product is the text of the code
    optimises_by_default = False
    shows_variables = False  # whether it tells a debugger of `Module.debug_info`

    def current_profile(self) -> Profile:
        """`profile`, unless it is made of thresholds, which have to be read again for each compilation."""
        return self.profile

    def own_passes(self, options: Options) -> Mapping[str, Pass]:
        """The passes over the IR that `generate` may run, by name."""
        return {}

    def verify(self, module: Module) -> None:
        """Raise `InvalidIR` unless the module is one that the backend's own passes may leave."""
        from ir.verifier import verify

        verify(module)

    def obstacle(self, edition: Edition) -> str | None:
        """Why the target generates no code under this edition of JFTT, or None if it does."""
        return None

    def admit(self, module: Module) -> None:
        """See the module as the frontend made it, and raise `Unsupported` for what the target lacks."""

    def prepare(self, module: Module, options: Options) -> None:
        """See the SSA module before the shared passes do."""

    def generate(self, module: Module, options: Options) -> Code:
        raise NotImplementedError

    def link(self, code: Code, executable: str, options: Options) -> None:
        """Write the executable; temporary files go beside it, and are gone afterwards."""
        raise NotImplementedError
