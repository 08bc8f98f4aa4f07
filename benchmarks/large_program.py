"""A long C-minus program, the same every time, for measuring the compiler's speed."""

import random

_OPENING = """\
int {name}(int items[], int size, int key)
{{
    int i;
    int total;
    int kept;
    total = 0;
"""
_PASSAGE = """\
    i = 0;
    total = total + key + {a};
    while (i < size) {{
        kept = items[i];
        if (kept {comparison} total / {b}) {{
            total = total {operator} kept * {c};
            items[i] = kept - i;
        }} else {{
            table[i] = table[i] + key;
            total = total - {a};
        }}
        i = i + {step};
    }}
    while (total > {limit})
        total = total / {b} - key / {c};
    if (total < key)
        total = total + {callee}(items, size - 1, key / 2);
"""
_CLOSING = "    return total;\n}\n\n"


def _name(number: int) -> str:
    return "step" + "".join(chr(ord("a") + int(digit)) for digit in str(number))


def _passage(choices: random.Random, function: int) -> str:
    return _PASSAGE.format(
        callee=_name(choices.randrange(function)),
        comparison=choices.choice(["<", ">", "<=", "!="]),
        operator=choices.choice("+-"),
        step=choices.randint(1, 3),
        limit=choices.randint(1000, 9999),
        **{letter: choices.randint(2, 99) for letter in "abc"},
    )


def large_program(lines: int, passages: int = 1) -> str:
    """About `lines` lines of loops, branches, arrays and calls, with `passages` pairs of loops in each function.

    Every function is called, so none is dead.
    """
    choices = random.Random(lines)
    count = lines // ((_OPENING + _PASSAGE * passages + _CLOSING).count("\n") + 1)
    parts = [f"int table[64];\n\nint {_name(0)}(int items[], int size, int key) {{ return size + key; }}\n\n"]
    for number in range(1, count + 1):
        parts += [_OPENING.format(name=_name(number)), *(_passage(choices, number) for _ in range(passages)), _CLOSING]
    parts.append("int main(void)\n{\n    int items[64];\n    int size;\n    size = input();\n")
    parts += [f"    output({_name(number)}(items, size, size + {number}));\n" for number in range(1, count + 1)]
    parts.append("    return 0;\n}\n")
    return "".join(parts)
