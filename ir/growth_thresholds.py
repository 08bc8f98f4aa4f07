"""The thresholds of the passes that grow code or frames. See ir.threshold; sizes of code are in quads."""

from ir.threshold import Threshold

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

# Tail recursion: the joins that are followed from a call to the return of its value.
TAIL_CALL_HOPS = Threshold(16, least=0, most=100)

# Promotion: a `move` of this many cells becomes loads and stores.
SPLIT_MOVE_CELLS = Threshold(4, least=0, most=64)

# Compile-time evaluation
# The steps that any run gets, once the budget of the whole program is spent.
EVALUATION_FREE_STEPS = Threshold(300, least=1, most=3000)
# The budgets of the whole program, in those of one run.
EVALUATION_RUNS = Threshold(3, least=0, most=10)
# The steps that a run must save for each quad that it adds; and the same if it reaches the end of the program.
EVALUATION_STEPS_PER_QUAD = Threshold(6, least=1, most=50)
EVALUATION_STEPS_PER_FINAL_QUAD = Threshold(2, least=1, most=50)
# The heap objects that may have to be made again at run time.
EVALUATION_HEAP_OBJECTS = Threshold(100, least=0, most=200)
# The cells of the largest array that is made at compile time; making a larger one may fail, so it is left to run time.
EVALUATION_ARRAY_CELLS = Threshold(1 << 20, least=0, most=1 << 20)
# The bits of a natural that count as one quad of code.
EVALUATION_BITS_PER_QUAD = Threshold(64, least=1, most=4096)
