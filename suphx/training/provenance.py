"""What a model of self-play records about its making."""

from typing import Any

from suphx import __version__
from suphx.models.model_file import Model
from suphx.settings.tree import RANDOM_WEIGHTS, RunRecipe

_NO_EFFECT = {"evaluator", "retention"}  # on the weights; and an opponent's command may be private
CARRIED = ("settings", "settings_changes")  # from each version to the next


def first_provenance(start: Model) -> dict[str, Any]:
    parent = start.weights_hash()
    return {"method": "reinforcement", "parent": parent, "started_from": start.provenance}


def _settings_of(recipe: RunRecipe) -> dict[str, Any]:
    tree = recipe.model_dump(mode="json", include=set(RunRecipe.model_fields) - _NO_EFFECT)
    flat = {f"{name}.{key}": value for name in tree for key, value in tree[name].items()}
    if recipe.run.model != RANDOM_WEIGHTS:
        del flat["run.preset"]
    return flat


def record_settings(
    provenance: dict[str, Any], recipe: RunRecipe, ordered: dict[str, float], version: int
) -> None:
    """Those in force for this version. `ordered` are an operator's, by their settings' names."""
    now = _settings_of(recipe) | ordered
    before = provenance.get("settings", now)
    # A plugin's settings come and go. Any other that one side lacks is of another release.
    keys = sorted(
        key for key in before | now if key.startswith("plugin.") or key in before.keys() & now
    )
    changed = {k: [before.get(k), now.get(k)] for k in keys if before.get(k) != now.get(k)}
    if changed:
        earlier = provenance.get("settings_changes", [])
        provenance["settings_changes"] = [*earlier, {"version": version, "changed": changed}]
    provenance |= {"settings": now, "seed": recipe.run.seed, "package_version": __version__}
