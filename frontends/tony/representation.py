"""How Tony's values are represented in the IR.

An array is a pointer to its length and elements, and a list a pointer to its first cell; the empty list and an array
that was never assigned are nil. Lengths and cells never change, so they are constant fields, whose loads passes may
move past any store or call.
"""

from frontends.tony.types import Type
from ir.types import BOOL, I8, I32, PTR, Record, Scalar

LENGTH, ELEMENTS = 0, 1  # The fields of an array.
HEAD, TAIL = 0, 1  # The fields of a list cell.

_SCALARS = {"int": I32, "bool": BOOL, "char": I8}


def scalar(type: Type) -> Scalar:
    return _SCALARS.get(type.kind, PTR)


def cell_record(element: Scalar) -> Record:
    return Record((element, PTR), constant=2)
