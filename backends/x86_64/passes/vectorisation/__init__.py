"""Loop vectorisation, in the order of its steps.

    predication.py      makes straight-line code of a loop's body
    idioms.py           finds the minima, maxima, absolute values and conditional sums among its selects
    counted_loops.py    decides whether iterations may run side by side; reductions.py and dependences.py help it
    widening.py         translates the body into vector quads, with the help of packed_arithmetic.py
    guards.py           tests at run time what could not be proved
    vectorise.py        decides whether it pays, and builds the vector loop

No step changes the routine before the last one has decided.
"""


class NotVectorisable(Exception):
    """The loop stays as it is."""
