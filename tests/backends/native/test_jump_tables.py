"""A `switch` in machine code: an interpreter loop, with opcodes on both sides of its table."""

import pytest

import toolkit
from backends.x86_64 import thresholds

SOURCE = """int code[20];
int main(void) {
  int pc; int op; int a; int b; int t;
  pc = 0; a = 1; b = 2;
  while (pc < 11) { code[pc] = input(); pc = pc + 1; }
  pc = 0;
  while (1) {
    op = code[pc]; pc = pc + 1;
    if (op == 10) { output(a); output(b); return 0; }
    else if (11 == op) a = a + b;
    else if (op == 12) { t = a; a = b; b = t; }
    else if (op == 14) b = b * 3;
    else if (op == 15) { a = a / code[pc]; pc = pc + 1; }
    else b = b + 100;
  }
}"""
# a, b: 3 2, 2 3, 2 9, then five opcodes that are none add 500 to b, and a is halved.
GIVEN = "11 12 14 9 13 16 -1 -2147483638 15 2 10"


def test_each_opcode_reaches_its_arm(target):
    assert toolkit.compile(SOURCE, "cminus", target=target, optimise=True).run(GIVEN).stdout.split() == [b"1", b"509"]


@pytest.mark.parametrize(("instructions", "is_copied"), [(0, False), (16, True)])
def test_the_arms_get_copies_of_a_short_dispatch(monkeypatch, instructions, is_copied):
    monkeypatch.setattr(thresholds.DUPLICATED_DISPATCH, "value", instructions)
    compiled = toolkit.compile(SOURCE, "cminus", target="x86-64", optimise=True)
    assert min(compiled.code.count("jmp\tr11"), 2) == 1 + is_copied
    assert compiled.run(GIVEN).stdout.split() == [b"1", b"509"]
