"""Decides how the elements of a natural edition's arrays are found from their indices.

Subtracting the lower bound at each access is dear on the course's machine, and memory is free. So an array `t[2:9]` is
*padded*: it gets the cells 0 to 9, and an index is the number of its cell. An array is *shifted*, so that its first
element is cell 0, where padding would be too large or would gain nothing.

A procedure has one body for all its callers, so the arrays that are passed are all padded or all shifted.
"""

from frontends import thresholds
from frontends.jftt import syntax
from frontends.jftt.checker import MAX_ARRAY_SIZE
from ir.named_tuple import NamedTuple


class Placement(NamedTuple):
    shifted: set[syntax.Declaration]  # Local arrays, and array parameters.
    passes_low: bool  # Whether an array parameter needs the lower bound: some array that is passed has one above 0.


def place_arrays(program: syntax.Program) -> Placement:
    procedures = [*program.procedures, program.main]
    shifted = set()
    passed = []
    for procedure in procedures:
        # A procedure's arrays are zeroed at each call, on the native targets, and the padding with them.
        limit = thresholds.PADDING_IN_PROCEDURE if procedure.name else thresholds.PADDING_IN_MAIN
        for array in procedure.variables:
            if array.first_index and array.is_passed:
                passed.append(array)
            if array.first_index and not _is_worth_padding(array, limit.value):
                shifted.add(array)
    if not shifted.isdisjoint(passed):
        shifted.update(passed)
        shifted.update(each for procedure in procedures for each in procedure.parameters if each.is_array)
    return Placement(shifted, passes_low=bool(passed))


def _is_worth_padding(array: syntax.Declaration, most_cells: int) -> bool:
    """The compiler itself subtracts from a literal index."""
    fits = array.first_index <= min(most_cells, MAX_ARRAY_SIZE - (array.size or 0))
    return fits and (array.is_passed or array.has_variable_index)
