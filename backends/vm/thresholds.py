"""Every number at which this backend changes its strategy. They decide what code costs, never what it does."""

from ir.threshold import Threshold

# The shared passes; `ir.profile.Profile` explains each.

INLINE_SIZE = Threshold(60, least=0, most=400)
INLINE_SIZE_IN_LOOP = Threshold(200, least=0, most=800)
INLINE_CALLER_SIZE = Threshold(8000, least=0, most=16_000)
INLINE_GROWTH = Threshold(4.0, least=1.0, most=8.0)
PROMOTE_CELLS = Threshold(64, least=1, most=256)
TRACKED_CELLS = Threshold(128, least=1, most=256)
EVALUATION_STEPS = Threshold(100_000, least=0, most=200_000)
EVALUATION_GROWTH = Threshold(200, least=0, most=1000)

# This machine's own passes

# The bits of the factor and of the constant in a linear form.
LONGEST_LINEAR_FORM = Threshold(200, least=1, most=4200)
# The quads in a chain of sums that is worth pricing as a linear form.
SHORTEST_LINEAR_CHAIN = Threshold(3, least=1, most=8)
# The blocks of a loop, and the quads of one iteration, that are searched for a repeated subtraction.
LONGEST_SUBTRACTING_LOOP = Threshold(12, least=1, most=64)
LONGEST_SUBTRACTING_ITERATION = Threshold(24, least=2, most=200)
# Such a loop divides if x - y exceeds y even when shifted right by this much.
SHIFT_WORTH_DIVIDING = Threshold(2, least=0, most=8)
# What a divisor may gain each iteration, and the least constant dividend, for a quotient to build on the last one.
LONGEST_DIVISOR_STRIDE = Threshold(8, least=1, most=2**16)
SMALLEST_STEPPED_DIVIDEND = Threshold(2**12, least=0, most=2**20)
# The loops of one routine that get such quotients; each costs a search of its block.
MOST_STEPPED_LOOPS = Threshold(16, least=0, most=64)
# The loops of one routine that keep their dividend's digits, and the pairs of a dividend and a divisor in each.
MOST_TRIAL_LOOPS = Threshold(8, least=0, most=64)
MOST_TRIAL_PAIRS = Threshold(12, least=2, most=64)
# Such a loop stops dividing once what its quotient loses in a step, shifted right by this much, is within the divisor.
SHIFT_WORTH_LENDING = Threshold(1, least=0, most=6)
# The steps of a proof that a value is the square of the divisor.
LONGEST_PROOF = Threshold(200, least=0, most=400)
# The residues in a sum that is reduced by subtractions, and the remainders of one routine that are.
MOST_SUMMED_RESIDUES = Threshold(4, least=0, most=8)
MOST_MODULAR_SUMS = Threshold(32, least=0, most=64)
# The constant modulus that such a sum is compared with directly.
LARGEST_COMPARED_MODULUS = Threshold(128, least=0, most=2**32)
# A constant up to this is thought to be below an unknown modulus; and the values that are searched for other sources.
LARGEST_CONSTANT_RESIDUE = Threshold(16, least=0, most=2**32)
LONGEST_RESIDUE_SEARCH = Threshold(64, least=1, most=256)

# Lowering the other languages

# The largest constant that is subtracted from a machine integer by DEC.
LONGEST_DECREASE = Threshold(8, least=0, most=64)
# The bits that a chain of sums and products may reach before it is wrapped; the simulator slows down with more.
MOST_UNWRAPPED_BITS = Threshold(192, least=0, most=1024)
# After how many shifts the test of a sign or an overflow looks whether anything is left.
FIRST_SHIFT_STAGE = Threshold(7, least=1, most=64)
SECOND_SHIFT_STAGE = Threshold(14, least=1, most=64)
THIRD_SHIFT_STAGE = Threshold(22, least=1, most=64)
FOURTH_SHIFT_STAGE = Threshold(32, least=1, most=64)
# The intrinsics that stay in line; each takes up to 270 instructions.
MOST_INLINE_INTRINSICS = Threshold(600, least=0, most=2000)
# The cells of a large object, and the cells of all large objects that are cleared at once, not page by page.
SMALLEST_PAGED_OBJECT = Threshold(2**14, least=8, most=2**16)
MOST_CLEARED_CELLS = Threshold(2**22, least=0, most=2**22)

