"""Advice on syntax errors in Llama. Most of them are habits from OCaml."""

from collections.abc import Iterator

from frontends.common.brackets import Brackets
from frontends.common.diagnostics import Note, quote
from frontends.common.frontend import Token
from frontends.common.lexing import END_OF_FILE
from frontends.common.syntax_fault import SyntaxFault
from frontends.llama.parser import BRACKETS, COMPARISONS

_ARGUMENT_STARTS = ("NAME", "INTEGER", "FLOAT", "CHARACTER", "STRING", "(", "!")
_ENDS_SEQUENCE = (")", "end", "done", "in", "and", "|", "type", END_OF_FILE)
_ONLY_DEFINITIONS = "a program is a series of definitions: write 'let main = ...'"
_FOREIGN_WORDS = {
    "fun": "Llama has no anonymous functions: define one with 'let f x = ... in' and use its name",
    "function": "Llama has no 'function': name the parameter and write 'match ... with ... end'",
    "elif": "write 'else if'",
    "elsif": "write 'else if'",
    "when": "a clause has no guard: test with 'if' after the '->'",
}
_FOREIGN_SYMBOLS = {
    **dict.fromkeys(("//", "/*"), "a comment starts with '--', or stands between '(*' and '*)'"),
    "*)": "this '*)' closes no comment",
    "::": "Llama has no built-in lists: define 'type list = Nil | Cons of int list'",
}


def explain(fault: SyntaxFault) -> Note | str | None:
    if advice := fault.advice_on_symbols(_FOREIGN_SYMBOLS):
        return advice
    # At the left margin a new top-level item most likely begins, although a ';' before it would do too.
    if fault.previous and fault.source.position(fault.found.span.start)[1] == 1:
        if fault.found.kind in ("let", "type") and (
            "end" in fault.expected or "done" in fault.expected or ")" in fault.expected
        ):
            return Brackets(fault).still_open()
        if "type" in fault.expected and fault.fits("let", "NAME", "="):
            return _ONLY_DEFINITIONS
    for slips in (_in_sequences, _in_definitions, _in_types, _in_expressions):
        if hint := next(slips(fault), None):
            return hint
    return None


def _in_sequences(fault: SyntaxFault) -> Iterator[Note | str]:
    found, previous = fault.found.kind, fault.previous
    if previous and previous.kind == ";":
        if found in _ENDS_SEQUENCE and fault.fits(back=1, drop=1):
            yield Note("remove this ';': it stands between two expressions, not after the last", previous.span)
        if found == ";":
            yield "Llama has no ';;': a definition ends where the next one starts"
    elif found == "else" and (semicolon := _semicolon_after_then(fault)):
        yield Note("this ';' ends the 'if': put the branch between 'begin' and 'end'", semicolon.span)
    if "in" in fault.expected and found in (")", "end", "done", "let", "type", END_OF_FILE):
        yield from _unfinished_let(fault)


def _semicolon_after_then(fault: SyntaxFault) -> Token | None:
    semicolon = None
    for token in _earlier_at_this_level(fault):
        if token.kind == "then":
            return semicolon
        semicolon = token if token.kind == ";" else semicolon
    return None


def _unfinished_let(fault: SyntaxFault) -> Iterator[Note]:
    """A `let` that lacks its `in`, or a top-level one that a stray `;` has drawn into the definition before it."""
    finished = 0
    earlier = _earlier_at_this_level(fault)
    for token in earlier:
        finished += (token.kind == "in") - (token.kind == "let")
        if finished < 0:
            before = next(earlier, None)
            if before and before.kind == ";" and fault.found.kind in ("let", "type", END_OF_FILE):
                message = "this ';' makes the 'let' after it local, so that it needs an 'in'; remove the ';' if not"
                yield Note(message, before.span)
            yield Note("this 'let' is local, so it needs an 'in' and an expression after it", token.span)


def _earlier_at_this_level(fault: SyntaxFault) -> Iterator[Token]:
    """The tokens before the error, backwards to the open bracket, without inner brackets and what they enclose."""
    depth = 0
    for token in reversed(fault.tokens[: fault.index]):
        depth += token.kind in BRACKETS.values()
        if depth == 0:
            yield token
        depth -= token.kind in BRACKETS
        if depth < 0:
            return


