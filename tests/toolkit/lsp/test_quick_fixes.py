"""Applying the quick fixes gives the program that was meant."""

import re

import pytest
from editing import FILE, Buffer, edited
from lsprotocol import types

from toolkit.lsp.diagnostics import quick_fixes

PCL = "program p; var count : integer; q : ^integer;\nbegin\n  %s\nend.\n"
TONY = "def main():\n  int count\n  list[int] l\n  %s\nend\n"
CMINUS = "int f(int a[]) { return a[0]; }\nvoid main(void) {\n  int count; int t[2];\n  %s\n}\n"
JFTT = "PROGRAM IS count IN\n  READ count;\n  %s\nEND\n"

# «wrong→right»
SLIPS = [
    ("pcl", PCL % "«cuont→count» := 1"),
    ("pcl", PCL % "«writeinteger→writeInteger»(1)"),
    ("pcl", PCL % "count := 1«→;»\n  count := 2"),
    ("pcl", PCL % "count «=→:=» 1"),
    ("pcl", PCL % "if count «==→=» 1 then count := 2"),
    ("pcl", PCL % "if count = 1«→ then» count := 2"),
    ("pcl", PCL % "if count «!=→<>» 1 then count := 2«;→» else count := 3"),
    ("pcl", PCL % "count := count«%→ mod »2"),
    ("pcl", PCL % "«While→while» count < 1 do count := 1"),
    ("pcl", PCL % "«whle→while» count < 1 do count := 1"),
    ("pcl", PCL % "q := «NULL→nil»"),
    ("pcl", PCL % "count := «readInteger→readInteger()»"),
    ("pcl", PCL % "writeInteger(abs(count)«→)»; writeInteger(1); count := 1"),
    ("pcl", PCL % 'writeString(«“→"»hi«”→"»)'),
    ("pcl", PCL % "count := 2 «−→-» «\u200b→»1"),
    ("pcl", PCL % "writeString(\"it«'→\\'»s\")"),
    ("pcl", "program p; var x : «int→integer»; y : «double→real»;\nbegin x := 1 end«→.»"),
    ("pcl", "program p; procedure f«→()»; begin end; begin f() end."),
    ("pcl", "program p; procedure f(«→var »a : array of char); begin end; begin end."),
    ("pcl", "program p; function f() : integer; begin «f→result» := 1 end; begin end."),
    ("tony", TONY % "if count = 1«→:» skip end"),
    ("tony", TONY % "if count = 1: skip\n  «elif→elsif» count = 2: skip end"),
    ("tony", TONY % "if count = 1: skip\n  «else if→elsif» count = 2: skip end"),
    ("tony", TONY % "if count = 1 «then→:» skip\n  «endif→end»"),
    ("tony", TONY % "if true «&&→and» false: l := «null→nil» end"),
    ("tony", "def main():\n  «boolean→bool» b\n  b := «True→true»\nend\n"),
    ("cminus", CMINUS % "count = 1«→;»\n  output(«conut→count»);"),
    ("cminus", CMINUS % "count «:=→=» «true→1»;"),
    ("cminus", CMINUS % "«whlie→while» (count < 1) count = 1;"),
    ("cminus", CMINUS % "count = f(«t[]→t»);"),
    ("cminus", "«long→int» n;\nvoid main(void)«;→» { n = 1; }"),
    ("llama", "«let→let rec» f n = if n = 0 then 1 else f (n - 1)"),
    ("llama", "let main = let mutable n in n := 1; print_int «n→!n»"),
    ("llama", "let x = «1.→1.0» +. «2→2.0»"),
    ("llama", "let a = 1«;;→»\nlet b = 7 «%→mod» 2"),
    ("llama", "let f (x : «boolean→bool») = x «or→||» false"),
    ("llama", "type colour = «|→» Red | Green\nlet c : «color→colour» = «Gren→Green»"),
    ("llama", "let main = begin print_int 1«;→» end"),
    ("llama", "let main = while false do () «end→done»"),
    ("jftt", JFTT % "«WRTIE→WRITE» count;"),
    ("jftt", JFTT % "count := count «mod→%» 2«→;»"),
    ("jftt", JFTT % "IF count > 0 «DO→THEN» WRITE «cont→count»; ENDIF"),
    ("jftt", JFTT % "IF count > 0 THEN WRITE 1; «fi→ENDIF»"),
    ("jftt", "PROCEDURE p(«t→T t») IS IN t[0] := 1; END PROGRAM IS a[1] IN p(a); END"),
]


def fixes(buffer, first_line=0, last_line=99):
    lines = types.Range(types.Position(first_line, 0), types.Position(last_line, 0))
    return buffer.ask(quick_fixes, types.CodeActionParams(FILE, lines, types.CodeActionContext([])))


@pytest.mark.parametrize(("language", "slips"), SLIPS, ids=lambda value: ascii("".join(re.findall("«.*?»", value))))
def test_the_fixes_mend_the_program(language, slips):
    text = re.sub("«(.*?)→.*?»", r"\1", slips)
    for _ in range(slips.count("«")):
        buffer = Buffer(language, text)
        assert fixes(buffer), buffer.errors()
        text = edited(text, fixes(buffer)[0].edit)
    assert text == re.sub("«.*?→(.*?)»", r"\1", slips)
    assert Buffer(language, text).errors() == []


def test_a_fix_is_offered_at_its_error_and_at_its_edit_only():
    buffer = Buffer("pcl", PCL % "count := 1\n\n  count := 2")
    assert [[fix.title for fix in fixes(buffer, line, line)] for line in (2, 3, 4)] == [
        ["Insert ';'"],
        [],
        ["Insert ';'"],
    ]


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("cminus", CMINUS % "count++;"),
        ("pcl", PCL % "for count := 1 to 3 do count := 1"),
        ("pcl", PCL % "zebra := 1"),
        ("cminus", "int f(void) {\n  if (1) {\n    return 1;\n  return 2;\n}\n"),
    ],
)
def test_no_fix_is_guessed(language, text):
    buffer = Buffer(language, text)
    assert buffer.errors() and fixes(buffer) == []
