"""SPIM prints a banner before the program's output, and exits with 0 whatever happens."""

import re

from conformance.process import Execution

_BANNER = re.compile(
    rb"\A(SPIM Version .*\n(Copyright .*\n|All Rights Reserved.*\n|See the file README .*\n)*)?(Loaded: .*\n)?"
)
_EXCEPTION = re.compile(rb"  Exception \d+ .*occurred and ignored")
_TROUBLE = re.compile(rb"^spim: |Exception occurred|Attempt to execute|Can't expand|undefined symbol", re.MULTILINE)


def as_the_program_ran(execution: Execution) -> Execution:
    execution = execution._replace(stdout=_BANNER.sub(b"", execution.stdout, count=1))
    if execution.status != 0 or not (_TROUBLE.search(execution.stderr) or _EXCEPTION.search(execution.stdout)):
        return execution
    if b"Can't expand" in execution.stderr:
        return execution._replace(status=1, remark="SPIM ran out of memory: give it more with -lstack N or -ldata N")
    return execution._replace(status=1, remark="SPIM reported an error in the code")
