import numpy as np
import pytest

from suphx.features import layout
from suphx.features.layout import MODELS
from suphx.models.model_file import load_policy
from suphx.training import supervised, supervised_job
from suphx.training.corpus import TEST, TRAINING, VALIDATION
from tests.cli.refusing import refusal
from tests.cli.running import run, run_json
from tests.models.policies import asked_rows, same_weights
from tests.training.games import games_in, saved

TRAIN = ("sl", "train", "--workers", 1, "--preset", "tiny")
TEST_WITH = ("sl", "test", "--workers", 1, "--model")


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    """The logs, the model that was trained on them, and what the command said."""
    folder = tmp_path_factory.mktemp("sl")
    games = games_in(TRAINING)[:20] + games_in(VALIDATION)[:1] + games_in(TEST)[:3]
    logs, model = saved(folder / "logs", games), folder / "new" / "model"
    (logs / "notes.txt").write_text("no game")
    return logs, model, run_json(*TRAIN, logs, "--out", model, "--epochs", 2)


@pytest.fixture
def few(tmp_path):
    return saved(tmp_path / "few", games_in(TRAINING)[:2])


def test_train_reports_on_its_validation_games_and_names_what_it_skipped(trained):
    _, model, report = trained
    assert (report["training_games"], report["games"]) == (20, 1)
    assert [s["source"][-9:] for s in report["skipped"]] == ["notes.txt"]
    assert all({"accuracy", "samples"} <= set(report[name]) for name in MODELS)
    assert load_policy(model).provenance["games"] == 20
    assert [path.name for path in model.parent.iterdir()] == ["model"]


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


def test_the_seed_fixes_the_model(few, tmp_path):
    def model(seed):
        run_json(*TRAIN, few, "--out", tmp_path / "model", "--epochs", 1, "--seed", seed)
        return load_policy(tmp_path / "model")

    assert same_weights(model(-1), model(-1))
    assert not same_weights(model(-1), model(2))


def test_going_on_from_a_model_remembers_the_games_that_it_saw(trained, tmp_path):
    logs, model, _ = trained
    new, out = saved(tmp_path / "new", games_in(TRAINING)[-2:]), tmp_path / "model"
    report = run_json(*TRAIN[:4], new, "--init", model, "--out", out, "--epochs", 1)
    assert report["discard"]["accuracy"] > 0.6
    assert run_json(*TEST_WITH, out, logs, new)["games"] == 3


def test_a_student_is_not_tested_on_the_games_that_its_teacher_saw(trained, tmp_path):
    logs, model, _ = trained
    new, out = saved(tmp_path / "new", games_in(TRAINING)[-2:]), tmp_path / "model"
    run_json(*TRAIN, new, "--out", out, "--epochs", 1)
    alone = load_policy(out)
    assert run_json(*TEST_WITH, out, logs)["games"] == 24
    run_json(*TRAIN, new, "--out", out, "--epochs", 1, "--teacher", model)
    assert run_json(*TEST_WITH, out, logs)["games"] == 3
    student = load_policy(out)
    assert student.provenance["teacher"] == load_policy(model).provenance
    assert not any(map(same_weights, student.networks, alone.networks[:4]))


def test_an_interrupt_saves_the_work_so_far(few, tmp_path, monkeypatch):
    def interrupted(*arguments, real=supervised.train_supervised):
        yield next(real(*arguments))
        raise KeyboardInterrupt

    monkeypatch.setattr(supervised_job, "train_supervised", interrupted)
    result = run(*TRAIN, few, "--out", tmp_path / "model")
    assert result.status == 130
    assert "--resume" in result.stderr
    assert load_policy(tmp_path / "model.partial").provenance["samples"] > 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("train gone --out model", "no such file or folder: gone"),
        ("train few --out few", "it is a folder"),
        ("train few --out few/000.mjai.gz/model", "cannot write"),
        ("train --out few/000.mjai.gz few/001.mjai.gz", "holds a game log"),
        ("train few --out model --player nobody", "no game of 'nobody' to train on"),
        ("train few --out model --preset huge", "--preset"),
        ("train few --out model --init few/000.mjai.gz", "not a model file"),
        ("train few --out model --teacher gone", "no such model file: gone"),
        ("train few --out model --minutes 0", "--minutes"),
        ("train few --out model --epochs 1e308", "--epochs"),
        ("train few --out model --learning-rate 50", "--learning-rate"),
        ("train few --out model --learning-rate nan", "--learning-rate"),
        ("test few --model gone", "no such model file: gone"),
        ("test few --player nobody", "no game of 'nobody' to test on"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(few, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    assert cause in refusal("sl", *arguments.split(), "--workers", 1)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before


@pytest.mark.parametrize("stop", [0.35, 0.85])
def test_resuming_does_only_what_is_left(trained, tmp_path, monkeypatch, stop):
    seen, real = [], supervised.train_supervised

    def watched(*arguments):
        for step in real(*arguments):
            seen.append(step)
            yield step
            if step.done >= stop and len(seen) == sum(s.done < stop for s in seen) + 1:
                raise KeyboardInterrupt

    monkeypatch.setattr(supervised_job, "train_supervised", watched)
    command = (*TRAIN, trained[0], "--out", tmp_path / "model", "--epochs", 2, "--resume")
    assert run(*command).status == 130
    before = len(seen)
    assert run_json(*command)["discard"]["accuracy"] > 0.6
    assert seen[before].done == pytest.approx(stop, abs=0.03)
    whole = load_policy(trained[1]).provenance
    samples = {"samples": pytest.approx(whole["samples"], rel=0.1)}
    assert load_policy(tmp_path / "model").provenance == whole | samples
    assert [path.name for path in tmp_path.iterdir()] == ["model"]


def test_a_model_trained_without_the_look_ahead_ignores_it_and_nothing_else(few, tmp_path):
    run_json(*TRAIN, few, "--out", tmp_path / "model", "--epochs", 1, "--no-look-ahead")
    policy, (about, planes, _) = load_policy(tmp_path / "model"), asked_rows()

    def notices(model, word, bit):
        rows = np.flatnonzero(about["model"] == model)[:8]
        changed = planes[rows]
        changed[:, word] ^= bit
        one, other = (
            policy.log_probs(model, p, about["legal"][rows]) for p in (planes[rows], changed)
        )
        return not one.equal(other)

    for model in (layout.DISCARD_MODEL, layout.PONG_MODEL):
        words = [notices(model, word, 0x5555_5555) for word in (layout.REACH - 1, layout.REACH, -1)]
        flags = [
            notices(model, f >> 6, 1 << (f & 63))
            for f in (layout.NOW - 1, layout.NOW, layout.FLAGS - 1)
        ]
        assert words == flags == [True, False, False]
