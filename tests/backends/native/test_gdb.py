"""-g, tried in a real gdb."""

import re
import shutil
import subprocess

import pytest

import toolkit

pytestmark = pytest.mark.skipif(shutil.which("gdb") is None, reason="gdb is not installed")

SOURCE = """\
program steps;
var total : integer;
function rax(n : integer) : integer;
var kept : integer;
begin
  if n = 0 then
    result := 100 div readInteger()
  else begin
    kept := 5;
    result := rax(n - 1) + kept * n;
    writeInteger(result)
  end
end;
begin
  total := rax(2);
  while total > 100 do
    total := total - 10;
  writeInteger(total)
end.
"""


def debug(folder, target, commands, stdin="1", optimise=False):
    (folder / "steps.pcl").write_text(SOURCE)
    (folder / "input").write_text(stdin)
    compilation = toolkit.compile(SOURCE, "pcl", name="steps.pcl", target=target, debug=True, optimise=optimise)
    compilation.write(folder / "steps")
    script = [word for command in commands for word in ("-ex", command.replace("run", "run <input >output"))]
    command = ["gdb", "-nx", "-batch", "-iex", "set debuginfod enabled off", *script, "./steps"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=60).stdout


def frames(transcript):
    return re.findall(r"^#\d+ .*?(\w+) \(.*\) at steps\.pcl:(\d+)", transcript, re.MULTILINE)


def test_break_and_backtrace_show_lines_and_names(tmp_path, target):
    transcript = debug(tmp_path, target, ["break steps.pcl:7", "run", "backtrace"])
    assert frames(transcript) == [("rax", "7"), ("rax", "10"), ("rax", "10"), ("steps", "15")]
    assert "result := 100 div readInteger()" in transcript


def test_next_follows_the_source(tmp_path, target):
    transcript = debug(tmp_path, target, ["break steps.pcl:15", "run", *["next"] * 6])
    assert re.findall(r"^(\d+)\t", transcript, re.MULTILINE) == ["15", "16", "17", "16", "17", "16", "18"]


def test_break_on_a_routine_and_on_an_assignment_of_a_constant(tmp_path, target):
    transcript = debug(tmp_path, target, ["tbreak rax", "tbreak steps.pcl:9", "run", "continue", "next", "next"])
    assert re.findall(r"^(\d+)\t", transcript, re.MULTILINE) == ["6", "9", "10", "11"]


@pytest.mark.parametrize("optimise", [False, True])
def test_backtrace_from_a_failed_check(tmp_path, target, optimise):
    found = frames(debug(tmp_path, target, ["break tk_fail", "run", "backtrace"], stdin="0", optimise=optimise))
    assert found[0][1] == "7" and found[-1][0] == "steps"


def test_unwinding_works_at_every_instruction(tmp_path, target):
    # With -O, LLVM would leave no such routine.
    symbol, optimise = ("_rax", True) if target == "x86-64" else ("rax", False)
    transcript = debug(
        tmp_path, target, [f"break *{symbol}", "run", "delete", *["nexti", "backtrace"] * 25], optimise=optimise
    )
    assert [name for name, _ in frames(transcript)].count("steps") == 25


@pytest.mark.parametrize("stdin", ["0", "x"], ids=["check", "library"])
def test_a_run_time_error_stops_with_no_breakpoint(tmp_path, target, stdin):
    transcript = debug(tmp_path, target, ["run", "backtrace", "continue"], stdin=stdin)
    assert frames(transcript) == [("rax", "7"), ("rax", "10"), ("rax", "10"), ("steps", "15")]
    assert "exited with code 01" in transcript
    assert transcript.count(" tk_main ") <= 1