# Planning

# The quads of a program that is compiled in several ways, of which the cheapest is kept.
MOST_QUADS_RETRIED = Threshold(1500, least=0, most=5000)
# The least and the most calls that a routine is thought to get.
FEWEST_CALLS = Threshold(1e-3, least=1e-6, most=1.0)
MOST_CALLS = Threshold(1e30, least=1.0, most=1e30)
# Variables are moved to memory once their lives add up to more blocks than the budget, and so many for each block.
LIVENESS_BUDGET = Threshold(20_000, least=0, most=100_000)
LIVE_PER_BLOCK = Threshold(24, least=0, most=64)

# Products and quotients

# The weight of a hot one; only code in a loop or a much-called routine reaches it.
HOT_WEIGHT = Threshold(2.0, least=0.0, most=100.0)
# The hot loops that are written in place, and how many others it takes before they share one copy.
MOST_HOT_COPIES = Threshold(32, least=0, most=64)
MOST_COLD_COPIES = Threshold(6, least=0, most=64)
# The bits of a digit in the two kinds of jump table, and the tables of each kind; each further one is slower to reach.
NARROW_DIGIT_BITS = Threshold(3, least=1, most=5)
WIDE_DIGIT_BITS = Threshold(4, least=1, most=5)
MOST_NARROW_TABLES = Threshold(4, least=0, most=9)
MOST_WIDE_TABLES = Threshold(2, least=0, most=9)
# A factor below this drives the loop, with no look at the other.
SHORT_FACTOR = Threshold(16, least=0, most=2**32)
# The bits of a constant factor that becomes a chain of additions; for a longer one the loop is shorter.
LONGEST_FACTOR = Threshold(256, least=0, most=4200)
# The bits in the first stage of long division: as a rule, and where the quotient is likely to be long.
STAGE_BITS = Threshold(2, least=1, most=5)
LONG_STAGE_BITS = Threshold(3, least=1, most=5)
# The subtractions that are tried before it in Euclid's algorithm, where most quotients are 1 or 2.
EUCLID_SUBTRACTIONS = Threshold(2, least=0, most=5)
# The sums and products that are looked through for a dividend's size.
DEEPEST_DIVIDEND = Threshold(4, least=0, most=8)
# Barrett's reduction: the bits of its longest dividend, and the share of them that the quotient must exceed.
LONGEST_BARRETT_DIVIDEND = Threshold(130, least=0, most=600)
BARRETT_QUOTIENT_SHARE = Threshold(0.33, least=0.0, most=1.0)
# The periods of a reciprocal, in bits, by whose series a constant divides.
SHORTEST_PERIOD = Threshold(4, least=2, most=12)
LONGEST_PERIOD = Threshold(20, least=2, most=64)
# A quotient below this is found by subtracting instead; twice this, if the period is long.
SMALLEST_SERIES_QUOTIENT = Threshold(4, least=1, most=32)
LONG_PERIOD = Threshold(8, least=2, most=64)

# Steps of INC and DEC, where the other way is to build a constant

# In a sum or a difference; building the constant and adding it costs no less up to here.
LONGEST_RUN = Threshold(8, least=0, most=64)
# In a test for equality.
LONGEST_COUNTDOWN = Threshold(8, least=0, most=64)
# From an index to its address, and back.
LONGEST_OFFSET = Threshold(4, least=0, most=64)
# From the stack pointer to a spill cell; and to an object of the frame, or past the frame.
LONGEST_SPILL_WALK = Threshold(10, least=0, most=64)
LONGEST_FRAME_WALK = Threshold(12, least=0, most=64)
# From a constant at hand to a prefix of a new one, and how many of its halvings are tried as a start, itself included.
LONGEST_CONSTANT_WALK = Threshold(24, least=1, most=64)
HALVINGS_TRIED = Threshold(4, least=0, most=8)

# Memory

