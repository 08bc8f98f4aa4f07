"""The last steps before the generator: outlining intrinsics in a large program, and erasing signs.

before                              after
  %y = call wrap32, %x  (in line)     %y = call @wrap32, %x  (one shared copy)
  store %at, -1:i32                   store %at, 4294967295:nat
"""

from __future__ import annotations

from backends.vm import thresholds
from backends.vm.naturals import number
from backends.vm.templates import Inline
from ir import operations as ops
from ir.analysis.loops import find_loops
from ir.builder import Builder
from ir.program import Function, Module, Quad
from ir.span import NOWHERE
from ir.values import Const, Value

_COLD_DEPTH = -1  # so that a cold block ranks below code outside all loops


def share_intrinsics(module: Module) -> None:
    """In a large program only the intrinsics in the deepest loops stay in line; the others call one copy."""
    calls = {
        function: [(block, quad) for block in function.blocks for quad in block.quads if _is_intrinsic(quad)]
        for function in module.functions
    }
    if sum(map(len, calls.values())) <= thresholds.MOST_INLINE_INTRINSICS.value:
        return
    depths: dict[Quad, int] = {}
    for function, sites in calls.items():
        loops = find_loops(function)
        for block, quad in sites:
            depths[quad] = _COLD_DEPTH if block.cold else loops.depth(block)
    copies: dict[Value, Function] = {}
    deepest_first = sorted(depths, key=lambda quad: -depths[quad])
    for quad in deepest_first[thresholds.MOST_INLINE_INTRINSICS.value :]:
        intrinsic = quad.args[0]
        assert isinstance(intrinsic, Inline)
        if intrinsic not in copies:
            copies[intrinsic] = _outline(module, intrinsic)
        quad.args[0] = copies[intrinsic]


def _outline(module: Module, intrinsic: Inline) -> Function:
    function = module.add_function(intrinsic.name, intrinsic.result, NOWHERE)
    builder = Builder(function)
    builder.ret(builder.call(intrinsic, [function.add_param("", type) for type in intrinsic.parameters]))
    return function


def _is_intrinsic(quad: Quad) -> bool:
    return quad.op is ops.CALL and isinstance(quad.args[0], Inline)


def erase_signs(module: Module) -> None:
    """Replace negative constants by their bits. The module is no longer well typed afterwards."""
    for data in module.globals:
        data.initial = [_bits(value) for value in data.initial]
    for function in module.functions:
        for quad in function.quads():
            index = quad.args[1] if quad.op is ops.ELEMENT else None
            if isinstance(index, Const) and index.value < 0 and quad.layout is not None:
                # Addresses do not wrap, so a step backwards is a subtraction.
                quad.op = ops.SUB
                quad.args[1] = number(-index.value * quad.layout.cells)
                quad.layout = None
            quad.args = [_bits(arg) for arg in quad.args]


def _bits(value: Value) -> Value:
    if not isinstance(value, Const):
        return value
    return number(value.value + 2**value.type.bits) if value.value < 0 else value
