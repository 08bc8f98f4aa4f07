"""Random loops, which are vectorisable or nearly so, give what the interpreter gives with each instruction set."""

from random import Random

import pytest

import toolkit
from backends.x86_64 import processor, thresholds
from backends.x86_64.processor import Level

CELLS = 160
NUMBERS = {
    "i8": [0, 1, 2, 3, 7, 97, 127, 128, 255],
    "i32": [0, 1, -1, 2, 3, 4, 6, 7, 9, 11, 16, -5, 100, 4093, 65536, 715827883, 2**30, 2**31 - 1, -(2**31)],
    "i64": [0, 1, -1, 2, 3, 6, 7, 8, 2**32, 2**63 - 1, -(2**63)],
    "f64": [0.0, -0.0, 1.0, -2.5, 0.125, 1e300],
}
BINARY = {
    "i8": ["add", "sub", "and", "or", "xor"],
    "i32": ["add", "sub", "mul", "and", "xor"],
    "i64": ["add", "sub", "or", "xor"],
    "f64": ["add", "sub", "mul", "div"],
}
COMPARISONS = ["lt", "le", "gt", "ge", "eq", "ne"]


class Loop:
    """A routine with one loop. Its counter stays from 8 to 100, and %m - %i does too."""

    def __init__(self, random, type):
        self.random = random
        self.type = type
        self.counter = "i32" if type == "i32" or random.random() < 0.3 else "i64"
        self.down = random.random() < 0.3
        self.lines = []
        self.values = ["%k"] + (["%i", "%by_three", "%by_k"] if type == self.counter else [])
        self.names = 0

    def pick(self, *choices):
        return self.random.choice(choices)

    def name(self):
        self.names += 1
        return f"v{self.names}"

    def quad(self, type, text):
        result = "%" + self.name()
        self.lines.append(f"{result}: {type} = {text}")
        return result

    def number(self):
        return f"{self.pick(*NUMBERS[self.type])!r}:{self.type}"

    def value(self):
        return self.pick(*self.values[-4:], self.pick(*self.values))

    def operand(self):
        return self.number() if self.random.random() < 0.4 else self.value()

    def address(self, may_stay=False):
        shift = self.random.randint(-8, 8)
        index = self.pick(
            *["%i"] * 5, f"add %i, {shift}", f"add %i, {shift}", "sub %m, %i", *["%m", "%near"] * may_stay
        )
        if " " in index:
            index = self.quad(self.counter, index)
        if self.random.random() < 0.2:
            self.lines.append(f'check_index {index}, %length, "index out of range"')
        return self.quad("ptr", f"element {self.type}, {self.pick('%a', '%b', '@one', '@other')}, {index}")

    def condition(self):
        truth = self.quad("bool", f"{self.pick(*COMPARISONS)} {self.value()}, {self.operand()}")
        if self.random.random() < 0.25:
            return self.quad("bool", f"{self.pick('and', 'or')} {truth}, {self.condition()}")
        return self.quad("bool", f"not {truth}") if self.random.random() < 0.1 else truth

    def load(self):
        return f"load {self.address(may_stay=True)}"

    def binary(self):
        return f"{self.pick(*BINARY[self.type])} {self.value()}, {self.operand()}"

    def choice(self):
        return f"select {self.condition()}, {self.operand()}, {self.operand()}"

    def extreme(self, one=None):
        pair = [one or self.value(), self.operand()]
        truth = self.quad("bool", f"{self.pick(*COMPARISONS[:4])} {pair[0]}, {pair[1]}")
        self.random.shuffle(pair)
        return f"select {truth}, {pair[0]}, {pair[1]}"

    def signed(self):
        value = self.value()
        pair = [value, self.quad(self.type, f"{self.pick('neg', 'neg', 'abs')} {value}")]
        self.random.shuffle(pair)
        zero = "0.0" if self.type == "f64" else "0"
        return f"select {self.quad('bool', f'{self.pick(*COMPARISONS)} {value}, {zero}')}, {pair[0]}, {pair[1]}"

    def division(self):
        divisor = self.pick(*filter(None, NUMBERS["i32"]), "%k", self.quad("i32", f"or {self.value()}, 1"))
        if isinstance(divisor, int) and divisor > 0 and self.random.random() < 0.4:
            return f"{self.pick('udiv', 'urem')} {self.quad('i32', f'and {self.value()}, {2**31 - 1}')}, {divisor}"
        return f"{self.pick('div', 'rem')} {self.value()}, {divisor}"

    def scaled(self):
        return f"mul {self.value()}, {self.number()}"

    def counted(self):
        return f"convert {self.condition()}"

    def compute(self):
        kinds = [self.load, self.binary, self.choice, self.extreme]
        kinds += [self.signed] * (self.type != "i8") + [self.division] * 2 * (self.type == "i32")
        kinds += [self.counted] * (self.type != "f64") + [self.scaled] * (self.type in ("i32", "i64"))
        self.values.append(self.quad(self.type, self.pick(*kinds)()))

    def store(self):
        self.lines.append(f"store {self.address()}, {self.pick(self.value(), self.values[-1], self.operand())}")

    def reduce(self):
        if self.gathers == "extreme":
            text = self.extreme("%s")
        else:
            text = f"{self.gathers} " + self.pick(*[f"%s, {self.value()}"] * 3, f"{self.value()}, %s")
        self.lines.append(f"%s: {self.type} = {text}")
        if self.random.random() < 0.05:
            self.values.append("%s")

    def conditional(self):
        yes, no, join = (self.name() for _ in range(3))
        self.lines.append(f"branch {self.condition()}, {yes}, {no}")
        for arm in yes, no:
            known = list(self.values)
            self.lines.append(f"{arm}:")
            for _ in range(self.pick(0, 1, 1, 2)):
                self.pick(self.compute, self.store, self.reduce)()
            self.lines += [f"%{join}: {self.type} = copy {self.value()}", f"jump {join}"]
            self.values = known
        self.lines.append(f"{join}:")
        self.values.append(f"%{join}")

    def routine(self, name):
        type, counter = self.type, self.counter
        self.gathers = self.pick("add", "add", "sub", "extreme", "extreme", self.pick(*BINARY[type]))
        self.values.append(self.quad(type, self.load()))
        for _ in range(self.random.randint(0, 3)):
            self.pick(self.compute, self.compute, self.compute, self.store, self.conditional)()
        self.pick(self.store, self.store, self.store if type == "f64" else self.reduce)()
        step = [f"%i: {counter} = add %i, {-1 if self.down else 1}", f"%by_three: {counter} = add %by_three, 3"]
        step += [f"%by_k: {counter} = add %by_k, %k"] * (type == counter)
        going_on = self.pick("gt", "ge", "ne") if self.down else self.pick("lt", "le", "ne")
        test = [f"%more: bool = {going_on} %i, %n", "branch %more, on, done", "on:"]
        parts = self.pick(*[self.lines + step + test] * 2, self.lines + test + step, test + self.lines + step)
        answer = self.pick("%s", "%s", "%s", self.pick(*self.values))
        return "\n".join(
            [
                f"routine @{name}(%a: ptr, %b: ptr, %i: {counter}, %n: {counter}, %m: {counter}, "
                f"%length: {counter}, %k: {type}) -> {type} {{",
                f"start:\n%s: {type} = copy %k\n%by_three: {counter} = copy 5\n%by_k: {counter} = copy %m",
                f"%near: {counter} = add %i, {self.pick(0, 1, 4, 7, 8) * (-1 if self.down else 1)}",
                "jump round\nround:",
                *parts,
                f"jump round\ndone:\nreturn {answer}\n}}",
            ]
        )

    def call(self, name, length=CELLS):
        low = self.random.randint(9, 20)
        ends = [low, low + self.pick(1, 3, 4, 7, 8, 15, 16, 17, 31, 32, 33, 63, 64, 75)]
        first, last = reversed(ends) if self.down else ends
        gap = self.pick(0, 1, -1, 2, 3, -3, 4, 5, 7, 8, -8, 9, 15, 16, 17)
        k = self.pick(*filter(None, NUMBERS[self.type]))
        return f"""%a: ptr = element {self.type}, @one, 20
            %b: ptr = element {self.type}, {self.pick("@one", "@other")}, {20 + gap}
            %answer: {self.type} = call @{name}, %a, %b, {first}, {last}, {self.pick(109, 110)}, {length}, {k!r}
            call @show, %answer"""


