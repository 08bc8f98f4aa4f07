"""Reports of uncaught exceptions, in the forms that the languages' run-time systems print."""

import subprocess
import sys

import pytest

from conformance.complaints import has_complaint
from conformance.endings import read_ending
from conformance.process import Execution

JAVA = 'Exception in thread "main" java.lang.'
CPP = "terminate called after throwing an instance of "
RUST = "thread 'main' panicked at src/main.rs:9:5:\n"
OCAML = "Fatal error: exception "
CALL_STACK = "\nCallStack (from HasCallStack):\n  error, called at Main.hs:3:8 in main:Main\n"
GOROUTINE = "\n\ngoroutine 1 [running]:\nmain.main()\n"

REFUSALS = [
    JAVA + "RuntimeException: line 3: x is not declared\n\tat Checker.use(Checker.java:9)\n",
    JAVA + "IllegalArgumentException: Unknown procedure p\n\tat Checker.call(Checker.java:9)\n",
    JAVA
    + "RuntimeException: Oops: x is unknown\n\tat A.b(A.java:1)\nCaused by: Oops: x is unknown\n\tat C.d(C.java:2)\n",
    "Unhandled exception. System.Exception: Zmienna x niezadeklarowana\n   at Checker.Use()\n",
    OCAML + 'Failure("unbound name x")\n',
    OCAML + "Stdlib.Parsing.Parse_error\n",
    OCAML + "Parser.MenhirBasics.Error\n",
    "Error: line 4: x is unbound\n" + OCAML + "Error.Terminate\n",
    CPP + "'std::runtime_error'\n  what():  Undeclared variable x\n",
    CPP + "'std::out_of_range'\n  what():  index 11 is outside the array t\n",
    "error in line 2\n" + CPP + "'int'\n",
    "libc++abi: terminating due to uncaught exception of type std::logic_error: x is declared twice\n",
    RUST + "variable x is not declared\nnote: run with `RUST_BACKTRACE=1`\n",
    RUST + "called `Result::unwrap()` on an `Err` value: UnrecognizedToken { token: (3, Semicolon, 4) }\n",
    "thread 'main' panicked at 'no procedure p', src/main.rs:9:5\n",
    "mycc: parse error at line 3" + CALL_STACK,
    "panic: x is not declared" + GOROUTINE,
    "/a/cc.js:3\n  throw new Error(text);\n  ^\n\nError: x is unknown\n    at use (/a/cc.js:3:9)\n\nNode.js v20.1.0\n",
]
CRASHES = [
    "java.lang.NullPointerException\n\tat A.b(A.java:1)\n",
    JAVA + 'NullPointerException: Cannot invoke "Type.size()" because "t" is null\n\tat Checker.use(Checker.java:9)\n',
    "error: x is undeclared\n" + JAVA + "NullPointerException\n\tat Checker.use(Checker.java:9)\n",
    JAVA + 'NumberFormatException: For input string: "9z"\n\tat java.base/java.lang.Long.parseLong(Long.java:7)\n',
    JAVA + "RuntimeException: it went wrong\n\tat A.b(A.java:1)\nCaused by: java.lang.NullPointerException\n",
    JAVA + "AssertionError: types must agree\n\tat A.b(A.java:1)\n",
    JAVA + "RuntimeException\n\tat A.b(A.java:1)\n",
    "Error: Could not find or load main class Main\n",
    "python3: can't open file '/a/mycc.py': [Errno 2] No such file or directory\n",
    OCAML + "Not_found\n",
    OCAML + 'Failure("hd")\n',
    OCAML + 'Failure("internal error in the emitter")\n',
    OCAML + 'Invalid_argument("index out of bounds")\n',
    OCAML + 'File "check.ml", line 3, characters 2-8: Assertion failed\n',
    OCAML + 'File "check.ml", line 3, characters 2-7: Pattern matching failed\n',
    OCAML + 'Match_failure("my checker.ml", 3, 2)\n',
    CPP + "'std::out_of_range'\n  what():  map::at\n",
    CPP + "'std::logic_error'\n  what():  basic_string: construction from null is not valid\n",
    "error in line 2\n" + CPP + "'std::invalid_argument'\n  what():  stoll\n",
    CPP + "'std::bad_variant_access'\n  what():  std::get: wrong index for variant\n",
    "terminate called without an active exception\n",
    "mycc: check.c:9: use: Assertion `entry != NULL' failed.\n",
    RUST + "called `Option::unwrap()` on a `None` value\n",
    RUST + "index out of bounds: the len is 3 but the index is 3\n",
    RUST + "internal error: entered unreachable code\n",
    RUST + "assertion `left == right` failed\n",
    RUST + "not yet implemented\n",
    "mycc: Prelude.head: empty list" + CALL_STACK,
    "mycc: Check.hs:4:1-20: Non-exhaustive patterns in function check\n",
    "panic: runtime error: index out of range [3] with length 3" + GOROUTINE,
    "/a/cc.js:3\n  t.size;\n  ^\n\nTypeError: t is null\n    at f (/a/cc.js:3:9)\n\nNode.js v20.1.0\n",
]


def ending(printed, status=1, failure=""):
    return read_ending(Execution(status, failure=failure), printed).kind


@pytest.mark.parametrize("printed", REFUSALS)
def test_an_exception_with_a_message_about_the_program_refuses_it(printed):
    assert ending(printed) == ending(printed, None, "crashed: Aborted") == ending(printed, 134) == "raised"
    assert ending(printed, None, "crashed: Segmentation fault") == ending(printed, 139) == "crashed"


@pytest.mark.parametrize("printed", CRASHES)
def test_a_defect_is_a_crash(printed):
    assert ending(printed) == "crashed"


@pytest.mark.parametrize(
    ("code", "kind"),
    [
        ("raise Exception('line 3: x is undeclared')", "raised"),
        ("raise ValueError(\n    'x is declared twice'\n)", "raised"),
        ("raise SyntaxError('unexpected END')", "raised"),
        ("class Oops(Exception): pass\nraise Oops('\\nline 3: no procedure p')", "raised"),
        ("try: {}['x']\nexcept KeyError: raise NameError('x is undeclared')", "raised"),
        ("print('error in line 3')\nraise Exception", "raised"),
        ("raise Exception", "crashed"),
        ("{}['some name']", "crashed"),
        ("raise Exception(f'line {None.line} is wrong')", "crashed"),
        ("int('no number')", "crashed"),
        ("1 + 'a'", "crashed"),
        ("assert False, 'x is undeclared'", "crashed"),
        ("import no_such_module", "crashed"),
        ("import shlex; shlex.split('\"')", "crashed"),
        ("def (", "crashed"),
    ],
)
def test_python_itself(tmp_path, code, kind):
    (tmp_path / "mycc.py").write_text(code)
    done = subprocess.run([sys.executable, "-S", tmp_path / "mycc.py"], capture_output=True, text=True, check=False)
    assert ending(done.stdout + done.stderr, done.returncode) == kind


@pytest.mark.parametrize("printed", ["Undeclared variable x", "Błąd: druga deklaracja", "w linii 7: zły argument"])
def test_complaints(printed):
    assert has_complaint(printed)


@pytest.mark.parametrize("printed", ["0 errors", "Errors: 0", "No syntax errors", "WARNING: line 3: unused", "Parsing"])
def test_noise_is_no_complaint(printed):
    assert not has_complaint(printed)
