"""Advice on syntax errors in Llama. Most of them are habits from OCaml."""

from collections.abc import Iterator

from frontends.common.diagnostics import Note, quote, with_fix
from frontends.common.frontend import Token
from frontends.common.lexing import END_OF_FILE
from frontends.common.syntax_errors.brackets import match_brackets
from frontends.common.syntax_errors.site import ErrorSite
from frontends.common.syntax_errors.slips import missing_after, surplus
from frontends.llama.lexer import BRACKETS, COMPARISONS

# How many tokens before the error are searched for a definition's keyword, and for a '!'.
_DEFINITION_REACH = 4
_DEREFERENCE_REACH = 3

_ARGUMENT_STARTS = ("NAME", "INTEGER", "FLOAT", "CHARACTER", "STRING", "(", "!")
_ENDS_SEQUENCE = (")", "end", "done", "in", "and", "|", "type", END_OF_FILE)
_ONLY_DEFINITIONS = "a program is a series of definitions: write 'let main = ...'"
_FOREIGN_SYMBOLS = {
    **dict.fromkeys(("//", "/*"), "a comment starts with '--', or stands between '(*' and '*)'"),
    "*)": "this '*)' closes no comment",
    "::": "Llama has no built-in lists: define 'type list = Nil | Cons of int list'",
}


def explain(site: ErrorSite) -> Note | str | None:
    if advice := site.advice_on_symbols(_FOREIGN_SYMBOLS):
        return advice
    # At the left margin a new top-level item most likely begins, although a ';' before it would do too.
    if site.previous and site.source.position(site.found.span.start)[1] == 1:
        if site.found.kind in ("let", "type") and (
            "end" in site.expected or "done" in site.expected or ")" in site.expected
        ):
            return match_brackets(site).still_open()
        if "type" in site.expected and site.fits("let", "NAME", "="):
            return _ONLY_DEFINITIONS
    for slips in (_in_sequences, _in_definitions, _in_types, _in_operators, _in_operands, _in_calls):
        if hint := next(slips(site), None):
            return hint
    return None


def _in_sequences(site: ErrorSite) -> Iterator[Note | str]:
    found = site.found.kind
    previous = site.previous
    if previous and previous.kind == ";":
        if found in _ENDS_SEQUENCE and site.fits(back=1, drop=1):
            yield surplus(previous, "remove this ';': it stands between two expressions, not after the last")
        if found == ";":
            both = previous.span._replace(end=site.found.span.end)
            hint = "Llama has no ';;': a definition ends where the next one starts"
            yield with_fix(hint, both, "" if site.fits(back=1, drop=2) else ";")
    elif found == "else" and (semicolon := _semicolon_after_then(site)):
        yield Note("this ';' ends the 'if': put the branch between 'begin' and 'end'", semicolon.span)
    if "in" in site.expected and found in (")", "end", "done", "let", "type", END_OF_FILE):
        yield from _unfinished_let(site)


def _semicolon_after_then(site: ErrorSite) -> Token | None:
    semicolon = None
    for token in _earlier_at_this_level(site):
        if token.kind == "then":
            return semicolon
        semicolon = token if token.kind == ";" else semicolon
    return None


def _unfinished_let(site: ErrorSite) -> Iterator[Note]:
    """A `let` that lacks its `in`, or a top-level one that a stray `;` has drawn into the definition before it."""
    finished = 0
    earlier = _earlier_at_this_level(site)
    for token in earlier:
        finished += (token.kind == "in") - (token.kind == "let")
        if finished < 0:
            before = next(earlier, None)
            if before and before.kind == ";" and site.found.kind in ("let", "type", END_OF_FILE):
                message = "this ';' makes the 'let' after it local, so that it needs an 'in'; remove the ';' if not"
                yield surplus(before, message)
            yield Note("this 'let' is local, so it needs an 'in' and an expression after it", token.span)


