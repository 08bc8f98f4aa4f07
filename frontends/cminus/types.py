"""The types of C-minus. Each is its own spelling."""

from typing import Final, Literal

Type = Literal["int", "int[]", "unknown"]

INT: Final = "int"
ARRAY: Final = "int[]"  # Of any size.
UNKNOWN: Final = "unknown"  # Of whatever has had its error reported. It fits everywhere, so errors do not cascade.

INTEGER_BITS = 32
