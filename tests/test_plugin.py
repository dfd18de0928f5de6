"""What a plugin may do, and how its mistakes are told. tests/services/test_plugins.py has the
examples in real processes."""

import dataclasses
import json
import os
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from suphx.bench.unit_costs import rounds_of_play
from suphx.errors import InputError
from suphx.models.device import choose_compute
from suphx.models.model_file import load_model, save_model
from suphx.models.policy import Policy
from suphx.registry import VARIABLE, import_plugins, use_plugins
from suphx.runs.directory import RunDirectory
from suphx.settings.layers import from_values, gather, join_run, resolve
from suphx.training.corpus import TRAINING
from suphx.training.reinforcement import Trainer
from tests.cli.refusing import refusal
from tests.cli.running import run, run_json
from tests.isolation import plugins_undone
from tests.release.release import STORED
from tests.training.games import games_in, saved

ROOT = Path(__file__).parents[1]
NETWORK, REWARD = ((ROOT / f"examples/own_{name}.py").read_text() for name in ("network", "reward"))
QUICK = ("--games", 4, "--east-only", "--workers", 1)
BOTH = {"learner.loss_terms": ["gain"], "reward.kind": "example"}


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("network.py").write_text(NETWORK)
    Path("reward.py").write_text(REWARD)


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    return saved(tmp_path_factory.mktemp("logs"), games_in(TRAINING)[:3])


def change(name, old, new):
    """Returns the number of the line on which the new text ends."""
    before, found, after = Path(name).read_text().partition(old)
    assert found
    Path(name).write_text(before + new + after)
    return (before + new).count("\n") + 1


def save_example(path="mine"):
    with plugins_undone():
        use_plugins(["network.py"])
        save_model(Policy.new("example").model(), Path(path))


def trained(settings=BOTH, precision="float32"):
    """The rounds and the metrics of one update by self-play."""
    use_plugins(["network.py", "reward.py"])
    recipe = resolve(from_values(settings))
    policy = Policy.new("example", 0, recipe.plugin.model_dump())
    trainer = Trainer(policy.on(choose_compute("cpu", precision)), recipe)
    rounds = rounds_of_play(policy.model(), recipe, 100, "cpu", precision)
    return rounds, trainer.update(trainer.take(rounds))


def train_from(logs, *more):
    plugin = ("--plugin", "network.py", "--preset", "example")
    return "sl", "train", logs, *plugin, "--out", "mine", "--epochs", 1, "--workers", 1, *more


def test_the_examples_are_short():
    assert max(len(text.splitlines()) for text in (NETWORK, REWARD)) < 60


