"""The names and numbers of abi.h, which explains them, for the native backends."""

PREFIX = "tk_"  # of every name in the C library

ENTRY = "tk_main"
SOURCE_NAME = "tk_source_name"
ROOTS = "tk_roots"

CODE_SECTION = "tk_code"
MARKER_MAGIC = 0x4B52414D454E494C
PROBE_INTERVAL = 65536

ROUTINE_NAMES = "tk_routine_names"
CALL_SITES = "tk_call_sites"
CALL_SITE_COUNT = "tk_call_site_count"

FAIL = "tk_fail"
FAIL_SIZE = "tk_fail_size"
FAIL_INDEX = "tk_fail_index"
FAIL_NATURAL_INDEX = "tk_fail_natural_index"
OUTPUT = "tk_output"

KINDS = 3  # backends.native.objects tells them apart
INLINE_BYTES = 128
CLASSES = 48
RUNS = "tk_runs"
RUN_BYTES = 32  # the cursor, the limit, and two words of the library
REFILL = "tk_refill"
REFILL_PRESERVING = "tk_refill_preserving"
ALLOCATE = "tk_allocate"

CARDS = "tk_cards"  # the table, then the mask
CARD_SHIFT = 6

STRESS_VARIABLE = "TOOLKIT_GC_STRESS"
REPORT_MEMORY_VARIABLE = "TOOLKIT_REPORT_MEMORY"

_WORD_BYTES = 8
_SMALLEST_CELL_BYTES = 16
_INDEX_BITS = 8  # of a request to refill a run


def cell_bytes(object_bytes: int) -> int:
    """The size of the cell in which an object is allocated inline."""
    words = (object_bytes + _WORD_BYTES - 1) // _WORD_BYTES
    return max(_SMALLEST_CELL_BYTES, words * _WORD_BYTES)


def run_index(kind: int, object_bytes: int) -> int:
    """The entry of `tk_runs` that serves objects of this kind and size."""
    return kind * CLASSES + cell_bytes(object_bytes) // _WORD_BYTES


def refill_request(index: int, line: int) -> int:
    """What `tk_refill_preserving` takes in r11."""
    return (line << _INDEX_BITS) | index
