"""A program whose arrays fit the machine compiles, with and without optimisation."""

import pytest

import toolkit
from runtime.vm.reader import read_code
from runtime.vm.simulator import simulate_numbers

ALL = 2**62
both_levels = pytest.mark.parametrize("optimise", [False, True])


def run(source, optimise, *numbers):
    compiled = toolkit.compile(source, "jftt", target="vm", optimise=optimise)
    assert compiled.code is not None, compiled.diagnostics
    written, outcome = simulate_numbers(read_code(compiled.code), numbers)
    assert outcome.failure is None
    return written


def arrays_of(sizes):
    """A program that sets and prints the first and last element of each array, its input, and its output."""
    names = ["t" * (i + 1) for i in range(len(sizes))]
    declarations = ", ".join(f"{name}[{size}]" for name, size in zip(names, sizes, strict=True))
    stores = "".join(f"READ i; READ {name}[i];" * 2 for name in names)
    loads = "".join(f"READ i; WRITE {name}[i];" * 2 for name in names)
    indices = [index for size in sizes for index in (0, size - 1)]
    given = [number for value, index in enumerate(indices) for number in (index, value)]
    return f"PROGRAM IS {declarations}, i IN {stores} {loads} END", given + indices, [*range(len(indices))]


@both_levels
@pytest.mark.parametrize(
    "sizes",
    [
        [ALL],
        [ALL // 2],
        [ALL // 2, ALL // 2],
        [ALL // 2 + 1, ALL // 4 + 1, ALL // 8 + 1],
        [ALL // 12] * 12,
        [2**48] * 8 + [ALL - 2**51],
        [2, 9, 1000, ALL - 1011],
        [2**48 + 1, 2**48, 5],
        [ALL // 4],
        [ALL // 4 + 1],
    ],
)
def test_any_mix_of_arrays_fits(sizes, optimise):
    source, given, expected = arrays_of(sizes)
    assert run(source, optimise, *given) == expected


@both_levels
@pytest.mark.parametrize("sizes", [[ALL - 1, 2], [ALL // 2 + 1] * 2, [2**64 - 1]])
def test_more_than_the_machine_has_is_refused(sizes, optimise):
    (diagnostic,) = toolkit.compile(arrays_of(sizes)[0], "jftt", target="vm", optimise=optimise).diagnostics
    assert "2^62" in diagnostic.message


@both_levels
@pytest.mark.parametrize(("local", "own"), [(ALL // 2, ALL // 2 - 4), (20, ALL - 24), (ALL - 24, 20)])
def test_a_procedure_has_its_array_once_however_often_it_is_called(local, own, optimise):
    source = f"""
        PROCEDURE echo(T u) IS t[{local}], i IN READ i; t[i] := u[0]; READ i; WRITE t[i]; END
        PROGRAM IS u[{own}], i IN READ i; READ u[i]; echo(u); echo(u); echo(u); READ i; WRITE u[i]; END"""
    assert run(source, optimise, 0, 7, 0, 0, local - 1, local - 1, 3, 3, 0) == [7, 7, 7, 7]


@both_levels
def test_procedures_that_are_never_active_together_share_cells(optimise):
    source = f"""
        PROCEDURE inner(x) IS t[{ALL // 4}], i IN READ i; t[i] := x + 1; READ i; x := t[i]; END
        PROCEDURE first(x) IS t[{ALL // 2}], i IN READ i; t[i] := x; inner(x); READ i; WRITE t[i]; END
        PROCEDURE second(x) IS t[{ALL - 9}], i IN READ i; t[i] := x + 5; READ i; WRITE t[i]; END
        PROGRAM IS x IN READ x; first(x); second(x); WRITE x; END"""
    assert run(source, optimise, 10, 0, 0, 0, 0, ALL - 10, ALL - 10) == [10, 16, 11]


@both_levels
@pytest.mark.parametrize("spare", [20, 1, 0])
def test_spilled_variables_find_room(spare, optimise):
    names = ["v" * (i + 1) for i in range(20)]
    reads, writes = ("".join(f"{word} {name};" for name in names) for word in ("READ", "WRITE"))
    body = f"{reads} READ i; READ t[i]; {writes} READ i; WRITE t[i];"
    source = f"PROGRAM IS t[{ALL - spare}], i, {', '.join(names)} IN {body} END"
    for index in (0, ALL - spare - 1):
        assert run(source, optimise, *range(20), index, 99, index) == [*range(20), 99]


@both_levels
def test_every_element_is_distinct_when_the_arrays_leave_no_cell(optimise):
    source = f"""
        PROCEDURE put(T t, i, x) IS IN t[i] := x; END
        PROCEDURE serve(T u, n, m) IS t[{ALL // 2}], i, x IN
          WHILE n > 0 DO READ i; READ x; put(t, i, x); x := x + 1; put(u, i, x); n := n - 1; ENDWHILE
          WHILE m > 0 DO READ i; WRITE t[i]; WRITE u[i]; m := m - 1; ENDWHILE
        END
        PROGRAM IS u[{ALL // 2}], n, m IN READ n; READ m; serve(u, n, m); END"""
    # The shared cells begin 2^34 + 2^32 elements before the end, give or take the variables.
    first_shared = ALL // 2 - 2**34 - 2**32
    indices = [0, 1, *range(first_shared - 9, first_shared + 9), *range(ALL // 2 - 4, ALL // 2)]
    stores = [(index, 5**i - 1) for i, index in enumerate(indices + indices[::-3])]
    given = [len(stores), len(indices), *(number for store in stores for number in store), *indices]
    last = dict(stores)
    assert run(source, optimise, *given) == [last[index] + more for index in indices for more in (0, 1)]
