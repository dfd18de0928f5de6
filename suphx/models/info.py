"""The job of `suphx model info`: what a model is, and what made it."""

from typing import Any

from suphx.models.model_file import load_model

_NO_SETTINGS = {  # of a supervised model's provenance, whose other keys are its settings
    *("method", "seed", "package_version", "games", "samples", "init_hash"),
    *("started_from", "teacher", "cursor", "done"),
}


def model_info(name: str) -> dict[str, Any]:
    """What an earlier release did not record is None."""
    model = load_model(name)
    made = model.provenance
    settings = made.get("settings")
    if made.get("method") == "supervised":
        settings = {key: value for key, value in made.items() if key not in _NO_SETTINGS}
    return {
        "kind": model.kind,
        "sizes": model.sizes,
        "weights": sum(array.size for array in model.weights.values()),
        "feature_version": model.features.version,
        "styles": list(model.styles),
        "hash": model.weights_hash(),
        "parent": made.get("parent", made.get("init_hash")),
        **{key: made.get(key) for key in ("method", "games", "seed", "package_version")},
        "settings": settings,
        "settings_changes": made.get("settings_changes", []),
        "provenance": made,
    }
