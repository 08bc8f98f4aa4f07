"""The thresholds of the analyses and the passes: see ir.threshold."""

from __future__ import annotations

from ir.threshold import Threshold

# Constants

# The bits of the longest `nat` that the compiler computes. A longer one is cheaper to compute than to spell.
FOLDED_BITS = Threshold(4096, least=16, most=8192)
# The bits of the longest end of an interval; above it, a `nat` counts as unbounded. Machine integers need 64.
INTERVAL_BITS = Threshold(256, least=64, most=8192)
