"""A stand-in for a student's compiler of JFTT 2022/23: `compiler_of_2022.py SOURCE OUT`.

It shares nothing with the toolkit. Procedures are inlined, and every variable has a cell. With a third argument it has
a usual mistake: the remainder by zero is the dividend.
"""

import re
import sys

KEYWORDS = "PROCEDURE PROGRAM IS VAR BEGIN ENDIF ENDWHILE END IF THEN ELSE WHILE DO REPEAT UNTIL READ WRITE"
TOKEN = re.compile(rf"\[[^]]*\]|{KEYWORDS.replace(' ', '|')}|[_a-z]+|\d+|[:!<>]=|\S")
LEFT, RIGHT, RESULT, BIT, SCRATCH = range(1, 6)

with open(sys.argv[1], encoding="utf-8") as source:
    tokens = [token for token in TOKEN.findall(source.read()) if not token.startswith("[")] + ["the end"]
position = 0
cells = SCRATCH
code = []
procedures = {}  # by name: where its parameters start


def require(holds, message):
    if not holds:
        sys.exit(f"error at token {position}: {message}")


def take(*wanted):
    global position
    require(position < len(tokens) and (not wanted or tokens[position] in wanted), f"expected {' or '.join(wanted)}")
    position += 1
    return tokens[position - 1]


def skip(token):
    return tokens[position] == token and take()


def name():
    require(re.fullmatch("[_a-z]+", tokens[position]), "expected a name")
    return take()


def names():
    found = [name()]
    while skip(","):
        found.append(name())
    return found


def emit(text):
    code.extend(text.split("; "))


def jump(mnemonic):
    """Gives the function that aims the jump at the next instruction."""
    at = len(code)
    code.append(mnemonic)
    return lambda: code.__setitem__(at, f"{mnemonic} {len(code)}")


def cell_of(variable, scope):
    require(variable in scope, f"{variable} is undeclared")
    return scope[variable]


def value(scope, cell):
    emit(f"SET {int(take())}" if tokens[position].isdigit() else f"LOAD {cell_of(name(), scope)}")
    emit(f"STORE {cell}")


def multiply():
    emit(f"SET 0; STORE {RESULT}")
    top = len(code)
    emit(f"LOAD {RIGHT}")
    done = jump("JZERO")
    emit(f"HALF; ADD 0; STORE {SCRATCH}; LOAD {RIGHT}; SUB {SCRATCH}")
    even = jump("JZERO")
    emit(f"LOAD {RESULT}; ADD {LEFT}; STORE {RESULT}")
    even()
    emit(f"LOAD {LEFT}; ADD 0; STORE {LEFT}; LOAD {RIGHT}; HALF; STORE {RIGHT}; JUMP {top}")
    done()
    emit(f"LOAD {RESULT}")


def divide(wanted):
    emit(f"SET 0; STORE {RESULT}; SET 1; STORE {BIT}; LOAD {RIGHT}")
    by_zero = jump("JZERO")
    emit(f"LOAD {RIGHT}; ADD 0; STORE {RIGHT}; LOAD {BIT}; ADD 0; STORE {BIT}; LOAD {LEFT}; SUB {RIGHT}")
    emit(f"JPOS {len(code) - 8}")
    top = len(code)
    emit(f"LOAD {RIGHT}; SUB {LEFT}")
    too_large = jump("JPOS")
    emit(f"LOAD {LEFT}; SUB {RIGHT}; STORE {LEFT}; LOAD {RESULT}; ADD {BIT}; STORE {RESULT}")
    too_large()
    emit(f"LOAD {RIGHT}; HALF; STORE {RIGHT}; LOAD {BIT}; HALF; STORE {BIT}; JPOS {top}")
    if sys.argv[3:]:
        by_zero()
    emit(f"LOAD {wanted}")
    if not sys.argv[3:]:
        by_zero()


def condition(scope):
    """Gives the mnemonic of the jump that is taken if it does not hold."""
    value(scope, LEFT)
    test = take("=", "!=", "<", ">", "<=", ">=")
    value(scope, RIGHT)
    emit(f"LOAD {RIGHT}; SUB {LEFT}" if test in ("<", ">=") else f"LOAD {LEFT}; SUB {RIGHT}")
    if test in ("=", "!="):
        emit(f"STORE {SCRATCH}; LOAD {RIGHT}; SUB {LEFT}; ADD {SCRATCH}")
    return "JZERO" if test in ("<", ">", "!=") else "JPOS"


def commands(scope, *ends):
    command(scope)
    while tokens[position] not in ends:
        command(scope)
    return take()


def command(scope):
    top = len(code)
    if skip("IF"):
        over = jump(condition(scope))
        take("THEN")
        if commands(scope, "ELSE", "ENDIF") == "ELSE":
            otherwise, over = over, jump("JUMP")
            otherwise()
            commands(scope, "ENDIF")
        over()
    elif skip("WHILE"):
        over = jump(condition(scope))
        take("DO")
        commands(scope, "ENDWHILE")
        emit(f"JUMP {top}")
        over()
    else:
        if skip("REPEAT"):
            commands(scope, "UNTIL")
            emit(f"{condition(scope)} {top}")
        elif skip("READ"):
            emit(f"GET {cell_of(name(), scope)}")
        elif skip("WRITE"):
            value(scope, LEFT)
            emit(f"PUT {LEFT}")
        elif tokens[position + 1 : position + 2] == ["("]:
            call(scope)
        else:
            assignment(scope)
        take(";")


def assignment(scope):
    target = cell_of(name(), scope)
    take(":=")
    value(scope, LEFT)
    if tokens[position] != ";":
        operator = take(*"+-*/%")
        value(scope, RIGHT)
        if operator in "+-":
            emit(f"LOAD {LEFT}; {'ADD' if operator == '+' else 'SUB'} {RIGHT}")
        elif operator == "*":
            multiply()
        else:
            divide(RESULT if operator == "/" else LEFT)
    emit(f"STORE {target}")


def call(scope):
    global position
    callee = name()
    require(callee in procedures, f"{callee} is unknown")
    take("(")
    arguments = [cell_of(argument, scope) for argument in names()]
    take(")")
    back, position = position, procedures[callee]
    procedure(arguments)
    position = back


def procedure(arguments=None):
    take("(")
    parameters = names()
    take(")")
    require(len(parameters) == len(arguments or parameters), "wrong number of arguments")
    body(parameters, arguments or [0] * len(parameters))


def body(parameters, arguments):
    global cells
    take("IS")
    variables = names() if skip("VAR") else []
    scope = dict(zip(parameters + variables, [*arguments, *range(cells + 1, cells + 1 + len(variables))], strict=True))
    cells += len(variables)
    require(len(scope) == len(parameters + variables), "a name is declared twice")
    take("BEGIN")
    commands(scope, "END")


while skip("PROCEDURE"):
    defined = name()
    start = position
    require(defined not in procedures, "a procedure is defined twice")
    procedure()
    procedures[defined] = start
    code.clear()
take("PROGRAM")
body([], [])
take("the end")
with open(sys.argv[2], "w", encoding="utf-8") as product:
    product.write("\n".join([*code, "HALT"]) + "\n")
