"""The thresholds of the analyses and the passes: see ir.threshold."""

from __future__ import annotations

from ir.threshold import Threshold

# Analyses

# The outer variables that a routine is handed one by one. More are gathered in a record.
HANDED_OVER = Threshold(8, least=0, most=16)
# The stores of a loop that a load is compared with one by one. With more, only their regions count.
COMPARED_STORES = Threshold(32, least=0, most=64)
# The walks in which the ranges of a routine's loops may settle. After them, nothing is assumed of those.
RANGE_WALKS = Threshold(8, least=0, most=16)
# The known differences that are chained to prove another.
RANGE_SEARCH_DEPTH = Threshold(3, least=0, most=4)
# The latest differences of each variable that such a chain may use.
RANGE_SEARCH_WIDTH = Threshold(5, least=1, most=8)
# The edges into a loop's header whose tests are searched for the limits of its variables.
RANGE_GUESSED_EDGES = Threshold(3, least=0, most=8)

# Branches

# The quads of a block that is copied to lead an edge past its branch.
THREADED_QUADS = Threshold(5, least=1, most=40)
# Where division is a loop: the share of a division's runs that a later one needs, to be computed with it.
FUSED_DIVISION_SHARE = Threshold(0.45, least=0.0, most=2.0)

# Loops

# The levels of a nest, from the inside, that the loop passes work on. No quad is visited more often than this.
LOOP_HEIGHT = Threshold(8, least=1, most=16)
# The quads of a loop's test that is copied to stand at its end.
ROTATED_TEST_QUADS = Threshold(12, least=1, most=60)
# The quads of a loop that gets a second version, without checks.
VERSIONED_LOOP_QUADS = Threshold(150, least=4, most=400)
# The quads that such versions may add to one routine.
VERSIONED_ROUTINE_QUADS = Threshold(1500, least=0, most=4000)
# A loop with fewer than one removable check in this many quads gains too little from a second version.
QUADS_PER_HOISTED_CHECK = Threshold(16, least=2, most=400)
# How many times longer than the program's own naturals one may be that is computed on speculation.
SPECULATED_DEGREE = Threshold(4, least=1, most=16)
# The cells that one loop keeps in variables. More would only be spilled.
LOOP_PROMOTED_CELLS = Threshold(8, least=0, most=32)
# The accesses of a loop that keeps cells in variables, and the quads before it that are searched for more.
LOOP_PROMOTION_ACCESSES = Threshold(200, least=1, most=400)
# The elements that one loop carries to its next round. Each holds a register throughout.
CARRIED_LOADS = Threshold(4, least=0, most=16)
# The accesses of a loop that carries any.
CARRYING_ACCESSES = Threshold(40, least=2, most=100)
# The running sums and pointers that one loop gains. Each holds a register throughout.
RUNNING_VARIABLES = Threshold(4, least=0, most=16)
# A product by a constant below this is as cheap as a running sum.
CHEAP_FACTOR = Threshold(10, least=0, most=100)

# Constants

# The bits of the longest `nat` that the compiler computes. A longer one is cheaper to compute than to spell.
FOLDED_BITS = Threshold(4096, least=16, most=8192)
# The bits of the longest end of an interval; above it, a `nat` counts as unbounded. Machine integers need 64.
INTERVAL_BITS = Threshold(256, least=64, most=8192)
