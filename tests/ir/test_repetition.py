"""Which calls are made only once."""

from ir.analysis.calls import build_call_graph
from ir.analysis.repetition import calls_made_once
from ir.pipeline import to_ssa
from ir.text.reader import read_module


def routine(name, *lines):
    return f"routine @{name}() {{\nentry:\n" + "".join(f"  {line}\n" for line in lines) + "  return\n}\n"


def test_a_call_repeats_on_a_cycle_and_below_whatever_repeats():
    loop = [
        "jump again",
        "again:",
        "call @looped",
        "%more: bool = call read_bool",
        "branch %more, again, done",
        "done:",
    ]
    callers = ["first", "looped", "taken"]
    module = read_module(
        routine("main", "call @first", "call @recursive", "%code: ptr = closure @taken", "apply %code", *loop)
        + routine("recursive", "call @below_recursive", "call @recursive")
        + "".join(routine(name, f"call @below_{name}") for name in callers)
        + "".join(routine(f"below_{name}") for name in [*callers, "recursive"])
    )
    to_ssa(module, debug=True)
    once = calls_made_once(build_call_graph(module))
    assert {call.args[0].name for call in once} == {"first", "below_first", "recursive"}
