"""Damaged sources. A compiler may accept or refuse each, but must not crash, hang, or refuse without saying where."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from random import Random
from typing import NamedTuple

from conformance.compiler import Build, Compiler
from conformance.fuzz import symptoms
from conformance.fuzz.campaign import Finding
from conformance.fuzz.symptoms import Symptom
from conformance.parallel import parallel_map
from runtime.host.scratch import ScratchFolder

# A token with the white space after it; near enough for every language here.
_TOKEN = re.compile(rb"""(?:"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])'|[%@&]?[\w.?]+|:=|->|[<>=!]=|<>|\S|^)\s*""")
_AWKWARD = (
    *(b"\0", b"\xff", b"\xef\xbb\xbf", b"\xff\xfe", b"\r", b"\x0c", b"\x1b[2J", b"\xed\xa0\x80", b"\\", b'"', b"'"),
    *(text.encode() for text in ("\u201c", "\u0391", "\u00a0", "\u2028", "\u00b2", "\u0663", "\U0001f600")),
    *(b"(*", b"*)", b"/*", b"<*", b"#", b"%", b"--", b"'\\x", b"1e", b"1.0e999", b"0x10", b"-1", b"0", b"()", b"[]"),
    *(b"%d" % number for number in (2**31, 2**32, 2**63, 2**64)),
    b"9" * 5000,
)
_BATCH = 50

Tokens = list[bytes]


def mutant(originals: Sequence[bytes], seed: int) -> bytes:
    random = Random(seed)
    tokens = _TOKEN.findall(random.choice(originals))
    mutations = random.choice((_ROUGH, _GENTLE))
    for _ in range(random.choice((1, 1, 1, 1, 2, 4))):
        tokens = random.choice(mutations)(random, tokens or [b""], random.randrange(len(tokens) or 1))
    return b"".join(tokens)


def _drop(random: Random, tokens: Tokens, at: int) -> Tokens:
    return tokens[:at] + tokens[at + random.choice((1, 1, 1, 2, 5, 20)) :]


def _swap(random: Random, tokens: Tokens, at: int) -> Tokens:
    other = random.choice((min(at + 1, len(tokens) - 1), random.randrange(len(tokens))))
    swapped = list(tokens)
    swapped[at] = tokens[other]
    swapped[other] = tokens[at]
    return swapped


def _repeat(random: Random, tokens: Tokens, at: int) -> Tokens:
    run = tokens[at : at + random.choice((1, 1, 2, 3, 8))]
    return tokens[:at] + run * random.choice((1, 1, 1, 2, 40)) + tokens[at:]


def _truncate(random: Random, tokens: Tokens, at: int) -> Tokens:
    return [*tokens[:at], tokens[at][: random.randint(0, len(tokens[at]))]]


def _random_bytes(random: Random, tokens: Tokens, at: int) -> Tokens:
    cut = random.randint(0, len(tokens[at]))
    noise = random.choice((random.randbytes(random.choice((1, 1, 2, 30))), random.choice(_AWKWARD)))
    return [*tokens[:at], tokens[at][:cut] + noise + tokens[at][cut:], *tokens[at + 1 :]]


def _replace(random: Random, tokens: Tokens, at: int) -> Tokens:
    return [*tokens[:at], random.choice((random.choice(tokens), random.choice(_AWKWARD) + b" ")), *tokens[at + 1 :]]


def _confuse(random: Random, tokens: Tokens, at: int) -> Tokens:
    """Replaces a word by one that stands between the same neighbours elsewhere.

    The result usually parses, in whatever language, and so reaches the later stages.
    """
    words = [token.strip() for token in tokens]
    fillers: dict[tuple[bytes, bytes], list[bytes]] = {}
    for before, word, after in zip(words, words[1:], words[2:], strict=False):
        if word not in fillers.setdefault((before, after), []):
            fillers[before, after].append(word)
    for target in [*range(max(at, 1), len(words) - 1), *range(1, at - 1)]:
        # What can stand for this word in any of its places can probably stand for it here.
        if others := [
            one for alike in fillers.values() if words[target] in alike for one in alike if one != words[target]
        ]:
            return [
                *tokens[:target],
                random.choice(others) + tokens[target][len(words[target]) :],
                *tokens[target + 1 :],
            ]
    return tokens


def _move_lines(random: Random, tokens: Tokens, at: int) -> Tokens:
    lines = b"".join(tokens).splitlines(keepends=True) or [b""]
    return _TOKEN.findall(b"".join(random.choice((_drop, _swap, _repeat))(random, lines, random.randrange(len(lines)))))


_Mutation = Callable[[Random, Tokens, int], Tokens]
_ROUGH: list[_Mutation] = [_drop, _swap, _repeat, _truncate, _random_bytes, _replace, _move_lines]
_GENTLE: list[_Mutation] = [_confuse, _confuse, _confuse, _move_lines]


class MutationCampaign(NamedTuple):
    """The compilers take turns: most mutants never get past the frontend, which they share."""

    language: str
    extension: str
    originals: Sequence[bytes]
    compilers: Sequence[Compiler]
    seconds: float = 10

    def run(self, seeds: Sequence[int], jobs: int = 1) -> Iterator[Finding | None]:
        """One answer for each seed, in order."""
        batches = [seeds[start : start + _BATCH] for start in range(0, len(seeds), _BATCH)]
        with closing(parallel_map(lambda batch: [self.examine(seed) for seed in batch], batches, jobs)) as answers:
            for findings in answers:
                yield from findings

    def examine(self, seed: int) -> Finding | None:
        source = mutant(self.originals, seed)
        compiler = self.compilers[seed % len(self.compilers)]
        symptom = self.symptom(source, compiler)
        return symptom and Finding(seed, compiler.name, symptom, source)

    def shrunk(self, finding: Finding) -> Finding:
        """Drops runs of lines, then of tokens, while the symptom stays."""
        compiler = self.compilers[finding.seed % len(self.compilers)]
        splitters: tuple[Callable[[bytes], Tokens], ...] = (lambda text: text.splitlines(True), _TOKEN.findall)
        for split in splitters:
            parts = split(finding.source)
            length = len(parts) // 2
            while length:
                for start in reversed(range(0, len(parts), length)):
                    fewer = parts[:start] + parts[start + length :]
                    symptom = self.symptom(b"".join(fewer), compiler)
                    if symptom and symptom.kind == finding.symptom.kind:
                        parts = fewer
                        finding = finding._replace(symptom=symptom, source=b"".join(fewer))
                length //= 2
        return finding

    def symptom(self, text: bytes, compiler: Compiler) -> Symptom | None:
        with ScratchFolder() as folder:
            source = Path(folder, "program" + self.extension)
            source.write_bytes(text)
            # Someone else's compiler need only survive: what it writes for a mutant need not link.
            build = symptoms.build_within(self.seconds, compiler, source, self.language, product=compiler.ours)
        if build.verdict == "failed":
            return symptoms.compiler_failure(build)
        if compiler.ours and build.verdict != "accepted" and not _is_located(build, text):
            return Symptom("an error without a place", build.detail)
        if compiler.ours and re.search(r"[\0-\x08\x0b-\x1f\x7f-\x9f]", build.detail):
            return Symptom("a message with a raw control character", ascii(build.detail))
        return None


def _is_located(build: Build, text: bytes) -> bool:
    last_line = text.count(b"\n") + text.count(b"\r") + 1
    return bool(build.errors) and all(1 <= error.line <= last_line for error in build.errors)
