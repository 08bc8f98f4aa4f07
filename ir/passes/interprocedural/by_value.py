"""Passes reference parameters by value where no alias can tell.

A parameter qualifies if the callee only loads and stores through it or lends it on, and each call passes a scalar slot
that is only ever lent, and only once in that call. Nothing else can then reach the slot while the callee runs, so the
callee may work on a copy. A changed copy comes back as the result, or through a global that the caller reads at once.
Callers are converted first, so that their copies are slots that qualify in turn.
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.calls import CallGraph, build_call_graph
from ir.editing import substitute
from ir.passes.context import Context
from ir.program import Function, Module, Quad
from ir.types import PTR, Scalar
from ir.values import Const, Global, Slot, Value, Var


def run(module: Module, context: Context) -> None:
    graph = build_call_graph(module)
    if not any(function.slots for function in module.functions):
        return
    uses = _PointerUses(graph)
    edits: dict[Function, dict[Quad, tuple[list[Quad], list[Quad]]]] = {}  # what goes before and after a quad
    for function in (function for group in reversed(graph.bottom_up) for function in group):
        tail_calls = any(block.terminator.op is ops.TAILCALL for block in function.blocks)
        if function in graph.recursive or function in graph.address_taken or tail_calls:
            continue
        for position, param in enumerate(function.params, 1):
            type = uses.exclusive_type(param, [call for _, call in graph.sites[function]], position)
            if type is not None:
                conversion = _Conversion(context, function, graph.sites[function], edits)
                conversion.convert(position, type, param in uses.written)
    for function, around in edits.items():
        for block in function.blocks:
            quads = []
            for quad in block.quads:
                before, after = around.get(quad, ([], []))
                quads += [*before, quad, *after]
            block.quads = quads
        context.changed(function)


class _PointerUses:
    def __init__(self, graph: CallGraph) -> None:
        self.kept: set[Value] = set()  # pointers of which a copy may outlive the use
        self.written: set[Value] = set()
        for function in (function for group in graph.bottom_up for function in group):
            for quad in function.quads():
                pointers = quad.args
                if quad.op in (ops.LOAD, ops.STORE):
                    pointers = quad.args[1:]
                    self.written.update(quad.args[: len(pointers)])
                elif (
                    quad.op is ops.CALL
                    and isinstance(callee := quad.args[0], Function)
                    and callee not in graph.recursive
                ):
                    pairs = list(zip(callee.params, quad.args[1:], strict=True))
                    pointers = [arg for param, arg in pairs if param in self.kept]
                    self.written.update(arg for param, arg in pairs if param in self.written)
                self.kept.update(pointers)

    def exclusive_type(self, param: Var, calls: list[Quad], position: int) -> Scalar | None:
        if param.type is not PTR or param in self.kept:
            return None
        layouts = set()
        for call in calls:
            slot = call.args[position]
            if not isinstance(slot, Slot) or slot in self.kept or call.args.count(slot) > 1:
                return None
            layouts.add(slot.layout)
        layout = layouts.pop() if len(layouts) == 1 else None
        return layout if isinstance(layout, Scalar) else None


class _Conversion:
    def __init__(
        self,
        context: Context,
        function: Function,
        sites: list[tuple[Function, Quad]],
        edits: dict[Function, dict[Quad, tuple[list[Quad], list[Quad]]]],
    ) -> None:
        self.context, self.function, self.sites, self.edits = context, function, sites, edits

    def around(self, function: Function, quad: Quad) -> tuple[list[Quad], list[Quad]]:
        return self.edits.setdefault(function, {}).setdefault(quad, ([], []))

    def convert(self, position: int, type: Scalar, written: bool) -> None:
        function = self.function
        reference = function.params[position - 1]
        copy, value = Slot(reference.name, type), Var(type, reference.name)
        function.params[position - 1] = value
        function.slots.append(copy)
        substitute(function, {reference: copy})
        self.around(function, function.blocks[0].quads[0])[0].insert(
            0, Quad(ops.STORE, None, [copy, value], function.span)
        )
        if written:
            self.send_back(copy, position, type)
        for caller, call in self.sites:
            argument = Var(type)
            self.around(caller, call)[0].append(Quad(ops.LOAD, argument, [call.args[position]], call.span))
            if written:
                self.around(caller, call)[0].extend(self.release(call.args[position], type, call))
            call.args[position] = argument

    def release(self, cell: Value, type: Scalar, call: Quad) -> list[Quad]:
        """Empties a cell whose value has been taken, if that could keep a heap object alive."""
        if not self.context.frames.may_hold_heap(type):
            return []
        return [Quad(ops.STORE, None, [cell, Const(type, 0)], call.span)]

    def send_back(self, copy: Slot, position: int, type: Scalar) -> None:
        function = self.function
        mailbox: Global | None = self.context.module.add_global(copy.name, type) if function.result else None
        function.result = function.result or type
        for end in (block.terminator for block in function.blocks if block.terminator.op is ops.RETURN):
            final, before = Var(type), self.around(function, end)[0]
            before.append(Quad(ops.LOAD, final, [copy], end.span))
            if mailbox is None:
                end.args = [final]
            else:
                before.append(Quad(ops.STORE, None, [mailbox, final], end.span))
        for caller, call in self.sites:
            final, after = Var(type), self.around(caller, call)[1]
            if mailbox is None:
                call.result = final
            else:
                after.append(Quad(ops.LOAD, final, [mailbox], call.span))
                after += self.release(mailbox, type, call)
            after.append(Quad(ops.STORE, None, [call.args[position], final], call.span))
