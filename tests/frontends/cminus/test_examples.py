"""The C-minus examples, and the program on the language's page, do what they say."""

from pathlib import Path

import pytest

import toolkit

ROOT = Path(__file__).parents[3]
EXAMPLES = {
    "hello": ("", "42\n"),
    "collatz": ("30", "27\n111\n"),
    "change": ("100  1 5 10 25 50 0", "292\n"),
}


def run(text, stdin=""):
    compilation = toolkit.compile(text, "cminus", target="interp", strict=True)
    assert compilation.diagnostics == []
    return compilation.run(stdin).stdout.decode()


@pytest.mark.parametrize("path", sorted((ROOT / "examples/cminus").glob("*.cm")), ids=lambda path: path.stem)
def test_example(path):
    stdin, stdout = EXAMPLES[path.stem]
    assert run(path.read_text(), stdin) == stdout


def test_program_in_the_docs():
    assert run((ROOT / "docs/languages/cminus.md").read_text().split("```")[1]) == "385\n"
