"""What generated code tells the C library for the report of a run-time error. runtime/native/abi.h has the formats."""

from __future__ import annotations

from ir import faults
from ir import operations as ops
from ir.call_sites import reported_name
from ir.named_tuple import NamedTuple
from ir.program import Function, Module, Quad
from ir.values import Value
from runtime.native import abi

# The `index` of a check or a trap whose operands were naturals. Without it, a big one's word would read as negative.
OF_NATURALS = 1


class Report(NamedTuple):
    """A routine of the library, and the text that it gets. The line and the values follow as arguments."""

    routine: str
    text: str


def reported_values(quad: Quad) -> list[Value]:
    """Of a check or a trap: nothing, a size, or an index and a length."""
    return [] if quad.op is ops.CHECK_NONZERO else quad.args


def report_of(quad: Quad) -> Report:
    values = reported_values(quad)
    message, remark = faults.split_remark(quad.fault)
    if not values:
        return Report(abi.FAIL, message)
    text = f"{message}\0{remark}"
    if len(values) == 1:
        return Report(abi.FAIL_SIZE, text)
    return Report(abi.FAIL_NATURAL_INDEX if quad.index == OF_NATURALS else abi.FAIL_INDEX, text)


class RoutineNames(NamedTuple):
    text: bytes  # each name once, with a terminator
    offsets: dict[Function, int]


def routine_names(module: Module, names_callers: bool) -> RoutineNames:
    if not names_callers:
        return RoutineNames(b"", dict.fromkeys(module.functions, 0))
    text = bytearray()
    starts: dict[str, int] = {}
    offsets = {}
    for function in module.functions:
        name = reported_name(function)
        if name not in starts:
            starts[name] = len(text)
            text += name.encode() + b"\0"
        offsets[function] = starts[name]
    return RoutineNames(bytes(text), offsets)
