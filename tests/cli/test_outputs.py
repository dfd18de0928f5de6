"""No command replaces what it cannot make again from the same inputs."""

import argparse
import io
import os
import sys
from pathlib import Path

import pytest

from suphx.cli.main import build_parser
from suphx.errors import InputError, RunError
from suphx.files import check_output, write_output
from suphx.models.model_file import save_model
from suphx.training.corpus import TRAINING
from tests.cli.refusing import refusal
from tests.cli.running import run, run_json
from tests.cli.test_ladder import made_up_run
from tests.logs.made_up import LOG, changed, tar_of
from tests.models.policies import stirred
from tests.training.games import games_in, saved

ONE = "--workers 1"
TRAIN = f"sl train games --preset mixer-tiny --epochs 0.1 {ONE}"
# A command line, and a file that it writes.
WRITERS = {
    "logs convert": ("logs convert game.xml --to mjai --out out.gz", "out.gz"),
    "logs pack": ("logs pack game.xml --out out", "out"),
    "sl train": (f"{TRAIN} --out out", "out"),
    "reward train": ("reward train games --epochs 1 --out out", "out"),
    "rollouts": (f"rollouts --games 1 {ONE} --out out", "out"),
    "review": ("review game.xml --seat 3 --out out.html", "out.html"),
    "adapt": (f"adapt --rounds 1 --rollouts 2 --tests 2 {ONE} --keep out", "out"),
    "ladder": (f"ladder run --games 4 --east-only {ONE} --plot out.svg", "out.svg"),
    "export": ("export mixer --onnx out", "out"),
    "experiments": ("experiments no-logs --dir .", "results.md"),
}
# These choose their own names in a folder: see the tests below, and tests/runs/test_directory.py.
IN_A_FOLDER = {"eval", "up", "service", "bench soak"}
# Their paths are only read.
READERS = {"status", "control", "dashboard"}


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("game.xml").write_text(LOG)
    saved(Path("games"), games_in(TRAINING)[:2])


def commands_of(parser, name=()):
    groups = [each for each in parser._actions if isinstance(each, argparse._SubParsersAction)]
    for word, command in groups[0].choices.items() if groups else ():
        yield from commands_of(command, (*name, word))
    if not groups:
        yield " ".join(name), parser


def contents():
    return {path: path.read_bytes() for path in Path().rglob("[!.]*") if path.is_file()}


def test_every_command_that_is_given_a_place_to_write_is_tried_here():
    given_a_place = {
        name
        for name, parser in commands_of(build_parser())
        for option in parser._actions
        if option.type is Path or option.dest in ("out", "run_dir", "force")
    }
    assert given_a_place == WRITERS.keys() | IN_A_FOLDER | READERS


@pytest.mark.parametrize(
    "command", [pytest.param(c, marks=pytest.mark.slow) if c == "export" else c for c in WRITERS]
)
def test_a_users_file_is_named_and_kept_until_force_is_given(command):
    line, out = WRITERS[command]
    made_up_run("run", [0, 1])
    save_model(stirred(kind="mixer").model(), Path("mixer"))
    Path(out).write_bytes(archive := tar_of({"a.xml": LOG.encode()}))
    before = contents()
    said = refusal(*line.split())
    assert f"{out} exists, and would be lost" in said
    assert said.endswith("or give --force")
    assert contents() == before
    forced = run(*line.split(), "--force")
    assert forced.status == 0 or "no-logs" in forced.stderr, forced.stderr
    assert Path(out).read_bytes() != archive


@pytest.mark.parametrize("command", ["sl train", "reward train", "logs pack"])
def test_the_refusal_comes_before_any_log_is_read(command):
    Path("out").write_text("hours of work")
    assert "out exists" in refusal(*command.split(), "missing", "--out", "out")


def test_an_unfinished_training_is_not_started_anew_by_mistake():
    Path("out.partial").write_text("hours of work")
    assert "go on from it with --resume" in refusal(*TRAIN.split(), "--out", "out")
    assert Path("out.partial").read_text() == "hours of work"


@pytest.mark.parametrize(
    "line",
    [
        "logs convert game.xml --to mjai --out out",
        "logs convert game.xml --to tenhou6 --out out.gz",
        "review game.xml --seat 3 --out out.html",
    ],
)
def test_the_same_inputs_may_be_given_again_but_no_others(line):
    Path(line.split()[-1]).touch()  # as `mktemp` leaves it
    assert run_json(*line.split()) == run_json(*line.split())
    Path("game.xml").write_text(changed('n1="b"', 'n1="e"'))
    before = contents()
    assert "would be lost" in refusal(*line.split())
    assert contents() == before


def test_a_longer_file_that_starts_with_the_same_games_is_kept():
    run_json("logs", "convert", "games", "--to", "mjai", "--out", "all.jsonl")
    first = ("logs", "convert", "games/000.mjai.gz", "--to", "mjai", "--out", "all.jsonl")
    assert "would be lost" in refusal(*first)


def test_reviews_from_stdin_get_a_name_each(monkeypatch):
    names = []
    for text in (LOG, changed('n1="b"', 'n1="e"'), LOG):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        names.append(run_json("review", "-", "--seat", 3)["out"])
    assert names == ["review-seat3.html", "review-seat3-2.html", "review-seat3.html"]


def test_another_match_is_saved_beside_the_first_and_the_same_one_only_once():
    def save(player):
        match = f"eval {player} baseline --games 4 --east-only {ONE} --save-games saved"
        run_json(*match.split())
        return {path.name: path.read_bytes() for path in Path("saved").iterdir()}

    first, both = save("baseline"), save("random")
    assert (len(first), len(both), "seed0-0000000-2.mjai.gz" in both) == (4, 8, True)
    assert both.items() > first.items()
    assert save("random") == both


@pytest.mark.parametrize("agent", ["sl.safetensors", "rl-1"])
def test_experiments_take_over_no_model_or_run_of_the_users(agent):
    made_up_run(agent, [0]) if agent == "rl-1" else Path(agent).write_text("hours of work")
    before = contents()
    assert f"{agent} is not of these experiments" in refusal("experiments", "games", "--dir", ".")
    assert contents() == before
    assert "no-logs" in refusal("experiments", "no-logs", "--dir", ".", "--force")


def test_a_result_whose_name_was_taken_during_the_work_is_kept_too():
    Path("out.model").write_text("theirs")
    with pytest.raises(RunError, match=r"the result is in out-2\.model"):
        write_output(Path("out.model"), b"ours", force=False)
    assert [Path(name).read_text() for name in ("out.model", "out-2.model")] == ["theirs", "ours"]


def test_a_pipe_is_never_replaced_by_a_file():
    os.mkfifo("pipe")
    with pytest.raises(InputError, match="a device or a pipe"):
        check_output(Path("pipe"), force=True)
