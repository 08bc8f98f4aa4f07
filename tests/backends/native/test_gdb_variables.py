"""Variables under -g, asked of a real gdb. Each test starts it once.

A session is gdb's commands, each after `> `, with the answers that the program's own rules give. `> at MARK` runs on to
the line whose comment is `@MARK`. In an answer, `...` stands for any text, and the order of the lines does not matter.
"""

import re
import shutil
import subprocess

import pytest

import toolkit

pytestmark = pytest.mark.skipif(shutil.which("gdb") is None, reason="gdb is not installed")

SEPARATOR = "=====\n"


def gdb_commands(command, source, started):
    if not command.startswith("at "):
        return [command]
    (line,) = (n for n, text in enumerate(source.split("\n"), 1) if re.search(rf"@{command[3:]}\b", text))
    return [f"break program:{line}", "continue" if started else "run >output", "delete"]


def check_session(folder, target, language, source, session, **options):
    (folder / "program").write_text(source)
    toolkit.compile(source, language, name="program", target=target, debug=True, **options).write(folder / "a.out")
    steps = [step.strip().split("\n") for step in re.split(r"^ *> ", session, flags=re.MULTILINE)[1:]]
    arguments = []
    started = False
    for command, *_ in steps:
        for each in ["echo =====\\n", *gdb_commands(command, source, started)]:
            arguments += "-ex", each
        started |= command.startswith(("at ", "run"))
    gdb = ["gdb", "-nx", "-batch", "-iex", "set debuginfod enabled off", *arguments, "./a.out"]
    done = subprocess.run(gdb, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=60)
    wrong = []
    for (command, *expected), answer in zip(steps, done.stdout.split(SEPARATOR)[1:], strict=True):
        lines = [re.sub(r"^\$\d+ = ", "", line) for line in answer.splitlines()]
        if expected and not matches([line.strip() for line in expected], lines):
            wrong.append(f"{command}: found {lines}")
    assert not wrong, "\n".join(["", *wrong])


def matches(expected, lines):
    patterns = [re.escape(line).replace(re.escape("..."), ".*") for line in expected]
    if len(patterns) == 1 and expected[0].startswith("..."):
        return any(re.fullmatch(patterns[0], line) for line in lines)
    return len(patterns) == len(lines) and all(any(re.fullmatch(p, line) for line in lines) for p in patterns)


PCL = """\
program shapes;
var total : integer;
    ratio : real;
    word : array [4] of char;
    grid : array [2] of array [3] of integer;
    heap, none : ^array of integer;
    rows : array [2] of ^array of integer;
    cell : ^integer;
    wide : array [40000000] of integer;
procedure outer(depth : integer; var sum : integer; var row : array of integer);
var total : boolean;
    unused : char;
    big : array [3000000] of integer;
  procedure inner(step : integer);
  var depth : real;
  begin
    depth := 0.5;
    sum := sum + step (* @inner *)
  end;
  var ratio : integer;
begin
  total := true; unused := 'u'; ratio := 7; big[2999999] := depth;
  if depth > 0 then outer(depth - 1, sum, row) else inner(5)
end;
function make(n : integer; var text : array of char) : ^array of integer;
begin
  new [n] result; result^[1] := 8;
  n := 0 (* @make *)
end;
procedure count(n : integer);
begin
  while n > 0 do n := n - 1
end;
begin
  total := 40; ratio := 2.5; word := "abc"; grid[1][2] := 6; wide[39999999] := 9;
  heap := make(3, "hey"); rows[1] := heap;
  new cell; cell^ := 11;
  outer(2, total, grid[1]); (* @call *)
  count(3);
  writeInteger(total) (* @end *)
end.
"""


def test_pcl(tmp_path, target):
    session = """
    > at make
    > info args
      n = 3
      text = "hey"
    > info locals
      result = {0, 8, 0}
    > at call
    > info locals
      total = 40
      ratio = 2.5
      word = "abc"
      grid = {{0, 0, 0}, {0, 0, 6}}
      heap = {0, 8, 0}
      none = <not associated>
      rows = {{elements = 0x0, length = 0}, {elements = 0x..., length = 3}}
      cell = 0x...
      wide = <error reading variable...max-value-size)>
    > print *cell + wide[39999999] + heap[1] + rows[1].elements[1]
      36
    > whatis grid
      type = integer [2][3]
    > whatis heap
      type = integer [3]
    > step
      outer (depth=2, sum=40, row=...) at program:22
      22...
    > at inner
    > info args
      step = 5
    > info locals
      depth = 0.5
      sum = 40
      row = {0, 0, 6}
      total = true
      unused = 117 'u'
      big = <error reading variable...max-value-size)>
    > print ratio
      2.5
    > up 2
    > info args
      depth = 1
      sum = 40
      row = {0, 0, 6}
    > print ratio + big[2999999]
      8
    > set var sum = 50
    > break count
    > continue
      ...count (n=3) at program:32
    > at end
      ...shapes () at program:40
    > print total
      55
    """
    check_session(tmp_path, target, "pcl", PCL, session)


