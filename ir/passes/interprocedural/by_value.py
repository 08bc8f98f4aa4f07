"""Argument promotion.

Passes reference parameters by value where no alias can tell. A pointer is *lent* if it is passed to a routine that
keeps no copy of it. A parameter qualifies if the callee only loads and stores through it or lends it on, and each call
passes a scalar slot that is only ever lent, and only once in that call.

Invariant: nothing else can reach such a slot while the callee runs, so the callee may work on a copy.

A changed copy comes back as the result, or, if there is one already, through a *mailbox*: a global that the caller
reads at once. Callers are converted first, so that their copies are slots that qualify in turn. For a slot &n:

                               %old: i32 = load &n
    call @bump, &n      =>     %new: i32 = call @bump, %old
                               store &n, %new
"""

from __future__ import annotations

from ir import operations as ops
from ir.analysis.calls import CallGraph, build_call_graph
from ir.editing import substitute
from ir.named_tuple import NamedTuple
from ir.passes.context import Context
from ir.program import Function, Module, Quad
from ir.types import PTR, Scalar
from ir.values import Const, Global, Slot, Value, Var


def run(module: Module, context: Context) -> None:
    if not any(function.slots for function in module.functions):
        return
    graph = build_call_graph(module)
    uses = _find_pointer_uses(graph)
    insertions = _Insertions()
    callers_first = [function for group in reversed(graph.bottom_up) for function in group]
    for function in callers_first:
        makes_tail_calls = any(block.terminator.op is ops.TAILCALL for block in function.blocks)
        if function in graph.recursive or function in graph.address_taken or makes_tail_calls:
            continue
        sites = graph.sites[function]
        for position, param in enumerate(function.params, 1):
            type = _exclusive_type(param, [call for _, call in sites], position, uses)
            if type is not None:
                conversion = _Conversion(context, function, sites, insertions)
                conversion.convert(position, type, written=param in uses.written)
    insertions.apply(context)


class _PointerUses(NamedTuple):
    kept: set[Value]  # the pointers of which a copy may outlive the use
    written: set[Value]  # those that are stored through, here or by a routine that they are lent to


def _find_pointer_uses(graph: CallGraph) -> _PointerUses:
    uses = _PointerUses(kept=set(), written=set())
    callees_first = [function for group in graph.bottom_up for function in group]
    for function in callees_first:
        for quad in function.quads():
            if quad.op is ops.STORE:
                pointer, value = quad.args
                uses.written.add(pointer)
                uses.kept.add(value)
            elif quad.op is ops.CALL and isinstance(callee := quad.args[0], Function) and callee not in graph.recursive:
                pairs = list(zip(callee.params, quad.args[1:], strict=True))
                uses.kept.update(arg for param, arg in pairs if param in uses.kept)
                uses.written.update(arg for param, arg in pairs if param in uses.written)
            elif quad.op is not ops.LOAD:
                uses.kept.update(quad.args)
    return uses


def _exclusive_type(param: Var, calls: list[Quad], position: int, uses: _PointerUses) -> Scalar | None:
    """The type of what the parameter points to, if it qualifies."""
    if param.type is not PTR or param in uses.kept:
        return None
    layouts = set()
    for call in calls:
        slot = call.args[position]
        if not isinstance(slot, Slot) or slot in uses.kept or call.args.count(slot) > 1:
            return None
        layouts.add(slot.layout)
    if len(layouts) != 1:
        return None
    layout = layouts.pop()
    return layout if isinstance(layout, Scalar) else None


class _Insertions:
    """The quads that are to go before and after others. They are put in all at once, in one walk of each routine."""

    def __init__(self) -> None:
        self._functions: dict[Function, None] = {}  # a set, in order
        self._before: dict[Quad, list[Quad]] = {}
        self._after: dict[Quad, list[Quad]] = {}

    def before(self, function: Function, quad: Quad) -> list[Quad]:
        self._functions[function] = None
        return self._before.setdefault(quad, [])

    def after(self, function: Function, quad: Quad) -> list[Quad]:
        self._functions[function] = None
        return self._after.setdefault(quad, [])

    def apply(self, context: Context) -> None:
        for function in self._functions:
            for block in function.blocks:
                quads: list[Quad] = []
                for quad in block.quads:
                    quads += [*self._before.get(quad, ()), quad, *self._after.get(quad, ())]
                block.quads = quads
            context.changed(function)


class _Conversion:
    """Changes a routine and its calls. A `position` counts the operands of a call, of which the callee is number 0."""

    def __init__(
        self, context: Context, function: Function, sites: list[tuple[Function, Quad]], insertions: _Insertions
    ) -> None:
        self.context = context
        self.function = function
        self.sites = sites
        self.insertions = insertions

    def convert(self, position: int, type: Scalar, written: bool) -> None:
        copy = self.receive_value(position, type)
        if written:
            self.send_back(copy, position, type)
        for caller, call in self.sites:
            slot = call.args[position]
            argument = Var(type)
            before = self.insertions.before(caller, call)
            before.append(Quad(ops.LOAD, argument, [slot], call.span))
            if written:
                before += self.release(slot, type, call)
            call.args[position] = argument

    def receive_value(self, position: int, type: Scalar) -> Slot:
        """Make the parameter a value, which the routine stores in a slot of its own."""
        function = self.function
        reference = function.params[position - 1]
        copy = Slot(reference.name, type)
        value = Var(type, reference.name)
        function.params[position - 1] = value
        function.slots.append(copy)
        substitute(function, {reference: copy})
        at_entry = self.insertions.before(function, function.blocks[0].quads[0])
        at_entry.insert(0, Quad(ops.STORE, None, [copy, value], function.span))
        return copy

    def release(self, cell: Value, type: Scalar, call: Quad) -> list[Quad]:
        """Empties a cell whose value has been taken, if that could keep a heap object alive."""
        if not self.context.frames.may_hold_heap(type):
            return []
        return [Quad(ops.STORE, None, [cell, Const(type, 0)], call.span)]

    def send_back(self, copy: Slot, position: int, type: Scalar) -> None:
        function = self.function
        mailbox: Global | None = None
        if function.result is None:
            function.result = type
        else:
            mailbox = self.context.module.add_global(copy.name, type)
        returns = [block.terminator for block in function.blocks if block.terminator.op is ops.RETURN]
        for end in returns:
            final = Var(type)
            before = self.insertions.before(function, end)
            before.append(Quad(ops.LOAD, final, [copy], end.span))
            if mailbox is None:
                end.args = [final]
            else:
                before.append(Quad(ops.STORE, None, [mailbox, final], end.span))
        for caller, call in self.sites:
            final = Var(type)
            after = self.insertions.after(caller, call)
            if mailbox is None:
                call.result = final
            else:
                after.append(Quad(ops.LOAD, final, [mailbox], call.span))
                after += self.release(mailbox, type, call)
            after.append(Quad(ops.STORE, None, [call.args[position], final], call.span))
