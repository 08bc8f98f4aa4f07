"""Check lowering: checks and traps become branches to routines that write the message and stop the machine.

    before                                            after
      check_index %i, %n, "index out of range"          %within: bool = lt %i, %n
                                                        branch %within, passed, failed
                                                      failed:
                                                        call @report, the line
                                                        trap "index out of range"
                                                      passed:

Invariant: integers are lowered first, so each check is on naturals or pointers, and none is a `check_positive`.
"""

from __future__ import annotations

from backends.vm.lowering.library import Library, write_text
from backends.vm.naturals import number
from ir import operations as ops
from ir.builder import Builder
from ir.program import Block, Function, Module, Quad
from ir.types import NAT
from ir.values import Const, Value


class Failures:
    """One routine for each message, which takes the line. If WRITE carries numbers, the machine only stops."""

    def __init__(self, module: Module, library: Library, text_io: bool) -> None:
        self._module = module
        self._library = library
        self._text_io = text_io
        self._routines: dict[str, Function] = {}
        self._place: Function | None = None  # writes "FILE:LINE: runtime error: "

    def stop(self, builder: Builder, fault: str) -> None:
        if self._text_io:
            line = self._library.line_parameter(builder.function) or number(builder.span.line)
            builder.call(self._routines.get(fault) or self._add_routine(fault), [line])
        builder.trap(fault)

    def _add_routine(self, fault: str) -> Function:
        builder = self._library.start_routine("report")
        builder.call(self._place or self._add_place(), [builder.function.add_param("line", NAT)])
        write_text(builder, f"{fault}\n".encode(errors="surrogateescape"))
        builder.ret()
        self._routines[fault] = builder.function
        return builder.function

    def _add_place(self) -> Function:
        builder = self._library.start_routine("report_place")
        write_text(builder, f"{self._module.source_name}:".encode(errors="surrogateescape"))
        builder.call(self._library.routine("write_digits"), [builder.function.add_param("line", NAT)])
        write_text(builder, b": runtime error: ")
        builder.ret()
        self._place = builder.function
        return builder.function


def lower_checks(function: Function, failures: Failures) -> None:
    last_parts: dict[Block, Block] = {}  # a check splits its block, and the last part leads to the successors
    blocks = function.blocks
    function.blocks = []
    for block in blocks:
        quads = block.quads
        block.quads = []
        function.blocks.append(block)
        builder = Builder(function, block)
        for quad in quads:
            builder.span = quad.span
            if quad.op in ops.CHECKS:
                passed = Block(cold=block.cold)
                failed = Block(cold=True)
                builder.branch(_condition(builder, quad), passed, failed)
                builder.start(failed)
                failures.stop(builder, quad.fault)
                builder.start(passed)
            elif quad.op is ops.TRAP:
                builder.block.cold = builder.block is not blocks[0]
                failures.stop(builder, quad.fault)
            else:
                builder.emit(quad)
        last_parts[block] = builder.block
    for block in blocks:
        for phi in block.phis:
            phi.targets = [last_parts[source] for source in phi.targets]


def _condition(builder: Builder, check: Quad) -> Value:
    value = check.args[0]
    if check.op is ops.CHECK_INDEX:
        return builder.binary(ops.LT, value, check.args[1])
    return builder.binary(ops.NE, value, Const(value.type, 0))