def test_the_plugin_on_the_page_trains():
    page = (ROOT / "docs/plugins.md").read_text()
    Path("mine.py").write_text("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)))
    use_plugins(["mine.py"])
    recipe = resolve(from_values({"reward.kind": "cautious", "learner.loss_terms": ["gain"]}))
    trainer = Trainer(Policy.new("mine"), recipe)
    metrics = trainer.update(trainer.take(rounds_of_play(trainer.policy.model(), recipe, 100)))
    assert {"gain_loss", "gain_error", "cautious_largest_loss"} <= metrics.keys()


def test_settings_reach_a_loss_term_and_a_reward_whose_metrics_are_means():
    rounds, usual = trained()
    _, heavier = trained(BOTH | {"plugin.gain_weight": "0.3"})
    assert heavier["gain_loss"] == pytest.approx(3 * usual["gain_loss"], rel=1e-4)
    losses = [-min(played.summaries[-1].gains) for played in rounds]
    assert usual["example_largest_loss"] == pytest.approx(sum(losses) / len(losses))

    ending = rounds[0].summaries[-1]._replace(gains=(8000, -8000, 0, 0))
    recipe = resolve(from_values(BOTH | {"plugin.loss_aversion": "3"}))
    rewards = Trainer(Policy.new("example"), recipe).rewards
    played = dataclasses.replace(rounds[0], summaries=[ending])
    assert rewards([played])[0] == pytest.approx([1.6, -4.8, 0, 0])


def test_plain_torch_works_in_bfloat16():
    change(
        "network.py",
        "    error = ",
        '    assert outputs["gain"].dtype == torch.float32\n    error = ',
    )
    change(
        "network.py",
        "others = self.others(x.mean(1))",
        "others = self.others(x.mean(1))\n" + 8 * " " + "assert others.dtype == torch.bfloat16",
    )
    _, metrics = trained(precision="bfloat16")
    assert metrics["ratio"] == pytest.approx(1, abs=0.02)
    assert metrics["gradient_norm"] > 0


@pytest.mark.slow
def test_batch_norm_dropout_and_a_list_as_a_setting_survive_the_model_file(logs):
    change("network.py", "width: int = 32", "width: int = 32, drops: tuple[float, ...] = ()")
    layers = "nn.Sequential(nn.BatchNorm1d(width), *map(nn.Dropout, drops), nn.Linear(width, 3))"
    change("network.py", "nn.Linear(width, 3)", layers)
    run_json(*train_from(logs, "--set", "plugin.drops=[0.5, 0.25]"))
    model = load_model("mine")
    assert model.sizes == {"width": 32, "drops": [0.5, 0.25]}
    assert model.weights["others.0.running_mean"].any()
    record = run_json("eval", "mine", "mine", "--plugin", "network.py", *QUICK)
    assert record["placements"] == [1] * 4, "it plays without dropout"


@pytest.mark.parametrize(
    "command",
    [
        ("eval", "mine", "random"),
        ("adapt", "--model", "mine"),
        ("mjai", "--model", "mine"),
        ("serve", "--port", 0, "--model", "mine"),
        ("bench", "inference", "--model", "mine"),
        ("review", min((STORED / "games").iterdir()), "--seat", 0, "--out", "x", "--model", "mine"),
        ("sl", "test", STORED / "games", "--model", "mine"),
        ("sl", "train", STORED / "games", "--out", "x", "--init", "mine"),
    ],
    ids=lambda command: command[0],
)
def test_a_model_is_refused_without_its_plugin(command):
    save_example()
    result = run(*command)
    assert result.status == 2
    assert re.search("mine: there is no kind of network 'example'.* --plugin", result.stderr)


def test_a_plugin_does_not_outlive_its_command():
    save_example()
    run_json("eval", "mine", "random", *QUICK, "--plugin", "network.py")
    assert VARIABLE not in os.environ
    assert "no kind of network" in refusal("eval", "mine", "random")


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("supervised.preset=other", "there is no preset 'other'"),
        ("supervised.loss_terms=other", "there is no loss term 'other': choose from gain, or"),
        ("plugin.widht=8", "no plugin has the setting plugin.widht: they have gain_weight, width"),
        ("plugin.width=wide", "plugin.width = 'wide' is refused: input should be a valid integer"),
        ("machine.plugins=gone.py", "no such plugin file"),
        ("machine.plugins=gone", "No module named 'gone'"),
    ],
)
def test_an_unknown_name_or_a_bad_setting_is_refused(logs, setting, message):
    plugin = ("--plugin", "network.py", "--set", "supervised.preset=example")
    assert message in refusal("sl", "train", logs, "--out", "x", *plugin, "--set", setting)


