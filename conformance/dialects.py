"""Turns a program of a course's language into one of a dialect that many compilers implement instead.

Louden's C-minus has no prototypes, and most compilers for it refuse them. The work is done on the text, without a
parser, because the programs of reject cases must come through with their one error intact.
"""

import re

_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)|//[^\r\n]*", re.DOTALL)
_PROTOTYPE_OR_BRACE = re.compile(r"\b(?:int|void)\s+\w+\s*\([^(){};]*\)\s*;|[{}]")
_VISIBLE = re.compile(r"\S")


def without_prototypes(text: str) -> str:
    """A C-minus program with spaces in place of its prototypes. All else, comments too, keeps its line and column."""
    code = _COMMENT.sub(lambda comment: " " * len(comment[0]), text)
    characters = list(text)
    depth = 0
    for found in _PROTOTYPE_OR_BRACE.finditer(code):
        if found[0] == "{":
            depth += 1
        elif found[0] == "}":
            depth -= 1
        elif depth == 0:  # Inside a function it is no prototype, but an error.
            for visible in _VISIBLE.finditer(code, found.start(), found.end()):
                characters[visible.start()] = " "
    return "".join(characters)
