"""Wraps a few statements into a program of each language, and checks it."""

import toolkit


def pcl(statements, declarations=""):
    return "pcl", f"program p; var x : integer; b : boolean; c : char; {declarations}\nbegin {statements} end."


def cminus(statements, declarations=""):
    return "cminus", f"{declarations}\nvoid main(void) {{ int x; int a[3];\n{statements} }}"


def tony(statements, declarations=""):
    return "tony", f"def main(): int x bool b char c int[] a list[int] l {declarations}\n{statements} end"


def llama(text):
    return "llama", text


def jftt(commands, procedures="", variables="x"):
    return "jftt", f"{procedures} PROGRAM IS {variables} IN {commands} END"


def diagnostics(program, severity, strict=False):
    language, text = program
    return [each for each in toolkit.check(text, language, strict=strict).diagnostics if each.severity == severity]
