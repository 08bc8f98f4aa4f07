"""The numbers at which the x86-64 backend changes its strategy. None changes what a program does."""

from ir.threshold import Threshold

# If-conversion

# The quads in both arms and the selects, together: more cost as much as a mispredicted branch.
SPECULATED_QUADS = Threshold(5, least=0, most=40)
# The longest join that is merged into its `if`. Merging a long row of them from its end copies them over and over.
MERGED_QUADS = Threshold(200, least=0, most=1000)
# The most predecessors of the join: a long else-if chain is better left to branch.
JOIN_SOURCES = Threshold(8, least=2, most=64)
# How far before the branch a load, and after the join an index, count as a chase through memory.
NEARBY_QUADS = Threshold(4, least=1, most=16)

# Returns

# The longest block with a `return` that is copied into its predecessors.
RETURN_QUADS = Threshold(3, least=0, most=12)

# Vectorisation

# The longest loop that is vectorised.
VECTORISED_QUADS = Threshold(64, least=0, most=200)
# A body of up to this many vector instructions is done twice in each iteration of the vector loop.
DOUBLED_VECTOR_INSTRUCTIONS = Threshold(8, least=0, most=100)
# The vector instructions may be this share of the scalar ones that they replace.
VECTOR_COST_SHARE = Threshold(0.8, least=0.0, most=10.0)
# The most pairs of addresses that are compared in front of the vector loop.
OVERLAP_TESTS = Threshold(8, least=0, most=40)
# The largest array in which a conditional store may write zeros back, and so take pages that the program never wrote.
WRITTEN_BACK_BYTES = Threshold(16 << 20, least=0, most=16 << 20)
# A loop that is known to fill fewer iterations of the vector loop than this stays as it is.
SHORT_LOOP_ITERATIONS = Threshold(2, least=0, most=8)

# Rows

# The addresses of rows that one loop is given. Each holds a register throughout.
HOISTED_ROWS = Threshold(5, least=0, most=20)

# Selection

# The most `element` and `field` quads that are folded into one addressing mode.
ADDRESS_QUADS = Threshold(6, least=0, most=16)
# From this many bytes on, a constant offset is added instead of being a displacement. With `most` of this, of
# INDEX_STEPS and of the static data or the frame (backends.native.thresholds), a displacement still fits in 32 bits.
DISPLACEMENT = Threshold(1 << 28, least=1, most=1 << 28)
# From this constant on, the addition in `a[i + c]` is not folded into the displacement.
INDEX_STEPS = Threshold(1 << 20, least=0, most=1 << 20)
# The most bytes that `clear` and `move` handle without a call.
INLINE_COPY_BYTES = Threshold(128, least=0, most=512)

# Register allocation

# The registers that a loop leaves for its temporaries, at least.
LOOP_TEMPORARIES = Threshold(2, least=0, most=14)
# The registers in which a loop may keep values however many temporaries it has.
LOOP_REGISTERS = Threshold(4, least=0, most=14)
# How many of the calls ahead have a say in the choice of a value's register.
CALLS_CONSIDERED = Threshold(4, least=0, most=16)
# How many enclosing loops have a say in the choice of the value to spill.
LOOPS_CONSIDERED = Threshold(4, least=0, most=16)
# In that choice, leaving a loop on the way to a value's next use counts as this many instructions.
LOOP_EXIT_DISTANCE = Threshold(1 << 20, least=0, most=1 << 20)

# Layout

# The weight of an unconditional edge: falling through it also saves its instruction.
JUMP_BONUS = Threshold(1.3, least=0.0, most=4.0)
# How often a loop is expected to improve on the least or greatest value that a cell holds.
BROKEN_RECORDS = Threshold(0.2, least=0.0, most=1.0)
# An inner loop below this size is kept within one cache line.
ALIGNED_LOOP_BYTES = Threshold(64, least=0, most=64)
# A global of this size starts a cache line.
ALIGNED_GLOBAL_BYTES = Threshold(256, least=1, most=4096)
# The instructions of a block with a jump table that is copied into the blocks that lead to it.
DUPLICATED_DISPATCH = Threshold(16, least=0, most=60)
