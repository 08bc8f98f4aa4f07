"""Turns the token at which a parser stopped into a message that teaches.

`site.py` finds what could have stood there, and tries repairs. `wording.py` writes the message and chooses its hint,
from `brackets.py`, from the language's own `hints.py`, or from `slips.py`. A program that parses imports none of this.
"""

from frontends.common.syntax_errors.wording import report_syntax_error

__all__ = ["report_syntax_error"]
