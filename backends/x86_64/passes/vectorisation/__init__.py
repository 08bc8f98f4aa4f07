"""Loop vectorisation, in the order of its steps.

    predication.py      makes straight-line code of a loop's body
    idioms.py           finds the minima, maxima, absolute values and conditional sums among its selects
    counted_loops.py    decides whether iterations may run side by side; reductions.py and dependences.py help it
    widening.py         translates the body into vector quads, with the help of packed_arithmetic.py
    guards.py           tests at run time what could not be proved
    restarts.py         lets the vector loop step over a store to a cell that it keeps in a register
    vector_loop.py      builds the vector loop
    vectorise.py        runs the steps, decides whether it pays, and joins the two loops

The routine changes only once that is decided.
"""


class NotVectorisable(Exception):
    """The loop stays as it is."""
