"""Random routines with more live values than registers, tangled control flow and calls, against the interpreter."""

import random

import pytest

import toolkit

TYPES = ["i32", "i64", "i64", "f64", "i8"]


class RandomRoutine:
    """Flat quads. Each block spends fuel, so that any graph of jumps ends."""

    def __init__(self, choices, name, callees):
        self.choices, self.name, self.callees = choices, name, callees
        self.variables = [(f"%v{i}", choices.choice(TYPES)) for i in range(choices.choice([4, 12, 25, 60]))]
        self.parameters = self.variables[: choices.choice([0, 2, 7, 30])]
        self.lines = []

    def value(self, type):
        names = [name for name, its_type in self.variables if its_type == type]
        if names and self.choices.random() < 0.85:
            return self.choices.choice(names)
        numbers = {"i8": [0, 200], "i32": [0, -3, 9], "i64": [1, -1, 4, 2**40], "f64": [0.0, 0.5, -3.0]}
        return f"{self.choices.choice(numbers[type])}:{type}"

    def call(self):
        callee = self.choices.choice(self.callees)
        target = f"@{callee.name}"
        if self.choices.random() < 0.2:
            self.lines.append(f"%code: ptr = copy {target}")
            target = "%code"
        return ", ".join([target, *(self.value(type) for _, type in callee.parameters)])

    def statement(self):
        (name, type), pick, add = self.choices.choice(self.variables), self.choices.choice, self.lines.append
        a, b = self.value(type), self.value(type)
        kind = pick(
            ["arithmetic"] * 8 + ["copy", "copy", "select", "select", "memory", "memory", "divide", "call", "new"]
        )
        if kind == "copy":
            add(f"{name}: {type} = copy {a}")
        elif kind == "select":
            add(f"%c: bool = {pick(['lt', 'ge', 'eq'])} {self.value('i64')}, {self.value('i64')}")
            add(f"{name}: {type} = select %c, {a}, {b}")
        elif kind == "memory":
            add(f"%i: i32 = and {self.value('i32')}, 7")
            add(f"%p: ptr = element {type}, {pick('@&')}{type}s, %i")
            add(f"%old{type}: {type} = load %p")
            add(f"%new{type}: {type} = add %old{type}, {a}")
            add(pick([f"store %p, %new{type}", f"{name}: {type} = copy %new{type}"]))
        elif kind == "divide" and type != "f64":
            add(f"%d{type}: {type} = or {b}, 1")
            add(f"{name}: {type} = {pick(['div', 'rem'])} {a}, {pick([f'%d{type}', 7, 8])}")
        elif kind == "call" and self.callees and type == "i64":
            add(f"{name}: i64 = call {self.call()}")
        elif kind == "call":
            add(f"call write_int, {self.value('i64')}")
        elif kind == "new":
            add(f"%p: ptr = new {{i8, {type}}}, 1:i8, {a}")
            add(f"%p: ptr = field {{i8, {type}}}, 1, %p")
            add(f"{name}: {type} = load %p")
        else:
            add(f"{name}: {type} = {pick(['add', 'sub', 'mul' if type == 'f64' else 'xor', 'mul'])} {a}, {b}")

    def text(self):
        choices, add = self.choices, self.lines.append
        add(f"routine @{self.name}({', '.join(f'{name}: {type}' for name, type in self.parameters)}) -> i64 {{")
        self.lines += [f"slot &{type}s: [8 x {type}]" for type in dict.fromkeys(TYPES)]
        self.lines += ["start:", "%fuel: i32 = copy 14"]
        self.lines += [f"clear [8 x {type}], &{type}s" for type in dict.fromkeys(TYPES)]
        for number, (name, type) in enumerate(self.variables[len(self.parameters) :]):
            add(f"{name}: {type} = copy {number + 0.5 if type == 'f64' else number}")
        add("jump b0")
        count = choices.randint(1, 9)
        for block in range(count):
            add(f"b{block}:{' cold' if choices.random() < 0.1 else ''}")
            for _ in range(choices.choice([0, 1, 3, 12])):
                self.statement()
            other, type = choices.randrange(count + 1), choices.choice(TYPES)
            if other <= block:
                self.lines += ["%fuel: i32 = sub %fuel, 1", "%c: bool = gt %fuel, 0"]
            else:
                add(f"%c: bool = {choices.choice(['lt', 'ne', 'ge'])} {self.value(type)}, {self.value(type)}")
            add(f"jump b{other}" if other == block + 1 else f"branch %c, b{other}, b{block + 1}")
        self.lines += [f"b{count}:", "%sum: i64 = copy 0"]
        for name, _ in choices.sample(self.variables, choices.randint(1, len(self.variables))):
            self.lines += [f"%wide: i64 = convert {name}", "%sum: i64 = mul %sum, 31", "%sum: i64 = add %sum, %wide"]
        if self.callees and choices.random() < 0.4:
            add("call write_int, %sum")
            add(f"tailcall {self.call()}")
        else:
            add("return %sum")
        return "\n".join([*self.lines, "}"])


def random_program(seed):
    choices = random.Random(seed)
    routines = []
    for number in range(6):
        routines.append(RandomRoutine(choices, f"r{number}", routines[: min(number, 2)]))
    lines = ["form flat", *(f"global @{type}s: [8 x {type}]" for type in dict.fromkeys(TYPES))]
    lines += [routine.text() for routine in routines]
    lines += ["routine @main() {", "start:"]
    for routine in routines:
        args = [f", {i + 0.25 if type == 'f64' else i * 3}" for i, (_, type) in enumerate(routine.parameters)]
        lines += [f"%r: i64 = call @{routine.name}{''.join(args)}", "call write_int, %r", "call write_char, 10"]
    return "\n".join([*lines, "return", "}"])


def check(seed):
    text = random_program(seed)
    expected = toolkit.compile(text, "ir", target="interp").run()
    assert expected.status == 0
    for options in {"debug": seed % 2 == 0}, {"optimise": True, "passes": [] if seed % 2 else None}:
        assert toolkit.compile(text, "ir", target="x86-64", **options).run() == expected


@pytest.mark.parametrize("seed", range(10))
def test_random_routines(seed):
    check(seed)


@pytest.mark.campaign
@pytest.mark.parametrize("seed", range(10, 1000))
def test_many_random_routines(seed):
    check(seed)