def test_optimised_variables_are_right_or_optimised_out(tmp_path, target):
    source = PCL.replace("n := 0 (*", "n := readInteger() div n (*")
    session = """
    > break tk_read_i64
    > run </dev/null
    > up
    > print total
      <optimized out>
    > print grid
      <optimized out>
    """
    check_session(tmp_path, target, "pcl", source, session, optimise=True)


TONY = """\
def main():
  int[][] table
  char[] name, nothing
  list[int] numbers
  int n
  def grow(ref int count; ref int[] row; bool flag):
    char mark
    def leaf(int n):
      puti(n) % @leaf
    end
    mark := 'm'
    row := new int[count]
    row[1] := 4
    leaf(9)
  end
  table := new int[][2]
  name := "tony"
  numbers := 1 # 2 # nil
  n := 3
  grow(n, table[1], true)
end
"""


def test_tony(tmp_path, target):
    session = """
    > at leaf
    > info args
      n = 9
    > info locals
      count = 3
      row = {0, 4, 0}
      flag = true
      mark = 109 'm'
    > print name
      "tony"
    > print nothing
      <not associated>
    > print table
      {<error ...>, @0x...: {0, 4, 0}}
    > print table[1][1]
      4
    > print *numbers.tail
      {head = 2, tail = 0x0}
    > up
    > print n
      3
    """
    check_session(tmp_path, target, "tony", TONY, session)


def test_a_recursive_main_routine_has_variables_for_each_call(tmp_path, target):
    source = """\
def main():
  int n
  def show(): puti(0) % @show
  end
  n := geti()
  if n > 0: main() else: show() end
end
"""
    (tmp_path / "input").write_text("4\n0\n")
    session = """
    > break show
    > run <input >output
    > print n
      0
    > up 2
    > info locals
      n = 4
    """
    check_session(tmp_path, target, "tony", source, session)


CMINUS = """\
int x;
int all[3];
int sum(int a[], int n) {
  int i;
  i = 0;
  while (i < n) {
    int x;
    x = a[i] + 100;
    { int x[2]; int n;
      x[1] = 5; n = 6;
      output(n); /* @innermost */
    }
    i = i + 1; /* @body */
  }
  return i; /* @after */
}
void main(void) {
  int mine;
  x = 1; all[0] = 7; mine = 2;
  mine = sum(all, 1);
}
"""


def test_cminus(tmp_path, target):
    session = """
    > at innermost
    > print x
      {0, 5}
    > print n
      6
    > info args
      a = {7, 0, 0}
      n = 1
    > at body
    > info locals
      x = 107
      i = 0
    > at after
    > print x
      1
    > print mine
      No symbol "mine" in current context.
    > up
    > info locals
      mine = 2
    """
    check_session(tmp_path, target, "cminus", CMINUS, session)


JFTT = """\
PROCEDURE square(T t, n) IS
  old
IN
  old := n;
  n := n * n;
  t[1] := n;
  WRITE old; # @squared
END
PROGRAM IS
  t[3], n, largest
IN
  n := 4294967296;
  largest := 9223372036854775807;
  t[0] := 5;
  square(t, n);
  WRITE n; # @back
  WRITE largest;
END
"""


def test_jftt(tmp_path, target):
    session = """
    > break square
    > run >output
      ...square (t=..., n=4294967296) at program:4
    > at squared
    > info args
      t = {5, too_large_to_show, 0}
      n = too_large_to_show
    > print old + t[0]
      4294967301
    > print t[0]@2
      {5, too_large_to_show}
    > at back
    > info locals
      t = {5, too_large_to_show, 0}
      n = too_large_to_show
      largest = 9223372036854775807
    > set var largest = 12
    > continue
    """
    check_session(tmp_path, target, "jftt", JFTT, session)
    assert (tmp_path / "output").read_text().split() == [str(2**32), str(2**64), "12"]


LLAMA = """\
type colour = Red | Green
type shape = Dot | Circle of float | Box of int colour
let x = 1
let first u =
  print_int x -- @first
let x = 'c'
let mutable count
let mutable cube [2, 1, 3]
let area s =
  match s with
    Box w unread ->
      print_int w -- @clause
  | other -> ()
  end
let apply f = f 1; ()
let work n r text =
  let mutable grid [n, n + 1] in
  let mutable own in
  let idle = 2.5 in
  let add k =
    own := !own + k + grid[1, 2]; -- @closure
    () in
  grid[1, 2] := 6; own := 3;
  for i = 5 to 5 do
    let n = i * 2 in
    print_int n -- @loop
  done;
  apply add; -- @apply
  let last k =
    print_int k -- @tail
  in last 4
let main =
  count := 8; cube[1, 0, 2] := true;
  first ();
  area (Box 3 Green);
  work 2 count "hi"
""".replace("k + grid", "k + !grid")


