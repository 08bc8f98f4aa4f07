"""What a Llama name stands for, and what the checker learns about its uses."""

from enum import Enum, auto

from frontends.common.syntax import Structure
from frontends.llama.types import Type
from ir.span import Span


class Kind(Enum):
    CONSTANT = auto()  # Parameters, arrays, loop counters and the names in patterns too.
    MUTABLE = auto()
    FUNCTION = auto()
    LIBRARY = auto()


class Symbol(Structure):
    name: str
    span: Span
    kind: Kind
    type: Type
    uses: int = 0
    # The uses that need no value for the name: calls of a function; `!`, `:=`, `incr` and `decr` on a mutable.
    direct_uses: int = 0
    # False if the name may be read before anything was stored: a mutable, or a constant within its own `let rec`.
    assigned_before_use: bool = True
    depth: int = 0  # The number of functions around its definition.
    captured: bool = False  # Whether a function that it is defined outside of uses it.
    outlives_iteration: bool = False  # Whether it is defined in a loop, and a closure may keep it after its iteration.

    @property
    def escapes(self) -> bool:
        """Whether a function needs a closure, or a mutable a cell in memory."""
        return self.uses > self.direct_uses
