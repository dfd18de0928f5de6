import dataclasses
import signal

import numpy as np
import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from suphx.evaluation.match import Match, play_games
from suphx.features import layout
from suphx.features.layout import MODELS
from suphx.models.model_file import load_model, save_model
from suphx.models.policy import Policy
from suphx.models.serving import Served
from suphx.settings.tree import SupervisedSettings
from suphx.training import resuming, supervised, supervised_job
from suphx.training.corpus import TEST, TRAINING, VALIDATION
from tests.cli.refusing import refusal
from tests.cli.running import run, run_json
from tests.models.policies import asked_rows, same_weights
from tests.training.games import games_in, saved
from tests.training.playing import keeps_shanten

SL_TRAIN = ("sl", "train", "--workers", 1, "--device", "cpu")
TRAIN, MIX = ((*SL_TRAIN, "--preset", preset) for preset in ("tiny", "mixer-tiny"))
TEST_WITH = ("sl", "test", "--workers", 1, "--model")
both_presets = pytest.mark.parametrize("train", [TRAIN, MIX], ids=["resnet", "mixer"])


@pytest.fixture(scope="module", params=[TRAIN, MIX], ids=["resnet", "mixer"])
def trained(tmp_path_factory, request):
    """The logs, the model that was trained on them, and what the command said."""
    folder = tmp_path_factory.mktemp("sl")
    games = games_in(TRAINING)[:20] + games_in(VALIDATION)[:1] + games_in(TEST)[:3]
    logs, model = saved(folder / "logs", games), folder / "new" / "model"
    (logs / "notes.txt").write_text("no game")
    flags = "--epochs", 2, "--batch", 256, "--learning-rate", 0.005
    return logs, model, run_json(*request.param, logs, "--out", model, *flags)


@pytest.fixture
def few(tmp_path):
    return saved(tmp_path / "few", games_in(TRAINING)[:2])


def test_train_reports_on_its_validation_games_and_names_what_it_skipped(trained):
    _, model, report = trained
    assert (report["training_games"], report["games"]) == (20, 1)
    assert [s["source"][-9:] for s in report["skipped"]] == ["notes.txt"]
    assert all({"accuracy", "samples"} <= set(report[name]) for name in MODELS)
    assert load_model(model).provenance["games"] == 20
    assert sorted(path.name for path in model.parent.iterdir()) == ["model", "model.tensorboard"]


def test_the_model_learns_the_moves_and_is_tested_on_unseen_games_only(trained):
    logs, model, _ = trained
    report = run_json(*TEST_WITH, model, logs)
    assert report["games"] == 3
    assert report["discard"]["accuracy"] > 0.6
    for name in ("riichi", "chow", "pong"):  # with so few samples, no worse than a fixed answer
        assert report[name]["accuracy"] >= report[name]["commonest"] - 0.02
    assert "On 3 of 24 games" in run(*TEST_WITH, model, logs).stdout


def test_a_game_given_twice_is_tested_once(trained):
    logs, model, _ = trained
    once, twice = run_json(*TEST_WITH, model, logs), run_json(*TEST_WITH, model, logs, logs)
    assert (twice["games"], twice["discard"]) == (once["games"], once["discard"])


def test_a_named_player_gives_its_own_moves_alone(trained):
    logs, model, _ = trained
    one, three, everyone = (
        run_json(*TEST_WITH, model, logs, *flags)["discard"]["samples"]
        for flags in (("--player", "player"), ("--player", "opponent"), ())
    )
    assert 0 < 2 * one < three == everyone - one


def test_new_games_test_a_model_unless_only_the_held_out_tenth_is_wanted(trained, tmp_path, few):
    model, new = trained[1], saved(tmp_path / "new", games_in(TRAINING)[-2:])
    assert run_json(*TEST_WITH, model, new)["games"] == 2
    assert "no game to test on" in refusal(*TEST_WITH, model, new, "--held-out")
    assert "no game to test on" in refusal(*TEST_WITH, model, few)


@both_presets
def test_the_seed_fixes_the_model(train, few, tmp_path):
    def model(seed):
        run_json(*train, few, "--out", tmp_path / "model", "--epochs", 1, "--seed", seed, "--force")
        return load_model(tmp_path / "model")

    assert same_weights(model(-1), model(-1))
    assert not same_weights(model(-1), model(2))


