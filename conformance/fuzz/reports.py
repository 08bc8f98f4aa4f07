"""A finding as text for the terminal, and as the files of a suite case."""

from __future__ import annotations

from textwrap import indent

from conformance.compare import printable
from conformance.fuzz.campaign import Finding
from conformance.fuzz.cases import LANGUAGES
from conformance.respelling.tokens import comment
from editions.edition import DEFAULT, Edition

_LISTED_SEEDS = 10


def finding_text(finding: Finding, command: str) -> str:
    parts = [f"seed {finding.seed}: {finding.compiler}: {printable(finding.symptom.kind)}"]
    if finding.others:
        parts.append(f"  also wrong: {', '.join(finding.others)}")
    if settings := finding.conditions.describe():
        parts.append(f"  with: {', '.join(settings)}")
    parts += ["  program:", _quoted(finding.source)]
    if finding.behaviour and finding.behaviour.input:
        parts += ["  input:", _quoted(finding.behaviour.input)]
    return "\n".join([*parts, indent(finding.symptom.detail, "  "), f"  again: {command}", ""])


def summary_text(what: str, seeds: range, failures: dict[str, list[int]]) -> str:
    """`failures` has the seeds that failed in each way."""
    lines = []
    for kind, failed in failures.items():
        listed = ", ".join(map(str, failed[:_LISTED_SEEDS])) + ", ..." * (len(failed) > _LISTED_SEEDS)
        lines.append(f"{len(failed):5} x {printable(kind)} (seed{'s' * (len(failed) > 1)} {listed})\n")
    tried = f"{what} (seed {seeds[0]})" if len(seeds) == 1 else f"{what}s (seeds {seeds[0]} to {seeds[-1]})"
    return "".join(lines) + f"{len(seeds)} {tried}: {sum(map(len, failures.values()))} failed\n"


def _quoted(text: bytes) -> str:
    return indent(printable(text.decode(errors="backslashreplace").rstrip("\n")), "    ")


def finding_files(finding: Finding, language: str, extension: str, edition: Edition = DEFAULT) -> dict[str, bytes]:
    """Contents by relative path, laid out so that `toolkit test` takes the folder as a suite."""
    behaviour = finding.behaviour
    if behaviour is None:
        return {f"mutants/seed_{finding.seed}{extension}": finding.source}
    stem = f"{'trap' if behaviour.trap else 'run'}/{language}_seed_{finding.seed}"
    status = f" @exit {behaviour.status}" if behaviour.status and not behaviour.trap else ""
    rule = f"@rule A random program prints what it should.{status}"
    directives = comment(rule, edition.language) if language == "jftt" else LANGUAGES[language].comment.format(rule)
    source = finding.source + f"{directives}\n".encode()
    return {stem + extension: source, stem + ".in": behaviour.input, stem + ".out": behaviour.output}
