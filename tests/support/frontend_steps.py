"""A frontend's steps without the driver, for tests that look at syntax trees."""

from frontends.common.diagnostics import CompileError, Report


def parse_and_check(frontend, source):
    """The checked tree, or None if there was an error, and the diagnostics."""
    report = Report(source, False)
    try:
        tree = frontend.parse(report)
        if not report.error_count:
            frontend.check(tree, report)
    except CompileError:
        return None, report.diagnostics
    return None if report.error_count else tree, report.diagnostics
