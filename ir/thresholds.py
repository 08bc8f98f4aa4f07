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
# The terms of a polynomial that stands for a natural, and the levels of quads that are taken apart to find it.
POLYNOMIAL_TERMS = Threshold(6, least=1, most=12)
POLYNOMIAL_DEPTH = Threshold(6, least=0, most=12)
# The dominators of a block whose branches are consulted to compare polynomials there.
CONSULTED_DOMINATORS = Threshold(8, least=1, most=20)

# Branches

# The quads of a block that is copied to lead an edge past its branch.
THREADED_QUADS = Threshold(5, least=1, most=40)
# The quads that are copied to lead one edge out of its loop.
THREADED_EXIT_QUADS = Threshold(24, least=0, most=60)
# The sweeps over a routine for paths to thread, and the edges that one sweep moves.
THREADING_SWEEPS = Threshold(3, least=0, most=5)
THREADED_ROUTES = Threshold(16, least=1, most=40)
# Where division is a loop: the share of a division's runs that a later one needs, to be computed with it.
FUSED_DIVISION_SHARE = Threshold(0.45, least=0.0, most=2.0)

# Dispatch

# The blocks of one dispatch, or of one route through it. The tests after them make another.
DISPATCH_BLOCKS = Threshold(400, least=2, most=600)
# The tests in a row from which a chain becomes a search tree.
SEARCHED_DEPTH = Threshold(10, least=2, most=20)
# The same on a machine of naturals, where the tree must also make up for a value that its constants may spill.
SEARCHED_DEPTH_ON_NATURALS = Threshold(20, least=2, most=40)
# The single values that a search compares with in turn, where it could halve them.
SEARCHED_IN_TURN = Threshold(3, least=0, most=8)
# The tests in a row that a table must replace, and the cases that it must hold.
TABLE_TESTS = Threshold(5, least=1, most=12)
TABLE_CASES = Threshold(4, least=2, most=12)
# The entries that one case, or one gap between cases, may take in a table.
TABLE_CASE_WIDTH = Threshold(32, least=1, most=100)
# The entries that are put in front of a table so that it starts at 0.
TABLE_PADDING = Threshold(4, least=0, most=40)
# The constants that a value must be compared with to be threaded; and those that make it a loop's state.
THREADED_TESTS = Threshold(2, least=1, most=6)
THREADED_STATES = Threshold(3, least=1, most=6)
# The quads that are copied to lead an edge to its case, and that all such copies may add to one routine.
THREADED_CASE_QUADS = Threshold(14, least=0, most=60)
THREADED_ROUTINE_QUADS = Threshold(800, least=0, most=2000)
# The blocks that the routes of one routine may pass in all.
THREADING_STEPS = Threshold(10_000, least=0, most=20_000)
# The quads of an arm without effects that may become a `select`. A sequence of only such `if`s is not threaded.
SELECTED_ARM_QUADS = Threshold(3, least=0, most=8)

# Loops

# The levels of a nest, from the inside, that the loop passes work on. No quad is visited more often than this.
LOOP_HEIGHT = Threshold(8, least=1, most=16)
# The quads of a loop's test that is copied to stand at its end.
ROTATED_TEST_QUADS = Threshold(12, least=1, most=60)
# The loops of a routine that are separated into an inner and an outer one, and the quads that each may copy.
NESTED_LOOPS = Threshold(4, least=0, most=8)
NESTED_TAIL_QUADS = Threshold(16, least=1, most=60)
# The quads of a loop that gets a second version, without checks.
VERSIONED_LOOP_QUADS = Threshold(150, least=4, most=400)
# The quads that such versions may add to one routine.
VERSIONED_ROUTINE_QUADS = Threshold(1500, least=0, most=4000)
# A loop with fewer than one removable check in this many quads gains too little from a second version.
QUADS_PER_HOISTED_CHECK = Threshold(16, least=2, most=400)
# How many times longer than the program's own naturals one may be that is computed on speculation.
SPECULATED_DEGREE = Threshold(4, least=1, most=16)
# The iterations of a loop that is unrolled in full, and the quads of all its copies together.
UNROLLED_ITERATIONS = Threshold(10, least=0, most=40)
UNROLLED_QUADS = Threshold(240, least=0, most=1000)
# The iterations of a loop without an `if` that is unrolled before its checks are hoisted.
EARLY_UNROLLED_ITERATIONS = Threshold(4, least=0, most=16)
# The levels of a nest that are unrolled, from the inside.
UNROLLED_LEVELS = Threshold(2, least=0, most=4)
# The quads of a loop that is unswitched, and the conditions on which it is. Each of those doubles it.
UNSWITCHED_QUADS = Threshold(50, least=0, most=200)
UNSWITCHED_CONDITIONS = Threshold(2, least=0, most=4)
# The quads that unrolling may add to one routine; and likewise unswitching.
COPIED_ROUTINE_QUADS = Threshold(800, least=0, most=4000)
# The cells that one loop keeps in variables. More would only be spilled.
LOOP_PROMOTED_CELLS = Threshold(8, least=0, most=32)
# The accesses of a loop that keeps cells in variables, and the quads before it that are searched for more.
LOOP_PROMOTION_ACCESSES = Threshold(200, least=1, most=400)
# The elements that one loop carries to its next iteration. Each holds a register throughout.
CARRIED_LOADS = Threshold(4, least=0, most=16)
# The accesses of a loop that carries any.
CARRYING_ACCESSES = Threshold(40, least=2, most=100)
# The loads of a routine that are weighed for reuse. Each takes an analysis of liveness.
REUSED_ELEMENTS = Threshold(40, least=0, most=100)
# The blocks that the search for an element's value may cross.
ELEMENT_SEARCH_BLOCKS = Threshold(24, least=0, most=60)
# The values that may be live at once where an element is kept, with addresses and conditions, which seldom take a
# register of their own; and what a product or a quotient adds to them.
ELEMENT_REGISTERS = Threshold(9, least=0, most=40)
PRODUCT_REGISTERS = Threshold(5, least=0, most=8)
# The quads of a swap by sums that gets a second version.
VERSIONED_SWAP_QUADS = Threshold(10, least=0, most=40)
# The stores of a routine that move to the exits of their loops.
SUNK_STORES = Threshold(6, least=0, most=12)
# The edges into a join that may each get a copy of its store, so that another edge needs none.
STORING_EDGES = Threshold(3, least=0, most=8)
# The running sums that one loop gains. Each holds a register throughout.
RUNNING_VARIABLES = Threshold(4, least=0, most=16)
# A product by a constant below this is as cheap as a running sum.
CHEAP_FACTOR = Threshold(10, least=0, most=100)

