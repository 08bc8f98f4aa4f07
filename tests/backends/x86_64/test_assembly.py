"""The assembly file: its format, awkward names, and the improvements that must show in it."""

import os
import re
import subprocess
import sys

import pytest

import toolkit


def compile_quads(text, **options):
    """With the backend's own optimisations, and none of the shared ones."""
    return toolkit.compile(text, "ir", target="x86-64", optimise=True, passes=[], **options)


def instructions(compilation, routine="f"):
    """The routine's instructions, without labels and comments."""
    body = compilation.code.split(f"\n_{routine}:")[1].split("\t.size")[0]
    lines = [line.split("\t# ")[0].split("\t")[1:] for line in body.splitlines()]
    return [" ".join(line) for line in lines if line and not line[0].startswith(".")]


def routine(header, body):
    return compile_quads(f"form flat\nroutine @main() {{\nstart:\nreturn\n}}\nroutine @f{header} {{\n{body}\n}}")


def mnemonics(compilation):
    return [line.split()[0] for line in instructions(compilation)]


def test_lines_have_the_courses_format_and_name_their_quads():
    source = "int twice(int n) {\n  return n * 7;\n}\nvoid main(void) { output(twice(input())); }"
    code = toolkit.compile(source, "cminus", target="x86-64").code
    assert all(re.fullmatch(r"([\w.]+:)?(\t[\w.]+(\t[^\t]+)?(\t# .*)?)?", line) for line in code.splitlines())
    assert re.search(r"^_twice:\timul\teax, edi, 7\t# %\w+: i32 = mul %n, 7$", code, re.MULTILINE)


def test_making_the_frame_is_not_blamed_on_a_quad():
    code = toolkit.compile("void main(void) { output(input()); }", "cminus", target="x86-64").code
    assert re.findall(r"\tsub\trsp, \d+\t# (.*)", code) == ["the frame"]
    assert re.search(r"# the frame\n\t\.cfi_.*\n.*\t# %\w+: i32 = call read_i32\n", code)


@pytest.mark.parametrize("debug", [False, True])
def test_any_name_will_do(debug):
    names = ["rax", "offset", "printf", "memset", "tk_fail", "tk_main", "byte", "start", "GLOBAL_OFFSET_TABLE_", "rsp"]
    names += ['"a b\\0a.byte 1"', '"α"', '"β"', '"{0}"', '"x.1"', "x", "x.1", '"1"', "nil?", '"\\22#"']
    lines = ["form flat", *(f"global @g{i}: i64 = {i}:i64" for i in range(len(names)))]
    for i, name in enumerate(names):
        lines += [f"routine @{name}() {{", "start:", f"jump {name if name != 'start' else 'on'}"]
        lines += [f"{name if name != 'start' else 'on'}:", f"%{name}: i64 = load @g{i}", f"call write_int, %{name}"]
        lines += ["return", "}"]
    lines += ["routine @main() {", "start:", *(f"call @{name}" for name in names), "return", "}"]
    printed = toolkit.compile("\n".join(lines), "ir", target="x86-64", debug=debug).run().stdout
    assert printed.decode() == "".join(map(str, range(len(names))))


def test_strings_and_file_names_stay_text():
    name = 'a "b"\n.byte 1 # \\ α{0}.pcl'
    source = 'program p; var z : integer; begin writeString("\\"\\\\ #; {0} α\\n"); z := 1 div z end.'
    run = toolkit.compile(source, "pcl", name=name, target="x86-64", debug=True).run()
    assert run.stdout.decode() == '"\\ #; {0} α\n'
    assert run.stderr.decode().endswith(".byte 1 # \\ α{0}.pcl:1: runtime error: division by zero\n")


def test_executable_is_position_independent_with_a_stack_that_cannot_run(tmp_path):
    toolkit.compile("void main(void) { output(1); }", "cminus", target="x86-64").write(tmp_path / "program")
    headers = subprocess.run(["readelf", "-lWd", tmp_path / "program"], capture_output=True, text=True).stdout
    assert "type is DYN" in headers and "TEXTREL" not in headers
    assert re.search(r"GNU_STACK.* RW  ", headers)


