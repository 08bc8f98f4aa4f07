"""The table of operations: each one's name, typing, effects and constant meaning.

The verifier, the folder, the interpreter and dead-code elimination read this table and keep no list of their own.
docs/ir.md says the same in words.
"""

from __future__ import annotations

import math
import operator

from ir import arithmetic
from ir.arithmetic import Compute, Meaning, comparison, exact, wrapping
from ir.types import BOOL, F64, I8, I32, I64, NAT, PTR, SCALARS, Scalar

# Effects, as bits.
READS = 1  # memory
WRITES = 2  # memory
TRAPS = 4  # may stop the program with a run-time error
IO = 8
ALLOCATES = 16  # gives a different object each time
GUARDED = 32  # defined only after the checks and tests that precede it, so never executed on speculation
LOOPS = 64  # may never finish
OBSERVABLE = WRITES | TRAPS | IO | LOOPS  # a quad with none of these is dead when its result is
ANY_EFFECT = READS | OBSERVABLE | ALLOCATES | GUARDED

OPERATIONS: dict[str, Op] = {}

_ANY = tuple(SCALARS.values())
_INTEGER = (I8, I32, I64, NAT)
_NUMBER = (*_INTEGER, F64)
_ORDERED = (BOOL, *_NUMBER)
_BITS = (BOOL, I8, I32, I64)


class Op:
    """One row of the table.

    `signature` names the operand types and, after `->`, the result's: `T` is one type out of `domain`, `U` another,
    `index` is i32, i64 or nat, and `...` stands for operands that a callee or a layout determines.
    """

    __slots__ = (
        "_computes",
        "commutative",
        "domain",
        "effects",
        "has_layout",
        "meaning",
        "name",
        "operands",
        "result",
        "target_count",
        "terminator",
    )

    def __init__(
        self,
        name: str,
        signature: str,
        domain: tuple[Scalar, ...] = _ANY,
        meaning: Meaning | None = None,
        effects: int = 0,
        *,
        commutative: bool = False,
        layout: bool = False,
        targets: int | None = None,
    ) -> None:
        operands, _, result = signature.partition("->")
        self.name = name
        self.operands = tuple(operands.split())
        self.result = result.strip()
        self.domain = domain
        self.meaning = meaning
        self.effects = effects
        self.commutative = commutative
        self.has_layout = layout
        self.terminator = targets is not None
        self.target_count = targets or 0
        self._computes: dict[tuple[Scalar, Scalar], Compute] = {}
        OPERATIONS[name] = self

    def __repr__(self) -> str:
        return self.name

    def compute(self, operand: Scalar, result: Scalar) -> Compute:
        """The function of Python numbers that this operation is, for the given first operand and result types."""
        compute = self._computes.get((operand, result))
        if compute is None:
            assert self.meaning is not None
            compute = self._computes[operand, result] = self.meaning(operand, result)
        return compute


COPY = Op("copy", "T -> T", _ANY, exact(lambda value: value))
PHI = Op("phi", "... -> T")
SELECT = Op("select", "bool T T -> T", _ANY, exact(lambda condition, yes, no: yes if condition else no))

ADD = Op("add", "T T -> T", _NUMBER, wrapping(operator.add), commutative=True)
SUB = Op("sub", "T T -> T", _NUMBER, wrapping(operator.sub))
MUL = Op("mul", "T T -> T", _NUMBER, wrapping(operator.mul), commutative=True)
# A zero divisor gives 0 for `nat`; for the other integers a check rules it out first. MIN / -1 wraps.
DIV = Op("div", "T T -> T", _NUMBER, wrapping(arithmetic.quotient, arithmetic.real_quotient), GUARDED)
REM = Op("rem", "T T -> T", _INTEGER, wrapping(arithmetic.remainder), GUARDED)
# The same, for a dividend known to be at least 0 and a divisor at least 1, which every target does faster.
UDIV = Op("udiv", "T T -> T", _INTEGER, wrapping(arithmetic.quotient), GUARDED)
UREM = Op("urem", "T T -> T", _INTEGER, wrapping(arithmetic.remainder), GUARDED)
MULHI = Op("mulhi", "T T -> T", (I64,), arithmetic.high_product, commutative=True)  # of the unsigned product
NEG = Op("neg", "T -> T", (I32, I64, F64), wrapping(operator.neg))
ABS = Op("abs", "T -> T", (I32, I64, F64), wrapping(abs))
SQRT = Op("sqrt", "T -> T", (F64,), exact(arithmetic.total(math.sqrt)))

