"""The first release's name for matching brackets in a hint, kept for plug-ins. See `syntax_errors/brackets.py`."""

from frontends.common.syntax_errors.brackets import match_brackets as Brackets

__all__ = ["Brackets"]
