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
from ir.named_tuple import NamedTuple
from ir.program import Function, Module, Quad
from ir.types import F64, Scalar
from ir.values import Value

ARGUMENT_AREA = "@tk_arguments"
_WORD_REGISTERS = 6
_REAL_REGISTERS = 8

Signature = tuple[Scalar | None, ...]  # the result, then the parameters
_Node = Function | Signature  # a signature stands for a call through an address


def signature_of(function: Function) -> Signature:
    return (function.result, *(param.type for param in function.params))


def call_signature(caller: Function, call: Quad) -> Signature:
    parameters = [arg.type for arg in call.args[1:]]
    if call.op is ops.TAILCALL:
        return (caller.result, *parameters)
    return (call.result.type if call.result else None, *parameters)


def _callee(caller: Function, call: Quad) -> _Node:
    return call.args[0] if isinstance(call.args[0], Function) else call_signature(caller, call)


def _beyond_registers(signature: Signature) -> list[int]:
    words = [position for position, type in enumerate(signature[1:]) if type is not F64]
    reals = [position for position, type in enumerate(signature[1:]) if type is F64]
    return words[_WORD_REGISTERS:] + reals[_REAL_REGISTERS:]


class Conventions(NamedTuple):
    component: dict[_Node, int]  # the number of its strongly connected component in the graph of tail calls
    mixed: set[Signature]  # those that share a cycle with another
    overflow: dict[Signature, list[int]]  # the positions of the arguments that travel in the area

    @property
    def area_cells(self) -> int:
        return max(map(len, self.overflow.values()), default=0)

    def split(self, signature: Signature, values: Sequence[Value]) -> tuple[list[Value], list[tuple[Value, str]]]:
        """The arguments or parameters that are passed as usual, and the others with their addresses."""
        overflow = self.overflow.get(signature, [])
        usual = [value for position, value in enumerate(values) if position not in overflow]
        in_area = []
        for cell, position in enumerate(overflow):
            in_area.append((values[position], f"getelementptr (i64, ptr {ARGUMENT_AREA}, i64 {cell})"))
        return usual, in_area

    def of(self, signature: Signature) -> str:
        return "tailcc" if signature in self.mixed else "fastcc"

    def must_jump(self, caller: Function, tail_call: Quad) -> bool:
        return self.component[caller] == self.component[_callee(caller, tail_call)]


def choose_conventions(module: Module) -> Conventions:
    edges = _tail_call_graph(module)
    conventions = Conventions(component={}, mixed=set(), overflow={})
    for number, nodes in enumerate(strongly_connected(edges, lambda node: edges.get(node, ()))):
        for node in nodes:
            conventions.component[node] = number
        signatures = {signature_of(node) if isinstance(node, Function) else node for node in nodes}
        if len(signatures) > 1:
            conventions.mixed.update(signatures)
        is_cycle = len(nodes) > 1 or nodes[0] in edges.get(nodes[0], ())
        if is_cycle:
            for signature in signatures:
                conventions.overflow[signature] = _beyond_registers(signature)
    return conventions


def _tail_call_graph(module: Module) -> dict[_Node, list[_Node]]:
    """A call through an address leads to its signature, and that to each routine that it may reach."""
    edges: dict[_Node, list[_Node]] = {}
    for function in module.functions:
        tail_calls = [block.terminator for block in function.blocks if block.terminator.op is ops.TAILCALL]
        edges[function] = [_callee(function, call) for call in tail_calls]
    if any(not isinstance(callee, Function) for callees in edges.values() for callee in callees):
        for function in build_call_graph(module).address_taken:
            edges.setdefault(signature_of(function), []).append(function)
    return edges