# Constants

# The bits of the longest `nat` that the compiler computes. A longer one is cheaper to compute than to spell.
FOLDED_BITS = Threshold(4096, least=16, most=8192)
# The bits of the longest end of an interval; above it, a `nat` counts as unbounded. Machine integers need 64.
INTERVAL_BITS = Threshold(256, least=64, most=8192)

# Frames (ir/frames.py). The promise on memory holds up to `most`.

# The bytes that the frame of a routine that repeats may grow by, if it was that large to begin with.
RECURSIVE_FRAME_GROWTH = Threshold(256, least=0, most=4096)
# The bytes that all other frames together may grow by.
SPARE_FRAME_BYTES = Threshold(256 << 10, least=0, most=256 << 10)
# One transformation gets one such share of what is left of them, so that a large array leaves room for small ones.
SPARE_FRAME_SHARES = Threshold(4, least=1, most=64)

# Inlining

# What any program may gain, however small it is.
INLINE_FREE_GROWTH = Threshold(600, least=0, most=3000)
# The levels of calls that one run merges into a routine, unless it stays small.
INLINE_LEVELS = Threshold(12, least=1, most=50)
# What is likely to fold away for each constant or slot among the arguments.
INLINE_CONSTANT_BONUS = Threshold(4, least=0, most=40)
# What a call costs besides its arguments. A routine no larger than its call is inlined whatever the budget.
INLINE_CALL_SIZE = Threshold(2, least=0, most=8)
# Calls in more loops than this count as equally hot.
INLINE_DEEPEST_LOOP = Threshold(9, least=0, most=20)

# Unfolding a recursion

# The size of the routine afterwards.
UNFOLDED_SIZE = Threshold(80, least=0, most=400)
# How many times it is inlined into itself.
UNFOLDED_LEVELS = Threshold(3, least=0, most=5)

# Specialising

# The largest routine worth copying.
SPECIALISED_SIZE = Threshold(300, least=0, most=2000)
# What any program may gain, and the part of its own size that it may gain besides.
SPECIALISE_FREE_GROWTH = Threshold(2000, least=0, most=5000)
SPECIALISE_GROWTH = Threshold(0.5, least=0.0, most=2.0)

# Tail recursion

# The joins that are followed from a call to the return of its value.
TAIL_CALL_HOPS = Threshold(16, least=0, most=100)

# Promotion

# A `move` of this many cells becomes loads and stores.
SPLIT_MOVE_CELLS = Threshold(4, least=0, most=64)

# Compile-time evaluation

# The steps that any run gets, once the budget of the whole program is spent.
EVALUATION_FREE_STEPS = Threshold(300, least=1, most=3000)
# The budgets of the whole program, in those of one run.
EVALUATION_RUNS = Threshold(3, least=0, most=10)
# The steps that a run must save for each quad that it adds; and the same if it reaches the end of the program.
EVALUATION_STEPS_PER_QUAD = Threshold(6, least=1, most=50)
EVALUATION_STEPS_PER_FINAL_QUAD = Threshold(2, least=1, most=50)
# The heap objects that may have to be rebuilt at run time.
EVALUATION_HEAP_OBJECTS = Threshold(100, least=0, most=200)
# The cells of the largest array that is made at compile time; making a larger one may fail, so it is left to run time.
EVALUATION_ARRAY_CELLS = Threshold(1 << 20, least=0, most=1 << 20)
# The bits of a natural that count as one quad of code, here and in inlining.
BITS_PER_QUAD = Threshold(64, least=1, most=4096)
