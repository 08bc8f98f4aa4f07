"""Quads, blocks, routines and modules.

A module is in one of three forms. Frontends build the `nested` one, where routines use the variables of the routines
around them. `flat` has no nesting, closures or addresses of variables. In `ssa`, each variable also has one
definition, which dominates its uses.

In every form the first block has no predecessor, each block ends with its only terminator, and the targets of a
terminator differ. Nothing keeps lists of uses or predecessors: ir.analysis computes them when a pass needs them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from ir.library import LibraryRoutine
from ir.operations import CALL, SWITCH, Op
from ir.span import NOWHERE, Span
from ir.types import PTR, Scalar, Type
from ir.values import Global, Slot, Value, Var

if TYPE_CHECKING:  # loaded only for -g
    from ir.debugging.variables import DebugInfo, Descriptions

NESTED = "nested"
FLAT = "flat"
SSA = "ssa"


class Quad:
    """`result = op args`.

    `targets` are a terminator's successors, or the predecessor that each argument of a phi comes from. `layout` and
    `index` describe memory (see ir.operations); `fault` is the message of a check or a trap.
    """

    __slots__ = ("args", "fault", "index", "layout", "op", "result", "span", "targets")

    def __init__(
        self,
        op: Op,
        result: Var | None,
        args: list[Value],
        span: Span,
        targets: Sequence[Block] = (),
        layout: Type | None = None,
        index: int = 0,
        fault: str = "",
    ) -> None:
        self.op = op
        self.result = result
        self.args = args
        self.span = span
        self.targets = targets  # replaced as a whole, never changed in place
        self.layout = layout
        self.index = index
        self.fault = fault

    def __repr__(self) -> str:
        return f"<Quad {self.result} = {self.op} {self.args}>"

    @property
    def effects(self) -> int:
        if self.op is CALL and isinstance(callee := self.args[0], LibraryRoutine):
            return callee.effects
        return self.op.effects

    def incoming(self, predecessor: Block) -> Value:
        """The value that this phi takes on the edge from `predecessor`."""
        return self.args[self.targets.index(predecessor)]

    def derive(self, result: Var | None, args: list[Value], targets: Sequence[Block] = ()) -> Quad:
        """The same operation on other operands."""
        return Quad(self.op, result, args, self.span, targets, self.layout, self.index, self.fault)


class Switch(Quad):
    """Goes to `targets[table[index]]`; or to `targets[0]`, the default, if the index is outside the table."""

    __slots__ = ("table",)

    def __init__(self, index: Value, span: Span, targets: Sequence[Block], table: Sequence[int]) -> None:
        super().__init__(SWITCH, None, [index], span, targets)
        self.table = table

    @property
    def entries(self) -> list[Block]:
        """The target for each index."""
        return [self.targets[position] for position in self.table]

    def derive(self, result: Var | None, args: list[Value], targets: Sequence[Block] = ()) -> Quad:
        return Switch(args[0], self.span, targets, self.table)


def make_switch(index: Value, default: Block, entries: Sequence[Block], span: Span) -> Switch:
    """A block may stand in many entries, but is a target only once."""
    positions = {block: position for position, block in enumerate(dict.fromkeys([default, *entries]))}
    return Switch(index, span, list(positions), [positions[block] for block in entries])


class Block:
    """The phis take their values all at once, on entry. A `cold` block is expected to run almost never."""

    __slots__ = ("cold", "name", "phis", "quads")

    def __init__(self, name: str = "", quads: list[Quad] | None = None, cold: bool = False) -> None:
        self.name = name
        self.phis: list[Quad] = []
        self.quads = [] if quads is None else quads
        self.cold = cold

    def __repr__(self) -> str:
        return f"<Block {self.name}>"

    @property
    def terminator(self) -> Quad:
        return self.quads[-1]

    @property
    def successors(self) -> Sequence[Block]:
        return self.quads[-1].targets


class Function(Value):
    """A routine of the program; as an operand, its code address."""

    __slots__ = ("blocks", "params", "parent", "result", "slots", "span", "variables")

    def __init__(
        self, name: str, result: Scalar | None = None, span: Span = NOWHERE, parent: Function | None = None
    ) -> None:
        self.type = PTR
        self.name = name
        self.result = result
        self.span = span
        self.parent = parent
        self.params: list[Var] = []
        self.variables: list[Var] = []  # the declared ones besides `params`; only in the nested form
        self.slots: list[Slot] = []
        self.blocks: list[Block] = []

    def add_param(self, name: str, type: Scalar, fixed: bool = False) -> Var:
        self.params.append(Var(type, name, self, fixed))
        return self.params[-1]

    def quads(self) -> Iterator[Quad]:
        for block in self.blocks:
            yield from block.phis
            yield from block.quads

    def size(self) -> int:
        return sum(len(block.quads) for block in self.blocks)


class Module:
    """A whole program. It runs `entry`, which takes nothing and returns nothing or an i32, the exit status.

    A frontend may set `describe`, which is called at most once, on the nested form, if a debugger is to be shown the
    source variables. `debug_info` is what ir.debugging makes of its answer.
    """

    __slots__ = ("debug_info", "describe", "entry", "form", "functions", "globals", "source_name")

    def __init__(self, source_name: str, entry: Function, form: str = NESTED) -> None:
        self.source_name = source_name
        self.entry = entry
        self.form = form
        self.functions = [entry]
        self.globals: list[Global] = []
        self.describe: Callable[[], Descriptions] | None = None
        self.debug_info: DebugInfo | None = None

    def add_function(self, name: str, result: Scalar | None, span: Span, parent: Function | None = None) -> Function:
        self.functions.append(Function(name, result, span, parent))
        return self.functions[-1]

    def add_global(self, name: str, layout: Type, initial: list[Value] | None = None) -> Global:
        self.globals.append(Global(name, layout, initial))
        return self.globals[-1]
