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


def test_long_constants_are_not_copied_as_if_they_were_short():
    levels, name = 24, lambda level: "f" + "x" * level
    source = "PROCEDURE f(n) IS IN n := n * 255; END\n"
    for level in range(1, levels + 1):
        source += f"PROCEDURE {name(level)}(n) IS IN {name(level - 1)}(n); {name(level - 1)}(n); END\n"
    source += f"PROGRAM IS n IN READ n; IF n > 9 THEN {name(levels)}(n); ENDIF {name(3)}(n); WRITE n; END"
    compilation = toolkit.compile(source, "jftt", target="vm")
    assert int(compilation.run("2").stdout) == 2 * 255**8
    assert compilation.code.count("\n") < 200_000