# More cells are cleared by a loop, and more than half as many are copied by one.
MOST_UNROLLED_CELLS = Threshold(8, least=0, most=64)
# The arrays that are interleaved, and the cells of each.
MOST_LANES = Threshold(8, least=0, most=12)
LONGEST_LANE = Threshold(2**48, least=0, most=2**48)
# The loose cells below the first contiguous object. There is always one, since the address 0 is nil.
FIRST_GAP = Threshold(8, least=1, most=256)
# The cells of an object that does not get a round address.
SMALL_OBJECT = Threshold(8, least=0, most=256)
# The cells that lanes and round addresses may spread over; otherwise the objects are packed.
WIDEST_SPREAD = Threshold(2**61, least=0, most=2**61)

# Register allocation

# The iterations for one routine, and the instructions that all but the first two may visit.
MOST_ITERATIONS = Threshold(5, least=1, most=8)
ITERATIONS_BUDGET = Threshold(4000, least=0, most=20_000)
# The share of a join's traffic that must bring a variable in a register for it to stay in one.
LEAST_SHARE = Threshold(0.3, least=0.0, most=1.0)
# A variable is better stored before a join if no more than this share of the traffic brings it dirty.
MOST_DIRTY_SHARE = Threshold(0.5, least=0.0, most=1.0)
# How often a variable may be evicted unused, for each run of the join that kept it.
TOLERATED_WASTE = Threshold(0.5, least=0.0, most=4.0)
# The earlier joins that are blamed for such an eviction.
JOINS_BLAMED = Threshold(4, least=1, most=16)
# The copies that are followed to find a register hint for a variable.
HINT_SEARCH_DEPTH = Threshold(4, least=0, most=16)
# What it is thought to cost to put a variable elsewhere, and to overwrite a constant that its loop keeps.
IGNORED_HINT_COST = Threshold(3, least=0, most=16)
LOOP_CONSTANT_COST = Threshold(4, least=1, most=16)
# The distance to a next use counts this much for a template, a shared loop and a call.
TEMPLATE_DISTANCE = Threshold(3, least=1, most=32)
SHARED_DISTANCE = Threshold(6, least=1, most=32)
CALL_DISTANCE = Threshold(10, least=1, most=32)
# And this much for leaving a loop, or for an edge that takes less than `RARE_EDGE` of its block's traffic.
OUTSIDE_LOOP = Threshold(100_000, least=1, most=1_000_000)
RARE_EDGE = Threshold(0.01, least=0.0, most=1.0)
# The spill cells that are searched for one that is vacant.
SPILL_CELLS_SEARCHED = Threshold(40, least=0, most=100)
# In a thrifty allocation, a variable that needs no store counts as this many times as far off.
THRIFTY_DISTANCE_FACTOR = Threshold(16, least=1, most=1000)
# The steps of a value that is computed again where it is used, to free its register.
LONGEST_RECOMPUTATION = Threshold(6, least=0, most=32)
# The instructions that are followed to relate the first values of two counters.
START_SEARCH_DEPTH = Threshold(4, least=0, most=8)
# A counter is compared with a constant below this as it is, and gets no trip count.
SMALLEST_COUNTED_LIMIT = Threshold(8, least=0, most=64)
# The quads of a program for which that, and the elimination of counters, are tried.
MOST_QUADS_RELIEVED = Threshold(400, least=0, most=2000)

# Clean-up and assembly

# The instructions that unrolling may add to a loop: for each move that an iteration saves, and in all.
ROOM_PER_MOVE = Threshold(36, least=0, most=400)
MOST_UNROLLING_ROOM = Threshold(120, least=0, most=1000)
# The steps on one register that the peephole pass sees one by one; more travel as a single instruction.
MOST_OPEN_STEPS = Threshold(512, least=0, most=1024)
# The instructions by which the peephole pass remembers what the accumulator holds.
LONGEST_RECIPE = Threshold(12, least=0, most=64)
# The instructions in which two registers may exchange their names, to save a swap machine one copy.
LONGEST_RENAMING = Threshold(400, least=0, most=2000)
# The instructions at the end of a routine that are copied, to save a jump to them.
LONGEST_COPIED_END = Threshold(1, least=0, most=16)
# And those of a test in a loop.
LONGEST_COPIED_TEST = Threshold(4, least=0, most=16)
