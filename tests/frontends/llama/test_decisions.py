"""Decision trees, against trying each clause in turn on every value of a small type."""

import itertools
import random

import pytest

import toolkit

# Between them these have all three representations. A value or a pattern is (head, fields...); None fits anything.
TYPES = {
    "shade": {"Dark": [], "Grey": [], "Light": []},
    "option": {"No": [], "Later": [], "Yes": ["bool"]},
    "item": {"Void": [], "Paint": ["shade"], "Two": ["bool", "option"]},
    "top": {"Top": ["item", "option"]},
    "bool": {"true": [], "false": []},
}
DEFINITIONS = "".join(
    f"type {name} = "
    + " | ".join(f"{head} of {' '.join(parts)}" if parts else head for head, parts in heads.items())
    + "\n"
    for name, heads in TYPES.items()
    if name != "bool"
)


def values(type_):
    return [
        (head, *parts) for head, fields in TYPES[type_].items() for parts in itertools.product(*map(values, fields))
    ]


def random_pattern(type_, rng):
    if type_ != "top" and rng.random() < 0.35:
        return None
    head = rng.choice(list(TYPES[type_]))
    return (head, *(random_pattern(field, rng) for field in TYPES[type_][head]))


def fits(pattern, value):
    return pattern is None or pattern[0] == value[0] and all(map(fits, pattern[1:], value[1:]))


def written(pattern, names):
    return (
        f"v{next(names)}"
        if pattern is None
        else f"({' '.join([pattern[0], *(written(p, names) for p in pattern[1:])])})"
    )


def warnings(text):
    analysis = toolkit.check(text, "llama")
    assert analysis.ok
    return [(diagnostic.line, diagnostic.message) for diagnostic in analysis.diagnostics]


@pytest.mark.parametrize("seed", range(40))
def test_random_match(seed):
    rng, names = random.Random(seed), itertools.count()
    patterns = [random_pattern("top", rng) for _ in range(rng.randint(1, 12))]
    first = {value: next((i for i, p in enumerate(patterns) if fits(p, value)), -1) for value in values("top")}
    head = DEFINITIONS + "let f x = match x with\n"
    first_line = head.count("\n") + 1
    head += "".join(f"| {written(pattern, names)} -> {i}\n" for i, pattern in enumerate(patterns))

    found = warnings(head + "end")
    never_chosen = {line - first_line for line, message in found if "never chosen" in message}
    assert never_chosen == set(range(len(patterns))) - set(first.values())
    examples = [message.partition("no clause fits ")[2] for _, message in found if "not exhaustive" in message]
    assert len(examples) == (-1 in first.values())

    # With the example as a further clause, that clause gets some values, and only ones that were missed.
    calls = "; ".join(f"print_int (f {written(value, names)}); print_char ' '" for value in first)
    program = head + f"| other -> -1 end\nlet main = {calls}"
    assert run(program) == list(first.values())
    for example in examples:
        caught = run(program.replace("match x with\n", f"match x with {example} -> -2\n"))
        assert {before for before, after in zip(first.values(), caught, strict=True) if after == -2} == {-1}


def run(program):
    return [int(word) for word in toolkit.compile(program, "llama", target="interp").run().stdout.split()]


@pytest.mark.parametrize(
    ("clauses", "example"),
    [
        ("0 -> () | 1 -> () | -1 -> ()", "2"),
        ("'a' -> () | 'c' -> ()", "'b'"),
        ("0.0 -> ()", "1.0"),
        ("true -> ()", "false"),
        ("Nil -> () | Cons x Nil -> ()", "Cons x1 (Cons x2 x3)"),
        ("Nil -> () | Cons (-3) Nil -> () | Cons x (Cons y z) -> ()", "Cons 0 Nil"),
    ],
)
def test_missing_example(clauses, example):
    [(_, message)] = warnings(f"type list = Nil | Cons of int list let f v = match v with {clauses} end")
    assert message.endswith(f"no clause fits {example}")


def test_all_characters_make_a_complete_match():
    clauses = " | ".join(f"'\\x{code:02x}' -> {code}" for code in range(256))
    program = f"""let f c = match c with {clauses} end
        let main = for i = 0 to 255 do print_int (f (char_of_int i)); print_char ' ' done"""
    assert warnings(program) == []
    assert run(program) == list(range(256))


def flags(rows):
    width = len(rows[0])
    clauses = " | ".join("T " + " ".join(cell or f"v{i}" for i, cell in enumerate(row)) + " -> 1" for row in rows)
    return f"type t = T of {'bool ' * width} let f x = match x with {clauses} | other -> 0 end"


def test_equal_subtrees_are_shared():
    rows = [["true" if column // 2 == row else None for column in range(80)] for row in range(40)]
    assert toolkit.compile(flags(rows), "llama", target="interp").ir.count("branch") == 80


def test_a_match_that_explodes_is_refused(monkeypatch):
    monkeypatch.setattr("frontends.llama.decisions.MAX_TESTS", 5000)
    rng = random.Random(1)
    rows = [[rng.choice(["true", "false", *[None] * 12]) for _ in range(40)] for _ in range(40)]
    rows = [row for row in rows if sum(map(bool, row)) > 3]
    [error] = toolkit.check(flags(rows), "llama").diagnostics
    assert "too complex" in error.message
