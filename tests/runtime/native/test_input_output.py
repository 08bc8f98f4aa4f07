"""A letter in front of each value tells driver.c which routine reads it."""

import pytest

CASES = {
    "ends of i32": ("i2147483647\ni-2147483648\ni2147483648\n", ["2147483647", "-2147483648", "!malformed input"]),
    "ends of i64": (f"l{2**63 - 1}\nl{-(2**63)}\nl{-(2**63) - 1}", [f"{2**63 - 1}", f"{-(2**63)}", "!malformed input"]),
    "wraps 64 bits": (f"l{2**64 + 1}", ["!malformed input"]),
    "white space": ("i \t\r\n\n +007 \t\r\ni5", ["7", "5"]),
    "rest of a line stays": ("i1c\ni2  c ", ["1", "10", "2", "", "", "32"]),
    "only a sign": ("i- 1", ["!malformed input"]),
    "no number": ("i \n ", ["!end of input"]),
    "booleans": ("btrue\nb0\nb1\nb false\nbtru", ["true", "false", "true", "false", "!malformed input"]),
    "short reals": ("g3\ng-0\ng.5\ng1.e2\ng1e21\ng1e999\n", ["3.0", "-0.0", "0.5", "100.0", "1e+21", "inf"]),
    "a real is its longest prefix": ("g2eg1.5.5", ["2.0", "", "1.5", "", ""]),
    "no hexadecimal reals": ("g0x1", ["0.0", "", ""]),
    "only a point": ("g-.", ["!malformed input"]),
    "fixed reals": ("f2.5\nf-1.7976931348623157e308", ["2.500000", f"{-1.7976931348623157e308:f}"]),
    "character at the end": ("c", ["0"]),
    "line ends": ("s9 9\nab\r\ns9 9\n\ns9 9\nlast", ["ab2", "0", "last4"]),
    "a string that just fits": ("s3 3\nab\r\ni1", ["ab2", "1"]),
    "a longer line": ("s3 3\nabi1", ["ab2", "1"]),
    "string at the end": ("s3 3\n", ["0"]),
    "size beyond the room": ("s3 9\nab\ns3 9\nabc\n", ["ab2", "!index out of range"]),
    "append": ("a5 5\nab\ncd\na4 4\nab\ncd\n", ["abcd4", "!index out of range"]),
    "copy": ("y3 3\n\nab\ny2 2\n\nab\n", ["ab2", "!index out of range"]),
    "order": ("o4 4\nab\nabc\no4 4\nab\nab\no4 4\né\nz\n", ["-1ab2", "0ab2", "1é2"]),
    "no terminator": ("u4 4\n\n\n", ["!index out of range"]),
}


@pytest.mark.parametrize("name", CASES)
def test_routine(drive, name):
    commands, expected = CASES[name]
    assert drive(commands) == expected


def test_values_across_the_ends_of_the_buffers(drive):
    numbers = [(-7) ** (i % 23) for i in range(40_000)]
    line = "x" * 300_000
    commands = "".join(f"l{number}\n" for number in numbers) + f"s400000 400000\n{line}\n"
    assert drive(commands) == [*map(str, numbers), f"{line}300000"]
