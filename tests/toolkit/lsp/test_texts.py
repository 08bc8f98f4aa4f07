"""Positions and colours in texts as editors send them, and texts that are no programs at all."""

import random
import subprocess
import sys
from pathlib import Path

import pytest
from editing import FILE, Buffer, coloured
from lsprotocol import types

from benchmarks.editing.programs import SHAPES, long_program
from frontends.common.limits import MAX_SOURCE_BYTES
from toolkit.lsp import colours, completion, diagnostics, navigation, outline
from toolkit.lsp.positions import Positions, source_of

PROGRAM = (
    'program (*😀*) p; var n : integer;\n(* one\n\f 𝒳\u2028two *)\nbegin\n\twriteString("é😀"); ‸n := lost + 1\nend.\n'
)


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_positions_are_the_editor_s(mark, line_end):
    buffer = Buffer("pcl", mark + PROGRAM.replace("\n", line_end))
    (error,) = diagnostics.diagnostics(buffer.document)
    assert buffer.at(error.range) == "lost"
    assert buffer.ask(navigation.definition).range.start == types.Position(0, 22 + len(mark))
    assert coloured(buffer.text, buffer.ask(colours.semantic_tokens).data) == [
        *(("program", "keyword"), ("(*😀*)", "comment"), ("p", "namespace")),
        *(("var", "keyword"), ("n", "variable"), ("integer", "keyword")),
        *(("(* one", "comment"), ("𝒳\u2028two *)", "comment"), ("begin", "keyword")),
        *(("writeString", "function"), ('"é😀"', "string"), ("n", "variable"), (":=", "operator")),
        *(("lost", "variable"), ("+", "operator"), ("1", "number"), ("end", "keyword")),
    ]


@pytest.mark.parametrize(("encoding", "column"), [("utf-8", 6), ("utf-16", 3), ("utf-32", 2)])
def test_each_encoding_of_positions(encoding, column):
    text = "\né😀x\n"
    positions = Positions(source_of(text, "example"), text, encoding)
    assert positions.position(3) == types.Position(1, column)
    assert [positions.offset(types.Position(*at)) for at in ((1, column), (1, column - 1), (1, 99), (9, 0))] == [
        3,
        2,
        4,
        5,
    ]


def test_names_are_coloured_by_what_they_stand_for():
    buffer = Buffer("llama", "type t = A let f x = f2 x A (* open")
    found = dict(coloured(buffer.text, buffer.ask(colours.semantic_tokens).data))
    assert [found[word] for word in ("t", "A", "f", "x", "(* open")] == [
        "type",
        "enumMember",
        "function",
        "parameter",
        "comment",
    ]


def ask_everything(buffer):
    """No handler may fail, and no frontend."""
    assert not any("internal error" in error.message for error in buffer.errors())
    for handler in (navigation.hover, navigation.highlights, completion.completions, colours.semantic_tokens):
        buffer.ask(handler)
    here = types.Range(buffer.cursor, buffer.cursor)
    buffer.ask(diagnostics.quick_fixes, types.CodeActionParams(FILE, here, types.CodeActionContext([])))
    return buffer.ask(lambda document, params: outline.outline(document))


@pytest.mark.parametrize("language", SHAPES)
def test_a_program_has_its_outline_wherever_the_typing_has_got_to(language):
    text = long_program(SHAPES[language], 1)
    assert Buffer(language, text).errors() == []
    for end in range(text.index("stepa") + len("stepa"), len(text), 11):
        assert "name='stepa'" in repr(ask_everything(Buffer(language, text[:end] + "‸"))), text[:end]


@pytest.mark.parametrize("language", [*SHAPES, "ir"])
def test_rubbish_is_an_error(language):
    words = long_program(SHAPES.get(language, SHAPES["pcl"]), 1).split()
    random.Random(1).shuffle(words)
    for text in (" ".join(words[:25]), "\0\ud800 ‸\x1b'\"\x1a", "@" + " " * MAX_SOURCE_BYTES):
        buffer = Buffer(language, text)
        ask_everything(buffer)
        assert buffer.errors()


@pytest.mark.parametrize(("closers", "is_valid"), [(3000, True), (0, False)])
def test_deep_nesting(closers, is_valid):
    buffer = Buffer("llama", "let n = 1 let m = ‸n + " + "-(" * 3000 + "n" + ")" * closers)
    ask_everything(buffer)
    assert (buffer.errors() == []) == is_valid
    assert "n : int" in buffer.ask(navigation.hover).contents.value


def test_a_compilation_loads_nothing_of_this():
    program = Path(__file__).parents[3] / "examples/pcl/hello.pcl"
    code = "import sys; from toolkit.cli import execute; execute(['check', sys.argv[1]]); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code, program], capture_output=True, text=True).stdout.split()
    assert "frontends.pcl.checker" in loaded
    assert [
        name for name in loaded if any(part in name for part in ("lsp", "cross_ref", "descriptions", "mending"))
    ] == []
