"""Runs `toolkit fuzz`'s campaign up to its first finding, in the copy of the toolkit that PYTHONPATH names.

The argument is a JSON object with the parameters of `hunt`, and the answer is printed as one.
"""

import json
import sys
from itertools import product

from conformance.fuzz.campaign import Campaign
from conformance.process import Limits
from toolkit.fuzzing import baselines, our_compilers
from toolkit.thresholds import all_thresholds


def hunt(target, both_levels, heavy, languages, seeds):
    """The languages take turns."""
    compilers = our_compilers(target, None if both_levels else True, Limits())
    campaigns = [
        Campaign(language, compilers, heavy=heavy, thresholds=all_thresholds(), baselines=baselines(compilers))
        for language in languages
    ]
    for campaign in campaigns:
        campaign.warm_up()
    for seed, campaign in product(seeds, campaigns):
        if finding := campaign.examine(seed):
            symptom = "\n".join([*finding.symptom, *finding.conditions.describe()])
            return {"language": campaign.language, "seed": seed, "symptom": symptom}
    return None


if __name__ == "__main__":
    print(json.dumps(hunt(**json.loads(sys.argv[1]))))
