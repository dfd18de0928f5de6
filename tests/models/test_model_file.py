import dataclasses
import json
import pickle

import numpy as np
import pytest
import safetensors.numpy

from suphx.errors import InputError
from suphx.models import container
from suphx.models.locations import BUILT_IN_MODELS
from suphx.models.model_file import load_model, save_model
from suphx.models.policy import Policy
from suphx.models.reward_network import RewardNetwork
from suphx.models.reward_predictor import load_predictor, save_predictor
from suphx.models.seen_games import SeenGames
from suphx.models.serving import Served, load_served
from tests.models.policies import SIZES, both_kinds, outputs, same_weights, stirred

WEIGHT = "discard.head.weight"


def altered(tensors=None, resized=None, of="resnet", hidden=False, **details):
    data = stirred(oracle=hidden, kind=of).model().to_bytes()
    arrays, header = container.unpack("model", data, "")
    header["sizes"] |= resized or {}
    arrays = {name: a for name, a in (arrays | (tensors or {})).items() if a is not None}
    return container.pack("model", arrays, header | details)


def mixer(*changes, **details):
    return altered(*changes, of="mixer", **details)


@both_kinds
@pytest.mark.parametrize("oracle", [False, True])
def test_a_model_comes_back_as_it_was_saved(tmp_path, kind, oracle):
    policy = stirred(oracle=oracle, kind=kind)
    about = policy.about
    about.provenance = {"method": "東", "games": 3}
    about.styles, about.without = {"鳳": 3, "a": 0}, ("history",)
    about.seen_games.add(bytes(range(32)))
    save_model(policy.model(), tmp_path / "run" / "model.safetensors")
    loaded = Policy.of(model := load_model(tmp_path / "run"))
    assert same_weights(loaded, policy)
    assert (outputs(loaded) == outputs(policy)).all()
    assert (model.provenance, bool(model.oracle)) == (about.provenance, oracle)
    assert (list(model.styles.items()), model.without) == ([("鳳", 3), ("a", 0)], ("history",))
    assert bytes(range(32)) in model.seen_games
    assert all(parameter.requires_grad for parameter in loaded.network.parameters())
    assert not load_served(tmp_path / "run").model.oracle


@pytest.mark.parametrize(("kind", "planes"), [("resnet", 1), ("mixer", 2)])
def test_any_safetensors_reader_finds_the_versions_the_kind_and_the_sizes(tmp_path, kind, planes):
    save_model(stirred(kind=kind).model(), tmp_path / "model")
    with safetensors.safe_open(tmp_path / "model", "numpy") as file:
        details = json.loads(file.metadata()["suphx"])
    names = "format_version", "feature_version", "kind", "sizes"
    assert [details[name] for name in names] == [2, planes, kind, SIZES[kind]]


@pytest.mark.parametrize("name", BUILT_IN_MODELS)
def test_no_built_in_model_has_oracle_inputs(name):
    assert not load_model(name).oracle


def test_a_style_follows_the_name_unless_a_file_has_the_whole_name(tmp_path):
    model = dataclasses.replace(stirred(kind="mixer").model(), styles={"a": 1, "b": 2})
    for name in ("model", "other@b"):
        save_model(model, tmp_path / name)
    firsts = [next(iter(load_model(tmp_path / n).styles)) for n in ("model", "model@b", "other@b")]
    assert firsts == ["a", "b", "a"]
    with pytest.raises(InputError, match="model has no style 'c': choose from a, b"):
        load_model(tmp_path / "model@c")
    with pytest.raises(InputError, match="no style 'a': it has none"):
        load_model("shipped-v1@a")


