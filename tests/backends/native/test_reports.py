"""The lines below the first of a run-time error. The expected ones are worked out from the programs."""

import re

import pytest

import toolkit

levels = pytest.mark.parametrize("optimise", [False, True], ids=["O0", "O"])


@pytest.fixture(params=["interp", "x86-64", "llvm"])
def target(request):
    return request.param


def reporter(source, language, target, **options):
    """Gives the lines of the report for an input, without the file's name and their indentation."""
    compilation = toolkit.compile(source, language, name="p", target=target, **options)

    def report(given=""):
        run = compilation.run(given)
        assert run.status == 1
        first, *rest = run.stderr.decode().splitlines()
        assert all(line.startswith("  ") for line in rest)
        return [first.removeprefix("p:").replace("runtime error: ", ""), *(line[2:] for line in rest)]

    return report


INDEXING = {
    "pcl": "program p; var a : array [7] of char;\nbegin writeChar(a[readInteger()]) end.",
    "tony": "def p(): char[] a a := new char[7]\nputc(a[geti()]) end",
    "llama": "let mutable a[7]\nlet main = print_char !a[read_int ()]",
    "cminus": "int a[7];\nvoid main(void) { output(a[input()]); }",
    "jftt": "PROGRAM IS a[7], i IN READ i;\nWRITE a[i]; END",
}
EXTREME_INDICES = {"pcl": [-(2**63), 2**63 - 1], "jftt": [2**63 - 1, 2**63, 10**5000 + 1]}


def spelled(number):
    return "1" + "0" * 4999 + "1" if number > 10**4000 else str(number)


@levels
@pytest.mark.parametrize("language", INDEXING)
def test_the_index_and_the_bounds(language, target, optimise):
    report = reporter(INDEXING[language], language, target, optimise=optimise)
    for index in map(spelled, [7, *EXTREME_INDICES.get(language, [-1, -(2**31), 2**31 - 1])]):
        assert report(index) == ["2: index out of range", f"index {index} is outside the bounds 0..6"]


GRID = """\
let rows = read_int ()
let columns = read_int ()
let mutable grid[rows, columns, 2]
let main = let i = read_int () in let j = read_int () in grid[i, j, 1] := 1; print_int !grid[j, i, i]
"""


@levels
def test_each_dimension_has_its_own_size_and_bounds(target, optimise):
    report = reporter(GRID, "llama", target, optimise=optimise)
    assert report("0 -5") == ["3: array size must be positive", "the size asked for is 0 in dimension 1"]
    assert report("3 -5") == ["3: array size must be positive", "the size asked for is -5 in dimension 2"]
    assert report("3 5 3 0")[1] == "index 3 is outside the bounds 0..2 in dimension 1"
    assert report("3 5 0 -1")[1] == "index -1 is outside the bounds 0..4 in dimension 2"
    assert report("3 5 0 4")[1] == "index 4 is outside the bounds 0..2 in dimension 1"
    assert report("3 5 2 2")[1] == "index 2 is outside the bounds 0..1 in dimension 3"
    assert report("100000 100000") == ["3: out of memory", "the size asked for is 10000000000 elements or more"]
    assert report("100000 30000") == ["3: out of memory", "the size asked for is 6000000000 elements"]


@levels
def test_the_size_asked_for(target, optimise):
    source = "program p; var a : ^array of real;\nbegin new [readInteger()] a; writeReal(a^[readInteger()]) end."
    report = reporter(source, "pcl", target, optimise=optimise)
    assert report(str(-(2**40))) == ["2: array size must be positive", f"the size asked for is {-(2**40)}"]
    for size in (2**50, 2**63 - 1):
        assert report(str(size)) == ["2: out of memory", f"the size asked for is {size} elements"]


@levels
def test_a_loop_reports_the_first_index_that_fails(target, optimise):
    source = """int a[10]; int b[12];
        void main(void) { int i; int n; int step; i = input(); n = input(); step = input();
          while (i < n) { b[i + 1] = a[i] + a[i - step]; i = i + 1; }
          output(b[n] + a[12]); }"""
    report = reporter(source, "cminus", target, optimise=optimise)
    assert report("0 50 0") == ["3: index out of range", "index 10 is outside the bounds 0..9"]
    assert report("2 8 5")[1] == "index -3 is outside the bounds 0..9"
    assert report("11 50 5")[1] == "index 12 is outside the bounds 0..11"
    assert report("0 10 0") == ["4: index out of range", "index 12 is outside the bounds 0..9"]


STRINGS = """\
def p():
  char[] s
  def add(char[] t):
    strcat(s, t)
  end
  s := new char[5]
  add("abc")
  if geti() = 1: add("defg") end
  s[3] := 'x'  s[4] := 'y'
  puts(s)
end
"""


@levels
def test_string_routines(target, optimise):
    report = reporter(STRINGS, "tony", target, optimise=optimise)
    values = "index 7 is outside the bounds 0..4, where the string's '\\0' would go"
    callers = [] if optimise else ["in add", "called from p at p:8"]
    assert report("1") == ["4: index out of range", values, *callers]
    assert report("0")[1:] == ["index 5 is outside the bounds 0..4, in search of the string's '\\0'"]


