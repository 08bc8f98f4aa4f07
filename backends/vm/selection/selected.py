"""Selected code: the form between instruction selection and register allocation.

Its instructions are what the machine does well, but their operands are still variables and `nat` constants. Selection
keeps the control-flow graph, so each `SelectedBlock` is filed under the IR's `Block` that it came from, jumps name that
`Block`, and what is known of its loops and frequencies still holds.
"""

from collections.abc import Sequence

from backends.vm.templates import Template
from ir.named_tuple import NamedTuple
from ir.program import Block, Function
from ir.values import Value, Var


class Instruction:
    """Below, x and y are the first two `args`."""

    has_effect = False  # whether it is needed even if its result is not

    def __init__(self, args: list[Value]) -> None:
        self.args = args
        self.result: Var | None = None
        self.source_line = 0
        # Where each operand and the result are next used, or None if they are dead: see allocation/distances.py.
        self.next_uses: Sequence[int | None] = ()
        self.result_use: int | None = None


class Copy(Instruction):
    """x."""


class Add(Instruction):
    """x + y."""


class Subtract(Instruction):
    """x - y, or 0 if y is the greater."""


class ApplySteps(Instruction):
    """x, after a sequence of steps (see steps.py)."""

    def __init__(self, x: Value, sequence: str) -> None:
        super().__init__([x])
        self.sequence = sequence


class TemplateUse(Instruction):
    """The first output of a template, whose inputs are the operands."""

    def __init__(self, args: list[Value], template: Template) -> None:
        super().__init__(args)
        self.template = template


class ExpandTemplate(TemplateUse):
    """The template's code is written in place."""


class ExpandMemoryTemplate(TemplateUse):
    """The same, for a template that writes memory and has no output."""

    has_effect = True


class CallTemplate(TemplateUse):
    """A call of the one shared copy of the template's code."""


class SecondResult(Instruction):
    """The second output of the template just before it."""


class FrameCell(Instruction):
    """The address of cell `offset` among the objects of the stack frame."""

    def __init__(self, offset: int) -> None:
        super().__init__([])
        self.offset = offset


class Load(Instruction):
    """The cell whose address is x after the steps `to_address`."""

    def __init__(self, x: Value, to_address: str) -> None:
        super().__init__([x])
        self.to_address = to_address


class Store(Instruction):
    """Puts y in the cell whose address is x after the steps `to_address`."""

    has_effect = True

    def __init__(self, x: Value, to_address: str, y: Value) -> None:
        super().__init__([x, y])
        self.to_address = to_address


class Read(Instruction):
    has_effect = True


class Write(Instruction):
    has_effect = True


class Call(Instruction):
    """A call of `function`, or without one, of the last operand."""

    has_effect = True

    def __init__(self, args: list[Value], function: Function | None) -> None:
        super().__init__(args)
        self.function = function


class Terminator(Instruction):
    """A branch goes to its first target if its condition holds."""

    has_effect = True

    def __init__(self, args: list[Value], targets: Sequence[Block] = ()) -> None:
        super().__init__(args)
        self.targets = targets


class Goto(Terminator):
    """To its only target."""


class IfAtLeast(Terminator):
    """x >= `bound`, which is at least 1."""

    def __init__(self, x: Value, bound: int, targets: Sequence[Block]) -> None:
        super().__init__([x], targets)
        self.bound = bound


class IfGreater(Terminator):
    """x > y."""

    minuend: int | None = None  # the index of the operand from which the other had best be subtracted


class IfEqual(Terminator):
    """x = y, where y is not the constant 0."""


class ThreeWay(Terminator):
    """To one of the `outcomes`, as x is less than, equal to or greater than y. See three_way.py."""

    def __init__(self, args: list[Value], targets: Sequence[Block], outcomes: Sequence[Block]) -> None:
        super().__init__(args, targets)
        self.outcomes = outcomes


class Decided(Terminator):
    """A test that the `ThreeWay` before it has made already, so that its block is never entered."""


class Return(Terminator):
    """To the address x, with the result y if there is one."""


class TailCall(Terminator):
    """As `Call`, with the routine's own return address after the arguments."""

    def __init__(self, args: list[Value], function: Function | None) -> None:
        super().__init__(args)
        self.function = function


class Halt(Terminator):
    """The end of the program."""


class Trap(Terminator):
    """A run-time error."""


class Phi(NamedTuple):
    result: Var
    args: list[Value]
    sources: Sequence[Block]  # the predecessor that each argument comes from


class SelectedBlock:
    def __init__(self, body: list[Instruction], terminator: Terminator) -> None:
        self.phis: list[Phi] = []
        self.body = body
        self.terminator = terminator

    def instructions(self) -> list[Instruction]:
        return [*self.body, self.terminator]


class SelectedRoutine:
    def __init__(
        self, function: Function, blocks: dict[Block, SelectedBlock], parameters: list[Var], object_cells: int
    ) -> None:
        self.function = function
        self.blocks = blocks  # in the order of `function.blocks`
        self.parameters = parameters  # those that arrive in registers, and then the return address
        self.object_cells = object_cells  # what the routine's slots take in its stack frame

    def size(self) -> int:
        return sum(len(block.body) + 1 for block in self.blocks.values())
