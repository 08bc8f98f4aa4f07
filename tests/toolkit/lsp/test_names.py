"""Hover, definition, references, rename, outline and completion."""

import re
from pathlib import Path

import pytest
from editing import FILE, Buffer, edited
from lsprotocol import types

from toolkit.lsp import completion, navigation, outline, rename
from toolkit.registry import EXTENSIONS

EXAMPLES = [path for path in sorted(Path(__file__).parents[3].glob("examples/*/*")) if path.suffix in EXTENSIONS]


@pytest.mark.parametrize(
    ("language", "text", "signature"),
    [
        ("pcl", "program p; var a : array [3] of ^real; begin a‸[0] := nil end.", "var a : array [3] of ^real"),
        ("pcl", "program p; begin ‸readString(1) end.", "procedure readString(integer; var array of char)"),
        (
            "pcl",
            "program p; function ‸f(var x : char) : real; begin end; begin end.",
            "function f(var x : char) : real",
        ),
        ("tony", "def m(): def int f(ref list[int] l): return 1 end ‸f( end", "def int f(ref list[int] l)"),
        ("tony", 'def m(): ‸puts("") end', "def puts(char[])"),
        ("cminus", "int t[8]; void main(void) { ‸t[0] = }", "int t[8]"),
        ("cminus", "void main(void) { ‸input(); }", "int input(void)"),
        ("llama", "let ‸twice f x = f (f x) + 1", "twice : (int -> int) -> int -> int"),
        ("llama", "let mutable ‸m\nlet main = m := 1.5", "m : float ref"),
        ("llama", "let main = ‸strlen", "strlen : array of char -> int"),
        ("llama", "type t = A | B of int t\nlet x = ‸B 1 A", "B of int t : t"),
        ("llama", "type t = A | B of (int ref)\nlet f (x : ‸t) = x", "type t = A | B of (int ref)"),
        ("jftt", "PROCEDURE p(T t, I n) IS IN WRITE n; END PROGRAM IS IN ‸p(", "PROCEDURE p(T t, I n)"),
        ("jftt", "PROGRAM IS t[2:5] IN READ ‸t[2]; END", "t[2:5] : array of natural"),
    ],
)
def test_hover_shows_the_type(language, text, signature):
    assert Buffer(language, text, edition="2025").ask(navigation.hover).contents.value.split("\n")[1] == signature


# Each @ is one and the same thing, and each x is another. The definition is the one that is marked ‸.
FAMILIES = [
    (
        "pcl",
        "program p; forward procedure @(); procedure q(); begin @() end; procedure ‸@(); begin end; begin @() end.",
    ),
    ("pcl", "program x; label ‸@; procedure q(); label x; begin x: goto x end; begin @: goto @ end."),
    ("pcl", "program p; var ‸@ : integer;\nbegin\n  if @ <\n  @ := (@ + ;\n  writeInteger(@\nend."),
    ("tony", "def m(): decl @(int x) def q(): @(1) end def ‸@(int n): skip end @(2) end"),
    ("tony", "def m():\n int ‸@\n for @ := 0; @ <\n puti(@)\nend"),
    ("cminus", "int @(int x); void main(void); int ‸@(int n) { return @(n); } void main(void) { @(1); }"),
    ("cminus", "void main(void) { int ‸@; @ = 1; { int x; x = 2; } output(@ + nowhere); }"),
    ("llama", "let ‸@ = 1\nlet x = @ + 1\nlet y = x"),
    ("llama", "type ‸@ = A of @ | B\nlet f (x : @) = new @"),
    ("llama", "let f a = match a with ‸@ -> (@) + @ end\nlet g x = x"),
    ("llama", "let mutable ‸@[3]\nlet main = @[dim @ - 1] := (1 +"),
    ("jftt", "PROCEDURE ‸@(x) IS IN x := 1; END PROGRAM IS x IN @(x); END"),
    ("jftt", "PROGRAM IS ‸@[3], n IN READ n; @[n] := 1;\n IF @[0]\n WRITE @[1];\nEND"),
]


