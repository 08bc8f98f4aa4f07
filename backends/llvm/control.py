"""Rules for checks, calls and terminators."""

from __future__ import annotations

from backends.llvm.arithmetic import product_overflows
from backends.llvm.call_sites import list_call_site
from backends.llvm.conventions import call_signature
from backends.llvm.failures import failure_label
from backends.llvm.syntax import TYPES
from backends.llvm.writer import Writer
from backends.native.routines import PRODUCT_OVERFLOWS
from ir import operations as ops
from ir.library import LibraryRoutine
from ir.program import Quad, Switch
from ir.types import I64
from ir.values import Const


def check(w: Writer, quad: Quad) -> None:
    value = quad.args[0]
    if quad.op is ops.CHECK_INDEX:
        # A length is never negative, so one unsigned comparison tests both ends.
        passes = w.compute(f"icmp ult {w.typed(value)}, {w.name(quad.args[1])}")
    else:
        predicate = "ne" if quad.op is ops.CHECK_NONZERO else "sgt"
        passes = w.compute(f"icmp {predicate} {w.typed(value)}, {w.name(Const(value.type, 0))}")
    passed = w.fresh("ok")
    w.emit(f"br i1 {passes}, label {passed}, label {failure_label(w, quad)}")
    w.start(passed)


def _prepare_call(w: Writer, quad: Quad) -> str:
    callee, *args = quad.args
    if isinstance(callee, LibraryRoutine):
        if callee.effects & ops.TRAPS:
            args.append(Const(I64, quad.span.line))  # for the message of a run-time error
        target = w.externals.routine(callee, w.block.cold)
        if callee.effects & ops.ALLOCATES:  # it may make a big natural
            w.context.needs_anchors = True
    else:
        conventions = w.context.conventions
        signature = call_signature(w.function, quad)
        args, in_memory = conventions.split(signature, args)
        for arg, address in in_memory:
            w.emit(f"store {w.typed(arg)}, ptr {address}")
        if w.context.options.names_callers:
            list_call_site(w, quad)
        target = f"{conventions.of(signature)} {TYPES[signature[0]]} {w.name(callee)}"
    arguments = ", ".join(map(w.typed, args))
    attributes = " noinline" if quad in w.context.effort.kept_calls else ""
    return f"call {target}({arguments}){attributes}"


def call(w: Writer, quad: Quad) -> None:
    if quad.args[0] is PRODUCT_OVERFLOWS:
        product_overflows(w, quad)
        return
    # With checks, endless recursion must overflow the stack, so LLVM may not turn it into a loop.
    keeps_frame = w.context.options.checks and not isinstance(quad.args[0], LibraryRoutine)
    w.define(quad, ("notail " if keeps_frame else "") + _prepare_call(w, quad))


def tail_call(w: Writer, quad: Quad) -> None:
    marker = "musttail" if w.context.conventions.must_jump(w.function, quad) else "tail"
    text = f"{marker} {_prepare_call(w, quad)}"
    if w.function.result is None:
        w.emit(text)
        _return_nothing(w)
    else:
        w.emit(f"ret {TYPES[w.function.result]} {w.compute(text)}")


def _return_nothing(w: Writer) -> None:
    w.emit("ret i32 0" if w.function is w.context.module.entry else "ret void")


def return_(w: Writer, quad: Quad) -> None:
    if quad.args:
        w.emit(f"ret {w.typed(quad.args[0])}")
    else:
        _return_nothing(w)


def jump(w: Writer, quad: Quad) -> None:
    w.emit(f"br label {w.name(quad.targets[0])}")


def branch(w: Writer, quad: Quad) -> None:
    yes, no = quad.targets
    weights = w.metadata.likely(no.cold) if yes.cold != no.cold else ""
    w.emit(f"br {w.typed(quad.args[0])}, label {w.name(yes)}, label {w.name(no)}{weights}")


def switch(w: Writer, quad: Quad) -> None:
    """LLVM wants a phi's value once for each entry that leads to it; the targets that we make have no phis."""
    assert isinstance(quad, Switch)
    assert not any(target.phis for target in quad.targets)
    index = quad.args[0]
    default = quad.targets[0]
    entries = [(Const(index.type, number), target) for number, target in enumerate(quad.entries)]
    cases = " ".join(f"{w.typed(number)}, label {w.name(to)}" for number, to in entries if to is not default)
    w.emit(f"switch {w.typed(index)}, label {w.name(default)} [{cases}]")


def unreachable(w: Writer, quad: Quad) -> None:
    w.emit("unreachable")
