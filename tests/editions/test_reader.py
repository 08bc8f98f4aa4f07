"""Finding and reading editions, and where their mistakes are reported."""

import os
import pickle
import tomllib
from pathlib import Path

import pytest

import editions
from editions.edition import DEFAULT, File
from editions.errors import EditionError
from editions.positions import positions
from editions.reader import find_edition, machine_table
from editions.tables import top_table


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(text, name="e.toml"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return find_edition(name)

    return read


def test_the_default_edition_is_that_of_its_file():
    assert find_edition(str(Path(editions.__file__).with_name("2023.toml"))).language == DEFAULT.language


def test_an_edition_can_go_to_another_process():
    edition = find_edition("2024")
    assert {pickle.loads(pickle.dumps(edition))} == {edition}


def test_a_file_changes_only_what_it_names(read):
    language = read('from = 2024\n[language]\nloops = ["for"]\nspelling.END = "STOP"').language
    spellings = (("IN", "BEGIN"), ("END", "STOP"))
    assert language == find_edition("2024").language._replace(loops=("for",), spellings=spellings)


def test_a_path_is_relative_to_the_file_that_has_it(read):
    read('[language]\nnumbers = "signed"', "years/base.toml")
    assert read('from = "base.toml"', "years/next.toml").language.smallest_literal == -(2**63)


def test_modes_need_procedures_and_t_needs_arrays(read):
    assert read("from = 2025\nlanguage.arrays = []").language.parameter_modes == ("I", "O")
    assert read("from = 2025\nlanguage.procedures = false").language.parameter_modes == ()


@pytest.mark.parametrize(
    ("own", "merged"),
    [
        ("", {"size": 1, "A": {"cost": 1, "effect": "x"}, "B": {"cost": 2}}),
        ("machine.A.cost = 5\nmachine.B = false", {"size": 1, "A": {"cost": 5, "effect": "x"}}),
        ("[machine]\ninherit = false\nsize = 3", {"size": 3}),
        ("machine = false", None),
    ],
)
def test_a_machine_is_changed_replaced_or_dropped(read, own, merged):
    read('[machine]\nsize = 1\nA = {cost = 1, effect = "x"}\nB.cost = 2', "base.toml")
    table = machine_table(read(f'from = "base.toml"\n{own}'))
    assert (table and table.values) == merged


def test_an_inherited_value_is_reported_in_its_own_file(read):
    read('[machine]\nA = {cost = 1, effect = "x"}', "base.toml")
    table = machine_table(read('from = "base.toml"\nmachine.A.cost = 2'))
    assert str(table.error(("A", "effect"), "bad")).startswith("base.toml:2:25: error: bad")
    assert str(table.error(("A", "cost"), "bad")).startswith("e.toml:2:18: error: bad")


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("[language]\nlopps = []", "2:1", "did you mean 'loops'?"),
        ("[langauge]", "1:2", "did you mean 'language'?"),
        ("[language.spelling]\nENDWHIL = 'OD'", "2:1", "did you mean 'ENDWHILE'?"),
        ('[language]\nloops = ["while", "fro"]', "2:19", "did you mean 'for'?"),
        ('[language]\nloops = "for"', "2:9", "takes a list"),
        ('[language]\nprocedures = "no"', "2:14", "true or false"),
        ("[language]\nnumbers = signed", "2:11", "invalid value"),
        ("from = \u201e2024\u201d", "1:8", "unexpected character U+201E"),
        ("language = 3", "1:12", "must be a table"),
        ("from = 2019", "1:8", "unknown edition '2019'"),
        ('from = "2024/25"', "1:8", "give 2024"),
        ('from = "e"', "1:8", "did you mean 'e.toml'?"),
        ("procedures = false", "1:1", "follows a line [language]"),
        ('[spelling]\nIN = "BEGIN"', "1:2", "[language.spelling]"),
        ('[language.spelling]\nASSIGN = ":="', "2:1", '":=" = "ASSIGN"'),
        ('from = 2024\n[language.spelling]\nBEGIN = "START"', "3:1", 'for BEGIN is "IN"'),
        ('language.comments = ["{", "}"]', "1:21", "a list of their own"),
        ('language.comments = ["/*", "*/"]', "1:21", "a list of their own"),
        ("from = []", "1:8", "takes a year"),
        ('from = "gone.toml"', "1:8", "no such file"),
        ('\nfrom = "./e.toml"', "2:8", "in a circle"),
        ("language.smallest_literal = -1", "1:29", "cannot be negative"),
        (f"language.largest_literal = {2**128}", "1:28", "at most 128 bits"),
        ('language.spelling.IN = "END"', "1:24", "'IN' and 'END' are both spelled 'END'"),
        ('[language.spelling]\nEND = "X"\nIN = "X"', "3:6", "both spelled 'X'"),
        ('from = 2024\nlanguage.spelling.DO = "BEGIN"', "2:24", "both spelled 'BEGIN'"),
        ('from = 2024\n[language.spelling]\n"-" = "MINUS"\n"+" = "-"', "4:7", "the sign of a negative literal"),
        ('language.spelling.IN = "GO ON"', "1:24", "one word or one symbol"),
        ('language.spelling.IN = "NAME"', "1:24", "reserved"),
        ('language.comments = ["#", ["[", "]"]]', "1:27", "'[' opens a comment"),
        ('language.spelling."!=" = "#"', "1:26", "'#' opens a comment"),
        ('language.comments = ["#", "##"]', "1:22", "is never seen"),
        ('language.comments = [["{"]]', "1:22", "its opening symbol"),
        ("x = " + "[" * 5000, "1:1", "nested too deeply"),
    ],
    ids=lambda value: value[:40],
)
def test_a_mistake_is_located(read, text, place, words):
    with pytest.raises(EditionError) as raised:
        read(text)
    heading, shown, *_ = str(raised.value).split("\n")
    assert heading.startswith(f"e.toml:{place}: error: ")
    assert text.split("\n")[int(place.split(":")[0]) - 1][:50] in shown
    assert words in str(raised.value)


