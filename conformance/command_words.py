"""The words of a recipe's command: split as a shell would split them, checked, and made to work in another folder."""

import os
import re
import shlex
import shutil
from collections.abc import Mapping, Sequence
from itertools import takewhile
from typing import Literal, NamedTuple

from conformance.recipe import STANDARD_OUTPUT, CommandError, Recipe

Step = Literal["compiler", "link", "run"]

_PLACEHOLDER = re.compile(r"\{(src|out|product|stem)\}")
_LIKE_A_PLACEHOLDER = re.compile(r"(?<!\$)\{[a-z_]+\}")
_SOURCE_BY_STEM = re.compile(r"(?:\./)?\{stem\}(\.[\w-]+)?")
_QUOTED = re.compile(r"""\\.|'[^']*'|"(?:\\.|[^"\\])*\"""", re.DOTALL)
# A semicolon that no command follows is an ordinary word.
_SHELL_OPERATOR = re.compile(r"&&|\|\||2>|[<>|]|;(?=\s*[\w./~{])")
_ASSIGNMENT = re.compile(r"[A-Za-z_]\w*=")
_CLASS_PATH_FLAGS = ("-cp", "-classpath", "--class-path")
_PATH_FLAGS = (*_CLASS_PATH_FLAGS, "-L", "-I")
_FLAG_AND_PATH = re.compile(r"(-[LI]|--?[\w-]+=)(.+)")
_OUTPUT_FLAG = re.compile(r"--?o(ut(put)?)?=?")
_INTERPRETER = re.compile(r"(python|pypy)[\d.]*|(ba)?sh|node|perl|ruby|ocamlrun")

_SEVERAL_STEPS = "give each later step its own --link CMD, and the one that runs the program --run CMD"
_COMPILER_ADVICE = {
    "<": "--stdin gives the compiler the source on its standard input",
    ">": "--product - takes the compiler's standard output as its product",
    "|": "--stdin gives the compiler the source, --product - takes its standard output, and --link CMD gets that as "
    "{product}",
}
_LINK_ADVICE = {
    "<": "name {product} as an argument",
    ">": "name the output with the tool's own option, such as -o {out}",
}
_RUN_ADVICE = "the program is given its input, and its output is read, without that"


class Steps(NamedTuple):
    """A recipe's commands as words. `run` is empty for a program that runs by itself."""

    compiler: Sequence[str]
    links: Sequence[Sequence[str]]
    run: Sequence[str]
    source_suffix: str
    """For a compiler that insists on an extension of its own, and so is given {stem}.EXT in place of {src}."""


def prepare_steps(recipe: Recipe) -> Steps:
    compiler = _prepare(recipe.compiler, "compiler", recipe)
    links = [_prepare(command, "link", recipe) for command in recipe.link]
    run = _prepare(recipe.run, "run", recipe) if recipe.run is not None else []
    if recipe.product not in (None, STANDARD_OUTPUT):
        _check_product(str(recipe.product))
    if recipe.stdin or mentions(compiler, "src"):
        return Steps(compiler, links, run, "")
    for position, word in enumerate(compiler[1:], 1):
        named = _SOURCE_BY_STEM.fullmatch(word)
        if named and not _is_written(word, compiler[:position], recipe):
            return Steps(compiler, links, run, named[1] or "")
    raise CommandError(
        "the compiler command must say where the source goes, as in './mycc {src} -o {out}';"
        " for a compiler that reads its standard input, say --stdin"
    )


def _check_product(name: str) -> None:
    path = os.path.normpath(name)
    if os.path.isabs(path) or path.split("/")[0] in (".", "..") or not name.isprintable():
        raise CommandError(f"the product must be a file in the compiler's current folder, not {name!r}")
    if set(_LIKE_A_PLACEHOLDER.findall(name)) - {"{stem}"}:
        raise CommandError(f"the product's name can hold only {{stem}}, as in '{{stem}}.asm', so not {name!r}")


def _prepare(command: str, step: Step, recipe: Recipe) -> list[str]:
    """The words of `command`, with their placeholders still in them."""
    words = _split(command, step)
    assignments = list(takewhile(_ASSIGNMENT.match, words))
    words = words[len(assignments) :]
    if not words:
        raise CommandError(f"the {step} command is empty")
    program = _find_program(words[0], step, recipe)
    arguments = [_anchor_argument(words, position, step, recipe) for position in range(1, len(words))]
    environment = _search_paths(words, step, recipe)
    for assignment in assignments:
        name, _, value = assignment.partition("=")
        environment.append(f"{name}={_anchor_list(value, recipe) if name.endswith('PATH') else value}")
    if environment:
        return [shutil.which("env") or "env", *environment, program, *arguments]
    return [program, *arguments]


def fill(word: str, values: Mapping[str, str]) -> str:
    return _PLACEHOLDER.sub(lambda match: values.get(match[1], match[0]), word)


def mentions(words: Sequence[str], *placeholders: str) -> bool:
    return any(name in placeholders for word in words for name in _PLACEHOLDER.findall(word))


