"""Blanking the prototypes of a C-minus program."""

import pytest

from conformance.dialects import without_prototypes


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("int f(int a[], int n);\nint g;", "                      \nint g;"),
        ("void f(void);int g();int x;", "                     int x;"),
        ("int\r\nf (\tint a\r\n) ;\r\n", "   \r\n   \t     \r\n   \r\n"),
        ("int/* a; */f(void /* ) */); /* b */", "   /* a; */       /* ) */   /* b */"),
        ("/* { */ int f(void);", "/* { */             "),
        ("// /*\nint f(void);", "// /*\n            "),
        ("void f(void) { { } } int g(void);", "void f(void) { { } }             "),
    ],
)
def test_prototypes_become_spaces(before, after):
    assert without_prototypes(before) == after


@pytest.mark.parametrize(
    "text",
    [
        "",
        "int g; int v[3]; void main(void) { output(input()); }",
        "void main(void) { int inner(void); }",
        "/* int f(void); */ // int g(void);",
        "/* never closed int f(void);",
        "print f(void); avoid g(void); intf(void);",
        "int f(void) { return 1; };",
    ],
)
def test_all_else_stays(text):
    assert without_prototypes(text) == text
