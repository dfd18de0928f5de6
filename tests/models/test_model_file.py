import json
import pickle

import numpy as np
import pytest
import safetensors.numpy

from suphx.errors import InputError
from suphx.models import container
from suphx.models.model_file import load_policy, policy_parts, policy_to_bytes, save_policy
from suphx.models.reward_predictor import RewardPredictor, load_predictor, save_predictor
from suphx.models.seen_games import SeenGames
from tests.models.policies import outputs, same_weights, stirred

WEIGHT = "discard.head.weight"
GOOD = policy_to_bytes(stirred())


def altered(tensors=None, sizes=None, **details):
    arrays, header = policy_parts(stirred())
    header["architecture"] |= sizes or {}
    arrays = {name: a for name, a in (arrays | (tensors or {})).items() if a is not None}
    return container.pack("model", arrays, header | details)


@pytest.mark.parametrize("oracle", [False, True])
def test_a_model_comes_back_as_it_was_saved(tmp_path, oracle):
    policy = stirred(oracle=oracle)
    policy.provenance = {"method": "東", "games": 3}
    policy.seen_games.add(bytes(range(32)))
    save_policy(policy, tmp_path / "run" / "model.safetensors")
    loaded = load_policy(tmp_path / "run")
    assert same_weights(loaded, policy)
    assert (outputs(loaded) == outputs(policy)).all()
    assert (loaded.provenance, loaded.has_oracle) == (policy.provenance, oracle)
    assert bytes(range(32)) in loaded.seen_games
    assert all(parameter.requires_grad for parameter in loaded.parameters())


def test_any_safetensors_reader_finds_the_versions_and_the_preset(tmp_path):
    save_policy(stirred(), tmp_path / "model")
    with safetensors.safe_open(tmp_path / "model", "numpy") as file:
        details = json.loads(file.metadata()["suphx"])
    assert [details[k] for k in ("format_version", "feature_version", "preset")] == [1, 1, "tiny"]


def test_the_shipped_model_has_no_oracle_inputs():
    assert not load_policy("shipped").has_oracle


BAD = {
    "empty": (lambda: b"", "not a model file"),
    "text": (lambda: b"version https://git-lfs.github.com/spec/v1\n", "not a model file"),
    "pickle": (lambda: pickle.dumps({"weights": [1.0]}), "not a model file"),
    "cut off": (lambda: GOOD[:-100], "damaged"),
    "foreign": (lambda: safetensors.numpy.save({"w": np.ones(2)}), "not a model of ours"),
    "checkpoint": (lambda: container.pack("checkpoint", {}, {}), "is a checkpoint file"),
    "newer format": (lambda: altered(format_version=2), "format version 2: upgrade"),
    "newer planes": (lambda: altered(feature_version=2), "feature version 2.*upgrade"),
    "NaN": (lambda: altered({WEIGHT: np.full((1, 32), np.nan)}), f"{WEIGHT} holds NaN"),
    "past float32": (lambda: altered({WEIGHT: np.full((1, 32), 1e300)}), f"{WEIGHT} holds inf"),
    "missing tensor": (lambda: altered({WEIGHT: None}), "damaged"),
    "extra tensor": (lambda: altered({"extra": np.ones(1)}), "damaged"),
    "wrong shape": (lambda: altered({WEIGHT: np.ones((1, 31))}), "damaged"),
    "short filter": (lambda: altered({"seen_games": np.ones(3, np.uint8)}), "damaged"),
    "endless": (lambda: altered(sizes={"blocks": 10**9}), "more layers"),
    "vast": (lambda: altered(sizes={"channels": 10**7}), "damaged"),
    "no width": (lambda: altered(sizes={"channels": 0}), "impossible size"),
    "no sizes": (lambda: altered(architecture=None), "damaged"),
}


@pytest.mark.parametrize("fault", BAD)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(tmp_path, fault):
    make, cause = BAD[fault]
    (tmp_path / "bad.bin").write_bytes(make())
    with pytest.raises(InputError, match=f"bad.bin.*{cause}"):
        load_policy(tmp_path / "bad.bin")


def test_what_is_no_file_or_too_large_is_refused_unread(tmp_path):
    with (tmp_path / "vast").open("wb") as file:
        file.truncate(container.LARGEST_FILE + 1)
    for name, cause in (("", "not a run directory"), ("gone", "no such"), ("vast", "limit")):
        with pytest.raises(InputError, match=cause):
            load_policy(tmp_path / name)


def test_a_predictor_comes_back_and_is_not_taken_for_a_model(tmp_path):
    save_predictor(RewardPredictor(3), tmp_path / "reward")
    assert same_weights(load_predictor(tmp_path / "reward"), RewardPredictor(3))
    with pytest.raises(InputError, match="is a reward predictor file, where a model is needed"):
        load_policy(tmp_path / "reward")
    (tmp_path / "reward").write_bytes(container.pack("reward predictor", {}, {}))
    with pytest.raises(InputError, match="damaged"):
        load_predictor(tmp_path / "reward")


def test_a_seen_game_is_never_forgotten_and_few_others_are_taken_for_it():
    rng, seen = np.random.default_rng(0), SeenGames()
    digests = [rng.bytes(32) for _ in range(20_000)]
    for digest in digests[:10_000]:
        seen.add(digest)
    assert all(digest in seen for digest in digests[:10_000])
    assert sum(digest in seen for digest in digests[10_000:]) < 5
