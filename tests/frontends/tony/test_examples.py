"""The Tony examples, and the program on the language's page, do what they say."""

from pathlib import Path

import pytest

import toolkit

ROOT = Path(__file__).parents[3]
EXAMPLES = {
    "hello": ("", "Hello from Tony!\n"),
    "subsets": ("abc\n", "{}\n{a}\n{b}\n{ab}\n{c}\n{ac}\n{bc}\n{abc}\n"),
    "roman": ("4 1994 3888 0", "IV\nMCMXCIV\nMMMDCCCLXXXVIII\n"),
}


def run(text, stdin=""):
    compilation = toolkit.compile(text, "tony", target="interp", strict=True)
    assert compilation.diagnostics == []
    return compilation.run(stdin).stdout.decode()


@pytest.mark.parametrize("path", sorted((ROOT / "examples/tony").glob("*.tony")), ids=lambda path: path.stem)
def test_example(path):
    stdin, stdout = EXAMPLES[path.stem]
    assert run(path.read_text(), stdin) == stdout


def test_program_in_the_docs():
    assert run((ROOT / "docs/languages/tony.md").read_text().split("```")[1]) == "385\n"
