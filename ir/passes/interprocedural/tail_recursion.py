"""Tail-recursion elimination.

Turns the calls that a routine makes to itself, as its last action, into a loop. So too `return x + f(...)`, and the
same with `*`, on whole numbers: the pending operands are gathered in an accumulator, `total`.

Invariant: the result of the first call is `total + r` (or `total * r`), where r is what the present iteration would
return as a call. So every return that is left applies the accumulator to its value.

A plain call takes stack, so endless recursion is a run-time error. The loop keeps it one, by counting its iterations.
In @sum(%n), before SSA form is built again:

    %m: i32 = add %n, -1              %m: i32 = add %n, -1
    %r: i32 = call @sum, %m    =>     %total: i32 = add %total, %n
    %s: i32 = add %n, %r              %n: i32 = copy %m
    return %s                         ... count the iteration, and jump to the top
"""

from __future__ import annotations

from ir import faults, ssa
from ir import operations as ops
from ir.analysis.tail_calls import is_returned
from ir.editing import drop_incoming, rename_incoming
from ir.named_tuple import NamedTuple
from ir.operations import Op
from ir.passes.context import Context
from ir.program import Block, Function, Quad
from ir.types import F64, I32, NAT
from ir.values import Const, Var

_MAX_DEPTH = 2**31 - 1  # more than any stack holds, yet counted through in about a second


class _Site(NamedTuple):
    block: Block
    position: int
    pending: Quad | None = None  # the addition or multiplication that waits for the call


def run(function: Function, context: Context) -> bool:
    sites = [site for block in function.blocks if (site := _last_call(function, block))]
    if sites and not context.addresses(function).escaping.isdisjoint(function.slots):
        # The next iteration would reuse a slot that its arguments may point to; a `tailcall` promises that they do not.
        sites = [site for site in sites if site.block.terminator.op is ops.TAILCALL]
    accumulation = _choose_accumulation(function, sites)
    sites = [site for site in sites if site.pending is None or site.pending.op is accumulation]
    if not sites:
        return False
    context.frames.attempt(function, lambda: _make_loop(function, sites, accumulation, context))
    return True


def _choose_accumulation(function: Function, sites: list[_Site]) -> Op | None:
    """There is one accumulator, so the first pending operation decides between sums and products."""
    for block in function.blocks:
        end = block.terminator
        if end.op is ops.TAILCALL and end.args[0] is not function:
            return None  # nothing can be applied to the result of a tail call
    return next((site.pending.op for site in sites if site.pending), None)


def _make_loop(function: Function, sites: list[_Site], accumulation: Op | None, context: Context) -> None:
    room = Var(I32, "room")  # the calls that the stack could still take
    setup = [Quad(ops.COPY, room, [Const(I32, _MAX_DEPTH)], function.span)]
    total = Var(function.result, "total") if accumulation and function.result else None
    for site in sites:
        call = site.block.quads[site.position]
        _replace_call(function, site, total)
        if call.op is ops.CALL and context.checks and context.profile.bounded_stack:
            site.block.quads[-1:-1] = [
                Quad(ops.ADD, room, [room, Const(I32, -1)], call.span),
                Quad(ops.CHECK_NONZERO, None, [room], call.span, fault=faults.STACK_OVERFLOW),
            ]
    if accumulation and total:
        identity = Const(total.type, 1 if accumulation is ops.MUL else 0)
        setup.append(Quad(ops.COPY, total, [identity], function.span))
        _apply_to_returns(function, accumulation, total)

    # The first block may have no predecessor, so its quads move to a new block, the loop's header.
    entry = function.blocks[0]
    header = Block(quads=entry.quads)
    for site in sites:
        site.block.terminator.targets = (header,)
    for target in header.successors:
        rename_incoming(target, entry, header)
    entry.quads = [*setup, Quad(ops.JUMP, None, [], function.span, (header,))]
    function.blocks.insert(1, header)
    ssa.construct(function)


def _apply_to_returns(function: Function, accumulation: Op, total: Var) -> None:
    for block in function.blocks:
        end = block.terminator
        if end.op is ops.RETURN:
            result = Var(total.type)
            block.quads.insert(-1, Quad(accumulation, result, [total, end.args[0]], end.span))
            end.args = [result]


def _last_call(function: Function, block: Block) -> _Site | None:
    """The routine's call of itself, if that is the last quad of the block with an effect, and gives its result."""
    quads = block.quads
    if quads[-1].op is ops.TAILCALL:
        return _Site(block, len(quads) - 1) if quads[-1].args[0] is function else None
    position = len(quads) - 2
    while position >= 0 and not quads[position].op.effects:
        position -= 1
    if position < 0 or quads[position].op is not ops.CALL or quads[position].args[0] is not function:
        return None
    result = quads[position].result
    users = [quad for quad in quads[position + 1 : -1] if result in quad.args]
    if not users:
        return _Site(block, position) if is_returned(block, result) else None
    last = quads[-2]
    if users == [last] and _can_accumulate(last):
        return _Site(block, position, last) if is_returned(block, last.result) else None
    return None


def _can_accumulate(quad: Quad) -> bool:
    if quad.op not in (ops.ADD, ops.MUL) or quad.args[0] is quad.args[1]:
        return False
    # A product of naturals that ends in a zero is never large, but the product of its first factors may be.
    return quad.args[0].type is not F64 and not (quad.op is ops.MUL and quad.args[0].type is NAT)


def _replace_call(function: Function, site: _Site, total: Var | None) -> None:
    """Assign the arguments to the parameters, and end the block with a jump that has no target yet."""
    block, position, pending = site
    call = block.quads[position]
    for target in block.successors:
        drop_incoming(target, block)
    block.quads = block.quads[:position] + block.quads[position + 1 : -1]
    if pending is not None and total is not None:
        pending.args = [total, *(arg for arg in pending.args if arg is not call.result)]
        pending.result = total
    # An argument may be another parameter, so all are read before any is assigned.
    held = [Var(param.type) for param in function.params]
    for temporary, argument in zip(held, call.args[1:], strict=True):
        block.quads.append(Quad(ops.COPY, temporary, [argument], call.span))
    for param, temporary in zip(function.params, held, strict=True):
        block.quads.append(Quad(ops.COPY, param, [temporary], call.span))
    block.quads.append(Quad(ops.JUMP, None, [], call.span))
