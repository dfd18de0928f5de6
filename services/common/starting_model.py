"""The model that a new run starts from. Only services with torch import this."""

from suphx.models.model_file import Model, load_model
from suphx.models.policy import Policy
from suphx.settings.tree import RANDOM_WEIGHTS, RunRecipe


def starting_model(settings: RunRecipe) -> Model:
    run = settings.run
    if run.model != RANDOM_WEIGHTS:
        return load_model(run.model)
    model = Policy.new(run.preset, run.seed, settings.plugin.model_dump()).model()
    model.provenance = {"method": "random weights", "seed": run.seed}
    return model
