"""The one thing that the machine cannot do."""

from backends.interface import Unsupported
from ir.program import Module
from ir.types import F64


def refuse_reals(module: Module) -> None:
    """Takes the module as the frontend made it, so that the answer does not depend on what passes remove."""
    uses = [
        quad.span
        for function in module.functions
        for quad in function.quads()
        if any(value is not None and value.type is F64 for value in (quad.result, *quad.args))
    ]
    if uses:
        raise Unsupported(
            "the VM has no floating point; compile this program for the target x86-64 or llvm",
            min(uses, key=lambda span: (not span.line, span.start, span.end)),
        )
