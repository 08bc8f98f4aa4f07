"""A graded compiler does not see the directives, which would tell it the verdict."""

import re

import pytest

import toolkit
from conformance.cases import BUNDLED, bundled_languages, load_suite, without_directives
from conformance.judge import scratch_copy
from conformance.selection import Criteria
from toolkit import registry
from toolkit.testing import OurCompiler


def test_only_the_directives_become_spaces():
    program = b"(* why @rule Caf\xe9. *) p := @error;\r(* @error sema: no *) x\r\n"
    assert without_directives(program, ".pcl") == b"(* why             *) p := @error;\r(*                 *) x\r\n"
    assert without_directives(b"# @rule One.\rREAD a;", ".imp") == b"#           \rREAD a;"


@pytest.mark.parametrize("language", bundled_languages())
def test_each_bundled_case_keeps_its_verdict(language):
    for case in load_suite(BUNDLED / language, language, registry.FRONTENDS.load(language).extensions):
        with scratch_copy(case.source, case, OurCompiler(None), Criteria(hides_directives=True)) as source:
            program = source.read_bytes()
        assert not re.search(rb"@(rule|feature|error|trap|needs|decision) ", program), case.name
        assert toolkit.check(program, language, strict=case.strict).ok == (case.kind != "reject"), case.name
