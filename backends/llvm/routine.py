"""Writes one routine: its header, its slots, and each quad by the rule for its operation."""

from __future__ import annotations

from collections.abc import Callable

from backends.llvm import arithmetic, control, failures, memory
from backends.llvm.conventions import signature_of
from backends.llvm.module_state import ModuleState
from backends.llvm.syntax import TYPES, VECTOR_BYTES, WORD_BYTES, memory_type
from backends.llvm.writer import Writer
from ir import operations as ops
from ir.call_sites import prologue
from ir.operations import Op
from ir.program import Block, Function, Quad
from ir.values import Value
from runtime.native import abi

_RULES: dict[Op, Callable[[Writer, Quad], None]] = {
    ops.COPY: arithmetic.copy,
    ops.SELECT: arithmetic.select,
    **dict.fromkeys((ops.ADD, ops.SUB, ops.MUL, ops.SHL), arithmetic.wrapping),
    **dict.fromkeys((ops.AND, ops.OR, ops.XOR, ops.UDIV, ops.UREM), arithmetic.plain),
    **dict.fromkeys((ops.DIV, ops.REM), arithmetic.divide),
    **dict.fromkeys(ops.COMPARISONS, arithmetic.compare),
    ops.SHR: arithmetic.shift_right,
    ops.MULHI: arithmetic.high_product,
    ops.NEG: arithmetic.negate,
    ops.NOT: arithmetic.invert,
    ops.ABS: arithmetic.absolute,
    ops.SQRT: arithmetic.square_root,
    ops.CONVERT: arithmetic.convert,
    ops.ELEMENT: memory.element,
    ops.FIELD: memory.field,
    ops.LOAD: memory.load,
    ops.STORE: memory.store,
    ops.CLEAR: memory.clear,
    ops.MOVE: memory.move,
    ops.NEW: memory.new,
    ops.NEW_ARRAY: memory.new_array,
    **dict.fromkeys(ops.CHECKS, control.check),
    ops.CALL: control.call,
    ops.TAILCALL: control.tail_call,
    ops.RETURN: control.return_,
    ops.JUMP: control.jump,
    ops.BRANCH: control.branch,
    ops.SWITCH: control.switch,
    ops.TRAP: failures.trap,
    ops.UNREACHABLE: control.unreachable,
}

ATTRIBUTES = f'nounwind "probe-stack"="inline-asm" "stack-probe-size"="{abi.PROBE_INTERVAL}"'


def write_routine(context: ModuleState, function: Function) -> list[str]:
    w = Writer(context, function)
    options = context.options
    effort = context.effort
    if options.debug:
        _describe(w)
    if options.optimise and not effort.attributes(function):
        from backends.llvm.wrapping import exact_arithmetic  # value ranges are slow to import

        w.exact = exact_arithmetic(function)
    params, in_memory = context.conventions.split(signature_of(function), function.params)
    w.lines.append(_header(w, params))
    _write_blocks(w, in_memory)
    failures.write_failures(w)
    return [*w.lines, "}", ""]


def _describe(w: Writer) -> None:
    variables = w.context.variables
    symbol = w.context.symbols[w.function]
    if variables is None or w.function not in variables.info.scopes:
        w.subprogram = w.metadata.subprogram(w.function, symbol)
        return
    from backends.llvm.variables import RoutineVariables

    w.variables = RoutineVariables(variables, variables.info.scopes[w.function])
    w.subprogram = w.metadata.subprogram(w.function, symbol, w.variables.retained)
    w.variables.describe(w.subprogram)


def _write_blocks(w: Writer, in_memory: list[tuple[Value, str]]) -> None:
    """A check splits its block, so a phi is written last, when the labels that lead to it are known."""
    function = w.function
    effort = w.context.effort
    last_labels: dict[Block, str] = {}
    phi_places: list[tuple[int, Quad]] = []
    for block in function.blocks:
        w.block = block
        w.start(w.name(block))
        quads = block.quads
        if block is function.blocks[0]:
            _write_slots(w)
            for param, address in in_memory:
                w.emit(f"{w.name(param)} = load {TYPES[param.type]}, ptr {address}")
            quads = quads[_write_prologue(w) :]
        for phi in block.phis:
            phi_places.append((len(w.lines), phi))
            w.lines.append("")
        _write_quads(w, quads)
        if block in effort.plain_latches:
            w.lines[-1] += w.metadata.plain_loop(effort.plain_latches[block])
        last_labels[block] = w.label
    for place, phi in phi_places:
        assert phi.result is not None
        sources = (f"[{w.name(arg)}, {last_labels[source]}]" for arg, source in zip(phi.args, phi.targets, strict=True))
        w.lines[place] = f"  {w.name(phi.result)} = phi {TYPES[phi.result.type]} {', '.join(sources)}"


def _header(w: Writer, params: list[Value]) -> str:
    function = w.function
    context = w.context
    if function is context.module.entry:
        start = f"dso_local i32 {w.name(function)}() norecurse"
    else:
        convention = context.conventions.of(signature_of(function))
        start = f"internal {convention} {TYPES[function.result]} {w.name(function)}({', '.join(map(w.typed, params))})"
    start += context.effort.attributes(function)
    name = context.routine_names.offsets[function]
    marker = f"{{i64, i32, i32}} {{i64 {abi.MARKER_MAGIC}, i32 {function.span.line}, i32 {name}}}"
    debug = f" !dbg {w.subprogram}" if w.subprogram else ""
    return f'define {start} #0 section "{abi.CODE_SECTION}" align 16 prefix {marker}{debug} {{'


def _write_slots(w: Writer) -> None:
    for slot in w.function.slots:
        type = memory_type(slot.layout) if slot.layout.size else "i8"
        alignment = VECTOR_BYTES if slot.layout.size >= VECTOR_BYTES else WORD_BYTES
        w.emit(f"{w.name(slot)} = alloca {type}, align {alignment}")
    if _keeps_every_line(w):
        w.emit("%step = alloca i8")


def _write_prologue(w: Writer) -> int:
    """The code that fills the homes has no location, so a debugger stops after it. The result counts its quads."""
    if w.variables is None or not w.context.has_homes:
        return 0
    w.lines += w.variables.declare_homes(w.function, w.name)
    quads = prologue(w.function)
    for quad in quads:
        _RULES[quad.op](w, quad)
    following = w.function.blocks[0].quads[len(quads)]
    if following.op is ops.JUMP:  # perhaps into a loop, where a breakpoint on the routine would stop in each iteration
        w.at_line(following.span)
        w.emit("store volatile i8 0, ptr %step")
    return len(quads)


def _keeps_every_line(w: Writer) -> bool:
    return w.context.options.debug and not w.context.options.optimise


def _write_quads(w: Writer, quads: list[Quad]) -> None:
    line = -1
    keeps_every_line = _keeps_every_line(w)
    for quad in quads:
        # The jump back to a loop's test has the loop's line, where the debugger would then stop twice.
        if quad.span.line != line and (quad.op is not ops.JUMP or quad is quads[0]):
            line = quad.span.line
            w.at_line(quad.span)
            if keeps_every_line and quad.op is not ops.JUMP:
                # A line such as `x := 5` makes no instruction, and the debugger needs one to stop at.
                w.emit("store volatile i8 0, ptr %step")
        elif w.variables and quad.op is not ops.JUMP:
            w.locate(quad.span)  # the scope can change within a line
        _RULES[quad.op](w, quad)