NOT = Op("not", "T -> T", (BOOL,), exact(lambda value: 1 - value))
AND = Op("and", "T T -> T", _BITS, exact(operator.and_), commutative=True)
OR = Op("or", "T T -> T", _BITS, exact(operator.or_), commutative=True)
XOR = Op("xor", "T T -> T", _BITS, exact(operator.xor), commutative=True)
# The count of a shift is a constant below the width. `shr` rounds down.
SHL = Op("shl", "T T -> T", _INTEGER, wrapping(operator.lshift))
SHR = Op("shr", "T T -> T", _INTEGER, exact(operator.rshift))

EQ = Op("eq", "T T -> bool", _ANY, comparison(operator.eq), commutative=True)
NE = Op("ne", "T T -> bool", _ANY, comparison(operator.ne), commutative=True)
LT = Op("lt", "T T -> bool", _ORDERED, comparison(operator.lt))
LE = Op("le", "T T -> bool", _ORDERED, comparison(operator.le))
GT = Op("gt", "T T -> bool", _ORDERED, comparison(operator.gt))
GE = Op("ge", "T T -> bool", _ORDERED, comparison(operator.ge))

# Integers wrap into the new type; to `nat` they give their bits, unsigned. Reals convert to and from i32 and i64 only:
# they truncate, and one that does not fit gives the most negative integer.
CONVERT = Op("convert", "U -> T", _ORDERED, arithmetic.conversion)

ELEMENT = Op("element", "ptr index -> ptr", layout=True)  # the layout is one element's
FIELD = Op("field", "ptr -> ptr", layout=True)  # the layout is the record; `index` picks the field
LOAD = Op("load", "ptr -> T", effects=READS | GUARDED)
STORE = Op("store", "ptr T", effects=WRITES)
CLEAR = Op("clear", "ptr", effects=WRITES, layout=True)
MOVE = Op("move", "ptr ptr", effects=READS | WRITES, layout=True)  # to, from: the same object, or disjoint ones
NEW = Op("new", "... -> ptr", effects=ALLOCATES, layout=True)  # the operands fill the leading cells; the rest is zero
NEW_ARRAY = Op("new_array", "index ... -> ptr", effects=ALLOCATES | TRAPS, layout=True)  # the same, after the count

CHECK_INDEX = Op("check_index", "T T", (I32, I64, NAT), exact(lambda index, length: 0 <= index < length), TRAPS)
CHECK_NONZERO = Op("check_nonzero", "T", (BOOL, *_INTEGER, PTR), exact(lambda value: value != 0), TRAPS)
CHECK_POSITIVE = Op("check_positive", "T", (I32, I64), exact(lambda value: value > 0), TRAPS)

CALL = Op("call", "ptr ... -> T", effects=ANY_EFFECT)  # of a routine, a library routine or a code address

JUMP = Op("jump", "", targets=1)
BRANCH = Op("branch", "bool", targets=2)  # to the first target if true
SWITCH = Op("switch", "T", (I32, I64), targets=1)  # and as many more as its table names: see ir.program.Switch
RETURN = Op("return", "...", targets=0)
TAILCALL = Op("tailcall", "ptr ...", effects=ANY_EFFECT, targets=0)  # takes no stack; the caller's slots are gone
TRAP = Op("trap", "...", effects=TRAPS, targets=0)  # may report a size, or an index and a length
UNREACHABLE = Op("unreachable", "", targets=0)

# Only in the nested form.
ADDRESS = Op("address", "T -> ptr")
CLOSURE = Op("closure", "ptr -> ptr", effects=ALLOCATES)
APPLY = Op("apply", "ptr ... -> T", effects=ANY_EFFECT)
TAILAPPLY = Op("tailapply", "ptr ...", effects=ANY_EFFECT, targets=0)

NESTED_ONLY = (ADDRESS, CLOSURE, APPLY, TAILAPPLY)
CHECKS = (CHECK_INDEX, CHECK_NONZERO, CHECK_POSITIVE)  # the meaning of a check is whether it passes
CALLS = (CALL, TAILCALL)
DIVISIONS = (DIV, REM, UDIV, UREM)
COMPARISONS = (EQ, NE, LT, LE, GT, GE)
SWAPPED = {EQ: EQ, NE: NE, LT: GT, LE: GE, GT: LT, GE: LE}  # the comparison with its operands exchanged
NEGATED = {EQ: NE, NE: EQ, LT: GE, LE: GT, GT: LE, GE: LT}  # its opposite, except that reals may be unordered
