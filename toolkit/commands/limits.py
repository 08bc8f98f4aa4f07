"""The options that bound each process of a compiler under test."""

from conformance.process import Limits
from toolkit.commands.arguments import Arguments, Option, positive_integer, positive_number

_USUAL = Limits()

LIMIT_OPTIONS = (
    Option("--timeout", "the limit on each compilation and run", "SECONDS", positive_number, default=_USUAL.seconds),
    Option("--max-memory", "the limit on their memory", "MB", positive_integer, default=_USUAL.memory_megabytes),
    Option("--max-output", "the limit on their output", "MB", positive_number, default=_USUAL.output_megabytes),
)


def limits(arguments: Arguments) -> Limits:
    return Limits(arguments.timeout, arguments.max_memory, arguments.max_output)
