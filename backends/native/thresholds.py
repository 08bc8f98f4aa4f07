"""The numbers at which the expansions change their strategy. None changes what a program does."""

from ir.threshold import Threshold

SPARSE_BYTES = 16 << 20  # from this size on, runtime/native/memory.c takes an untouched page to be all zeros
_PAGE_BYTES = 4096  # what a reservation costs at least, in each call of a recursion

# The largest slot that stays in the frame.
SLOT_BYTES = Threshold(16 << 20, least=_PAGE_BYTES, most=16 << 20)
# The most that the slots of one frame take together.
FRAME_BYTES = Threshold(64 << 20, least=4 * _PAGE_BYTES, most=64 << 20)
# The most that the globals take in the data sections. Far more would be out of the reach of 32-bit addressing.
STATIC_BYTES = Threshold(256 << 20, least=0, most=256 << 20)
# From this size on, a global gets its initial values from stores at the start of the program.
INITIALISED_BYTES = Threshold(SPARSE_BYTES, least=0, most=SPARSE_BYTES)
# From this size on, `clear` calls the library, which gives pages back instead of writing them.
LIBRARY_CLEAR_BYTES = Threshold(SPARSE_BYTES, least=0, most=SPARSE_BYTES)

# The big constants of a routine that are made once, on entry. Each lives from there to its last use, so with many
# the frame would grow with their number, and the time to compile with its square.
HELD_BIG_CONSTANTS = Threshold(8, least=0, most=100)

# The quads of the largest routine that gets a version on machine words, and the most in an arm of an `if` that such a
# version does before the branch.
VERSIONED_QUADS = Threshold(2000, least=0, most=4000)
SPECULATED_NATURALS = Threshold(3, least=0, most=8)

# What a routine may allocate as a loop, in place of a recursion, before it goes back to recursing.
CONS_LOOP_BYTES = Threshold(16 << 20, least=0, most=16 << 20)
