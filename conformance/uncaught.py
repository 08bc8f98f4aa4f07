"""Reading the report of an uncaught exception: did the compiler refuse the program that way, or did it crash?

Many compilers report errors by `raise Exception("line 3: x is undeclared")`, and no course text forbids it. Each reader
below knows one language's report, and tells what the compiler's author threw on purpose from what the language or its
library threw at a defect. The first is a refusal if there is a message about the program: in the exception, in its
name (Parse_error), or printed before it. The second never is.
"""

import builtins
import re
from typing import NamedTuple

from conformance.complaints import has_complaint


class Uncaught(NamedTuple):
    name: str
    message: str
    on_purpose: bool
    earlier: str
    """What the compiler printed apart from the report."""

    @property
    def is_refusal(self) -> bool:
        if not self.on_purpose or _ADMITS_A_DEFECT.search(f"{self.name} {self.message}"):
            return False
        is_sentence = len(re.findall(r"\w+", self.message)) > 1 and " " in self.message.strip()
        return is_sentence or bool(_NAMES_A_STAGE.search(self.name)) or has_complaint(self.earlier)


_ADMITS_A_DEFECT = re.compile(
    r"\binternal[ _]?(compiler )?(error|exception)|not (yet )?implemented|unimplemented|\btodo\b(?!['\"`])"
    r"|(should|can|must)( ?not| never|n't|'t) (happen|get here|be reached)|unreachable\W*$|impossible( case)?\W*$"
    r"|assertion\b.*failed",
    re.IGNORECASE,
)
_NAMES_A_STAGE = re.compile(r"pars(e|er|ing)|syntax|lex(er|ical|ing|error)|semant|type_error|undeclared", re.IGNORECASE)

_PYTHON_HEADER = "Traceback (most recent call last):"
_PYTHON_FRAME = re.compile(r'^  File "(.*)", line \d+(, in .*)?\n((?:    .*\n)*)', re.MULTILINE)
_PYTHON_EXCEPTION = re.compile(r"^([A-Za-z_][\w.<>]*)(?::(.*)|$)", re.MULTILINE | re.DOTALL)
_PYTHON_LIBRARY = re.compile(r"/lib(64)?/(python|pypy)[\d.]+/(?!site-packages|dist-packages)|^<frozen")
_PYTHON_DEFECTS = ("AssertionError", "NotImplementedError", "RecursionError", "MemoryError", "FileNotFoundError")

_JAVA = re.compile(r'(?:Exception in thread ".*?"|Unhandled exception\.) ([\w.$]+)(?:: (.*))?\n?((?s:.*))')
_JAVA_CAUSE = re.compile(r"^Caused by: ([\w.$]+)(?:: (.*))?\n?(?=((?s:.*)))", re.MULTILINE)
_JAVA_DEFECTS = re.compile(
    r"NullPointer|NullReference|ClassCast|InvalidCast|IndexOutOf|Arithmetic|DivideByZero|NegativeArraySize|ArrayStore"
    r"|StackOverflow|OutOfMemory|Assertion|NoClassDef|NoSuch(Method|Field)|UnsupportedOperation|Unsatisfied|KeyNotFound"
    r"|^(scala|java\.lang)\.Match|UninitializedProperty|NotImplemented|^java\.n?io\.|^System\.IO\."
)
_JAVA_LIBRARY = re.compile(r"(java|jdk|sun|scala|kotlin|System)\.")

_OCAML = re.compile(r"Fatal error: exception ([\w.]+)(.*)")
_OCAML_DEFECTS = re.compile(
    r"(Stdlib\.)?(File|Not_found|Match_failure|Assert_failure|Invalid_argument|Stack_overflow|Out_of_memory|Division_by_zero"
    r"|Sys_error|End_of_file|Undefined_recursive_module|(Stack|Queue)\.Empty)|Unix\..*"
)
_OCAML_LIBRARY = re.compile(r"(hd|tl|nth|\w+_of_string|[A-Z]\w+\.\w+)$")

_CPP = re.compile(
    r"terminate called after throwing an instance of '(.*)'(?:\s+what\(\): +(.*))?"
    r"|terminating (?:with|due to) uncaught exception of type (.*?)(?:: (.*))?$",
    re.MULTILINE,
)
_CPP_LIBRARY = re.compile(
    r"^std::(bad_|length_error|system_error|filesystem|ios_base|__ios)|^\S+ (\w+::\w+|basic_string|sto[a-z]+$)"
)

_RUST = re.compile(r"thread '.*?'(?: \(\d+\))? panicked at (?:'(.*)', \S+$|.*:\n(.*))", re.MULTILINE)
_RUST_DEFECTS = re.compile(
    r"called `Option::|index out of bounds: the len|attempt to |no entry found for key"
    r"|(RefCell )?already (mutably )?borrowed|(range \w+|byte|slice) index|capacity overflow"
    r"|.*(\bOs|ParseIntError|Utf8Error|Error) \{ (code|kind|valid_up_to)"
)