def test_going_on_from_a_model_remembers_the_games_that_it_saw(trained, tmp_path):
    logs, model, _ = trained
    new, out = saved(tmp_path / "new", games_in(TRAINING)[-2:]), tmp_path / "model"
    report = run_json(*SL_TRAIN, new, "--init", model, "--out", out, "--epochs", 1)
    assert report["discard"]["accuracy"] > 0.6
    assert run_json(*TEST_WITH, out, logs, new)["games"] == 3


def test_a_fine_tuning_may_end_on_a_mean_with_its_start(trained, tmp_path):
    logs, model, _ = trained

    def weights(name, *settings):
        command = (*SL_TRAIN, logs, "--init", model, "--epochs", 0.1, "--out", tmp_path / name)
        run_json(*command, *settings)
        return load_model(tmp_path / name).weights

    plain, mean = weights("plain"), weights("mean", "--set", "supervised.start_share=0.25")
    start = load_model(model).weights
    assert any((plain[name] != start[name]).any() for name in start)
    for name in start:
        assert mean[name] == pytest.approx(0.75 * plain[name] + 0.25 * start[name], abs=1e-6)


def test_a_student_is_not_tested_on_the_games_that_its_teacher_saw(trained, tmp_path):
    logs, model, _ = trained
    new, out = saved(tmp_path / "new", games_in(TRAINING)[-2:]), tmp_path / "model"
    run_json(*TRAIN, new, "--out", out, "--epochs", 1)
    alone = load_model(out)
    assert run_json(*TEST_WITH, out, logs)["games"] == 24
    run_json(*TRAIN, new, "--out", out, "--epochs", 1, "--teacher", model, "--force")
    assert run_json(*TEST_WITH, out, logs)["games"] == 3
    student = load_model(out)
    assert student.provenance["teacher"] == load_model(model).provenance
    towers = (list(Policy.of(each).network.children())[:4] for each in (student, alone))
    assert not any(map(same_weights, *towers))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("train gone --out model", "no such file or folder: gone"),
        ("train few --out few", "it is a folder"),
        ("train few --out few/000.mjai.gz/model", "cannot write"),
        ("train --out few/000.mjai.gz few/001.mjai.gz", "would be lost"),
        ("train few --out model --player nobody", "no game of 'nobody' to train on"),
        ("train few --out model --preset huge", "no preset 'huge'"),
        ("train few --out model --init few/000.mjai.gz", "not a model file"),
        ("train few --out model --teacher gone", "no such model file: gone"),
        ("train few --out model --minutes 0", "--minutes"),
        ("train few --out model --epochs 1e308", "--epochs"),
        ("train few --out model --learning-rate 50", "--learning-rate"),
        ("train few --out model --learning-rate nan", "--learning-rate"),
        ("train few --out model --batch 0", "--batch"),
        ("train few --out model --style me", "NAME=player:"),
        ("train few --out model --set supervised.without=luck", "supervised.without"),
        ("train few --out model --init shipped-v1@me", "no style 'me'"),
        ("test few --model gone", "no such model file: gone"),
        ("test few --player nobody", "no game of 'nobody' to test on"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(few, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    assert cause in refusal("sl", *arguments.split(), "--workers", 1)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before


@pytest.fixture
def steps(monkeypatch):
    """The cursor after each step. `stops` maps a count of steps to a signal to send then."""
    real = supervised.Imitation.steps

    class Watched(list):
        stops = None

    def watched(training):
        for terms in real(training):
            seen.append(dataclasses.replace(training.cursor))
            if len(seen) in (seen.stops or {}):
                signal.raise_signal(seen.stops[len(seen)])
            yield terms

    seen = Watched()
    monkeypatch.setattr(supervised.Imitation, "steps", watched)
    monkeypatch.setattr(supervised, "BLOCK_GAMES", 1)
    return seen


@both_presets
def test_a_training_that_is_stopped_and_resumed_ends_with_the_same_bits(
    train, few, tmp_path, steps
):
    command = (*train, few, "--epochs", 3, "--batch", 100, "--resume", "--out")
    run_json(*command, tmp_path / "unbroken")
    count, whole = len(steps), load_model(tmp_path / "unbroken")
    # Within a block, at a block's end, at the first stage's end, within the last, and at the end.
    ends = [n for n in range(1, count) if steps[n].block != steps[n - 1].block]
    stage_ends = [n for n in ends if steps[n].stage != steps[n - 1].stage]
    at = sorted({2, ends[0], *stage_ends, count - 1, count})
    assert len(stage_ends) == (train is TRAIN)
    steps.clear()
    signals = [signal.SIGINT, signal.SIGTERM] * 3
    steps.stops = dict(zip(at, signals, strict=False))
    for _ in at:
        result = run(*command, tmp_path / "model")
        assert (result.status, "--resume" in result.stderr) == (130, True)
        assert load_model(tmp_path / "model.partial").provenance["samples"] == sum(
            steps[-1].samples
        )
    run_json(*command, tmp_path / "model")
    resumed = load_model(tmp_path / "model")
    assert (len(steps), resumed.weights_hash()) == (count, whole.weights_hash())
    assert resumed.provenance == whole.provenance | {"threads": [1] * (len(at) + 1)}
    assert not (tmp_path / "model.partial").exists()


@pytest.fixture
def stopped(few, tmp_path, steps):
    """A command, and the partial file that it left."""
    command = (
        *SL_TRAIN,
        "--out",
        tmp_path / "model",
        "--resume",
        "--set",
        "supervised.preset=tiny",
    )
    steps.stops = {1: signal.SIGTERM}
    assert run(*command, few).status == 130
    return command, tmp_path / "model.partial"


def test_a_partial_file_of_another_job_is_refused_and_kept(stopped, few, tmp_path):
    command, partial = stopped
    data, others = partial.read_bytes(), saved(tmp_path / "others", games_in(TRAINING)[2:4])
    assert "its games_hash is" in refusal(*command, others)
    for flags, name in {
        "--seed 1": "seed",
        "--epochs 7": "epochs",
        "--learning-rate 0.5": "learning_rate",
        "--batch 7": "batch",
        "--minutes 1 --epochs 3": "minutes",
        "--player player": "player",
        "--preset mixer-tiny": "preset",
        "--style me=player:player": "styles",
        "--no-look-ahead": "without",
        "--init shipped-v1": "init_hash",
        "--teacher shipped-v1": "teacher_hash",
    }.items():
        assert f"of another training: its {name} is" in refusal(*command, few, *flags.split())
    assert partial.read_bytes() == data
    save_model(load_model("shipped-v1"), partial)
    assert "no unfinished training" in refusal(*command, few)


def test_a_damaged_partial_file_is_refused(stopped, few):
    command, partial = stopped
    model = load_model(partial)
    for change in ({"stage": 2}, {"block": -1}, {"batch": "x"}, {"samples": [1]}, {"done": None}):
        provenance = model.provenance | {"cursor": model.provenance["cursor"] | change}
        save_model(dataclasses.replace(model, provenance=provenance), partial)
        assert "model.partial is damaged" in refusal(*command, few)
    save_model(dataclasses.replace(model, optimiser={}), partial)
    assert "model.partial is damaged" in refusal(*command, few)


def test_the_provenance_is_enough_to_repeat_the_training(few, tmp_path):
    flags = "--seed 5 --epochs 1.5 --learning-rate 0.002 --batch 90 --player opponent --workers 2"
    more = "--style me=player:opponent --no-look-ahead --set supervised.reading_weight=2"
    run_json(*MIX, few, "--out", tmp_path / "first", *flags.split(), *more.split())
    first = load_model(tmp_path / "first")
    told = first.provenance
    settings = SupervisedSettings(**{name: told[name] for name in SupervisedSettings.model_fields})
    given = {name: told[name] for name in ("player", "minutes", "seed", "device")}
    job = [str(few)], tmp_path / "second", settings, told["plugin"]
    supervised_job.SupervisedTraining(*job, threads=told["threads"][0], **given).run()
    second = load_model(tmp_path / "second")
    assert (second.weights_hash(), second.provenance) == (first.weights_hash(), told)


def test_a_pack_serves_as_its_logs_do_and_is_never_written_over(few, tmp_path):
    saved(few / "test", games_in(TEST)[:1])
    run_json("logs", "pack", few, "--out", pack := tmp_path / "pack")
    for path in (few, pack):
        run_json(*MIX, path, "--out", f"{path}.model", "--epochs", 1)
    assert same_weights(load_model(f"{few}.model"), load_model(model := f"{pack}.model"))
    assert run_json(*TEST_WITH, model, pack) == run_json(*TEST_WITH, model, few)
    assert "would be lost" in refusal(*MIX, few, "--out", pack)
    pack.write_bytes(pack.read_bytes()[:-1])
    assert "pack is damaged" in refusal(*TEST_WITH, model, pack)


def test_the_curves_are_of_the_last_training_and_end_at_what_it_reported(
    few, tmp_path, monkeypatch
):
    monkeypatch.setattr(resuming, "CHECKPOINT_SECONDS", -1)
    for epochs in (3, 2):
        flags = "--epochs", epochs, "--batch", 400, "--force"
        report = run_json(*MIX, few, "--out", tmp_path / "m", *flags)
    curves = EventAccumulator(str(tmp_path / "m.tensorboard")).Reload()
    losses, points = map(curves.Scalars, ("training/imitation_loss", "validation/discard/accuracy"))
    samples = [point.step for point in losses]
    assert samples == sorted(set(samples))
    assert 1 < len(samples) == round(samples[-1] / 400) == len(points) - 1
    assert points[-1].step == load_model(tmp_path / "m").provenance["samples"]
    assert points[-1].value == pytest.approx(report["discard"]["accuracy"])
    assert "validation/readings/ready/auc" in curves.Tags()["scalars"]


def test_one_model_learns_two_styles_and_plays_the_commoner_unless_told(tmp_path):
    games = play_games(Match("random", "baseline", 48), range(0, 48, 4))
    logs, model = saved(tmp_path / "logs", [game for _, game in games]), tmp_path / "model"
    flags = "--style", "wild=player:player", "--epochs", 3, "--batch", 128, "--learning-rate", 0.02
    run_json(*MIX, logs, "--out", model, *flags)
    assert list(load_model(model).styles) == ["other", "wild"]

    usual, other, wild = (
        keeps_shanten(Policy.of(load_model(f"{model}{style}"))) for style in ("", "@other", "@wild")
    )
    assert usual == other > wild + 0.1

    more = "--epochs", 0.2, "--player", "player", "--style", "new=player:player"
    run_json(*SL_TRAIN, logs, "--init", model, "--out", tmp_path / "next", *more)
    known, styles = load_model(model).styles, load_model(tmp_path / "next").styles
    assert list(styles) == ["new", "other", "wild"]
    assert styles.pop("new") not in known.values()
    assert styles == known


@pytest.mark.parametrize(
    ("train", "flags", "first_plane", "last_plane", "first_flag", "last_flag"),
    [
        (
            TRAIN,
            "--no-look-ahead",
            layout.REACH,
            layout.WANTED + 2,
            layout.NOW,
            layout.WAS_READY - 1,
        ),
        (
            MIX,
            "--no-look-ahead",
            layout.DEFICIT,
            layout.EXPECTED_SHARE + 7,
            layout.CHANCES,
            layout.CALL_GAIN + 23,
        ),
        (MIX, "--no-look-ahead", layout.REACH, layout.WANTED + 2, layout.NOW, layout.WAS_READY - 1),
        (
            MIX,
            "--set supervised.without=yaku",
            layout.THREE_COLOURS,
            layout.BEST_FLUSH,
            layout.PAIRS,
            layout.PAIRS + 9,
        ),
    ],
)
def test_a_model_trained_without_some_features_ignores_them_and_nothing_else(
    few, tmp_path, train, flags, first_plane, last_plane, first_flag, last_flag
):
    run_json(*train, few, "--out", tmp_path / "model", "--epochs", 1, *flags.split())
    served, (about, planes, _) = Served(load_model(tmp_path / "model")), asked_rows()

    def notices(model, word, bit):
        rows = np.flatnonzero(about["model"] == model)[:8]
        changed = planes[rows]
        changed[:, word] ^= np.array(bit, np.uint64).view(np.int64)
        one, other = (served.outputs([model] * 8, p)["logits"] for p in (planes[rows], changed))
        return (one != other).any()

    for model in (layout.DISCARD_MODEL, layout.PONG_MODEL):
        words = [notices(model, w, 0x5555_5555) for w in (first_plane - 1, first_plane, last_plane)]
        bits = [
            notices(model, f >> 6, 1 << (f & 63)) for f in (first_flag - 1, first_flag, last_flag)
        ]
        assert words == bits == [True, False, False]