def renamed(buffer, name):
    params = types.RenameParams(text_document=FILE, position=buffer.cursor, new_name=name)
    return edited(buffer.text, buffer.ask(rename.rename, params))


@pytest.mark.parametrize(("language", "family"), FAMILIES)
def test_from_each_occurrence_the_others_are_found_and_renamed(language, family):
    definition = Buffer(language, family.replace("@", "x")).cursor
    plain = family.replace("‸", "")
    for match in re.finditer("@", plain):
        buffer = Buffer(language, (plain[: match.start()] + "‸" + plain[match.start() :]).replace("@", "x"))
        assert buffer.ask(navigation.definition).range.start == definition
        params = types.ReferenceParams(text_document=FILE, position=buffer.cursor, context=types.ReferenceContext(True))
        assert len(buffer.ask(navigation.references, params)) == family.count("@")
        assert renamed(buffer, "fresh") == plain.replace("@", "fresh")


def test_a_constructor_is_renamed_in_patterns_and_expressions():
    text = "type t = @ of int | B\nlet f x = match x with @ n -> @ (n + 1) | B -> B end"
    assert renamed(Buffer("llama", text.replace("@", "‸A", 1).replace("@", "A")), "Some") == text.replace("@", "Some")


def test_the_declaration_is_the_prototype_and_may_be_left_out():
    buffer = Buffer("cminus", "void f(void);\nvoid main(void);\nvoid f(void) { }\nvoid main(void) { ‸f(); }")
    params = types.ReferenceParams(text_document=FILE, position=buffer.cursor, context=types.ReferenceContext(False))
    assert buffer.ask(navigation.declaration).range.start.line == 0
    assert [place.range.start.line for place in buffer.ask(navigation.references, params)] == [3]


NESTED = "program p; var a, b : integer; procedure q(); var c : integer; begin c := a end; begin b := abs(1) end."


@pytest.mark.parametrize(
    ("language", "text", "name", "reason"),
    [
        *(
            ("pcl", NESTED.replace("var a", "var ‸a"), name, "not a legal name")
            for name in ("", "1a", "a b", "a;", "α", " z")
        ),
        ("pcl", NESTED.replace("var a", "var ‸a"), "while", "is a keyword"),
        ("pcl", NESTED.replace("var a", "var ‸a"), "b", "already declared"),
        ("pcl", NESTED.replace("var a", "var ‸a"), "c", "refer to something else"),
        ("pcl", NESTED.replace("var c", "var ‸c"), "a", "refer to something else"),
        ("pcl", NESTED.replace("var a", "var ‸a"), "abs", "cannot be called"),
        ("pcl", NESTED.replace("abs", "‸abs"), "z", "belongs to the library"),
        ("pcl", NESTED.replace("begin", "‸begin", 1), "z", "no declared name"),
        ("pcl", "program p; var ‸a : integer; begin a := lost end.", "lost", "refer to something else"),
        ("cminus", "void ‸main(void) { }", "start", "no function 'main'"),
        ("llama", "let a = 1 let ‸b = 2 let c = a", "a", "refer to something else"),
        ("llama", "let ‸a = 1", "A", "not a legal name"),
        ("llama", "type t = ‸A | B", "a", "not a legal constructor"),
        ("llama", "type t = ‸A | B", "B", "defined twice"),
        ("jftt", "PROGRAM IS ‸a IN READ a; END", "a1", "not a legal name"),
        (
            "jftt",
            "PROCEDURE p(a) IS IN q(a); END PROCEDURE ‸q(a) IS IN a := 1; END PROGRAM IS a IN p(a); END",
            "r",
            "mend the errors",
        ),
    ],
)
def test_a_rename_is_refused(language, text, name, reason):
    with pytest.raises(rename.Refusal, match=reason):
        renamed(Buffer(language, text), name)