def _earlier_at_this_level(site: ErrorSite) -> Iterator[Token]:
    """The tokens before the error, backwards to the open bracket, without inner brackets and what they enclose."""
    depth = 0
    for token in reversed(site.tokens[: site.index]):
        depth += token.kind in BRACKETS.values()
        if depth == 0:
            yield token
        depth -= token.kind in BRACKETS
        if depth < 0:
            return


def _in_definitions(site: ErrorSite) -> Iterator[Note | str]:
    found = site.found
    expected = site.expected
    before = [token.kind for token in _tokens_before(site, _DEFINITION_REACH)]
    if not before and found.kind != "CONSTRUCTOR" and site.fits("let", "NAME", "="):
        yield _ONLY_DEFINITIONS
    if before[-1:] == ["let"] and (found.kind, site.kind_at(1)) == ("(", ")"):
        yield "a definition needs a name, even if it is never used: write 'let main = ...'"
    if found.kind == "," and ")" in expected and "ref" in expected:
        yield "each parameter with a type has parentheses of its own: 'let f (x : int) (y : int) = ...'"
    if found.kind == "in" and "type" in expected:
        yield from _semicolon_before_local_let(site)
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


def _semicolon_before_local_let(site: ErrorSite) -> Iterator[Note]:
    """Without a ';' before it, a `let` ends the definition that it was meant to be part of."""
    for back in range(1, site.index):
        position = site.index - back
        if site.kind_at(-back) == "let" and "type" in site.expected_at(back):
            is_at_margin = site.source.position(site.tokens[position].span.start)[1] == 1
            if not is_at_margin and site.fits(";", back=back):
                yield missing_after(site.tokens[position - 1], ";")
            return


def _in_types(site: ErrorSite) -> Iterator[Note | str]:
    found = site.found.kind
    expected = site.expected
    if expected == ["CONSTRUCTOR"]:
        if found == "|":
            yield with_fix("no '|' stands before the first constructor", site.found.span, "")
        yield "a type is defined by its constructors, whose names start with a capital letter"
    if found in ("*", ",") and "ref" in expected and "int" in expected:
        yield "the fields of a constructor are separated by spaces: 'Pair of int int'"
    if found == "array" and "ref" in expected or site.previous and site.previous.kind == "array":
        yield "an array type is written 'array of int', or 'array [*, *] of int' for two dimensions"
    if found == "ref":
        yield "'ref' only follows a type, as in 'int ref'; 'let mutable x' and 'new int' make references"


def _in_operators(site: ErrorSite) -> Iterator[Note | str]:
    if not _follows_operand(site):
        return
    found = site.found.kind
    if found in COMPARISONS:
        yield "comparisons do not chain: join them with '&&', or use parentheses"
    if found == ":=":
        yield "assignments do not chain: separate them with ';'"
    if found == ",":
        yield "Llama has no tuples, and arguments are separated by spaces: 'f x y'"
    if found == "[":
        yield "only a name can be indexed, with all indices in one pair of brackets: 'a[i, j]'"


def _in_operands(site: ErrorSite) -> Iterator[Note | str]:
    previous = site.kind_at(-1)
    found = site.found.kind
    expected = site.expected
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


def _in_calls(site: ErrorSite) -> Iterator[Note | str]:
    if site.starts_line():
        return
    found = site.found.kind
    if found in ("not", "if", "delete") and "begin" in site.expected:
        yield f"an argument that starts with '{found}' needs parentheses, and a new step needs a ';' before it"
    after_dereference = any(token.kind == "!" for token in _tokens_before(site, _DEREFERENCE_REACH))
    is_callee = after_dereference or site.kind_at(-1) == ")"
    if _follows_operand(site) and is_callee and found in _ARGUMENT_STARTS:
        yield "if this is a call: only a name can be called, so name the function first, as in 'let g = !f in g x'"


def _follows_operand(site: ErrorSite) -> bool:
    return "&&" in site.expected


def _tokens_before(site: ErrorSite, count: int) -> list[Token]:
    return site.tokens[max(site.index - count, 0) : site.index]
