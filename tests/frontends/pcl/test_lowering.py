"""The shape of the IR that PCL becomes."""

from frontend_steps import parse_and_check

from frontends.common.source import Source
from frontends.pcl import FRONTEND
from ir.verifier import verify


def lower(source):
    tree, found = parse_and_check(FRONTEND, source)
    assert found == []
    module = FRONTEND.lower(tree, source)
    verify(module)
    return module


def test_operand_is_copied_only_if_a_call_may_change_it():
    def copies(expression):
        function = "function f() : integer; begin result := 1 end;"
        text = f"program p; var x : integer; {function} begin writeInteger({expression}) end."
        return [quad.op.name for quad in lower(Source(text)).entry.quads()].count("copy")

    assert (copies("x + abs(x)"), copies("f() + x"), copies("x + f()")) == (0, 0, 1)
