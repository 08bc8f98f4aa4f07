"""A compiler with a known bug is caught, and the program is cut down to that bug."""

import re

import pytest

from conformance.compiler import Build
from conformance.fuzz.campaign import Campaign
from toolkit.testing import OurCompiler


class Misreading(OurCompiler):
    """Takes one operator for another."""

    def __init__(self, written, understood):
        super().__init__("interp", False)
        self.written, self.understood = written, understood

    def build(self, source, language, **options):
        source.write_text(source.read_text().replace(self.written, self.understood))
        return super().build(source, language, **options)


class Spinning(OurCompiler):
    def build(self, source, language, **options):
        while True:
            pass


class Refusing(OurCompiler):
    def build(self, source, language, **options):
        if "goto" in source.read_text():
            return Build("refused", "program.pcl:3:1: error: no such label")
        return super().build(source, language, **options)


def first_finding(campaign, kind):
    return next(found for found in campaign.run(range(100)) if found and found.symptom.kind.startswith(kind))


@pytest.mark.parametrize(
    ("language", "written", "understood"),
    [
        ("pcl", " mod ", " * "),
        ("llama", " mod ", " / "),
        ("tony", " mod ", " * "),
        ("cminus", " / ", " * "),
        ("jftt", " % ", " / "),
    ],
)
def test_a_wrong_result_shrinks_to_a_few_lines(language, written, understood):
    campaign = Campaign(language, [Misreading(written, understood)], seconds=2)
    finding = campaign.shrunk(first_finding(campaign, "wrong output"))
    assert written.encode() in finding.source
    assert finding.source.count(b"\n") <= 12


def test_a_shrunk_program_keeps_its_symptom():
    campaign = Campaign("pcl", [Refusing("interp", False)])
    finding = campaign.shrunk(first_finding(campaign, "a valid program"))
    assert finding.symptom.kind == "a valid program was refused: error: no such label"
    assert len(re.findall(rb"goto", finding.source)) == 1
    assert finding.source.count(b"\n") <= 12


def test_a_compiler_that_hangs_in_this_process_is_stopped():
    finding = Campaign("jftt", [Spinning("interp")], seconds=0.05, heavy=False).examine(0)
    assert "timed out" in finding.symptom.kind
