"""The commands that the courses prescribe: `toolkit compile` with the language already chosen."""

from toolkit.commands import compile
from toolkit.commands.arguments import Arguments, Command
from toolkit.commands.compiling import LANGUAGE

# The language of each command, and examples of its arguments.
_COURSES = {
    "pclc": ("pcl", ["-O primes.pcl -o primes", "-i < primes.pcl"]),
    "llamac": ("llama", ["-O trees.lla -o trees", "-i < trees.lla"]),
    "tonyc": ("tony", ["-O sort.tony -o sort", "-i < sort.tony"]),
    "cminusc": ("cminus", ["-O gcd.cm -o gcd", "-i < gcd.cm"]),
    "kompilator": ("jftt", ["gcd.imp gcd.mr"]),
}


def course_command(program: str) -> Command:
    language, examples = _COURSES[program]

    def run(arguments: Arguments) -> int:
        arguments.lang = language
        return compile.COMMAND.run(arguments)

    return compile.COMMAND._replace(
        description=f"The same as 'toolkit compile --lang {language}'.\n\n{compile.COMMAND.description}",
        options=[option for option in compile.COMMAND.options if option is not LANGUAGE],
        examples=[f"{program} {example}" for example in examples],
        run=run,
    )
