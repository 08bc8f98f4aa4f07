"""Calling conventions that make tail calls take no stack.

Only a cycle of tail calls can grow the stack without bound, so only the calls on a cycle are `musttail`; the others
are left for LLVM to inline or turn into jumps as it sees fit. `musttail` needs equal signatures, except under `tailcc`,
which costs a little on every call. So a signature gets `tailcc` just when it shares a cycle with another one. The
convention goes with the signature, not the routine, because that is all that a call through an address knows.

LLVM 22 loses the stack arguments of some `musttail` calls. So on a cycle, the arguments that find no register travel
in one global area instead, which the callee reads at once.
"""

from __future__ import annotations

from collections.abc import Sequence

from ir import operations as ops
from ir.analysis.calls import build_call_graph
from ir.analysis.cfg import strongly_connected
from ir.program import Function, Module, Quad
from ir.types import F64, Scalar
from ir.values import Value

ARGUMENT_AREA = "@tk_arguments"
_WORD_REGISTERS, _REAL_REGISTERS = 6, 8

Signature = tuple[Scalar | None, ...]  # the result, then the parameters
_Node = Function | Signature  # a signature stands for a call through an address


def signature_of(function: Function) -> Signature:
    return (function.result, *(param.type for param in function.params))


def call_signature(caller: Function, call: Quad) -> Signature:
    result = caller.result if call.op is ops.TAILCALL else call.result.type if call.result else None
    return (result, *(arg.type for arg in call.args[1:]))


def _callee(caller: Function, call: Quad) -> _Node:
    return call.args[0] if isinstance(call.args[0], Function) else call_signature(caller, call)


def _beyond_registers(signature: Signature) -> list[int]:
    words = [position for position, type in enumerate(signature[1:]) if type is not F64]
    reals = [position for position, type in enumerate(signature[1:]) if type is F64]
    return words[_WORD_REGISTERS:] + reals[_REAL_REGISTERS:]


class Conventions:
    def __init__(self, module: Module) -> None:
        edges: dict[_Node, list[_Node]] = {
            function: [_callee(function, b.terminator) for b in function.blocks if b.terminator.op is ops.TAILCALL]
            for function in module.functions
        }
        if any(isinstance(callee, tuple) for callees in edges.values() for callee in callees):
            for function in build_call_graph(module).address_taken:
                edges.setdefault(signature_of(function), []).append(function)
        self._cycle: dict[_Node, int] = {}
        self._mixed: set[Signature] = set()
        self._overflow: dict[Signature, list[int]] = {}
        for number, group in enumerate(strongly_connected(edges, lambda node: edges.get(node, ()))):
            self._cycle.update(dict.fromkeys(group, number))
            signatures = {node if isinstance(node, tuple) else signature_of(node) for node in group}
            if len(signatures) > 1:
                self._mixed |= signatures
            if len(group) > 1 or group[0] in edges.get(group[0], ()):
                self._overflow.update((signature, _beyond_registers(signature)) for signature in signatures)
        self.area_cells = max(map(len, self._overflow.values()), default=0)

    def split(self, signature: Signature, values: Sequence[Value]) -> tuple[list[Value], list[tuple[Value, str]]]:
        """The arguments or parameters that are passed as usual, and the others with their addresses."""
        cells = {position: cell for cell, position in enumerate(self._overflow.get(signature, ()))}
        return [value for position, value in enumerate(values) if position not in cells], [
            (values[position], f"getelementptr (i64, ptr {ARGUMENT_AREA}, i64 {cell})")
            for position, cell in cells.items()
        ]

    def of(self, signature: Signature) -> str:
        return "tailcc" if signature in self._mixed else "fastcc"

    def must_jump(self, caller: Function, tail_call: Quad) -> bool:
        return self._cycle[caller] == self._cycle[_callee(caller, tail_call)]