def show(type):
    """Prints a digest of the answer and of both arrays. A NaN, or a real out of range, becomes the least integer."""
    scaled = "%x: f64 = mul %x, 64.0" if type == "f64" else ""
    return f"""routine @show(%x: {type}) {{
    start:
        jump round
    round:
        {scaled}
        %wide: i64 = convert %x
        %sum: i64 = mul %sum, 31
        %sum: i64 = add %sum, %wide
        %p: ptr = element {type}, @one, %i
        %q: ptr = element {type}, @other, %i
        %x: {type} = load %p
        %y: {type} = load %q
        %x: {type} = add %x, %y
        %i: i64 = add %i, 1
        %c: bool = lt %i, {CELLS}
        branch %c, round, done
    done:
        call write_int, %sum
        call write_char, 10
        move [{CELLS} x {type}], @one, @first
        move [{CELLS} x {type}], @other, @second
        return
    }}"""


def program(seed, type, routines=14):
    random = Random(f"{seed} {type}")
    parts = ["form flat"]
    for name in "one", "other", "first", "second":
        small = [float(n) if type == "f64" else n for n in range(0 if type == "i8" else -20, 20)]
        cells = (repr(random.choice(random.choice([NUMBERS[type], small]))) + f":{type}" for _ in range(CELLS))
        parts.append(f"global @{name}: [{CELLS} x {type}] = {', '.join(cells)}")
    calls = []
    for number in range(routines):
        loop = Loop(random, type)
        parts.append(loop.routine(f"work{number}"))
        calls += [loop.call(f"work{number}") for _ in range(3)]
    calls.append(loop.call(f"work{number}", length=random.randint(10, 40)))  # a check may fail
    return "\n".join([*parts, show(type), "routine @main() {\nstart:", *calls, "return\n}"])


def check(text, monkeypatch):
    """Returns the number of vector loops at each level that this machine can run."""
    expected = toolkit.compile(text, "ir", target="interp").run()
    counts = []
    for level in [level for level in Level if level <= processor.host_level()]:
        with monkeypatch.context() as patch:
            patch.setattr(processor, "host_level", lambda level=level: level)
            patch.setattr(thresholds.VECTOR_COST_SHARE, "value", thresholds.VECTOR_COST_SHARE.most)
            compilation = toolkit.compile(
                text, "ir", target="x86-64", optimise=True, cpu="native", passes=["copy-propagation"]
            )
        outcome = compilation.run()
        assert (outcome.stdout, outcome.status) == (expected.stdout, expected.status), level
        counts.append(compilation.code.count("_vectors:"))
    return counts


@pytest.mark.parametrize(("seed", "type"), [(0, "i8"), (0, "i32"), (1, "i32"), (2, "i32"), (0, "i64"), (0, "f64")])
def test_random_loops(seed, type, monkeypatch):
    assert min(check(program(seed, type), monkeypatch)) >= 2
