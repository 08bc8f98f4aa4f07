"""The benchmark programs, their inputs, and the configurations they are compiled in."""

from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).parent / "programs"
EXTENSIONS = {"cminus": ".cm", "pcl": ".pcl", "llama": ".lla", "tony": ".tony", "jftt": ".imp"}
# The compiler was tuned with the first group in view. The second shows what a new program may expect, so its figures
# stand apart, and a program moves to the first once its code has been studied.
TUNED = "tuned"
UNTUNED = "untuned"
GROUPS = (TUNED, UNTUNED)


class Program(NamedTuple):
    language: str
    name: str
    input: str  # Sizes come from the input, so that no compiler can work out the answer beforehand.
    group: str = TUNED

    @property
    def source(self) -> Path:
        return FOLDER / self.language / (self.name + EXTENSIONS[self.language])


class Configuration(NamedTuple):
    name: str
    target: str
    checks: bool

    @property
    def flags(self) -> list[str]:
        return ["--target", self.target, "-O", *([] if self.checks else ["--no-checks"])]


PROGRAMS = [
    Program("cminus", "sieve", "100"),
    Program("cminus", "matrix", "250 16"),
    Program("cminus", "recursion", "39"),
    Program("cminus", "sorting", "1000000"),
    Program("cminus", "numbers", "3000000"),
    Program("cminus", "dynamic", "9000"),
    Program("cminus", "queens", "11 20"),
    Program("cminus", "floyd", "400"),
    Program("cminus", "tables", "6000"),
    Program("cminus", "machine", "10000000  2 1 2 0 4 3 1  2 0 1 1 5 3 0  2 0 6 0  0"),
    Program("cminus", "fannkuch", "10"),
    Program("cminus", "pipeline", "8000 256"),
    Program("cminus", "sudoku", "220"),
    Program("cminus", "bytecode", "150000"),
    Program("pcl", "orbits", "600000"),
    Program("pcl", "mandelbrot", "1300"),
    Program("pcl", "permutations", "10"),
    Program("pcl", "life", "700"),
    Program("pcl", "report", "2000000"),
    Program("pcl", "paths", "600"),
    Program("pcl", "primes", "1500000"),
    Program("pcl", "avl", "1000000 30011"),
    Program("pcl", "fft", "4096 2000"),
    Program("pcl", "spectral", "3000"),
    Program("llama", "trees", "12000"),
    Program("llama", "closures", "20000"),
    Program("llama", "evaluator", "30000"),
    Program("llama", "heat", "190"),
    Program("llama", "search", "400"),
    Program("llama", "rbmap", "1000000\n150000"),
    Program("llama", "table", "600000"),
    Program("llama", "queues", "50000 200000"),
    Program("llama", "streams", "8000000 7"),
    Program("llama", "survival", "30000000 80 4000000"),
    Program("tony", "memo", "200003 100000"),
    Program("tony", "mergesort", "100000 8"),
    Program("tony", "lists", "600"),
    Program("tony", "graph", "3000"),
    Program("tony", "words", "1500"),
    Program("jftt", "collatz", "1000000"),
    Program("jftt", "powers", "4000000"),
    Program("jftt", "knapsack", "40000"),
    Program("jftt", "digits", "30000000"),
    Program("jftt", "sieve", "400 200000"),
    Program("jftt", "euclid", "3500"),
    Program("jftt", "inversions", "30000"),
    Program("jftt", "matrix", "180 40"),
    Program("jftt", "roots", "10000000"),
    Program("jftt", "partitions", "30000", UNTUNED),
    Program("jftt", "factors", "1000000", UNTUNED),
    Program("jftt", "totients", "200 300000", UNTUNED),
    Program("jftt", "subsequence", "19000"),
    Program("jftt", "triples", "25000"),
    Program("cminus", "compress", "60", UNTUNED),
    Program("cminus", "percolation", "300", UNTUNED),
    Program("cminus", "sandpile", "199", UNTUNED),
    Program("pcl", "clusters", "100000", UNTUNED),
    Program("pcl", "spigot", "16000", UNTUNED),
    Program("pcl", "suffixes", "1000000", UNTUNED),
    Program("llama", "calendar", "1000000", UNTUNED),
    Program("llama", "derivatives", "1000002", UNTUNED),
    Program("tony", "looksay", "12", UNTUNED),
    Program("tony", "marriages", "60", UNTUNED),
]

CONFIGURATIONS = [
    Configuration("llvm", "llvm", checks=False),
    Configuration("llvm-checked", "llvm", checks=True),
    Configuration("x86-64", "x86-64", checks=False),
    Configuration("x86-64-checked", "x86-64", checks=True),
]
