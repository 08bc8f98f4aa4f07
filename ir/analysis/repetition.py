"""Which calls are made over and over, and which only a few times in a whole run.

A routine *repeats* if it is recursive, if its address is taken, or if a call of it repeats. A call repeats if it lies
on a cycle of its routine's blocks, or if that routine repeats. How often any other call is made is bounded by the
program's text, whatever the input. The answers only guide inlining, so a stale one cannot make code wrong.

    @main:  call @fill          made once
    loop:   call @step          repeats, and so does each call in @step
            jump loop
"""

from ir.analysis.calls import CallGraph, direct_calls
from ir.analysis.cfg import blocks_on_cycles
from ir.program import Function, Quad
from ir.values import Var


def calls_made_once(graph: CallGraph) -> set[Quad]:
    """The calls by name that do not repeat."""
    repeating = graph.recursive | set(graph.address_taken)
    once = set()
    for group in reversed(graph.bottom_up):
        for function in group:
            if function in repeating or not graph.callees[function]:
                repeating.update(graph.callees[function])
                continue
            cycles = blocks_on_cycles(function)
            for block, position, callee in direct_calls(function):
                if block in cycles:
                    repeating.add(callee)
                else:
                    once.add(block.quads[position])
    return once


def gains_nothing_inlined(call: Quad, callee: Function, made_once: set[Quad]) -> bool:
    """A copy of a routine that loops would save this one call, and no argument would tell the copy anything new."""
    return call in made_once and all(isinstance(arg, Var) for arg in call.args[1:]) and bool(blocks_on_cycles(callee))
