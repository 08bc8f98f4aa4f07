"""A long program in each language, made of one routine under many names."""

from typing import NamedTuple


class Shape(NamedTuple):
    """Each `routine` has a variable named total, and calls the one before it. `half_line` may precede its `mark`."""

    extension: str
    opening: str
    routine: str
    closing: str
    mark: str
    half_line: str


SHAPES = {
    "pcl": Shape(
        ".pcl",
        "program long;\nfunction start(var a : array of integer; n : integer) : integer; begin result := n end;\n",
        """function NAME(var items : array of integer; size : integer) : integer;
var i, total : integer;
begin
  i := 0;
  total := size + 7;
  while i < size do begin
    if items[i] > total div 3 then total := total + items[i] * 5
    else items[i] := total - i;
    i := i + 1
  end;
  result := total + CALLEE(items, size - 1)
end;
""",
        "begin\nend.\n",
        "  total := size",
        "  if items[i] < tot",
    ),
    "llama": Shape(
        ".lla",
        "let start items size = size + !items[0]\n",
        """let NAME items size =
  let mutable total in
  total := size + 7;
  for i = 0 to size - 1 do
    if !items[i] > !total / 3 then total := !total + !items[i] * 5
    else items[i] := !total - i
  done;
  !total + CALLEE items (size - 1)

""",
        "",
        "  total := size",
        "  if (size < tot",
    ),
    "tony": Shape(
        ".tony",
        "def main():\n  def int start(int[] items; int size): return size end\n",
        """  def int NAME(int[] items; int size):
    int i, total
    total := size + 7
    for i := 0; i < size; i := i + 1:
      if items[i] > total / 3: total := total + items[i] * 5
      else: items[i] := total - i
      end
    end
    return total + CALLEE(items, size - 1)
  end
""",
        "  skip\nend\n",
        "    total := size",
        "    if items[i] < tot",
    ),
    "cminus": Shape(
        ".cm",
        "int start(int items[], int size) { return size; }\n",
        """int NAME(int items[], int size)
{
    int i; int total;
    i = 0;
    total = size + 7;
    while (i < size) {
        if (items[i] > total / 3) total = total + items[i] * 5;
        else items[i] = total - i;
        i = i + 1;
    }
    return total + CALLEE(items, size - 1);
}
""",
        "void main(void) { }\n",
        "    total = size",
        "    if (items[i] < tot",
    ),
    "jftt": Shape(
        ".imp",
        "PROCEDURE start(T items, size) IS IN size := 1; END\n",
        """PROCEDURE NAME(T items, size) IS i, total IN
  i := 0;
  total := size + 7;
  WHILE i < size DO
    IF items[i] > total THEN total := total + items[i];
    ELSE items[i] := total - i;
    ENDIF
    i := i + 1;
  ENDWHILE
  CALLEE(items, total);
END
""",
        "PROGRAM IS n IN READ n; END\n",
        "  total := size",
        "  IF items[i] < tot",
    ),
}


def long_program(shape: Shape, lines: int) -> str:
    count = -(-lines // shape.routine.count("\n"))
    names = ["start", *("step" + "".join(chr(ord("a") + int(digit)) for digit in str(n)) for n in range(count))]
    calls = zip(names[1:], names, strict=False)
    routines = (shape.routine.replace("NAME", name).replace("CALLEE", callee) for name, callee in calls)
    return shape.opening + "".join(routines) + shape.closing
