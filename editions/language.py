"""What one edition's language has, and how it spells it.

Everything that the grammar can contain has a standard spelling, such as `IN` or `:=`, and code names it by that.
`Language.spell` gives the text that stands for it in an edition.
"""

from ir.named_tuple import NamedTuple

LOOPS = ("while", "repeat", "for", "do-while")
ARRAY_FORMS = ("size", "range")  # t[10] and t[1:10]
PARAMETER_MODES = ("T", "I", "O")
DECLARE_USES = ("never", "with-variables", "always")

ARITHMETIC = ("+", "-", "*", "/", "%")
COMPARISONS = ("=", "!=", "<", ">", "<=", ">=")
KEYWORDS = (
    *("PROCEDURE", "PROGRAM", "IS", "DECLARE", "IN", "END", "T", "I", "O", "READ", "WRITE"),
    *("IF", "THEN", "ELSE", "ENDIF", "WHILE", "DO", "ENDWHILE", "REPEAT", "UNTIL"),
    *("FOR", "FROM", "TO", "DOWNTO", "ENDFOR", "ENDDO"),
)
SYMBOLS = (":=", *ARITHMETIC, *COMPARISONS, "(", ")", "[", "]", ":", ",", ";")
TOKENS = (*KEYWORDS, *SYMBOLS)
SIGN = "-"  # What makes a literal negative, however subtraction is spelled.

_ALWAYS_PRESENT = ("IN", "END", "READ", "WRITE", "IF", "THEN", "ELSE", "ENDIF", ":=", ";", *ARITHMETIC, *COMPARISONS)
_LOOP_TOKENS = {
    "while": ("WHILE", "DO", "ENDWHILE"),
    "repeat": ("REPEAT", "UNTIL"),
    "for": ("FOR", "FROM", "TO", "DOWNTO", "DO", "ENDFOR"),
    "do-while": ("DO", "WHILE", "ENDDO"),
}
_ARRAY_TOKENS = {"size": ("[", "]"), "range": ("[", ":", "]")}


class Language(NamedTuple):
    """The defaults are the language of 2023/24."""

    signed: bool = False
    smallest_literal: int = 0
    largest_literal: int = 2**64 - 1
    procedures: bool = True
    program_header: bool = True  # Whether the main program begins with PROGRAM IS.
    # When DECLARE stands before the variables: "never", "with-variables" (if there are any), or "always".
    declare: str = "never"
    variable_separator: str = ","  # "," or ";", in the standard spelling.
    separator_after_last: bool = False  # Whether it follows the last variable too.
    loops: tuple[str, ...] = ("while", "repeat")  # In the order of LOOPS.
    arrays: tuple[str, ...] = ("size",)  # In the order of ARRAY_FORMS.
    parameter_modes: tuple[str, ...] = ("T",)  # None without procedures, and no T without arrays.
    comments: tuple[tuple[str, str], ...] = (("#", ""),)  # Each opener and its closer; "" is the end of the line.
    spellings: tuple[tuple[str, str], ...] = ()  # Each token that is not spelled in the standard way, and its text.

    def spell(self, token: str) -> str:
        """The text of one of TOKENS."""
        return dict(self.spellings).get(token, token)

    def tokens(self) -> tuple[str, ...]:
        """Those of TOKENS that this language has."""
        present = {*_ALWAYS_PRESENT, *self.parameter_modes, self.variable_separator}
        present.update(token for loop in self.loops for token in _LOOP_TOKENS[loop])
        present.update(token for form in self.arrays for token in _ARRAY_TOKENS[form])
        if self.procedures:
            present.update(("PROCEDURE", "IS", "(", ",", ")"))
        if self.program_header:
            present.update(("PROGRAM", "IS"))
        if self.declare != "never":
            present.add("DECLARE")
        return tuple(token for token in TOKENS if token in present)