def test_a_reward_is_refused_without_its_plugin():
    with pytest.raises(InputError, match=r"no reward.kind 'example'.* --plugin"):
        Trainer(Policy.new("mixer-tiny"), resolve(from_values({"reward.kind": "example"})))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("import torch", "import torhc", "line {}: ModuleNotFoundError"),
        ("import torch", "import torch torch", "invalid syntax (network.py, line {})"),
        ("import torch", "raise SystemExit(0)", "line {}: SystemExit"),
        ('network("example")', 'network("mixer")', "line {}: InputError: there is a kind of net"),
        ("(plugin.Network)", "(nn.Module)", "must be a subclass of plugin.Network"),
        ("width: int = 32", "width: int", "plugin.width has no default"),
        ("width: int = 32", "width=32, act=nn.ReLU", "settings as JSON, and act is not"),
        ("nn.Embedding(5, width)", "nn.Embedding(5)", "line {}: TypeError"),
        ('("oracle.weight",)', '("seer.weight",)', "has no weight 'seer.weight'"),
        ("self.others(x.mean(1))", "self.others(x.mean(2))", "line {}: RuntimeError: mat1"),
        ('{"logits": logits, "gain": others[:, 2]}', "logits", "must return a dict with `logits`"),
        ('"logits": logits', '"logits": logits[:, :2]', ", 2], not ["),
        ('"gain": others[:, 2]', '"gain": others[0]', "gives `gain` the shape [3], not"),
        ('"gain": others[:, 2]', '"gain": 0', "must return tensors, and `gain` is none"),
        ('"gain": others[:, 2]', '"win": others', "gives `win` the shape"),
        ("others = self", "x += 1; others = self", "the backward pass failed: RuntimeError"),
        ('labels["gain"]', 'labels["gains"]', "line {}: KeyError: 'gains'"),
        ("error**2", "error.square().mean()", "one number for each row"),
        ("5000 * error.abs()", "0.5", "one number for each row"),
        ('return {"loss"', 'return error\n    {"loss"', "must return a dict with `loss`"),
    ],
)
def test_a_mistake_in_a_network_or_a_loss_term_is_told_in_one_line(logs, old, new, message):
    line = change("network.py", old, new)
    said = refusal(*train_from(logs, "--set", "supervised.loss_terms=gain"))
    assert said.startswith("suphx: ")
    assert message.format(line) in said


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("summaries[-1]", "summaries[99]", "reward.py, line {}: IndexError"),
        ("for gain in gains]", "for gain in gains[:3]]", "a `reward` for each seat"),
        ("gain / 5000", 'float("nan")', "the reward 'example' is not finite"),
        ("-min(gains)", '"large"', "could not convert string to float: 'large'"),
        ("    return {", "    return gains\n    {", "must return a dict"),
    ],
)
def test_a_mistake_in_a_reward_is_told(old, new, message):
    line = change("reward.py", old, new)
    with pytest.raises(InputError, match=re.escape(message.format(line))):
        trained()


def test_a_mistake_in_a_module_has_its_line_too(monkeypatch):
    Path("faulty_plugin.py").write_text("\n1 / 0\n")
    monkeypatch.syspath_prepend(Path.cwd())
    said = refusal("eval", "shipped", "random", "--plugin", "faulty_plugin")
    assert "faulty_plugin.py, line 2: ZeroDivisionError" in said


@pytest.mark.parametrize("value", ["network.py", "5", '"network.py"', "[5]", "[" * 5000], ids=len)
def test_a_malformed_variable_is_named(value, monkeypatch):
    monkeypatch.setenv(VARIABLE, value)
    assert f"{VARIABLE} is not a JSON list" in refusal("eval", "shipped", "random")


def test_a_plugin_runs_once_though_threads_ask_for_it_and_it_looks_a_name_up():
    lookup = "from suphx.models.presets import PRESETS\nPRESETS['mixer']\n"
    Path("slow.py").write_text(f"import time\ntime.sleep(0.2)\n{lookup}{NETWORK}")
    use_plugins(["slow.py"])
    with ThreadPoolExecutor(3) as pool:
        kinds = [*pool.map(lambda _: Policy.new("example").about.kind, range(3))]
    assert kinds == ["example"] * 3


def test_only_the_users_own_words_cause_an_import(monkeypatch):
    Path("stranger.py").write_text("open('imported', 'w').close()\n")
    monkeypatch.syspath_prepend(Path.cwd())
    named = {"machine": {"plugins": ["stranger.py"]}}
    for kind in ("stranger", "stranger.py"):
        model = Policy.new("mixer-tiny").model()
        save_model(dataclasses.replace(model, kind=kind, provenance=named), Path("theirs"))
        assert "no kind of network" in refusal("eval", "theirs", "random")
    stored = RunDirectory(shutil.copytree(STORED / "run-v1", "run"))
    with stored.config.open("a") as config:
        config.write('\n[machine]\nplugins = ["stranger.py"]\n')
    assert resolve(stored.stored_settings()).machine.plugins == ()
    gather(str(stored.config), [], {})
    join_run({}, json.dumps(named))  # as a parameter server might send it
    import_plugins()
    assert not Path("imported").exists()

    gather(None, ["machine.plugins=stranger.py"], {})
    import_plugins()
    assert Path("imported").exists()
