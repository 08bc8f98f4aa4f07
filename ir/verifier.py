"""The verifier: checks that a module keeps the rules of its form, so that a faulty pass is caught where it errs.

`Rule` lists all that is checked. The graph comes first, since the other checks walk it; then each quad against its row
in ir.operations; and last, in SSA form, that each definition dominates its uses.
"""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, unique
from itertools import islice

from ir import operations as ops
from ir.analysis.cfg import predecessors
from ir.analysis.dominators import find_dominators
from ir.library import LibraryRoutine
from ir.program import NESTED, SSA, Block, Function, Module, Quad, Switch
from ir.types import F64, I32, I64, NAT, SCALARS, Array, Record, Scalar, Type, scalar_cells
from ir.values import Const, Slot, Value, Var

MAX_SHIFT = 1 << 16  # of a `nat`


@unique
class Rule(Enum):
    """Each value is the message for breaking the rule."""

    # The module
    ENTRY_ROUTINE = "the entry routine is outermost, takes nothing and returns nothing or an i32"
    INITIAL_VALUE = "the initial value of @{} does not fit its layout"
    # The graph of a routine
    HAS_BLOCK = "a routine needs a block"
    NESTING = "routines nest only in the nested form"
    BLOCK_LISTED_ONCE = "a block is listed twice"
    HAS_TERMINATOR = "a block must end with a terminator"
    TARGET_IN_ROUTINE = "a target is not in the routine"
    NO_JUMP_TO_FIRST_BLOCK = "nothing may jump to the first block"
    # Phis
    PHI_ONLY_IN_SSA = "phis exist only in SSA form"
    PHI_EDGES = "needs one value for each predecessor"
    PHI_TYPES = "mixes types"
    PHI_FIRST = "phis come first in a block"
    # Any other quad
    TERMINATOR_LAST = "a terminator must come last"
    TARGETS = "has wrong targets"
    NESTED_ONLY = "exists only in the nested form"
    LAYOUT = "has a wrong layout"
    MESSAGE = "has a wrong message"
    OPERAND_COUNT = "takes {} operands"
    RESULT = "has {} result"
    TYPES = "cannot take or give {} there"
    # Operands
    VARIABLE_IN_SCOPE = "{} cannot be used here: it is a variable of another routine"
    SLOT_IN_SCOPE = "{} cannot be used here: it is a slot of another routine"
    CONSTANT_IN_RANGE = "{} cannot be used here: its type does not hold it"
    LIBRARY_ROUTINE_CALLED = "{} cannot be used here: a library routine is only the callee of a `call`"
    ROUTINE_NAMED = "{} cannot be used here: the nested form only calls a routine or makes its closure"
    ROUTINE_IN_SCOPE = "{} cannot be used here: it is inside another routine"
    IN_MODULE = "{} cannot be used here: it is not in the module"
    ENTRY_NOT_NAMED = "{} cannot be used here: only the nested form may name the entry routine"
    # Particular operations
    ARGUMENT_TYPES = "{} takes {}"
    CALL_RESULT = "{} gives {}"
    RETURN_TYPE = "gives the wrong type"
    FIELD_EXISTS = "has no such field"
    NEW_OPERANDS = "the operands do not fit the layout"
    NEW_CONSTANTS = "misses a constant"
    OPEN_ARRAY = "only `new_array` makes a record with an open array"
    SHIFT_COUNT = "the count must be a constant below the width"
    REAL_CONVERSION = "reals convert to and from i32 and i64"
    ADDRESS_OF_VARIABLE = "needs a declared variable that is not fixed"
    CLOSURE_OF_ROUTINE = "needs a routine"
    TRAP_VALUES = "reports nothing, a size, or an index and a length"
    # SSA form
    REACHABLE = "SSA form has no unreachable blocks"
    ASSIGNED_ONCE = "{} is assigned twice"
    ASSIGNED = "{} is never assigned"
    DOMINATES_USE = "the definition of {} does not dominate this use"


