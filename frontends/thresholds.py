"""The thresholds of the frontends' lowering: see ir.threshold."""

from ir.threshold import Threshold

# Llama

# The elements of an array in static memory. Its sizes keep it out of the zero-filled part of an executable.
STATIC_ARRAY_ELEMENTS = Threshold(4096, least=0, most=8192)
# The cases of a match that are tried in turn. More are halved first.
COMPARISONS_IN_A_ROW = Threshold(6, least=1, most=16)
# The constructors without fields of an untagged type. With more, loading a tag is faster than comparing addresses.
UNTAGGED_CONSTANTS = Threshold(3, least=0, most=8)

# JFTT

# The unused cells that an array lo:hi may get before its first element, so that no access has to subtract lo.
PADDING_IN_MAIN = Threshold(1 << 24, least=0, most=1 << 24)
PADDING_IN_PROCEDURE = Threshold(4096, least=0, most=8192)
