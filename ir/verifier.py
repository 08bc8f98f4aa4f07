"""Checks that a module keeps the rules of its form. Tests run it after every pass."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice

from ir import operations as ops
from ir.analysis.cfg import predecessors
from ir.analysis.dominators import find_dominators
from ir.library import LibraryRoutine
from ir.program import NESTED, SSA, Block, Function, Module, Quad
from ir.types import F64, I32, I64, NAT, SCALARS, Array, Record, Scalar, Type, scalar_cells
from ir.values import Const, Slot, Value, Var

MAX_SHIFT = 1 << 16  # of a `nat`


class InvalidIR(Exception):
    """`culprit` is the quad, block, routine or global that breaks a rule."""

    def __init__(self, message: str, culprit: object) -> None:
        super().__init__(message)
        self.culprit = culprit


def verify(module: Module) -> None:
    entry = module.entry
    if entry.params or entry.result not in (None, I32) or entry.parent or entry not in module.functions:
        raise InvalidIR("the entry routine is outermost, takes nothing and returns nothing or an i32", entry)
    statics: set[Value] = {*module.functions, *module.globals}
    if module.form != NESTED:
        statics.remove(entry)
    for data in module.globals:
        constant = all(isinstance(value, Const) or value in statics for value in data.initial)
        if not constant or not _fills(data.initial, data.layout):
            raise InvalidIR(f"the initial value of @{data.name} does not fit its layout", data)
    slot_owners = {slot: function for function in module.functions for slot in function.slots}
    for function in module.functions:
        _RoutineVerifier(module, function, statics, slot_owners).run()


def _fills(values: Sequence[Value], layout: Type) -> bool:
    """Whether `values` have the types of the leading cells."""
    return len(values) <= layout.cells and [value.type for value in values] == [
        scalar for _, scalar in islice(scalar_cells(layout), len(values))
    ]


class _RoutineVerifier:
    def __init__(self, module: Module, function: Function, statics: set[Value], slots: dict[Slot, Function]) -> None:
        self.form, self.function, self.statics, self.slot_owners = module.form, function, statics, slots
        self.around = {function}
        outer = function.parent
        while outer is not None:
            self.around.add(outer)
            outer = outer.parent

    def require(self, condition: object, rule: str, culprit: object) -> None:
        if not condition:
            where = f"`{culprit.op}` in " if isinstance(culprit, Quad) else ""
            raise InvalidIR(f"{where}@{self.function.name}: {rule}", culprit)

    def run(self) -> None:
        function = self.function
        self.require(function.blocks, "a routine needs a block", function)
        self.require(self.form == NESTED or not function.parent, "routines nest only in the nested form", function)
        blocks = set(function.blocks)
        self.require(len(blocks) == len(function.blocks), "a block is listed twice", function)
        for block in function.blocks:
            self.require(block.quads and block.terminator.op.terminator, "a block must end with a terminator", block)
            self.require(blocks.issuperset(block.successors), "a target is not in the routine", block.terminator)
        sources = predecessors(function)
        self.require(not sources[function.blocks[0]], "nothing may jump to the first block", function.blocks[0])
        for block in function.blocks:
            self.check_block(block, sources[block])
        if self.form == SSA:
            self.check_single_assignment()

    def check_block(self, block: Block, sources: list[Block]) -> None:
        for phi in block.phis:
            self.require(phi.op is ops.PHI and self.form == SSA, "phis exist only in SSA form", phi)
            complete = sources and len(phi.args) == len(phi.targets) == len(sources)
            self.require(complete and set(phi.targets) == set(sources), "needs one value for each predecessor", phi)
            self.require(phi.result and all(arg.type is phi.result.type for arg in phi.args), "mixes types", phi)
            self.check_operands(phi)
        for quad in block.quads:
            op = quad.op
            self.require(op is not ops.PHI, "phis come first in a block", quad)
            self.require(not op.terminator or quad is block.terminator, "a terminator must come last", quad)
            self.require(len(set(quad.targets)) == len(quad.targets) == op.target_count, "has wrong targets", quad)
            self.require(self.form == NESTED or op not in ops.NESTED_ONLY, "exists only in the nested form", quad)
            self.require(op.has_layout == (quad.layout is not None), "has a wrong layout", quad)
            self.require(bool(quad.fault) == (op in ops.CHECKS or op is ops.TRAP), "has a wrong message", quad)
            self.check_operands(quad)
            self.check_signature(quad)
            self.check_special(quad)

    def check_operands(self, quad: Quad) -> None:
        for position, value in enumerate([*quad.args, quad.result]):
            if isinstance(value, Var):
                visible = self.form != NESTED or value.owner is None or value.owner in self.around
            elif isinstance(value, Const):
                visible = value.type is F64 or value.type.holds(value.value)
            elif isinstance(value, Slot):
                visible = self.slot_owners.get(value) in self.around
            elif isinstance(value, LibraryRoutine):
                visible = position == 0 and quad.op is ops.CALL
            elif isinstance(value, Function) and self.form == NESTED:
                named = position == 0 and quad.op in (*ops.CALLS, ops.CLOSURE)
                visible = named and value in self.statics and (value.parent is None or value.parent in self.around)
            else:
                visible = value is None or value in self.statics
            if not visible:  # spelling a long constant is slow
                self.require(visible, f"{value} cannot be used here", quad)

    def check_signature(self, quad: Quad) -> None:
        op = quad.op
        roles = [role for role in op.operands if role != "..."]
        enough = len(quad.args) == len(roles) or (len(quad.args) > len(roles) and "..." in op.operands)
        self.require(enough, f"takes {len(roles)} operands", quad)
        pairs = list(zip(roles, quad.args, strict=False))
        if op not in (ops.CALL, ops.APPLY):
            self.require(bool(op.result) == bool(quad.result), f"has {'a' if op.result else 'no'} result", quad)
        if quad.result is not None:
            pairs.append((op.result, quad.result))
        chosen: dict[str, Scalar] = {}
        for role, value in pairs:
            if role == "index":
                fits = value.type in (I32, I64, NAT)
            elif role in SCALARS:
                fits = value.type is SCALARS[role]
            else:
                fits = chosen.setdefault(role, value.type) is value.type and value.type in op.domain
            self.require(fits, f"cannot take or give {value.type} there", quad)

    def check_special(self, quad: Quad) -> None:
        op, args, layout = quad.op, quad.args, quad.layout
        if op in ops.CALLS:
            self.check_call(quad)
        elif op is ops.RETURN:
            result = self.function.result
            self.require([arg.type for arg in args] == ([result] if result else []), "gives the wrong type", quad)
        elif op is ops.FIELD:
            self.require(isinstance(layout, Record) and quad.index < len(layout.fields), "has no such field", quad)
        elif op in (ops.NEW, ops.NEW_ARRAY):
            assert layout is not None
            leading = args if op is ops.NEW else args[1:]
            self.require(_fills(leading, layout), "the operands do not fit the layout", quad)
            self.require(not isinstance(layout, Record) or len(leading) >= layout.constant, "misses a constant", quad)
            last = layout.fields[-1] if isinstance(layout, Record) and layout.fields else None
            is_open = isinstance(last, Array) and last.length is None
            self.require(is_open == (op is ops.NEW_ARRAY), "only `new_array` makes a record with an open array", quad)
        elif op in (ops.SHL, ops.SHR):
            count = args[1]
            in_range = isinstance(count, Const) and 0 <= count.value < (count.type.bits or MAX_SHIFT)
            self.require(in_range, "the count must be a constant below the width", quad)
        elif op is ops.CONVERT:
            assert quad.result is not None
            types = {args[0].type, quad.result.type}
            self.require(F64 not in types or types & {I32, I64}, "reals convert to and from i32 and i64", quad)
        elif op is ops.ADDRESS:
            variable = args[0]
            declared = isinstance(variable, Var) and variable.owner and not variable.fixed
            self.require(declared, "needs a declared variable that is not fixed", quad)
        elif op is ops.CLOSURE:
            self.require(isinstance(args[0], Function), "needs a routine", quad)

    def check_call(self, quad: Quad) -> None:
        callee = quad.args[0]
        if not isinstance(callee, Function | LibraryRoutine):
            return
        wanted = [param.type for param in callee.params] if isinstance(callee, Function) else list(callee.parameters)
        self.require([arg.type for arg in quad.args[1:]] == wanted, f"{callee.name} takes {wanted}", quad)
        result = self.function.result if quad.op is ops.TAILCALL else quad.result and quad.result.type
        self.require(result is callee.result, f"{callee.name} gives {callee.result or 'nothing'}", quad)

    def check_single_assignment(self) -> None:
        function = self.function
        tree = find_dominators(function)
        homes: dict[Value, tuple[Block, int]] = dict.fromkeys(function.params, (function.blocks[0], -1))
        for block in function.blocks:
            self.require(block in tree.number, "SSA form has no unreachable blocks", block)
            for position, quad in enumerate(block.phis + block.quads):
                if quad.result is not None:
                    self.require(quad.result not in homes, f"{quad.result} is assigned twice", quad)
                    homes[quad.result] = (block, position)
        for block in function.blocks:
            for position, quad in enumerate(block.phis + block.quads):
                for i, arg in enumerate(quad.args):
                    if isinstance(arg, Var):
                        self.require(arg in homes, f"{arg} is never assigned", quad)
                        home, defined_at = homes[arg]
                        if quad.op is ops.PHI:
                            reaches = tree.dominates(home, quad.targets[i])
                        else:
                            reaches = defined_at < position if home is block else tree.dominates(home, block)
                        self.require(reaches, f"the definition of {arg} does not dominate this use", quad)
