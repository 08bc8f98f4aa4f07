import pytest

from conformance.cases import Message
from conformance.compiler import Build
from conformance.fuzz.mutation import MutationCampaign, mutant
from conformance.process import Limits
from toolkit.fuzzing import EXTENSIONS, FuzzedCompiler, mutation_campaign, our_compilers

ORIGINAL = b"let x = 1\nlet main =\n  print_int (x + 2)\n"


class Fussy:
    """Gives its answer to any source with a `+` in it."""

    name, ours = "fussy", True

    def __init__(self, answer):
        self.answer = answer

    def build(self, source, language, **options):
        return self.answer if b"+" in source.read_bytes() else Build("accepted")


def findings(language, seeds, target=None):
    limits = Limits(seconds=60)
    campaign = mutation_campaign(language, our_compilers(target, None, limits, kind=FuzzedCompiler), limits)
    return [campaign.shrunk(finding) for finding in campaign.run(seeds) if finding]


def test_mutants_vary_and_repeat():
    mutants = [mutant([ORIGINAL], seed) for seed in range(200)]
    assert mutants == [mutant([ORIGINAL], seed) for seed in range(200)]
    assert len(set(mutants)) > 50
    assert any(ORIGINAL.startswith(text) and text != ORIGINAL for text in mutants)
    assert any(not text.isascii() for text in mutants)


@pytest.mark.parametrize(
    ("answer", "kind"),
    [
        (Build("failed", "crashed"), "the compiler crashed"),
        (Build("refused", "no"), "an error without a place"),
        (Build("refused", "no", errors=[Message(999, "no")]), "an error without a place"),
        (Build("refused", "\x1b[2J", errors=[Message(1, "no")]), "a message with a raw control character"),
    ],
)
def test_a_bad_answer_is_found_and_shrunk(answer, kind):
    campaign = MutationCampaign("llama", ".lla", [ORIGINAL], [Fussy(answer)])
    finding = campaign.shrunk(next(filter(None, campaign.run(range(10)))))
    assert (finding.symptom.kind, finding.source.strip()) == (kind, b"+")


@pytest.mark.parametrize("language", EXTENSIONS)
def test_a_sample_of_mutants_compiles_or_gets_a_located_error(language):
    assert findings(language, range(100), "interp") == []


@pytest.mark.campaign
@pytest.mark.parametrize("language", EXTENSIONS)
def test_twenty_thousand_mutants(language):
    assert findings(language, range(20_000)) == []