def test_a_name_may_hide_one_that_is_not_used_there():
    assert renamed(Buffer("pcl", NESTED.replace("var c", "var ‸c")), "b") == re.sub(r"\bc\b", "b", NESTED)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_every_name_of_an_example_has_its_definition(path):
    analysis = Buffer(EXTENSIONS[path.suffix], path.read_text()).document.analysis
    names = [token.span for token in analysis.tokens if token.kind in ("NAME", "CONSTRUCTOR")]
    assert names == [occurrence.span for occurrence in analysis.occurrences if occurrence.definition]


def sketch(symbols):
    return " ".join(each.name + (f"({sketch(each.children)})" if each.children else "") for each in symbols)


@pytest.mark.parametrize(
    ("language", "text", "expected"),
    [
        ("pcl", NESTED, "p(a b q(c))"),
        ("pcl", "program p; forward procedure q(n : char); label l; procedure q(n : char); begin if", "p(l q)"),
        ("tony", "def m(): def f(int n): int k skip end bool b skip end", "m(f(k) b)"),
        ("cminus", "int g; int f(int n) { int k; } void main(void) { int z; z = }", "g f(k) main(z)"),
        ("llama", "type t = A | B let f x = let y = x in match y with z -> 1 end let k = 1", "t(A B) f(y) k"),
        ("jftt", "PROCEDURE p(a) IS b IN a := 1; END PROGRAM IS c IN p(c); END", "p(b) c"),
    ],
)
def test_the_outline(language, text, expected):
    assert sketch(outline.outline(Buffer(language, text).document)) == expected


ROUTINES = "program p; var a : integer; procedure q(n : char); var c : real; label l;"
ROUTINES += " begin\n%s\nend; var z : char; begin\n%s\nend."


@pytest.mark.parametrize(
    ("language", "text", "offered", "withheld"),
    [
        ("pcl", ROUTINES % ("‸", ""), "a q n c writeInteger while", "z then var"),
        ("pcl", ROUTINES % ("a := (1 + ‸", ""), "a c not", "z while"),
        ("pcl", ROUTINES % ("if a = then;", "if a < wr‸"), "a z q writeInteger true", "n c begin"),
        ("pcl", ROUTINES % ("goto ‸", ""), "l", "a q"),
        ("pcl", ROUTINES % ("(* ‸ *)", ""), "", "a while"),
        ("pcl", ROUTINES % ('writeString("‸")', ""), "", "a while"),
        ("pcl", "program p; var a : integer; b : ‸", "integer array", "while"),
        ("tony", "def m():\n int ok?\n def f(int n): skip end\n puti(ok?‸\nend", "ok? f m geti", "n"),
        ("cminus", "int g; void main(void) { { int gone; } { int here; g = ‸ } }", "g here main input", "gone"),
        ("llama", "type t = A | B\nlet f x = let y = 1 in ‸\nlet later = 2", "x y A print_int if", "f t later"),
        ("llama", "type t = A | B\nlet v = 1\nlet f (x : ‸) = x", "t int", "A v"),
        ("llama", "type t = A | B\nlet f x = match x with ‸", "A B", "x t"),
        ("jftt", "PROCEDURE p(a) IS IN a := 1; END PROGRAM IS n IN\n ‸\nEND", "n p WHILE", "a THEN FOR"),
        ("jftt", "PROGRAM IS n IN READ n;\n WH‸\nEND", "WHILE", "THEN"),
    ],
)
def test_completion(language, text, offered, withheld):
    labels = {item.label for item in Buffer(language, text).ask(completion.completions)}
    assert set(offered.split()) <= labels
    assert not set(withheld.split()) & labels


def test_completion_offers_the_inner_of_two_names():
    items = Buffer("llama", "let x = 1\nlet f (x : char) = ‸").ask(completion.completions)
    assert [item.detail for item in items if item.label == "x"] == ["x : char"]
