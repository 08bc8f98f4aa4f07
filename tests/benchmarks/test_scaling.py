"""The shapes of the scaling benchmark compile and print their answers. The full sizes are a campaign."""

import pytest

import toolkit
from benchmarks.scaling.shapes import DIALECTS, INPUT, SHAPES

each_shape = pytest.mark.parametrize(
    ("name", "language"), [(name, language) for name, shape in SHAPES.items() for language in shape.languages]
)


def check(name, language, size, target, optimise):
    program = SHAPES[name].make(DIALECTS[language], size)
    compilation = toolkit.compile(program.source, language, target=target, optimise=optimise)
    assert compilation.run(f"{INPUT}\n").stdout == b"%d\n" % program.answer


@each_shape
def test_small(name, language):
    check(name, language, 100, "interp", optimise=True)


@pytest.mark.campaign
@pytest.mark.parametrize("optimise", [False, True])
@pytest.mark.parametrize("target", ["x86-64", "llvm", "vm"])
@each_shape
def test_full_size(name, language, target, optimise):
    check(name, language, SHAPES[name].size, target, optimise)
