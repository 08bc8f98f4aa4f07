"""The first release's name for what `Parser.hint` is given, kept for plug-ins. See `syntax_errors/site.py`."""

from frontends.common.syntax_errors.site import ErrorSite as SyntaxFault

__all__ = ["SyntaxFault"]
