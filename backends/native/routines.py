"""The library routines of runtime/native/library.h that only the expansions call. A natural is its word, an i64."""

from ir.library import LibraryRoutine
from ir.operations import ALLOCATES, IO, READS, TRAPS, WRITES
from ir.types import BOOL, I64, PTR

LARGEST_WORD = 2**63 - 1  # a larger natural is a pointer with the top bit set, so its word is negative

NAT_ADD = LibraryRoutine("nat_add", (I64, I64), I64, ALLOCATES | TRAPS)
NAT_SUB = LibraryRoutine("nat_sub", (I64, I64), I64, ALLOCATES | TRAPS)
NAT_MUL = LibraryRoutine("nat_mul", (I64, I64), I64, ALLOCATES | TRAPS)
NAT_DIV = LibraryRoutine("nat_div", (I64, I64), I64, ALLOCATES | TRAPS)
NAT_REM = LibraryRoutine("nat_rem", (I64, I64), I64, ALLOCATES | TRAPS)
NAT_SHL = LibraryRoutine("nat_shl", (I64, I64), I64, ALLOCATES | TRAPS)
NAT_SHR = LibraryRoutine("nat_shr", (I64, I64), I64, ALLOCATES | TRAPS)
NAT_COMPARE = LibraryRoutine("nat_compare", (I64, I64), I64)
NAT_LOW_BITS = LibraryRoutine("nat_low_bits", (I64,), I64)
NAT_FROM_BITS = LibraryRoutine("nat_from_bits", (I64,), I64, ALLOCATES | TRAPS)
NAT_FROM_STATIC = LibraryRoutine("nat_from_static", (PTR,), I64)  # the one routine that keeps its pointer
NAT_HIDE = LibraryRoutine("nat_hide", (PTR, PTR, I64), I64, READS | WRITES | ALLOCATES | TRAPS)
NAT_UNHIDE = LibraryRoutine("nat_unhide", (PTR, PTR, I64), I64, READS | IO)
# Whether the product of two words does not fit in one, taken as signed. The backends write this inline.
PRODUCT_OVERFLOWS = LibraryRoutine("product_overflows", (I64, I64), BOOL)
READ_NAT = LibraryRoutine("read_nat", (), I64, IO | ALLOCATES | TRAPS)
WRITE_NAT = LibraryRoutine("write_nat", (I64,), None, IO)

RESERVE = LibraryRoutine("reserve", (I64, BOOL, I64), PTR, ALLOCATES | TRAPS)
RELEASE = LibraryRoutine("release", (PTR,), None, WRITES | IO)
CLEAR_STACK = LibraryRoutine("clear_stack", (PTR,), None, READS | WRITES | IO)
CLEAR = LibraryRoutine("clear", (PTR, I64), None, WRITES)

# The write barrier. IO keeps it in order with the allocations. The backends write the first of these inline.
MARK_CARD = LibraryRoutine("mark_card", (PTR,), None, READS | IO)
MARK_CARDS = LibraryRoutine("mark_cards", (PTR, I64), None, READS | IO)

SLOW_PATHS = (NAT_ADD, NAT_SUB, NAT_MUL, NAT_DIV, NAT_REM, NAT_SHL, NAT_SHR, NAT_COMPARE, NAT_LOW_BITS, NAT_FROM_BITS)