CALLS = """\
int quotient(int n) { return 100 / n; }
int twice(int n) {
  int first; first = quotient(n);
  return first + quotient(n - 1) +
    quotient(input());
}
void main(void) {
  output(twice(input()));
}
"""


@pytest.mark.parametrize("debug", [False, True])
def test_each_caller_has_the_line_of_its_call(target, debug):
    report = reporter(CALLS, "cminus", target, debug=debug)
    outermost = "called from main at p:8"
    for given, line in [("0", 3), ("1", 4), ("2 0", 5)]:
        assert report(given) == ["1: division by zero", "in quotient", f"called from twice at p:{line}", outermost]
    assert report("2 x") == ["5: malformed input", "in twice", outermost]


@pytest.mark.parametrize("options", [{"optimise": True}, {"passes": ["inline"]}], ids=["O", "passes"])
def test_callers_are_left_out_where_calls_may_be_gone(target, options):
    assert reporter(CALLS, "cminus", target, **options)("1") == ["1: division by zero"]


def test_tail_calls_and_closures_leave_no_frame(target):
    source = """let last n = 1 / n
        let middle n = last n
        let apply f = 1 + f 0
        let main = let k = 2 in let add n = k + middle n in print_int (apply add)"""
    callers = ["called from add at p:4", "called from apply at p:3", "called from program at p:4"]
    assert reporter(source, "llama", target)() == ["1: division by zero", "in last", *callers]


def test_a_recursive_main_routine_has_no_caller(target):
    source = "int n;\nvoid main(void) { n = n + 1;\nif (n < 2) main();\noutput(n / 0); }"
    assert reporter(source, "cminus", target)() == ["4: division by zero", "in main", "called from main at p:3"]


# The input is the way down: the digit 1, 2 or 3 makes the call on that line, and 0 fails.
WALK = """\
int walk(void) { int way; way = input(); if (way == 1) return 1 + walk();
  if (way == 2) return 1 + walk();
  if (way == 3) return 1 + walk();
  return 1 / way; }
void main(void) { walk(); }
"""


def test_recursions_are_folded(target):
    report = reporter(WALK, "cminus", target)

    def chain(lines):
        """Of the calls on these lines, innermost first."""
        first, innermost, *callers, outermost = report(" ".join(reversed("0" + lines)))
        assert (first, innermost, outermost) == ("4: division by zero", "in walk", "called from main at p:5")
        return "".join(line.removeprefix("called from walk at p:") for line in callers)

    assert chain("111") == "111"
    assert chain("1111") == "1... the line above, 3 more times"
    assert chain("3" + "12" * 500 + "1") == "312... the 2 lines above, 499 more times1"
    assert chain("111112" * 30) == "111112... the 6 lines above, 29 more times"
    assert chain("1" * 100 + "2" * 200) == "1... the line above, 99 more times2... the line above, 199 more times"
    # No part of the Thue-Morse sequence comes three times in a row.
    irregular = "".join(str(1 + number.bit_count() % 2) for number in range(1000))
    assert chain(irregular[:16] * 4) == irregular[:16] + "... the 16 lines above, 3 more times"
    assert chain(irregular[:48]) == irregular[:48]
    assert chain(irregular[:49]) == irregular[:30] + "... 10 more calls" + irregular[40:49]
    assert chain(irregular) == irregular[:30] + "... 961 more calls" + irregular[-9:]
    longer = irregular[:16] + "3"
    assert chain(longer * 4) == (longer * 4)[:30] + "... 29 more calls" + longer[-9:]


@pytest.mark.parametrize("local", ["a[300]", "a[50000]"], ids=["small frames", "probed frames"])
def test_a_stack_overflow_shows_its_cycle(target, local, monkeypatch):
    monkeypatch.setattr("ir.interpreter.machine.MAX_DEPTH", 1000)
    source = f"""int ping(int n); int pong(int n); void main(void);
        int ping(int n) {{ int {local}; return pong(n) + a[n]; }}
        int pong(int n) {{ return ping(n) + 1; }}
        void main(void) {{ ping(0); }}"""
    first, innermost, one, other, repeats, *_, outermost = reporter(source, "cminus", target)()
    ping, pong = "called from ping at p:2", "called from pong at p:3"
    assert first.endswith("stack overflow") and outermost == "called from main at p:4"
    assert (innermost, one, other) in [("in ping", pong, ping), ("in pong", ping, pong)]
    assert re.fullmatch(r"\.\.\. the 2 lines above, \d{3,} more times", repeats)


def test_names_and_messages_stay_text(target):
    name = r'@"%s\22\0A.byte 1 # α"'
    text = f"""routine {name}(%n: i32) {{
        start:
          check_index %n, 0, "100%d | sure"
          return
        }}
        routine @LINEMARK() {{
        start:
          call {name}, 0
          return
        }}
        entry @LINEMARK"""
    assert reporter(text, "ir", target)() == [
        "3: 100%d | sure",
        "index 0 is outside an empty array",
        'in %s"<U+000A>.byte 1 # α',
        "called from LINEMARK at p:8",
    ]
