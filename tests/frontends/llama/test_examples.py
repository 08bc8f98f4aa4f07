"""The Llama examples, and the program on the language's page, do what they say."""

from pathlib import Path

import pytest

import toolkit

ROOT = Path(__file__).parents[3]
EXAMPLES = {
    "hello": ("", "Hello from Llama!\n"),
    "regex": ("", "abcad: yes\nd: yes\nabd: no\n"),
    "heat": ("", "The centre settles at 25.000000 degrees.\n"),  # By symmetry, a quarter of the hot edge.
    "word_counts": ("To be, or not to be", "be 2\nnot 1\nor 1\nto 2\n"),
}


def run(text, stdin=""):
    compilation = toolkit.compile(text, "llama", target="interp")
    assert compilation.diagnostics == []
    return compilation.run(stdin).stdout.decode()


@pytest.mark.parametrize("path", sorted((ROOT / "examples/llama").glob("*.lla")), ids=lambda path: path.stem)
def test_example(path):
    stdin, stdout = EXAMPLES[path.stem]
    assert run(path.read_text(), stdin) == stdout


def test_program_in_the_docs():
    assert run((ROOT / "docs/languages/llama.md").read_text().split("```")[1]) == "385"
