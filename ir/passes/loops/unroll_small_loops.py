"""Full loop unrolling, early: the loops of unroll_loops.py that are tiny and have no `if`.

This runs before the checks are hoisted. The loop around a 3 by 3 window is then an innermost one, and its nine checks
can be made once in front of it. Any other loop waits until its own invariants and checks have left it.

Invariant: that of unroll_loops.py, which does the work.

    for x:                                  for x:
      for k from 0 to 1:           =>         s := s + a[x]
        s := s + a[x + k]                     s := s + a[x + 1]
"""

from __future__ import annotations

from ir import thresholds
from ir.analysis.loops import Loop
from ir.passes.context import Context
from ir.passes.loops.unroll_loops import unroll
from ir.program import Function


def run(function: Function, context: Context) -> bool:
    return unroll(function, context, _most_iterations)


def _most_iterations(loop: Loop) -> int:
    is_straight = sum(len(block.successors) > 1 for block in loop.blocks) == 1
    return thresholds.EARLY_UNROLLED_ITERATIONS.value if is_straight else 0