def test_a_circle_of_two_files(read):
    Path("b.toml").write_text('from = "e.toml"')
    with pytest.raises(EditionError, match="(?s)^b.toml:1:8: .*e.toml -> b.toml -> e.toml"):
        read('from = "b.toml"')


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1250"])
def test_files_as_windows_saves_them(read, encoding):
    assert read("# język\r\nfrom = 2024\r\n".encode(encoding)).language.signed


def test_a_fifo_is_not_read(tmp_path):
    os.mkfifo(tmp_path / "e.toml")
    with pytest.raises(EditionError, match="not an ordinary file"):
        find_edition(str(tmp_path / "e.toml"))


@pytest.mark.parametrize(
    "value", ['"ab@"', "'a\\@'", '"\\t\\u0041@"', '"""\nab@"""', '"""a\\\n   b@"""', "'''\na\n@'''", '"\\"\\\\@"']
)
def test_an_offset_in_a_string_is_found_behind_escapes(value):
    text = f'[[t]]\n[[t]] # k = 1\nu = {{ "k" = [1, {value}] }}\n'
    error = top_table(File("f", text)).error(("t", 1, "u", "k", 1), "bad", offset=2)
    line, column = map(int, str(error).split(":")[1:3])
    assert text.split("\n")[line - 1][column - 1] == "@"


def test_every_value_of_the_shipped_files_has_its_position():
    for path in Path(editions.__file__).parent.glob("*.toml"):
        text = path.read_text()
        for keys, (key, value) in positions(text).items():
            expected = tomllib.loads(text)
            for step in keys:
                expected = expected[step]
            assert key == value or tomllib.loads(f"v = {text[value.start : value.end]}")["v"] == expected