BAD = {
    "empty": (lambda: b"", "not a model file"),
    "text": (lambda: b"version https://git-lfs.github.com/spec/v1\n", "not a model file"),
    "pickle": (lambda: pickle.dumps({"weights": [1.0]}), "not a model file"),
    "cut off": (lambda: altered()[:-100], "damaged"),
    "foreign": (lambda: safetensors.numpy.save({"w": np.ones(2)}), "not a model of ours"),
    "checkpoint": (lambda: container.pack("checkpoint", {}, {}), "is a checkpoint file"),
    "newer format": (lambda: altered(format_version=3), "format version 3: upgrade"),
    "newer planes": (lambda: altered(feature_version=99), "feature version 99.*upgrade"),
    "no planes": (lambda: altered(feature_version=0), "damaged"),
    "other planes": (lambda: mixer(feature_version=1), "table.flags has the shape"),
    "NaN": (lambda: altered({WEIGHT: np.full((1, 32), np.nan)}), f"{WEIGHT} holds NaN"),
    "past float32": (lambda: altered({WEIGHT: np.full((1, 32), 1e300)}), f"{WEIGHT} holds inf"),
    "missing tensor": (lambda: altered({WEIGHT: None}), f"lacks {WEIGHT}"),
    "extra tensor": (lambda: altered({"extra": np.ones(1)}), "has no extra"),
    "wrong shape": (lambda: altered({WEIGHT: np.ones((1, 31))}), f"{WEIGHT} has the shape"),
    "short filter": (lambda: altered({"seen_games": np.ones(3, np.uint8)}), "damaged"),
    "endless": (lambda: altered(resized={"blocks": 10**9}), "more layers"),
    "vast": (lambda: altered(resized={"channels": 10**7}), "damaged"),
    "no width": (lambda: altered(resized={"channels": 0}), "impossible size"),
    "no sizes": (lambda: altered(sizes=None), "damaged"),
    "endless mixer": (lambda: mixer(resized={"blocks": 10**9}), "more layers|lacks table.2"),
    "shallow mixer": (lambda: mixer(resized={"blocks": 0}), "has no table.1"),
    "vast mixer": (lambda: mixer(resized={"kinds": 2**40}), "damaged"),
    "past int64": (lambda: mixer(resized={"kinds": 2**2000}), "damaged"),
    "odd mixer": (lambda: mixer(resized={"table": 48}), "multiples of 32"),
    "size in words": (lambda: mixer(resized={"blocks": "one"}), "damaged"),
    "unknown size": (lambda: mixer(resized={"heads": 4}), "damaged"),
    "another's sizes": (lambda: altered(kind="mixer"), "damaged"),
    "unknown kind": (lambda: altered(kind="lstm"), "'lstm'.*resnet, mixer"),
    "hidden oracle": (lambda: mixer(hidden=True, oracle=[]), "wrong about.*oracle"),
    "absent oracle": (lambda: mixer(oracle=["kinds.oracle"]), "wrong about.*oracle"),
    "false oracle": (lambda: altered(oracle=[WEIGHT]), "wrong about.*oracle"),
    "style 16": (lambda: mixer(styles=[["a", 16]]), "style's number"),
    "endless style": (lambda: mixer(styles=[["a", np.inf]]), "damaged"),
    "unknown group": (lambda: mixer(without=["luck"]), "no group of features 'luck'"),
}


@pytest.mark.parametrize("use", [Served, Policy.of])
@pytest.mark.parametrize("fault", BAD)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(tmp_path, fault, use):
    make, cause = BAD[fault]
    (tmp_path / "bad.bin").write_bytes(make())
    with pytest.raises(InputError, match=f"bad.bin.*({cause})"):
        use(load_model(tmp_path / "bad.bin"))


def test_what_is_no_file_or_too_large_is_refused_unread(tmp_path):
    with (tmp_path / "vast").open("wb") as file:
        file.truncate(container.LARGEST_FILE + 1)
    for name, cause in (("", "not a run directory"), ("gone", "no such"), ("vast", "limit")):
        with pytest.raises(InputError, match=cause):
            load_model(tmp_path / name)


def test_a_predictor_comes_back_and_is_not_taken_for_a_model(tmp_path):
    predictor = RewardNetwork(3).predictor()
    save_predictor(predictor, tmp_path / "reward")
    np.testing.assert_equal(load_predictor(tmp_path / "reward").weights, predictor.weights)
    with pytest.raises(InputError, match="is a reward predictor file, where a model is needed"):
        load_model(tmp_path / "reward")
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
