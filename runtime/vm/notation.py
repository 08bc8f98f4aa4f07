"""Parses the notation of effects, by recursive descent.

    effect     = [ statement { ";" statement } ]
    statement  = action [ "if" expression [ "else" action ] ]
    action     = place "=" expression | COUNTER "=" expression | "swap" place "," place
               | "output" expression | "halt" | "fail"
    place      = REGISTER | "acc" | "cell" "[" expression "]"
    expression = operands joined by, from loosest to tightest:  or,  and,  not,  comparisons,  + -,  * / %,  unary -
    operand    = NUMBER | OPERAND | COUNTER | "input" | place | FUNCTION "(" expression { "," expression } ")"
               | "(" expression ")"

Names become numbers here, and operators come from a fixed table. So nothing of the text reaches the Python or the C
that the engines generate from the tree. Spellings that mean the same get one tree, the one that is quickest to execute:
`2 * x` becomes `x + x`, `shift(x, -1)` becomes `x / 2`, and a closing `k = k + 1` is dropped.
"""

import re
from collections.abc import Callable, Sequence
from functools import cache

from ir.named_tuple import NamedTuple
from runtime.vm import effects
from runtime.vm.description import REGISTER_KINDS, WORD, Machine, Operand
from runtime.vm.effects import Action, Binary, Effect, Expression, Jump, Number, Place, Statement
from runtime.vm.operators import COMPARISONS

_FUNCTIONS = {"abs": 1, "odd": 1, "min": 2, "max": 2, "shift": 2, "bitand": 2, "bitor": 2, "bitxor": 2}
_KEYWORDS = ("if", "else", "and", "or", "not", "swap", "output", "halt", "fail", "input", "cell", "acc")
RESERVED = (*_KEYWORDS, *_FUNCTIONS)

_TOKEN = re.compile(r"[0-9]+|[A-Za-z_][A-Za-z_0-9]*|[=!<>:]=|<<|>>|\*\*|\S")
_MOST_TOKENS = 120  # so that whatever reads a tree may recurse
_MOST_NESTED = 10  # expressions in one another
_MOST_NODES = 400  # `abs` repeats its argument
_LONGEST_NUMBER = len(str(WORD.stop))

_SHIFTING = "write shift(x, n) for x * 2^n, rounded down; n may be negative"
_ADVICE = {
    **dict.fromkeys(("^", "**", "<<", ">>"), _SHIFTING),
    **dict.fromkeys(("floor", "div"), "'/' rounds down by itself"),
    **dict.fromkeys(("&", "|"), "conditions are joined by 'and' and 'or'; for bits there are bitand, bitor and bitxor"),
    **dict.fromkeys((":=", "<", "←"), "an assignment is written with '='"),
    "mod": "the remainder is written '%'",
    "if": "the condition follows the action, as in 'k = j if a > 0'",
    ",": "statements are separated by ';', and 'swap x, y' exchanges two values",
}