def test_llvm_is_not_imported():
    script = "import sys, toolkit; toolkit.compile('void main(void) {}', 'cminus', target='x86-64', optimise=True).code"
    subprocess.run([sys.executable, "-c", f"{script}; sys.exit('llvmlite' in sys.modules)"], check=True)


def test_another_host_gets_the_assembly_and_a_reason(tmp_path, monkeypatch):
    compilation = toolkit.compile("void main(void) {}", "cminus", target="x86-64")
    monkeypatch.setattr(os, "uname", lambda: os.uname_result(("Linux", "", "", "", "aarch64")))
    assert "_main:" in compilation.code
    with pytest.raises(toolkit.UsageError, match="cannot be linked on this aarch64 machine"):
        compilation.write(tmp_path / "program")


def test_address_load_and_store_fold_into_one_instruction():
    body = """start:
        %items: ptr = field {i64, [9 x i32]}, 1, %a
        %j: i32 = sub %i, 1
        %p: ptr = element i32, %items, %j
        %old: i32 = load %p
        %new: i32 = add %old, 5
        store %p, %new
        return"""
    assert instructions(routine("(%a: ptr, %i: i32)", body)) == ["add dword ptr [rdi+rsi*4+4], 5", "ret"]


def test_load_is_not_moved_past_a_store():
    body = "start:\n%x: i64 = load %p\nstore %q, 0:i64\n%y: i64 = sub %n, %x\nreturn %y"
    code = instructions(routine("(%p: ptr, %q: ptr, %n: i64) -> i64", body))
    assert code[0].endswith("qword ptr [rdi]") and code[1] == "mov qword ptr [rsi], 0"


def test_division_by_a_constant_multiplies():
    used = mnemonics(routine("(%n: i32) -> i32", "start:\n%q: i32 = div %n, 10\nreturn %q"))
    assert "imul" in used and "idiv" not in used


@pytest.mark.parametrize(
    "pair", ["%q: i64 = div %a, %b\n%r: i64 = rem %a, %b", "%r: i64 = rem %a, %b\n%q: i64 = div %a, %b"]
)
def test_quotient_and_remainder_divide_once(pair):
    f = f"routine @f(%a: i64, %b: i64) {{\nstart:\n{pair}\ncall write_int, %q\ncall write_int, %r\nreturn\n}}"
    compilation = compile_quads(f"form flat\n{f}\nroutine @main() {{\nstart:\ncall @f, -47, 10\nreturn\n}}")
    assert mnemonics(compilation).count("idiv") == 1 and compilation.run().stdout == b"-4-7"


def test_short_if_becomes_a_conditional_move():
    body = (
        "start:\n%c: bool = lt %a, %b\nbranch %c, less, done\nless:\n%a: i64 = add %a, %b\njump done\ndone:\nreturn %a"
    )
    used = mnemonics(routine("(%a: i64, %b: i64) -> i64", body))
    assert "cmovl" in used and not any(mnemonic.startswith("j") for mnemonic in used)


SUM = """start:
    jump round
round:
    %p: ptr = element i64, %a, %i
    %x: i64 = load %p
    %sum: i64 = xor %sum, %x
    BODY
    %i: i64 = add %i, 1
    %c: bool = lt %i, %n
    branch %c, round, done
done:
    return %sum"""


def test_loop_has_no_moves_and_one_jump():
    scalar = SUM.replace("BODY", "%sum: i64 = add %sum, %i")  # two operations make no reduction
    code = instructions(routine("(%a: ptr, %n: i64) -> i64", scalar))
    assert [line.split()[0] for line in code[:7]] == ["xor", "xor", "xor", "add", "add", "cmp", "jl"]


def test_a_record_that_stands_takes_one_jump():
    record = "%less: bool = lt %sum, %x\nbranch %less, better, next\nbetter:\nstore %p, %sum\njump next\nnext:"
    code = [line.split()[0] for line in instructions(routine("(%a: ptr, %n: i64) -> i64", SUM.replace("BODY", record)))]
    assert code[code.index("ret") - 3 : code.index("ret") - 1] == ["jge", "jmp"]


def test_loop_keeps_its_values_in_the_registers_that_c_preserves():
    code = instructions(routine("(%a: ptr, %n: i64) -> i64", SUM.replace("BODY", "call write_int, %sum")))
    assert not any("[rsp" in line for line in code)


