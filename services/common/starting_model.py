"""The policy that a new run starts from. Only services with torch import this."""

from suphx.models.model_file import load_policy
from suphx.models.policy import Policy
from suphx.models.presets import PRESETS
from suphx.settings.tree import RANDOM_WEIGHTS, RunSettings


def starting_policy(run: RunSettings) -> Policy:
    if run.model != RANDOM_WEIGHTS:
        return load_policy(run.model)
    policy = Policy(PRESETS[run.preset], run.seed)
    policy.provenance = {"method": "random weights", "seed": run.seed}
    return policy