class NotationError(Exception):
    def __init__(self, message: str, offset: int, length: int, note: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.offset = offset  # in the effect's text
        self.length = length
        self.note = note


class _Token(NamedTuple):
    text: str  # "" at the end
    offset: int

    def error(self, message: str, note: str | None = None) -> NotationError:
        return NotationError(message, self.offset, max(len(self.text), 1), note)


@cache
def effects_of(machine: Machine) -> dict[str, Effect]:
    """The effect of each mnemonic."""
    return {each.mnemonic: parse_effect(each.effect, each.operands, machine) for each in machine.operations}


def parse_effect(text: str, operands: Sequence[Operand], machine: Machine) -> Effect:
    """Of the machine, only its names and its kind of number are used."""
    tokens = [_Token(match[0], match.start()) for match in _TOKEN.finditer(text)]
    if len(tokens) > _MOST_TOKENS:
        raise tokens[_MOST_TOKENS].error(f"an effect has at most {_MOST_TOKENS} words and symbols")
    parser = _Parser([*tokens, _Token("", len(text))], _names(operands, machine), machine.signed)
    return _without_closing_step(parser.effect())


def _names(operands: Sequence[Operand], machine: Machine) -> dict[str, Expression]:
    names: dict[str, Expression] = {}
    for index, operand in enumerate(operands):
        is_register = operand.kind in REGISTER_KINDS
        names[operand.name] = effects.RegisterOperand(index) if is_register else effects.Immediate(index)
    for number, name in enumerate(machine.registers):
        names[name] = effects.Register(number)
    if isinstance(machine.accumulator, str):
        names["acc"] = names[machine.accumulator]
    elif machine.accumulator is not None:
        names["acc"] = effects.Cell(Number(machine.accumulator))
    names[machine.counter] = effects.Counter()
    return names


class _Parser:
    def __init__(self, tokens: list[_Token], names: dict[str, Expression], signed: bool) -> None:
        self._tokens = tokens
        self._names = names
        self._signed = signed
        self._at = 0
        self._depth = 0
        self._used_once: dict[str, _Token] = {}

    def effect(self) -> Effect:
        statements = []
        while self._next.text:
            statements.append(self._statement())
            if self._next.text:
                self._expect(";", "an operator, 'if', ';' or the end of the effect")
        return tuple(statements)

    # Statements

    def _statement(self) -> Statement:
        start = self._next
        action = self._action()
        if not self._accept("if"):
            return action
        condition = self._expression()
        otherwise = self._action() if self._accept("else") else None
        if (read := self._used_once.get("input")) and read.offset >= start.offset:
            raise read.error("a statement with a condition cannot take input")
        return effects.If(condition, action, otherwise)

    def _action(self) -> Action:
        if self._accept("halt"):
            return effects.Halt()
        if self._accept("fail"):
            return effects.Fail()
        if token := self._accept("output"):
            self._use_once(token)
            return effects.Output(self._expression())
        if self._accept("swap"):
            left = self._place()
            self._expect(",")
            return effects.Swap(left, self._place())
        if isinstance(self._names.get(self._next.text), effects.Counter):
            self._take()
            self._expect("=")
            return Jump(self._expression())
        place = self._place("an assignment, 'swap', 'output', 'halt' or 'fail'")
        self._expect("=")
        value = self._expression()
        return effects.Assign(place, value if self._signed else _without_floor_of_zero(value))

    def _place(self, expected: str = "a register or a cell") -> Place:
        token = self._next
        if token.text not in ("cell", "acc") and (token.text in RESERVED or not token.text.isidentifier()):
            raise self._unexpected(expected)
        place = self._operand()
        if not isinstance(place, Place):
            raise token.error(
                f"{token.text!r} is a number, not a register or a cell", f"its cell is cell[{token.text}]"
            )
        return place

    # Expressions

    def _expression(self) -> Expression:
        start = self._next
        self._depth += 1
        if self._depth > _MOST_NESTED:
            raise start.error("the expression is nested too deeply")
        expression = self._chain(("or",), lambda: self._chain(("and",), self._negation))
        self._depth -= 1
        if sum(1 for _ in effects.walk(expression)) > _MOST_NODES:
            raise start.error("the expression is too large")
        return expression

    def _chain(self, operators: Sequence[str], operand: Callable[[], Expression]) -> Expression:
        left = operand()
        while token := self._accept(*operators):
            left = _binary(token.text, left, operand())
        return left

    def _negation(self) -> Expression:
        if self._accept("not"):
            return Binary("==", self._negation(), Number(0))
        left = self._sum()
        token = self._accept("=", *COMPARISONS)
        if token is None:
            return left
        right = self._sum()
        if self._next.text in ("=", *COMPARISONS):
            raise self._next.error("comparisons do not chain", "join them with 'and'")
        return Binary("==" if token.text == "=" else token.text, left, right)

    def _sum(self) -> Expression:
        return self._chain(("+", "-"), lambda: self._chain(("*", "/", "%"), self._operand))

    def _operand(self) -> Expression:
        token = self._next
        if self._accept("-"):
            negated = self._operand()
            return Number(-negated.value) if isinstance(negated, Number) else Binary("-", Number(0), negated)
        if self._accept("("):
            inner = self._expression()
            self._expect(")")
            return inner
        if self._accept("cell"):
            self._expect("[")
            address = self._expression()
            self._expect("]")
            return effects.Cell(address)
        if self._accept("input"):
            self._use_once(token)
            return effects.Input()
        if token.text in _FUNCTIONS:
            return self._call()
        if token.text.isascii() and token.text.isdigit():
            return self._number()
        return self._name()

    def _number(self) -> Expression:
        token = self._take()
        if len(token.text) > _LONGEST_NUMBER or int(token.text) not in WORD:
            raise token.error("a number in an effect is below 2^63", "shift(1, 64) is 2^64")
        if self._next.text in self._names:
            raise self._next.error("expected an operator", f"a product is written {token.text} * {self._next.text}")
        return Number(int(token.text))

    def _name(self) -> Expression:
        token = self._next
        if token.text in self._names:
            return self._names[self._take().text]
        if token.text == "acc":
            raise token.error("the machine has no accumulator", 'write accumulator = "a" or accumulator = "cell[0]"')
        if token.text in RESERVED or not token.text.isidentifier():
            raise self._unexpected("a value")
        known = f"this effect can name {', '.join(self._names)} and cell[...]; an operand must be listed in 'operands'"
        raise token.error(f"unknown name {token.text!r}", _ADVICE.get(token.text, known))

    def _call(self) -> Expression:
        function = self._take()
        self._expect("(")
        arguments = [self._expression()]
        while self._accept(","):
            arguments.append(self._expression())
        self._expect(")")
        if len(arguments) != (count := _FUNCTIONS[function.text]):
            raise function.error(f"{function.text} takes {'one argument' if count == 1 else 'two arguments'}")
        if function.text == "abs":
            return Binary("max", arguments[0], Binary("-", Number(0), arguments[0]))
        if function.text == "odd":
            return Binary("%", arguments[0], Number(2))
        return _binary(function.text, *arguments)

    # Tokens

    @property
    def _next(self) -> _Token:
        return self._tokens[self._at]

    def _take(self) -> _Token:
        self._at += 1
        return self._tokens[self._at - 1]

    def _accept(self, *texts: str) -> _Token | None:
        return self._take() if self._next.text in texts else None

    def _expect(self, text: str, expected: str | None = None) -> None:
        if not self._accept(text):
            raise self._unexpected(expected or repr(text))

    def _unexpected(self, expected: str) -> NotationError:
        token = self._next
        found = repr(token.text) if token.text else "the end of the effect"
        return token.error(f"expected {expected}, found {found}", _ADVICE.get(token.text))

    def _use_once(self, token: _Token) -> None:
        if token.text in self._used_once:
            raise token.error(f"an effect can have only one {token.text!r}")
        self._used_once[token.text] = token


def _binary(operator: str, left: Expression, right: Expression) -> Expression:
    match operator, left, right:
        case ("*", Number(2), doubled) | ("*", doubled, Number(2)) | ("shift", doubled, Number(1)):
            if not isinstance(doubled, Binary):
                return Binary("+", doubled, doubled)
        case "shift", halved, Number(-1):
            return Binary("/", halved, Number(2))
    return Binary(operator, left, right)


def _without_floor_of_zero(value: Expression) -> Expression:
    """A machine of naturals stops at 0 by itself."""
    match value:
        case Binary("max", inner, Number(0)) | Binary("max", Number(0), inner):
            return inner
    return value


def _without_closing_step(effect: Effect) -> Effect:
    """Handouts often spell out `k = k + 1`, which is no jump unless it undoes an earlier one."""
    if not effect or effects.contains(effect[:-1], Jump):
        return effect
    last = effect[-1]
    if isinstance(last, effects.If) and _is_step(last.otherwise):
        return (*effect[:-1], last._replace(otherwise=None))
    return effect[:-1] if _is_step(last) else effect


def _is_step(statement: Statement | None) -> bool:
    match statement:
        case Jump(Binary("+", effects.Counter(), Number(1))):
            return True
    return False