class InvalidIR(Exception):
    """`culprit` is the quad, block, routine or global that breaks the rule."""

    def __init__(self, message: str, culprit: object, rule: Rule | None = None) -> None:
        super().__init__(message)
        self.culprit = culprit
        self.rule = rule


def verify(module: Module) -> None:
    entry = module.entry
    if entry.params or entry.result not in (None, I32) or entry.parent or entry not in module.functions:
        raise InvalidIR(Rule.ENTRY_ROUTINE.value, entry, Rule.ENTRY_ROUTINE)
    statics: set[Value] = {*module.functions, *module.globals}  # what may be named anywhere
    if module.form != NESTED:
        statics.remove(entry)
    for data in module.globals:
        constant = all(isinstance(value, Const) or value in statics for value in data.initial)
        if not constant or not _fills(data.initial, data.layout):
            raise InvalidIR(Rule.INITIAL_VALUE.value.format(data.name), data, Rule.INITIAL_VALUE)
    slot_owners = {slot: function for function in module.functions for slot in function.slots}
    for function in module.functions:
        _RoutineVerifier(module, function, statics, slot_owners).run()


def _fills(values: Sequence[Value], layout: Type) -> bool:
    """Whether `values` have the types of the leading cells."""
    if len(values) > layout.cells:
        return False
    leading = [scalar for _, scalar in islice(scalar_cells(layout), len(values))]
    return [value.type for value in values] == leading


def _has_right_targets(quad: Quad) -> bool:
    count = len(quad.targets)
    if len(set(quad.targets)) < count:
        return False
    if isinstance(quad, Switch):
        return bool(quad.table) and {0, *quad.table} == set(range(count))
    return count == quad.op.target_count and quad.op is not ops.SWITCH


def _with_enclosing(function: Function) -> set[Function]:
    functions = {function}
    while function.parent is not None:
        function = function.parent
        functions.add(function)
    return functions


