"""What each course's text asks of a compiler, beyond its language. Other people's compilers are held to no more."""

from typing import NamedTuple


class Course(NamedTuple):
    trivial_program: str = ""
    """A program that prints 7, with which to try a compiler's set-up."""
    trivial_output: str = ""
    asks_for_messages: bool = False
    """Whether a refusal must come with a message."""
    fixes_layout: bool = True
    """False where programs print only numbers, and the text does not say what stands between them."""


_COURSES = {
    "pcl": Course("program trivial;\nbegin\n  writeInteger(7)\nend.\n", "7"),
    "llama": Course("let main : unit = print_int 7\n", "7"),
    "tony": Course("def main():\n  puti(7)\nend\n", "7"),
    "cminus": Course("void main(void);\n\nvoid main(void)\n{\n  output(7);\n}\n", "7\n", fixes_layout=False),
    "jftt": Course("PROGRAM IS\n  n\nIN\n  n := 7;\n  WRITE n;\nEND\n", "7\n", asks_for_messages=True),
}


def course_of(language: str) -> Course:
    """A plug-in language has no course, and gets the defaults."""
    return _COURSES.get(language, Course())
