"""Observations, samples and ONNX files, for networks that run outside the package."""

import json
import pickle
import runpy
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import onnxruntime
import pytest
import torch

from suphx import Agent, Game, InputError, LogSamples, Rules, Tables
from suphx.environment import env
from suphx.logs.mjai_writer import mjai_text
from suphx.logs.sources import read_logs
from suphx.models.model_file import load_model, save_model
from suphx.models.readings import readings_of
from suphx.models.serving import by_torch
from suphx.training.corpus import Corpus
from suphx.training.samples import samples_of
from tests.cli.running import run_json
from tests.models.policies import stirred

ROOT = Path(__file__).parents[2]
GAMES = ROOT / "tests/release/stored/games"


def run_example(name, argument, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [name, str(argument)])
    runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")
    return capsys.readouterr().out


def test_a_batchs_observations_are_the_environments_and_its_bits_unpack_to_them():
    tables, table, rng = Tables(3, seed=4), env(), np.random.default_rng(0)
    table.reset(seed=4)
    for _ in range(150):
        planes, flags = tables.observe()
        expected = table.last()[0]["observation"]
        np.testing.assert_array_equal(np.concatenate([planes[0].ravel(), flags[0]]), expected)
        planes, flags = tables.observe(2)
        bits = np.unpackbits(tables.observe_packed(2).view(np.uint8), 1, bitorder="little")
        np.testing.assert_array_equal(bits[:, :459], flags)
        np.testing.assert_array_equal(bits.reshape(3, -1, 64)[:, 8:, :34], planes)
        actions = (tables.legal() * (1 + rng.random((3, 84)))).argmax(1)
        tables.step(actions)
        table.step(actions[0])
    with pytest.raises(InputError, match="features must be 1 or 2"):
        tables.observe(3)


def test_a_learner_that_copies_the_agent_gets_the_agents_game():
    rules, agent = Rules(east_only=True), Agent()
    table, game, reward = env(rules=rules, opponents="shipped", seat=2), Game(6, rules), 0
    table.reset(seed=6)
    assert table.agents == ["player_2"]
    while not game.over:
        action = agent.advise(game).action
        if game.seat == 2:
            numbers = np.flatnonzero(table.last()[0]["action_mask"])
            table.step(numbers[game.legal_actions().index(action)])
            reward += table.last()[1]
        game.step(action)
    assert table.last()[4] == {"score": game.scores[2], "place": game.places[2]}
    assert reward == 2.5 - game.places[2]
    with pytest.raises(InputError, match="an opponent is a model"):
        env(opponents="mjai:bot")


def gist(samples):
    return Counter((s["row"].tolist()[8], int(s["question"]), int(s["label"])) for s in samples)


def test_workers_give_each_sample_once_and_the_labels_are_the_logged_moves():
    samples = LogSamples(GAMES, packed=True)
    alone = list(samples)
    copied = pickle.loads(pickle.dumps(samples))  # as a spawned worker gets it
    batches = torch.utils.data.DataLoader(copied, 256, num_workers=2, collate_fn=list)
    assert gist(sample for batch in batches for sample in batch) == gist(alone)
    assert all(sample["legal"][sample["label"]] for sample in alone)
    games = list(read_logs([GAMES]))
    declared = sum((r.events["type"] == 8).sum() for game in games for r in game.rounds)
    assert sum(s["label"] for s in alone if s["question"] == 1) == declared > 0
    assert {int(sample["place"]) for sample in alone} == {1, 2, 3, 4}
    assert min(sample["gain"] for sample in alone if sample["win"]) >= 1000
    assert len(list(LogSamples(GAMES, packed=True, player="player"))) < len(alone) / 3


def test_shuffling_follows_torchs_seed_and_differs_between_passes():
    samples = LogSamples(GAMES, shuffle=True)

    def first():
        return next(iter(samples))["planes"].tolist()

    torch.manual_seed(1)
    once, twice = first(), first()
    torch.manual_seed(1)
    assert once == first() != twice


def test_the_trainer_example_learns_to_win(monkeypatch, capsys):
    torch.manual_seed(0)
    printed = run_example("own_trainer.py", GAMES, monkeypatch, capsys)
    assert int(printed.split()[-1].replace(",", "")) > 32_000  # random play stays near 26,000


def agrees_with_torch(path, model, logs):
    games = Corpus([logs], lambda _: True).games
    block = samples_of([(games[0], [0] * 4)], model.features)
    expected = by_torch(model, "cpu", "float32")(
        model.observations(block.about["model"], block.planes)
    )
    expected = {"logits": expected["logits"]} | readings_of(expected)
    rows = list(LogSamples(logs, features=model.features.version))[: len(block)]
    inputs = {
        name: np.stack([row[name] for row in rows]) for name in ("planes", "flags", "question")
    }
    session = onnxruntime.InferenceSession(path)
    found = dict(
        zip([o.name for o in session.get_outputs()], session.run(None, inputs), strict=True)
    )
    assert found.keys() == expected.keys()
    for name in found:
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-3, atol=1e-3, err_msg=name)


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    path = tmp_path_factory.mktemp("onnx") / "suphx.onnx"
    assert run_json("export", "shipped", "--onnx", path)["out"] == str(path)
    return path


@pytest.mark.slow
def test_the_onnx_file_agrees_with_torch_on_real_positions(exported, data, tmp_path):
    game = next(iter(read_logs([data / "logs/games/luckyj.tar.xz"])))
    (tmp_path / "game").write_text(mjai_text(game))
    agrees_with_torch(exported, load_model("shipped"), tmp_path / "game")


@pytest.mark.slow
def test_the_onnx_example_plays_the_agents_game(exported, monkeypatch, capsys):
    game, agent = Game(3), Agent()
    while not game.over:
        game.step(agent.advise(game).action)
    assert run_example("onnx_game.py", exported, monkeypatch, capsys) == f"scores {game.scores}\n"
    assert str(ROOT).encode() not in exported.read_bytes()


@pytest.mark.slow
def test_the_papers_networks_are_exported_without_the_features_that_they_never_saw(tmp_path):
    model = stirred(kind="resnet").model()
    model.without = ("look-ahead",)
    save_model(model, tmp_path / "model")
    assert run_json("export", tmp_path / "model", "--onnx", tmp_path / "out")["outputs"] == [
        "logits"
    ]
    agrees_with_torch(tmp_path / "out", model, GAMES / "seed0-0000000.mjai.gz")
    about = onnxruntime.InferenceSession(tmp_path / "out").get_modelmeta().custom_metadata_map
    assert json.loads(about["suphx"])["feature_version"] == model.features.version