def _in_definitions(fault: SyntaxFault) -> Iterator[Note | str]:
    found, expected = fault.found, fault.expected
    before = [token.kind for token in fault.tokens[max(fault.index - 4, 0) : fault.index]]
    if not before and found.kind != "CONSTRUCTOR" and fault.fits("let", "NAME", "="):
        yield _ONLY_DEFINITIONS
    if before[-1:] == ["let"] and (found.kind, fault.kind_at(1)) == ("(", ")"):
        yield "a definition needs a name, even if it is never used: write 'let main = ...'"
    if found.kind == "," and ")" in expected and "ref" in expected:
        yield "each parameter with a type has parentheses of its own: 'let f (x : int) (y : int) = ...'"
    if found.kind == "in" and "type" in expected:
        yield "a top-level definition has no 'in'; to use one, put the whole 'let' inside 'let main = ...'"
    if found.kind in ("=", ":=") and "mutable" in before and ":" not in before[-1:]:
        yield "a mutable has no initial value: write 'let mutable x in x := ...'"
    if found.kind == ")" and before[-1:] == ["("] and expected == ["NAME"]:
        yield "a parameter is a name: write '(u : unit)' or just 'u', and pass '()' in the call"
    if found.kind in (")", ",") and expected == [":"]:
        yield "parameters are separated by spaces, and only one with a type has parentheses: 'let f x (y : int) = ...'"
    if found.kind == "CONSTRUCTOR" and before and before[-1] in ("let", "rec", "and", "mutable", "type", "for"):
        name = str(found.value)
        if name.lower() not in ("rec", "mutable"):
            yield f"only a constructor starts with a capital letter: write {quote(name[0].lower() + name[1:])}"
    if found.kind == "type" and "begin" in expected and "let" in expected:
        yield "types are defined only at the top level"


def _in_types(fault: SyntaxFault) -> Iterator[Note | str]:
    found, expected = fault.found.kind, fault.expected
    if expected == ["CONSTRUCTOR"]:
        if found == "|":
            yield "no '|' stands before the first constructor"
        yield "a type is defined by its constructors, whose names start with a capital letter"
    if found in ("*", ",") and "ref" in expected and "int" in expected:
        yield "the fields of a constructor are separated by spaces: 'Pair of int int'"
    if found == "array" and "ref" in expected or fault.previous and fault.previous.kind == "array":
        yield "an array type is written 'array of int', or 'array [*, *] of int' for two dimensions"
    if found == "ref":
        yield "'ref' only follows a type, as in 'int ref'; 'let mutable x' and 'new int' make references"


def _in_expressions(fault: SyntaxFault) -> Iterator[Note | str]:
    found, expected = fault.found.kind, fault.expected
    previous = fault.kind_at(-1)
    after_operand = "&&" in expected
    for token in fault.tokens[max(fault.index - 6, 0) : fault.index + 1]:
        if (
            token.kind == "NAME"
            and token.value in _FOREIGN_WORDS
            and (found in ("->", "|", "then") or token == fault.found)
        ):
            yield Note(_FOREIGN_WORDS[str(token.value)], token.span)
    if found in COMPARISONS and after_operand:
        yield "comparisons do not chain: join them with '&&', or use parentheses"
    if found == ":=" and after_operand:
        yield "assignments do not chain: separate them with ';'"
    if found == "," and after_operand:
        yield "Llama has no tuples, and arguments are separated by spaces: 'f x y'"
    if found == "[" and after_operand:
        yield "only a name can be indexed, with all indices in one pair of brackets: 'a[i, j]'"
    if found == "end" and previous == "begin":
        yield "write '()' for doing nothing"
    if found == "STRING" and "CHARACTER" in expected:
        yield "a string is not a pattern: compare strings with strcmp"
    if (previous, found) == ("(", ")") and "CHARACTER" in expected:
        yield "'()' is not a pattern: any name fits it"
    if previous == "!" and found in ("if", "let", "not", "-"):
        yield f"'!' binds tighter than '{found}', so its operand needs parentheses"
    if previous == "dim":
        yield "write 'dim a' or 'dim 2 a', with a literal number and the array's name"
    if found in ("not", "if", "delete") and "begin" in expected and not fault.starts_line():
        yield f"an argument that starts with '{found}' needs parentheses, and a new step needs a ';' before it"
    after_dereference = any(token.kind == "!" for token in fault.tokens[max(fault.index - 3, 0) : fault.index])
    is_callee = after_dereference or previous == ")"
    if after_operand and is_callee and found in _ARGUMENT_STARTS and not fault.starts_line():
        yield "if this is a call: only a name can be called, so name the function first, as in 'let g = !f in g x'"
