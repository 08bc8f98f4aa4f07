"""Moves huge globals and slots into memory that the library reserves, which costs only the pages that are touched.

That also keeps the static data within reach of 32-bit addressing, and a frame well inside the stack.

    before                            after
      slot %table: a huge array         %table: ptr = call reserve, its bytes, ...
      ...                               ...
      return                            call release, %table
                                        return

A huge global is reserved by the entry routine, which keeps the address in a *holder*: a global of one pointer.

Invariant: reservations are released in reverse order, on every way out of their routine.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count
from typing import TypeVar

from backends.native import routines, thresholds
from backends.native.objects import byte_count
from ir import operations as ops
from ir.builder import Builder
from ir.editing import substitute
from ir.program import Block, Function, Module
from ir.types import BOOL, I64, PTR, Type
from ir.values import Const, Global, Slot, Value

Storage = TypeVar("Storage", Global, Slot)


def huge_globals(module: Module) -> list[Global]:
    return _beyond(module.globals, each=thresholds.STATIC_BYTES.value, together=thresholds.STATIC_BYTES.value)


def _beyond(candidates: Sequence[Storage], each: int, together: int) -> list[Storage]:
    """The largest ones, until the rest are within both limits."""
    total = sum(candidate.layout.size for candidate in candidates)
    chosen = []
    for candidate in sorted(candidates, key=lambda candidate: -candidate.layout.size):
        if candidate.layout.size <= each and total <= together:
            break
        chosen.append(candidate)
        total -= candidate.layout.size
    return chosen


def expand_huge_memory(module: Module) -> None:
    holders: dict[Value, Global] = {data: Global(data.name, PTR) for data in huge_globals(module)}
    numbers = count()  # each place that reserves has its own
    for function in module.functions:
        prologue = Builder(function, Block())
        if function is module.entry:
            addresses = _reserve_globals(prologue, module, holders, numbers)
        else:
            addresses = _load_holders(prologue, holders)
        huge_slots = _beyond(function.slots, each=thresholds.SLOT_BYTES.value, together=thresholds.FRAME_BYTES.value)
        for slot in huge_slots:
            addresses[slot] = _reserve(prologue, slot.layout, next(numbers))
        function.slots = [slot for slot in function.slots if slot not in addresses]
        function.blocks[0].quads[:0] = prologue.block.quads
        substitute(function, addresses)
        if huge_slots:
            _release_on_exit(function, [addresses[slot] for slot in reversed(huge_slots)])
        _clear_sparsely(function)
    module.globals = [holders.get(data, data) for data in module.globals]


def _reserve_globals(
    prologue: Builder, module: Module, holders: dict[Value, Global], numbers: Iterator[int]
) -> dict[Value, Value]:
    addresses: dict[Value, Value] = {}
    for data in module.globals:
        if data in holders:
            addresses[data] = _reserve(prologue, data.layout, next(numbers))
            prologue.store(holders[data], addresses[data])
    return addresses


def _load_holders(prologue: Builder, holders: dict[Value, Global]) -> dict[Value, Value]:
    """The addresses of the huge globals that the routine names."""
    addresses: dict[Value, Value] = {}
    if not holders:
        return addresses
    for quad in prologue.function.quads():
        for arg in quad.args:
            if arg in holders and arg not in addresses:
                addresses[arg] = prologue.load(PTR, holders[arg])
    return addresses


def _reserve(builder: Builder, layout: Type, number: int) -> Value:
    args: list[Value] = [byte_count(layout.size), Const(BOOL, layout.has_pointers), Const(I64, number)]
    return builder.call_value(routines.RESERVE, args)


def _release_on_exit(function: Function, reservations: list[Value]) -> None:
    for block in function.blocks:
        if block.terminator.op in (ops.RETURN, ops.TAILCALL):
            builder = Builder(function, block)
            leave = block.quads.pop()
            builder.span = leave.span
            for reservation in reservations:
                builder.call(routines.RELEASE, [reservation])
            builder.emit(leave)


def _clear_sparsely(function: Function) -> None:
    """The library clears a huge object by giving its pages back."""
    least_bytes = thresholds.LIBRARY_CLEAR_BYTES.value
    for block in function.blocks:
        for quad in block.quads:
            if quad.op is ops.CLEAR and quad.layout is not None and quad.layout.size >= least_bytes:
                quad.args = [routines.CLEAR, quad.args[0], byte_count(quad.layout.size)]
                quad.op = ops.CALL
                quad.layout = None
