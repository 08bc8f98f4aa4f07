"""The run-time errors. Every target reports one as `FILE:LINE: runtime error: MESSAGE`.

An error about an index or a size has a second line, with the values. The message of its quad may end in a *remark* for
that line: "index out of range | in dimension 2".
"""

INDEX = "index out of range"
NIL = "nil dereference"
DIVISION = "division by zero"
ARRAY_SIZE = "array size must be positive"
EMPTY_HEAD = "head of an empty list"
EMPTY_TAIL = "tail of an empty list"
NO_MATCH = "no pattern matches"
NO_RETURN = "function ended without a return"
STACK_OVERFLOW = "stack overflow"
OUT_OF_MEMORY = "out of memory"
MALFORMED_INPUT = "malformed input"
END_OF_INPUT = "end of input"

_BEFORE_REMARK = " |"


def with_remark(message: str, remark: str) -> str:
    return f"{message}{_BEFORE_REMARK} {remark}"


def split_remark(fault: str) -> tuple[str, str]:
    """The message, and what ends the line of the values. In any other message of a quad, a bar is plain text."""
    message, _, remark = fault.partition(_BEFORE_REMARK)
    return (message, remark) if message in (INDEX, ARRAY_SIZE, OUT_OF_MEMORY) else (fault, "")