def _split(command: str, step: Step) -> list[str]:
    if "\0" in command:
        raise CommandError(f"the {step} command has a null character in it")
    try:
        words = shlex.split(command)
    except ValueError as error:
        raise CommandError(f"cannot split the {step} command into words: {str(error).lower()}") from None
    unquoted = _QUOTED.sub("", command)
    if operators := _SHELL_OPERATOR.findall(unquoted):
        advice = "; ".join(dict.fromkeys(_advice(operator, step) for operator in operators))
        raise CommandError(
            f"'{operators[0]}' means nothing in the {step} command, which is not given to a shell: {advice}"
        )
    for word in _LIKE_A_PLACEHOLDER.findall(unquoted):
        if not _PLACEHOLDER.fullmatch(word):
            raise CommandError(
                f"the {step} command has {word}, which is none of {{src}}, {{stem}}, {{product}}, {{out}}"
            )
    return words


def _advice(operator: str, step: Step) -> str:
    if operator == "2>":
        return "leave '2>' out, since both streams are read"
    if step == "run":
        return _RUN_ADVICE if operator in "<>" else _SEVERAL_STEPS
    return (_COMPILER_ADVICE if step == "compiler" else _LINK_ADVICE).get(operator, _SEVERAL_STEPS)


def _find_program(word: str, step: Step, recipe: Recipe) -> str:
    if step != "compiler" and _PLACEHOLDER.search(word):
        return word
    path = _absolute(word, recipe)
    if program := shutil.which(path if "/" in word else word):
        return os.path.abspath(program)
    hint = ""
    if os.path.isfile(path) and os.access(path, os.X_OK):
        hint = f" (write ./{word} for the file here)"
    elif os.path.isfile(path):
        hint = " (chmod +x it, or put its interpreter first)"
    what = "the compiler" if step == "compiler" else f"the {step} command"
    raise CommandError(f"cannot run {what} '{word}': no such program, or not executable{hint}")


def _search_paths(words: Sequence[str], step: Step, recipe: Recipe) -> list[str]:
    """`java Main` and `python3 -m mycc` look in the current folder, which is no longer the recipe's."""
    program = os.path.basename(words[0])
    if program == "java" and not {"-jar", *_CLASS_PATH_FLAGS} & set(words):
        variable = "CLASSPATH"
    elif program.startswith(("python", "pypy")) and "-m" in words:
        variable = "PYTHONPATH"
    else:
        return []
    places = ["." if step != "compiler" else "", _absolute(".", recipe), os.environ.get(variable, "")]
    return [f"{variable}={':'.join(filter(None, places))}"]


def _anchor_argument(words: Sequence[str], position: int, step: Step, recipe: Recipe) -> str:
    """The command runs elsewhere, so a word that names a file here, as in `python3 mycc.py`, is made absolute."""
    word = words[position]
    previous = words[position - 1]
    if _is_written(word, words[:position], recipe):
        return word
    if previous in _CLASS_PATH_FLAGS and step != "compiler" and "." in word.split(":"):
        return f".:{_anchor_list(word, recipe)}"  # the classes that were just made, and then the recipe's
    if previous in _PATH_FLAGS:
        return _anchor_list(word, recipe)
    if joined := _FLAG_AND_PATH.fullmatch(word):
        flag, path = joined.groups()
        is_input = flag in _PATH_FLAGS or (_looks_like_path(path) and not _OUTPUT_FLAG.fullmatch(flag))
        return flag + _anchor(path, recipe) if is_input else word
    if previous == "-d" and word == ".":  # where javac and jasmin write
        return word
    is_script = _INTERPRETER.fullmatch(os.path.basename(previous)) and not word.startswith("-")
    return _anchor(word, recipe) if is_script or _looks_like_path(word) else word


def _is_written(word: str, earlier: Sequence[str], recipe: Recipe) -> bool:
    """Whether a step writes this file. One of that name beside the recipe is left over from a trial by hand."""
    if _OUTPUT_FLAG.fullmatch(earlier[-1]) or os.path.basename(word) == "a.out":
        return True
    if recipe.product and os.path.normpath(word) == os.path.normpath(recipe.product):
        return True
    output = re.compile(rf"(^|\s)-o[ =]?(\./)?{re.escape(word.removeprefix('./'))}(\s|$)")
    return any(output.search(command) for command in (recipe.compiler, *recipe.link))


def _looks_like_path(word: str) -> bool:
    return ("/" in word or "." in word) and not word.startswith("-")


def _anchor_list(paths: str, recipe: Recipe) -> str:
    return ":".join(_anchor(path, recipe) for path in paths.split(":"))


def _anchor(word: str, recipe: Recipe) -> str:
    path = _absolute(word, recipe)
    if not os.path.exists(path.removesuffix("*")):  # Java reads lib/* as all the jars there
        return word
    return path + "/" if word.endswith("/") else path


def _absolute(word: str, recipe: Recipe) -> str:
    return os.path.abspath(os.path.join(recipe.folder, os.path.expanduser(word)))
