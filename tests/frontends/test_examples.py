"""The examples of each language, and the program on its page, do what they say."""

from pathlib import Path

import pytest

import toolkit

ROOT = Path(__file__).parents[2]
LANGUAGES = ("pcl", "llama", "tony", "cminus", "jftt")
EXTENSIONS = (".pcl", ".lla", ".tony", ".cm", ".imp")  # Compiling an example leaves other files beside it.
SOURCES = sorted(path for name in LANGUAGES for path in ROOT.glob(f"examples/{name}/*") if path.suffix in EXTENSIONS)


def glider(shift):
    cells = {(0, 1), (1, 2), (2, 0), (2, 1), (2, 2)}
    rows = ("".join(".#"[(row - shift, column - shift) in cells] for column in range(8)) for row in range(6))
    return "\n".join(rows) + "\n\n"


def lines(numbers):
    return "".join(f"{number}\n" for number in numbers)


EXAMPLES = {
    "hello.pcl": ("", "Hello from PCL!\n"),
    "life.pcl": ("", glider(0) + glider(1) + glider(2)),
    "remainders.pcl": ("10", lines([sum(100 % i for i in range(1, 10))])),
    "statistics.pcl": ("4 1 1 4 4", "mean 2.5, deviation 1.5\n"),
    "hello.lla": ("", "Hello from Llama!\n"),
    "regex.lla": ("", "abcad: yes\nd: yes\nabd: no\n"),
    "heat.lla": ("", "The centre settles at 25.000000 degrees.\n"),  # By symmetry, a quarter of the hot edge.
    "word_counts.lla": ("To be, or not to be", "be 2\nnot 1\nor 1\nto 2\n"),
    "hello.tony": ("", "Hello from Tony!\n"),
    "subsets.tony": ("abc\n", "{}\n{a}\n{b}\n{ab}\n{c}\n{ac}\n{bc}\n{abc}\n"),
    "roman.tony": ("4 1994 3888 0", "IV\nMCMXCIV\nMMMDCCCLXXXVIII\n"),
    "hello.cm": ("", "42\n"),
    "collatz.cm": ("30", "27\n111\n"),
    "change.cm": ("100  1 5 10 25 50 0", "292\n"),
    "powers.imp": ("", lines(2**2**n for n in range(8))),
    "digits.imp": ("90210999", lines([2, 1, 1, 0, 0, 0, 0, 0, 0, 4])),
}


def run(text, language, stdin=""):
    compilation = toolkit.compile(text, language, target="interp", strict=True)
    assert compilation.diagnostics == []
    return compilation.run(stdin).stdout.decode()


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.name)
def test_example(path):
    stdin, stdout = EXAMPLES[path.name]
    assert run(path.read_text(), path.parent.name, stdin) == stdout


@pytest.mark.parametrize("language", LANGUAGES)
def test_program_in_the_docs(language):
    program = (ROOT / f"docs/languages/{language}.md").read_text().split("```")[1].partition("\n")[2]
    assert run(program, language).strip() == str(sum(n * n for n in range(1, 11)))
