"""What only the VM's simulator can notice is reported as on the other targets."""

import pytest

import toolkit
from runtime.vm import c_engine, python_engine

RECURSION = """int f(int n) {
  if (n < 0) return 1; return f(n + 1) / 3 + n; }
void main(void) { output(7); output(f(input())); }"""
ALLOCATION = "def main():\n list[int] l\n for skip; true; skip: l := 1 # l end\nend"


@pytest.fixture(params=["c", "python"])
def small_machine(request, monkeypatch):
    for engine in (c_engine, python_engine):
        monkeypatch.setattr(engine, "MOST_CELLS", 4096)
    if request.param == "python":
        monkeypatch.setattr(c_engine, "load_library", lambda machine: None)


@pytest.mark.parametrize("optimise", [False, True])
def test_endless_recursion_overflows_the_stack(small_machine, optimise):
    run = toolkit.compile(RECURSION, "cminus", name="p", target="vm", optimise=optimise).run("1")
    assert (run.status, run.stdout, run.stderr) == (1, b"7\n", b"p:2: runtime error: stack overflow\n")


def test_endless_allocation_runs_out_of_memory(small_machine):
    run = toolkit.compile(ALLOCATION, "tony", name="p", target="vm", optimise=False).run()
    assert (run.status, run.stderr) == (1, b"p:3: runtime error: out of memory\n")


@pytest.mark.parametrize(("given", "fault"), [("1", b"end of input"), ("1 -3", b"malformed input")])
def test_bad_input_names_the_line(given, fault):
    run = toolkit.compile("PROGRAM IS a IN READ a; WRITE a;\nREAD a;\nWRITE a; END", "jftt", name="p").run(given)
    assert (run.status, run.stdout, run.stderr) == (1, b"1\n", b"p:2: runtime error: %s\n" % fault)


def test_a_line_end_in_the_file_name_does_not_hide_the_error():
    run = toolkit.compile("void main(void) { output(1 / input()); }", "cminus", name="a\nb", target="vm").run("0")
    assert run.stderr.endswith(b"b:1: runtime error: division by zero\n")
