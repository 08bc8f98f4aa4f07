"""The calls that report run-time errors. A check branches to one in a block at the routine's end."""

from __future__ import annotations

from backends.llvm import memory
from backends.llvm.writer import Writer
from backends.native.failures import report_of, reported_values
from ir import operations as ops
from ir.analysis.addresses import is_array_size
from ir.program import Quad
from ir.types import I64
from ir.values import Const, Value, Var


def failure_label(w: Writer, check: Quad) -> str:
    """Checks that would report the same share a block."""
    scope = w.variables.scope_at(check.span) if w.variables and w.context.has_homes else ""
    key = (check.fault, check.span.line, scope, *reported_values(check))
    if key not in w.failures:
        w.failures[key] = (w.fresh("fail"), check)
    return w.failures[key][0]


def write_failures(w: Writer) -> None:
    for label, check in w.failures.values():
        w.start(label)
        w.at_line(check.span)
        values = reported_values(check)
        if check.op is ops.CHECK_INDEX and not w.context.options.optimise:
            values = [values[0], _load_again(w, values[1])]
        _report(w, check, values)


def trap(w: Writer, quad: Quad) -> None:
    _report(w, quad, quad.args)


def _report(w: Writer, quad: Quad, values: list[Value]) -> None:
    routine, text = report_of(quad)
    numbers = "".join(f", i64 {_widened(w, value)}" for value in values)
    callee = w.externals.fail(routine, len(values))
    w.emit(f"call {callee}(ptr {w.context.fault_symbol(text)}, i64 {quad.span.line}{numbers})")
    if w.context.has_homes:  # the call must return into the routine, for gdb to find its frame by name
        w.emit(f"call {w.externals.intrinsic('trap', 'void', '')}()")
    w.emit("unreachable")


def _widened(w: Writer, value: Value) -> str:
    if value.type is I64 or isinstance(value, Const):
        return w.name(value)
    return w.compute(f"sext {w.typed(value)} to i64")


def _load_again(w: Writer, length: Value) -> Value:
    """Unoptimised code stores each value that another block uses. An array's size never changes, so it is read anew."""
    load = w.definitions.get(length)
    field = w.definitions.get(load.args[0]) if load is not None and load.op is ops.LOAD else None
    if load is None or field is None or not is_array_size(field):
        return length
    address = Var(load.args[0].type)
    copy = Var(length.type)
    memory.field(w, field.derive(address, field.args))
    memory.load(w, load.derive(copy, [address]))
    return copy
