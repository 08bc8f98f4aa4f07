import os
import re
import subprocess
import sys

import pytest

from conformance.fuzz.campaign import Campaign
from conformance.fuzz.cases import LANGUAGES, generate
from conformance.fuzz.gcc import Gcc
from conformance.process import Limits
from toolkit.fuzzing import our_compilers
from toolkit.testing import OurCompiler

# Every keyword, operator and library routine of each course text.
VOCABULARY = {
    "pcl": """and array begin boolean char dispose div do else end false forward function goto if integer label mod new
        nil not of or procedure program real result return then true var while = > < <> >= <= + - * / ^ @ writeInteger
        writeBoolean writeChar writeReal writeString readInteger readBoolean readChar readReal readString abs fabs sqrt
        sin cos tan arctan exp ln pi trunc round ord chr""",
    "llama": """and array begin bool char delete dim do done downto else end false float for if in int let match mod
        mutable new not of rec ref then to true type unit while with -> | + - * / +. -. *. /. ** ! && || <> < > <= >= ==
        != := print_int print_bool print_char print_float print_string read_int read_bool read_char read_float
        read_string abs fabs sqrt sin cos tan atan exp ln pi incr decr float_of_int int_of_float round int_of_char
        char_of_int strlen strcmp strcpy strcat""",
    "tony": """and bool char decl def else elsif end exit false for head if int list mod new nil nil? not or ref return
        skip tail true + - * / # = <> < > <= >= puti putb putc puts geti getb getc gets abs ord chr strlen strcmp strcpy
        strcat""",
    "cminus": "else if int return void while + - * / < <= > >= == != = input output",
    "jftt": """PROCEDURE PROGRAM IS IN END IF THEN ELSE ENDIF WHILE DO ENDWHILE REPEAT UNTIL READ WRITE T + - * / % = !=
        > < >= <=""",
}
TOKEN = re.compile(r"""'(?:\\.|[^'])+'|"(?:\\.|[^"])*"|[\w?]+|->|\*\*|[-+*/]\.|&&|\|\||<>|[<>=!:]=|\S""")


@pytest.mark.parametrize("language", LANGUAGES)
def test_programs_reach_the_whole_language(language):
    missing = set(VOCABULARY[language].split())
    for seed in range(1500):
        missing -= set(TOKEN.findall(generate(language, seed, heavy=False).source))
        if not missing:
            break
    assert not missing


def test_a_seed_gives_one_program_whatever_the_hash_seed():
    script = "from conformance.fuzz.cases import *\n"
    script += "print([generate(n, s, heavy=s == 3)[2:] for n in LANGUAGES for s in range(4)])"
    first, second = (
        subprocess.check_output([sys.executable, "-c", script], env={**os.environ, "PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert first == second


def test_size_makes_programs_longer():
    small, large = (sum(len(generate("tony", seed, size, heavy=False).source) for seed in range(5)) for size in (2, 40))
    assert large > 3 * small


def test_some_programs_end_in_each_run_time_error():
    missing = {"index out of range", "division by zero", "array size must be positive"}
    for seed in range(1500):
        missing.discard(generate("tony", seed, heavy=False).behaviour.trap)
        if not missing:
            break
    assert not missing


@pytest.mark.parametrize("language", ["llama", "tony", "cminus"])
def test_portable_programs_stay_within_sixteen_bits_and_never_fail(language):
    for seed in range(15):
        case = generate(language, seed, portable=True)
        assert case.behaviour.trap is None
        assert all(int(number) < 2**15 for number in re.findall(rb"\d+", case.behaviour.input))


@pytest.mark.parametrize("language", LANGUAGES)
def test_portable_programs_pass_in_strict_mode(language):
    campaign = Campaign(language, [OurCompiler("interp", False)], portable=True)
    assert not any(list(campaign.run(range(10))))


def test_the_evaluator_agrees_with_gcc():
    gcc = Gcc(Limits())
    if not gcc.program:
        pytest.skip("gcc is not installed")
    assert [finding for finding in Campaign("cminus", [gcc]).run(range(1, 20, 2)) if finding] == []


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_sample_runs_right_on_every_target(language):
    campaign = Campaign(language, our_compilers(None, None, Limits(seconds=60)), seconds=60, heavy=False)
    assert [finding for finding in campaign.run(range(2)) if finding] == []