_HASKELL = re.compile(r"^[\w.-]+: ((?:.*\n){1,8}?)\s*(?:CallStack \(from HasCallStack\)|HasCallStack backtrace)", re.M)
_HASKELL_DEFECTS = re.compile(
    r"^[\w.-]+: (Prelude\.[\w!]+|Maybe\.fromJust|Map\.\S+: |.*Non-exhaustive (patterns|guards)|.*Irrefutable pattern"
    r"|<<loop>>|stack overflow$|divide by zero$|Assertion failed)",
    re.MULTILINE,
)

_GO = re.compile(r"^(panic|fatal error): (.*)\n(?s:.*?)goroutine \d+ \[", re.MULTILINE)
_NODE = re.compile(r"^(\w*Error)(?: \[\w+\])?: (.*)\n    at (?s:.*)^Node\.js v", re.MULTILINE)


def find_uncaught(printed: str) -> Uncaught | None:
    for reader in (_python, _java, _ocaml, _cpp, _rust, _haskell, _go, _node):
        if found := reader(printed):
            return found
    return None


def _python(printed: str) -> Uncaught | None:
    """The last frame shows its line of source, and so whether that is a `raise`."""
    if _PYTHON_HEADER not in printed:
        return None
    earlier = printed.partition(_PYTHON_HEADER)[0]
    report = printed.rpartition(_PYTHON_HEADER)[2]
    frames = list(_PYTHON_FRAME.finditer(report))
    exception = _PYTHON_EXCEPTION.search(report)
    if exception is None:
        return Uncaught("", "", False, earlier)
    name = exception[1]
    message = (exception[2] or "").strip().partition("\n")[0]
    file, routine, statement = frames[-1].groups() if frames else ("", "in", "")
    if name in _PYTHON_DEFECTS or _PYTHON_LIBRARY.search(file) or not routine:
        on_purpose = False
    elif name == "Exception" or not hasattr(builtins, name):
        on_purpose = True
    elif statement:
        on_purpose = bool(re.search(rf"\braise {name}\b", statement))
    else:
        on_purpose = name in ("SyntaxError", "RuntimeError", "ValueError") and bool(re.search(r"\bline? ?\d", message))
    return Uncaught(name, message, on_purpose, earlier)


def _java(printed: str) -> Uncaught | None:
    """Also Kotlin, Scala and C#. An exception that merely wraps another is judged by its cause."""
    found = _JAVA.search(printed)
    if found is None:
        return None
    name, message, trace = found.groups("")
    for cause in _JAVA_CAUSE.finditer(trace):
        if not message or message.startswith(cause[1]) or _JAVA_DEFECTS.search(cause[1]):
            name, message, trace = cause.groups("")
    thrower = re.search(r"^\s+at (\S+)", trace, re.MULTILINE)
    by_library = thrower and _JAVA_LIBRARY.match(thrower[1])
    return Uncaught(name, message, not by_library and not _JAVA_DEFECTS.search(name), printed[: found.start()])


def _ocaml(printed: str) -> Uncaught | None:
    found = _OCAML.search(printed)
    if found is None:
        return None
    message = " ".join(re.findall(r'"((?:\\.|[^"\\])*)"', found[2]))
    by_library = _OCAML_DEFECTS.fullmatch(found[1]) or _OCAML_LIBRARY.match(message)
    return Uncaught(found[1], message, not by_library, printed[: found.start()])


def _cpp(printed: str) -> Uncaught | None:
    """The library's exceptions name the function that threw them: map::at, stoi."""
    found = _CPP.search(printed)
    if found is None:
        return None
    name = found[1] or found[3] or ""
    message = found[2] or found[4] or ""
    return Uncaught(name, message, not _CPP_LIBRARY.search(f"{name} {message}"), printed[: found.start()])


def _rust(printed: str) -> Uncaught | None:
    found = _RUST.search(printed)
    if found is None:
        return None
    message = found[1] or found[2] or ""
    on_purpose = not _RUST_DEFECTS.match(message)
    message = message.removeprefix("called `Result::unwrap()` on an `Err` value: ").removeprefix("explicit panic")
    return Uncaught("panic", message, on_purpose, printed[: found.start()])


def _haskell(printed: str) -> Uncaught | None:
    if found := _HASKELL_DEFECTS.search(printed):
        return Uncaught("error", found[1], False, printed[: found.start()])
    if found := _HASKELL.search(printed):
        return Uncaught("error", found[1].strip(), True, printed[: found.start()])
    return None


def _go(printed: str) -> Uncaught | None:
    found = _GO.search(printed)
    if found is None:
        return None
    by_runtime = found[1] != "panic" or found[2].startswith(
        ("runtime error", "interface conversion", "assignment to e")
    )
    return Uncaught("panic", found[2], not by_runtime, printed[: found.start()])


def _node(printed: str) -> Uncaught | None:
    """Node shows the line of source first, and so whether that is a `throw`."""
    found = _NODE.search(printed)
    if found is None:
        return None
    on_purpose = "throw new " in printed[: found.start()] and "Assertion" not in found[1]
    return Uncaught(found[1], found[2], on_purpose, "")
