"""The inliner's work on a chain of calls, counted in the quads that it copies."""

import toolkit
from ir.passes.interprocedural import inline


def test_a_long_chain_is_not_copied_once_for_each_level(monkeypatch):
    copied, inline_call = [], inline.inline_call

    def counting(caller, block, position, callee):
        copied.append(callee.size())
        inline_call(caller, block, position, callee)

    monkeypatch.setattr(inline, "inline_call", counting)
    levels, name = 120, lambda level: "f" + "x" * level
    source = "int f(int a) { return a; }"
    for level in range(1, levels + 1):
        source += f"int {name(level)}(int a) {{ output(a); output(a + 1); return {name(level - 1)}(a + 2) + a; }}"
    source += f"void main(void) {{ output({name(levels)}(input())); }}"
    printed = toolkit.compile(source, "cminus", target="x86-64", optimise=True).run("0").stdout
    assert list(map(int, printed.split())) == [*range(2 * levels), levels * (levels + 1)]
    assert 0 < sum(copied) < 100 * levels