def test_llama(tmp_path, target):
    session = """
    > at first
    > print x
      1
    > info args
      No arguments.
    > at clause
    > info locals
      w = 3
      unread = Green
      x = 99 'c'
    > print s->constructor
      Box
    > print s->Box
      {_1 = 3, _2 = Green}
    > at loop
    > print n + i
      15
    > info args
      n = 2
      r = 8
      text = "hi"
    > print grid
      {{0, 0, 0}, {0, 0, 6}}
    > print grid[1][2]
      6
    > print cube
      {{{false, false, false}}, {{false, false, true}}}
    > at apply
    > print i
      No symbol "i" in current context.
    > at closure
    > info args
      k = 1
    > info locals
      n = 2
      r = <optimized out>
      text = <optimized out>
      grid = {{0, 0, 0}, {0, 0, 6}}
      own = 3
      idle = 2.5
      x = 99 'c'
    > at tail
    > print n + k + count
      14
    """
    check_session(tmp_path, target, "llama", LLAMA, session)


def test_a_closure_shows_the_iteration_and_the_call_that_made_it(tmp_path, target):
    source = """\
let mutable kept [3]
let make n =
  for i = 0 to 1 do
    let mutable m in
    let show u =
      print_int !m -- @show
    in
    m := 10 * i + n;
    if n = 1 then kept[i] := show
  done
let main =
  make 1; make 2;
  for j = 7 to 8 do
    let other u =
      print_int 0 -- @other
    in if j = 7 then kept[2] := other
  done;
  let f = !kept[0] in let g = !kept[2] in f (); g ()
"""
    session = """
    > at show
    > info locals
      n = 1
      i = 0
      m = 1
    > at other
    > print j
      7
    """
    check_session(tmp_path, target, "llama", source, session)


def test_a_run_time_error_stops_with_the_variables_in_sight(tmp_path, target):
    source = """\
void put(int a[], int i) {
  { int j; j = i + 1; a[j] = 0; }
}
void main(void) { int a[2]; a[1] = 4; put(a, 1); }
"""
    session = """
    > run
    > frame function put
    > print j
      2
    > info args
      a = {0, 4}
      i = 1
    """
    check_session(tmp_path, target, "cminus", source, session)


def test_a_frame_with_stack_probes_and_a_watchpoint_set_before_the_run(tmp_path, target):
    source = """\
int seen;
int large(int n) {
  int a[100000];
  a[n] = n;
  return a[n];
}
void main(void) {
  seen = large(3);
}
"""
    session = """
    > watch seen
    > break large
    > run
      ...large (n=3) at program:4
    > continue
      ...New value = 3
    """
    check_session(tmp_path, target, "cminus", source, session)


def test_any_name_stays_text(tmp_path, target, monkeypatch):
    from ir.debugging import variables

    original = variables.SourceVariable.__init__
    monkeypatch.setattr(
        variables.SourceVariable, "__init__", lambda self, name, *rest: original(self, f'{name}"\\ #;:\n)', *rest)
    )
    session = """
    > at here
    > info locals
      n"\\ #;:
      ) = 5
    """
    source = "void main(void) { int n; n = 5;\n output(n); /* @here */ }"
    check_session(tmp_path, target, "cminus", source, session)


def test_the_blocks_of_the_last_definition_are_not_global(tmp_path, target):
    source = """\
let early u =
  print_int 1 -- @early
let main =
  let mutable mine [2] in
  let late u =
    early () -- @late
  in mine[1] := 3; late (); ()
"""
    session = """
    > at late
    > info locals
      mine = {0, 3}
    > at early
    > print mine
      No symbol "mine" in current context.
    """
    check_session(tmp_path, target, "llama", source, session)


def test_a_routine_is_handed_only_the_nearest_unused_variables(tmp_path):
    declarations = "".join(f"var item{n} : integer;\n" for n in range(251))
    source = f"""\
program many;
procedure outer();
{declarations}
  procedure inner(); begin
    writeInteger(item1) (* @inner *)
  end;
begin item1 := 1; item187 := 187; inner() end;
begin outer() end.
"""
    session = """
    > at inner
    > print item187 + item1
      188
    > print item186
      <optimized out>
    > print item0
      No symbol "item0" in current context.
    """
    check_session(tmp_path, "x86-64", "pcl", source, session)
