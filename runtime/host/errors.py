"""Failures of the machine that we run on, as opposed to bugs of ours. The command line reports them with status 2."""


class ToolError(Exception):
    """A tool such as the C compiler is missing or could not do its work. The message says how to mend that."""


class ForeignHost(ToolError):
    """The code is sound, but this machine cannot link it. The assembly is still written."""