class _RoutineVerifier:
    def __init__(self, module: Module, function: Function, statics: set[Value], slots: dict[Slot, Function]) -> None:
        self.form = module.form
        self.entry = module.entry
        self.function = function
        self.statics = statics
        self.slot_owners = slots
        self.in_scope = _with_enclosing(function)

    def require(self, condition: object, rule: Rule, culprit: object, *details: object) -> None:
        """`details` fill the gaps in the rule's message."""
        if not condition:
            where = f"`{culprit.op}` in " if isinstance(culprit, Quad) else ""
            raise InvalidIR(f"{where}@{self.function.name}: {rule.value.format(*details)}", culprit, rule)

    def run(self) -> None:
        function = self.function
        self.require(function.blocks, Rule.HAS_BLOCK, function)
        self.require(self.form == NESTED or not function.parent, Rule.NESTING, function)
        blocks = set(function.blocks)
        self.require(len(blocks) == len(function.blocks), Rule.BLOCK_LISTED_ONCE, function)
        for block in function.blocks:
            self.require(block.quads and block.terminator.op.terminator, Rule.HAS_TERMINATOR, block)
            self.require(blocks.issuperset(block.successors), Rule.TARGET_IN_ROUTINE, block.terminator)
            for quad in block.quads[:-1]:
                self.require(not quad.op.terminator, Rule.TERMINATOR_LAST, quad)
        sources = predecessors(function)
        first = function.blocks[0]
        self.require(not sources[first], Rule.NO_JUMP_TO_FIRST_BLOCK, first)

        for block in function.blocks:
            for phi in block.phis:
                self.check_phi(phi, sources[block])
            for quad in block.quads:
                self.check_quad(quad)
        if self.form == SSA:
            self.check_single_assignment()

    def check_phi(self, phi: Quad, sources: list[Block]) -> None:
        self.require(phi.op is ops.PHI and self.form == SSA, Rule.PHI_ONLY_IN_SSA, phi)
        complete = sources and len(phi.args) == len(phi.targets) == len(sources)
        self.require(complete and set(phi.targets) == set(sources), Rule.PHI_EDGES, phi)
        self.require(phi.result and all(arg.type is phi.result.type for arg in phi.args), Rule.PHI_TYPES, phi)
        self.check_operands(phi)

    def check_quad(self, quad: Quad) -> None:
        op = quad.op
        self.require(op is not ops.PHI, Rule.PHI_FIRST, quad)
        self.require(_has_right_targets(quad), Rule.TARGETS, quad)
        self.require(self.form == NESTED or op not in ops.NESTED_ONLY, Rule.NESTED_ONLY, quad)
        self.require(op.has_layout == (quad.layout is not None), Rule.LAYOUT, quad)
        self.require(bool(quad.fault) == (op in ops.CHECKS or op is ops.TRAP), Rule.MESSAGE, quad)
        self.check_operands(quad)
        self.check_signature(quad)
        self.check_operation(quad)

    def check_operands(self, quad: Quad) -> None:
        for position, value in enumerate([*quad.args, quad.result]):
            if isinstance(value, Var):
                visible = self.form != NESTED or value.owner is None or value.owner in self.in_scope
                self.require(visible, Rule.VARIABLE_IN_SCOPE, quad, value)
            elif isinstance(value, Const):
                self.require(value.type is F64 or value.type.holds(value.value), Rule.CONSTANT_IN_RANGE, quad, value)
            elif isinstance(value, Slot):
                self.require(self.slot_owners.get(value) in self.in_scope, Rule.SLOT_IN_SCOPE, quad, value)
            elif isinstance(value, LibraryRoutine):
                self.require(position == 0 and quad.op is ops.CALL, Rule.LIBRARY_ROUTINE_CALLED, quad, value)
            elif isinstance(value, Function):
                self.check_routine_operand(quad, position, value)
            elif value is not None:
                self.require(value in self.statics, Rule.IN_MODULE, quad, value)

    def check_routine_operand(self, quad: Quad, position: int, routine: Function) -> None:
        if self.form == NESTED:
            self.require(position == 0 and quad.op in (*ops.CALLS, ops.CLOSURE), Rule.ROUTINE_NAMED, quad, routine)
            visible = routine.parent is None or routine.parent in self.in_scope
            self.require(visible, Rule.ROUTINE_IN_SCOPE, quad, routine)
        else:
            self.require(routine is not self.entry, Rule.ENTRY_NOT_NAMED, quad, routine)
        self.require(routine in self.statics, Rule.IN_MODULE, quad, routine)

    def check_signature(self, quad: Quad) -> None:
        """A *role* is a word of the operation's signature: a type, `index`, or a type variable such as `T`."""
        op = quad.op
        roles = [role for role in op.operands if role != "..."]
        enough = len(quad.args) == len(roles) or (len(quad.args) > len(roles) and "..." in op.operands)
        self.require(enough, Rule.OPERAND_COUNT, quad, len(roles))
        if op not in (ops.CALL, ops.APPLY):
            self.require(bool(op.result) == bool(quad.result), Rule.RESULT, quad, "a" if op.result else "no")

        values = list(zip(roles, quad.args, strict=False))
        if quad.result is not None:
            values.append((op.result, quad.result))
        bound: dict[str, Scalar] = {}  # the type that each type variable stands for
        for role, value in values:
            if role == "index":
                fits = value.type in (I32, I64, NAT)
            elif role in SCALARS:
                fits = value.type is SCALARS[role]
            else:
                fits = bound.setdefault(role, value.type) is value.type and value.type in op.domain
            self.require(fits, Rule.TYPES, quad, value.type)

    def check_operation(self, quad: Quad) -> None:
        """What a signature cannot say."""
        op = quad.op
        args = quad.args
        if op in ops.CALLS:
            self.check_call(quad)
        elif op is ops.RETURN:
            wanted = [self.function.result] if self.function.result else []
            self.require([arg.type for arg in args] == wanted, Rule.RETURN_TYPE, quad)
        elif op is ops.FIELD:
            exists = isinstance(quad.layout, Record) and quad.index < len(quad.layout.fields)
            self.require(exists, Rule.FIELD_EXISTS, quad)
        elif op in (ops.NEW, ops.NEW_ARRAY):
            self.check_allocation(quad)
        elif op in (ops.SHL, ops.SHR):
            count = args[1]
            in_range = isinstance(count, Const) and 0 <= count.value < (count.type.bits or MAX_SHIFT)
            self.require(in_range, Rule.SHIFT_COUNT, quad)
        elif op is ops.CONVERT:
            assert quad.result is not None
            types = {args[0].type, quad.result.type}
            self.require(F64 not in types or types & {I32, I64}, Rule.REAL_CONVERSION, quad)
        elif op is ops.ADDRESS:
            variable = args[0]
            declared = isinstance(variable, Var) and variable.owner and not variable.fixed
            self.require(declared, Rule.ADDRESS_OF_VARIABLE, quad)
        elif op is ops.CLOSURE:
            self.require(isinstance(args[0], Function), Rule.CLOSURE_OF_ROUTINE, quad)
        elif op is ops.TRAP:
            reported = [arg.type for arg in args]
            self.require(reported in ([], [I32], [I64], [I32, I32], [I64, I64], [NAT, NAT]), Rule.TRAP_VALUES, quad)

    def check_allocation(self, quad: Quad) -> None:
        layout = quad.layout
        assert layout is not None
        leading = quad.args if quad.op is ops.NEW else quad.args[1:]
        self.require(_fills(leading, layout), Rule.NEW_OPERANDS, quad)
        is_open = False
        if isinstance(layout, Record) and layout.fields:
            self.require(len(leading) >= layout.constant, Rule.NEW_CONSTANTS, quad)
            last = layout.fields[-1]
            is_open = isinstance(last, Array) and last.length is None
        self.require(is_open == (quad.op is ops.NEW_ARRAY), Rule.OPEN_ARRAY, quad)

    def check_call(self, quad: Quad) -> None:
        callee, *args = quad.args
        if isinstance(callee, Function):
            wanted = [param.type for param in callee.params]
        elif isinstance(callee, LibraryRoutine):
            wanted = list(callee.parameters)
        else:
            return  # a code address does not say what it takes
        self.require([arg.type for arg in args] == wanted, Rule.ARGUMENT_TYPES, quad, callee.name, wanted)
        expected = None if quad.result is None else quad.result.type
        if quad.op is ops.TAILCALL:
            expected = self.function.result
        self.require(expected is callee.result, Rule.CALL_RESULT, quad, callee.name, callee.result or "nothing")

    def check_single_assignment(self) -> None:
        function = self.function
        tree = find_dominators(function)
        # The block and the position of each definition. The parameters come before the first quad.
        defined_at: dict[Value, tuple[Block, int]] = dict.fromkeys(function.params, (function.blocks[0], -1))
        for block in function.blocks:
            self.require(block in tree.number, Rule.REACHABLE, block)
            for position, quad in enumerate(block.phis + block.quads):
                if quad.result is not None:
                    self.require(quad.result not in defined_at, Rule.ASSIGNED_ONCE, quad, quad.result)
                    defined_at[quad.result] = (block, position)

        for block in function.blocks:
            for position, quad in enumerate(block.phis + block.quads):
                for i, arg in enumerate(quad.args):
                    if not isinstance(arg, Var):
                        continue
                    self.require(arg in defined_at, Rule.ASSIGNED, quad, arg)
                    defining_block, defining_position = defined_at[arg]
                    if quad.op is ops.PHI:  # the use is at the end of a predecessor
                        dominates = tree.dominates(defining_block, quad.targets[i])
                    elif defining_block is block:
                        dominates = defining_position < position
                    else:
                        dominates = tree.dominates(defining_block, block)
                    self.require(dominates, Rule.DOMINATES_USE, quad, arg)
