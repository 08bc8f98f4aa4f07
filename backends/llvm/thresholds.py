"""The thresholds of the LLVM backend. See ir.threshold; sizes of code are in quads."""

from ir.threshold import Threshold

# LLVM inlines nothing into a routine that would pass this size; only a larger one can be too large to optimise.
LARGE_ROUTINE = Threshold(800, least=0, most=4000)
# A routine of this size without loops may be inlined into one that is so many times larger than LARGE_ROUTINE.
SMALL_ROUTINE = Threshold(40, least=0, most=200)
SMALL_ROUTINE_ALLOWANCE = Threshold(5, least=1, most=10)

# A large routine is left to the quick code generator past any of these: its size times its loops, their depth, and
# the size of one block.
MOST_WORK = Threshold(1_000_000, least=0, most=2_000_000)
DEEPEST_LOOP = Threshold(40, least=0, most=60)
LONGEST_BLOCK = Threshold(1500, least=0, most=3000)

# The innermost loops of one routine that may be vectorised or unrolled.
EXPANDED_LOOPS = Threshold(64, least=0, most=256)

# From so many lines of optimised IR on, the object file is assembled from the assembly, not generated beside it.
ASSEMBLED_LINES = Threshold(2000, least=0, most=4000)

# A global of so many bytes is aligned for vector instructions, or to a cache line.
VECTOR_ALIGNED_BYTES = Threshold(16, least=0, most=4096)
LINE_ALIGNED_BYTES = Threshold(256, least=0, most=65_536)
