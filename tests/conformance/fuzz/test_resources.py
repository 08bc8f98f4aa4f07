"""The oracles on memory and on compiling, each shown a compiler that has the fault it looks for."""

import os
import select
import sys
import time

import pytest

from backends.llvm.isolation import isolated
from conformance.fuzz import resources
from conformance.fuzz.campaign import Campaign
from conformance.fuzz.isolation import Death, isolated_map
from conformance.fuzz.resources import Usage, excess
from conformance.process import Limits
from toolkit.fuzzing import SharingCompiler, baselines, our_compilers
from toolkit.testing import OurCompiler

NATIVE = "llvm"


def examine(*compilers, **options):
    return Campaign("jftt", compilers, size=1, heavy=False, baselines=baselines(compilers), **options).examine(0)


@pytest.mark.parametrize(
    ("stack", "total", "word"),
    [(0, 0, None), (1, 0, "stack"), (0, 1, "memory")],
)
def test_optimised_code_may_take_twice_as_much_and_a_constant(stack, total, word):
    most = Usage(2000 + resources.STACK_SLACK_KILOBYTES, 6000 + resources.TOTAL_SLACK_KILOBYTES)
    symptom = excess(Usage(most.stack_kilobytes + stack, most.total_kilobytes + total), Usage(1000, 3000))
    assert (symptom and symptom.kind.split()[-1]) == word


def test_each_target_with_code_is_compared_with_itself():
    pairs = {name: plain.name for name, plain in baselines(our_compilers(None, None, Limits())).items()}
    assert pairs == {f"toolkit --target {to} -O": f"toolkit --target {to} -O0" for to in ("x86-64", "llvm", "vm")}


@pytest.mark.parametrize(("target", "elements"), [(NATIVE, 8_000_000), ("vm", 4_000_000)])
def test_code_that_is_right_but_wasteful_is_caught(target, elements):
    class Wasteful(SharingCompiler):
        def build(self, source, language, **options):
            waste = f"""PROCEDURE waste_memory(n) IS t[{elements}], i IN
                i := 0; WHILE i < {elements} DO t[i] := i; i := i + 1; ENDWHILE
                i := t[n]; IF i = {elements} THEN WRITE i; ENDIF
            END
            PROGRAM IS n IN READ n; waste_memory(n); WRITE n; END"""
            source.write_text(waste)
            build = super().build(source, language, **options)
            expected = Campaign("jftt", [], size=1, heavy=False)._generate(0).behaviour.output
            return build._replace(run=lambda given: build.run(b"7\n")._replace(stdout=expected))

    # Memory that this process has freed, but still holds, must not hide the waste.
    blocks = [bytes([1]) * 4096 for _ in range(20_000)]
    del blocks[:-1]
    finding = examine(SharingCompiler(target, False, Limits()), Wasteful(target, True, Limits(seconds=60)), seconds=60)
    assert finding.compiler.endswith(" -O")
    assert finding.symptom.kind.startswith("optimising took too much")


def test_a_program_reports_the_depth_of_its_stack(tmp_path, monkeypatch):
    monkeypatch.setenv("TOOLKIT_REPORT_MEMORY", "1")
    source = tmp_path / "deep.cm"
    source.write_text(
        """int down(int n) { int a[250]; a[n / 20000] = n; if (n == 0) return 0; return down(n - 1) + a[0]; }
        void main(void) { output(down(input())); }"""
    )
    run = OurCompiler(NATIVE, False).build(source, "cminus").run
    shallow, deep = (resources.split_off_usage(run(depth))[1] for depth in (b"1", b"10000"))
    assert shallow.stack_kilobytes < 1024
    assert 10_000 * 1000 <= deep.stack_kilobytes * 1024 <= 2 * 10_000 * 1000
    assert deep.total_kilobytes >= deep.stack_kilobytes - 1024


class Aborting(OurCompiler):
    def build(self, source, language, **options):
        os.write(2, b"cannot select this\n")
        os.abort()


class Greedy(OurCompiler):
    def build(self, source, language, **options):
        self.hoard = bytearray(2 * resources.COMPILE_MEGABYTES << 20)
        return super().build(source, language, **options)


class SpinningInC(OurCompiler):
    def build(self, source, language, **options):
        return sum(range(10**15))


def test_a_compiler_that_ends_its_process_is_a_finding_and_the_others_go_on():
    finding = examine(Aborting("vm"), OurCompiler("interp"), Aborting("vm", False))
    assert finding.symptom == ("the compiler ended its process: aborted", "cannot select this")
    assert finding.others == ["toolkit --target vm -O0"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the bound")
def test_a_compiler_that_takes_too_much_memory_is_a_finding():
    assert examine(Greedy("interp")).symptom.kind.startswith("the compiler took more than")


def test_a_compiler_that_hangs_outside_python_is_stopped():
    assert "cpu time limit" in examine(SpinningInC("interp"), seconds=0.05).symptom.kind


def with_a_child_that(work):
    class Forking(OurCompiler):
        def build(self, source, language, **options):
            isolated(work)
            return super().build(source, language, **options)

    return Forking("interp")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the bound")
def test_the_memory_of_llvms_process_is_bounded_too():
    greedy = with_a_child_that(lambda: len(bytearray(2 * resources.COMPILE_MEGABYTES << 20)))
    assert examine(greedy).symptom.kind.startswith("the compiler took more than")


def test_the_time_of_llvms_process_counts_too():
    def spin():
        while time.process_time() < 1.1:
            pass

    assert examine(with_a_child_that(spin), seconds=1).symptom.kind.startswith("the compiler timed out")


def test_a_compiler_that_dies_leaves_no_process_behind():
    reader, writer = os.pipe()

    def die_with_a_child(_):
        if os.fork() == 0:
            time.sleep(60)
        os._exit(1)

    assert isolated_map(die_with_a_child, [0]) == [Death("exit status 1", "")]
    os.close(writer)
    with open(reader, "rb") as pipe:  # which ends once no process has it open
        assert select.select([pipe], [], [], 30)[0]


def test_the_vms_figure_leaves_out_the_code(tmp_path):
    source = tmp_path / "long.imp"
    squarings = "x := x * x; " * 11
    uses = "READ n; x := x * 3; n := n + x; n := n % 1009; WRITE n; " * 100
    source.write_text(f"PROGRAM IS n, x IN READ n; x := 3; {squarings} {uses} END")
    build = SharingCompiler("vm", True, Limits(seconds=60)).build(source, "jftt")
    execution, usage = resources.split_off_usage(build.run(b"1\n" * 101))
    assert build.size > 200_000 and execution.stdout.count(b"\n") == 100
    assert usage.total_kilobytes * 1024 < 16 * build.size  # the simulator takes 48 bytes for an instruction


def test_an_exception_in_the_child_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        isolated_map(lambda number: 1 // number, [1, 0])


def test_a_child_that_exits_loses_one_answer():
    assert isolated_map(lambda number: number or os._exit(3), [1, 0, 2]) == [1, Death("exit status 3", ""), 2]
