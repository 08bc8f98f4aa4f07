"""A division by a counter builds on the last one, and still gives what Python's division does."""

import pytest

import toolkit
from backends.vm import thresholds
from runtime.vm.reader import read_code
from runtime.vm.simulator import simulate_numbers

FIRST, END = 900, 1100


def divide_in_a_loop(dividend, stride):
    source = f"""
        PROGRAM IS n, d, end, q, r IN
          READ n; READ d; READ end;
          WHILE d < end DO q := n / d; r := n % d; WRITE q; WRITE r; d := d + {stride}; ENDWHILE
        END"""
    code = read_code(toolkit.compile(source, "jftt", target="vm").code)
    return simulate_numbers(code, [dividend, FIRST, END], 10**7)


@pytest.mark.parametrize("stride", [1, 2, 8, 9])
@pytest.mark.parametrize("dividend", [0, 1000, 1_000_003, 2**70 + 1])
def test_quotients_and_remainders(dividend, stride):
    written, _ = divide_in_a_loop(dividend, stride)
    assert written == [part for divisor in range(FIRST, END, stride) for part in divmod(dividend, divisor)]


@pytest.mark.parametrize(("stride", "steps"), [(8, True), (9, False)])
def test_only_a_short_stride_is_stepped(stride, steps, monkeypatch):
    _, with_the_pass = divide_in_a_loop(1_000_003, stride)
    monkeypatch.setattr(thresholds.MOST_STEPPED_LOOPS, "value", 0)
    _, without = divide_in_a_loop(1_000_003, stride)
    assert (with_the_pass.cost != without.cost) == steps
