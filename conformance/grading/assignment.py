"""All that the instructor decides about judging a submission. No submission can change any of it."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from conformance.cases import Case
from conformance.grading.sandbox import Sandbox
from conformance.grading.unpacking import Bounds
from conformance.process import Limits
from conformance.recipe import Recipe
from conformance.selection import Criteria
from editions.edition import DEFAULT, Edition


@dataclass(frozen=True)
class Assignment:
    """The weights are not here: they apply to finished results, so a change of them repeats no work."""

    language: str
    cases: Sequence[Case]
    criteria: Criteria
    limits: Limits
    build_command: str | None
    build_limits: Limits
    recipe: Recipe
    """For submissions without a toolkit.toml. Its `compiler` may be empty."""
    bounds: Bounds
    most_timeouts: int
    """After so many cases in a row have timed out, the others of their kind are not tried."""
    sandbox: Sandbox | None
    toolkit_version: str
    edition: Edition = DEFAULT

    @cached_property
    def digest(self) -> str:
        """It changes with any setting, and with any file of any case."""
        shown = self.sandbox and [str(folder) for folder in self.sandbox.shown]
        digest = hashlib.sha256(ascii((replace(self, cases=(), sandbox=None), shown)).encode())
        for case in self.cases:
            files = [case.source, case.twin, *(path for trial in case.trials for path in trial)]
            digest.update(ascii((case.name, [path and case.program(path) for path in files])).encode())
        return digest.hexdigest()
