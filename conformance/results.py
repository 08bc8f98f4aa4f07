"""The verdict on one case."""

from typing import Literal, NamedTuple

from conformance.cases import Case


class Result(NamedTuple):
    case: Case
    status: Literal["passed", "failed", "skipped"]
    reason: str = ""
    detail: str = ""
    cost: int | None = None
    size: int | None = None
    cause: str = ""
    """The reason in words that fit every case that fails in the same way."""
    remarks: tuple[str, ...] = ()
    """What the author should know, although it is no failure in itself."""
    accepted: bool = False
    """Whether the compiler accepted the case's program."""
    timed_out: bool = False
    seconds: float = 0


def failure(case: Case, reason: str, detail: str = "", cause: str = "") -> Result:
    return Result(case, "failed", reason, detail.strip("\n"), cause=cause or reason)


def with_remark(result: Result, remark: str) -> Result:
    """A remark on a failure may well explain it, so it joins the detail too."""
    if not remark or remark in result.remarks:
        return result
    if result.status == "failed":
        result = result._replace(detail=f"{result.detail}\nremark: {remark}".lstrip("\n"))
    return result._replace(remarks=(*result.remarks, remark))