def test_rare_call_spills_only_on_its_own_path():
    rare = "%z: bool = eq %x, 0\nbranch %z, rare, on\nrare: cold\n%y: i64 = call @f, %a, %i\njump on\non:"
    code = instructions(routine("(%a: ptr, %n: i64) -> i64", SUM.replace("BODY", rare)))
    start = next(i for i, line in enumerate(code) if "*8]" in line)
    assert not any("[rsp" in line for line in code[start : code.index("ret")])


def test_base_case_of_a_recursion_needs_no_frame():
    body = """start:
        %c: bool = lt %n, 2
        branch %c, done, deeper
    deeper:
        %m: i64 = sub %n, 1
        %r: i64 = call @f, %m
        %n: i64 = mul %n, %r
        jump done
    done:
        return %n"""
    code = instructions(routine("(%n: i64) -> i64", body))
    assert code[0].startswith("cmp") and code.count("ret") == 2
    assert sum(line.startswith("add rsp") for line in code) == 1


def test_tail_calls_with_more_arguments_than_registers_take_no_stack():
    types = ["i64", "f64"] * 14
    parameters = ", ".join(f"%a{i}: {type}" for i, type in enumerate(types))
    rotated = ", ".join(f"%a{(i + 2) % len(types)}" for i in range(len(types)))
    bounce = """routine @{0}(%n: i64, {parameters}) -> i64 {{
        start:
            %c: bool = eq %n, 0
            branch %c, done, on
        on:
            %m: i64 = sub %n, 1
            tailcall @{1}, %m, {rotated}
        done:
            %real: i64 = convert %a27
            %r: i64 = mul %a0, 100
            %r: i64 = add %r, %real
            return %r
        }}"""
    rounds = 14 * 1_000_000 + 3
    args = ", ".join(str(float(i) if type == "f64" else i) for i, type in enumerate(types))
    main = f"routine @main() {{\nstart:\n%r: i64 = call @a, {rounds}, {args}\ncall write_int, %r\nreturn\n}}"
    pair = [bounce.format(*names, parameters=parameters, rotated=rotated) for names in ("ab", "ba")]
    compilation = compile_quads("\n".join(["form flat", *pair, main]))
    assert "jmp _b" in instructions(compilation, "a") and compilation.run().stdout == b"605"


@pytest.mark.parametrize("cells", [20_000, 40_000_000])
def test_large_frames_and_globals(cells):
    source = f"""
        int all[{cells}];
        int f(int depth) {{
            int mine[{cells}];
            mine[{cells - 1}] = depth; mine[depth] = 1; all[{cells - 1} - depth] = 5;
            if (depth == 0) return all[{cells - 2}];
            return f(depth - 1) + mine[{cells - 1}] + mine[depth] + mine[7];
        }}
        void main(void) {{ output(f(input())); }}"""
    assert toolkit.compile(source, "cminus", target="x86-64").run("2").stdout == b"10\n"


def test_overflow_by_a_large_frame_is_caught():
    body = "slot &a: [30000 x i64]\nstart:\nstore &a, %n\ncall @f, %n\nreturn"
    text = f"form flat\nroutine @f(%n: i64) {{\n{body}\n}}\nroutine @main() {{\nstart:\ncall @f, 1\nreturn\n}}"
    run = compile_quads(text).run()
    assert run.status == 1 and run.stderr.splitlines()[0].endswith(b":2: runtime error: stack overflow")


@pytest.mark.parametrize("size", [1, 3, 4, 7, 9, 16, 23, 128, 129])
def test_clear_and_move_touch_only_their_object(size):
    text = f"""form flat
        global @a: [{size + 2} x i8] = "{"a" * (size + 1)}\\00"
        global @b: [{size + 2} x i8] = "{"b" * (size + 1)}\\00"
        routine @main() {{
        start:
            move [{size} x i8], @a, @b
            call write_string, @a, {size + 2}
            clear [{size} x i8], @b
            %last: ptr = element i8, @b, {size - 1}
            %zero: i8 = load %last
            call write_char, %zero
            %rest: ptr = element i8, @b, {size}
            call write_string, %rest, 2
            return
        }}"""
    assert compile_quads(text).run().stdout == b"b" * size + b"a\0b"
