import dataclasses
import shlex
import shutil
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from suphx.evaluation import ladder
from suphx.evaluation.entrants import entrant_of, entrants_of
from suphx.evaluation.ladder_plot import figure_of
from suphx.models.model_file import save_model
from suphx.runs.directory import RunDirectory
from suphx.settings.tree import Settings
from tests.cli.running import run, run_json
from tests.models.policies import stirred

QUICK = ("--workers", 1, "--east-only")


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def climb(*players, games=4):
    return run_json("ladder", *players, "--games", games, *QUICK)


def tiny(seed, path, oracle=False, **changes):
    save_model(dataclasses.replace(stirred(seed, oracle).model(), **changes), Path(path))


def made_up_run(name, versions, **settings):
    directory = RunDirectory(name)
    directory.adopt(Settings.model_validate(settings))
    for number in versions:
        tiny(number, directory.versions.path(number), provenance={"games": 100 * number})
    return directory


def test_players_are_rated_from_the_matches_that_eval_plays():
    result = climb("random", "baseline", games=22)
    best, worst = result["players"]
    assert (result["games"], result["matches"], result["games_played"]) == (24, 2, 48)
    assert (worst["name"], worst["rating"], worst["rating_ci"]) == ("random", 0, [0, 0])
    assert 200 < best["rating_ci"][0] < best["rating"] == best["lead"] < best["rating_ci"][1]
    match = run_json("eval", "baseline", "random", "--games", 24, *QUICK)
    assert best["mean_rank"] == pytest.approx((match["mean_rank"] + 2.5) / 2)


def test_only_what_the_store_lacks_is_played():
    tiny(0, "model")
    assert climb("random", "baseline", games=8)["games_played"] == 16
    assert climb("baseline", "random", "model", games=8)["games_played"] == 4 * 8
    assert climb("random", "baseline", games=4)["games_played"] == 0
    longer = climb("random", "baseline", games=24)
    assert longer["games_played"] == 2 * 16
    assert longer["players"] == climb("random", "baseline", "--store", "new", games=24)["players"]
    assert climb("random", "baseline", "--seed", 1)["games_played"] == 8
    assert run_json("ladder", "random", "baseline", "--games", 4)["games_played"] == 8


def test_an_interrupted_ladder_goes_on(monkeypatch):
    def play_one_part(match, games):
        if Path("ladder/matches").is_dir() and any(Path("ladder/matches").iterdir()):
            raise KeyboardInterrupt
        return play_part(match, games)

    play_part = ladder.play_part
    with monkeypatch.context() as patch:
        patch.setattr(ladder, "play_part", play_one_part)
        assert run("ladder", "random", "baseline", "--games", 4, *QUICK).status == 130
    assert climb("random", "baseline")["games_played"] == 4


def test_a_model_is_known_by_its_weights_and_style_and_not_by_its_path(tmp_path):
    styles = {"calm": 0, "wild": 1}
    tiny(0, "a", styles=styles)
    tiny(0, "renamed", styles=styles, provenance={"note": "moved"})
    tiny(1, "other", styles=styles)
    tiny(0, "blind", without=("look-ahead",))
    tiny(0, "seer", oracle=True)
    same = ("a", "renamed", "a@calm")
    different = ("a", "a@wild", "other", "blind", "adapt:2:a", "adapt:3:a", "seer", "oracle:seer")
    assert len({entrant_of(name, tmp_path).identity for name in same}) == 1
    assert len({entrant_of(name, tmp_path).identity for name in different}) == len(different)
    assert climb("a", "--against", "random")["games_played"] == 4
    assert climb("renamed", "--against", "random")["games_played"] == 0
    shutil.copy("other", "a")
    assert climb("a", "--against", "random")["games_played"] == 4


def test_a_bot_is_another_player_once_its_program_is_edited(tmp_path):
    name, identities = "mjai:" + shlex.join([sys.executable, "bot.py"]), set()
    for text in ("one", "two", "one"):
        Path("bot.py").write_text(text)
        identities.add(entrant_of(name, tmp_path).identity)
    assert len(identities) == 2


def test_a_run_stands_for_its_versions_although_it_prunes_them_meanwhile(monkeypatch):
    directory = made_up_run("$a_$", [0, 4, 7, 8])
    prune = lambda: shutil.rmtree(directory.path)  # noqa: E731
    monkeypatch.setattr(ladder, "compile_kernels", prune)
    result = climb("$a_$", "--versions", 3, "--plot", "curve.svg")
    found = sorted((one["version"], one["trained_games"]) for one in result["players"])
    assert found == [(0, 0), (4, 400), (8, 800)]
    assert (result["opponents"], result["matches"]) == (["$a_$/versions/00000000.safetensors"], 2)
    assert ElementTree.parse("curve.svg").getroot().tag.endswith("svg")


def test_runs_share_a_recipe_if_only_their_seeds_and_lengths_differ(tmp_path):
    made_up_run("a", [0], run={"seed": 1})
    made_up_run("b", [0], run={"seed": 2, "games": 500})
    made_up_run("c", [0], run={"seed": 1}, learner={"learning_rate": 0.0123})
    a, b, c = (entrants_of(name, tmp_path)[0].version.recipe for name in "abc")
    assert a == b != c


def test_seeds_are_one_band_around_their_mean_as_far_as_all_have_come():
    points = {"_a": [(0, 0), (100, 10)], "b": [(0, 0), (200, 60)], "c": [(0, 0), (50, -5)]}
    players = [
        {"run": name, "version": games, "trained_games": games}
        | {"rating": rating, "rating_ci": [rating - 2, rating + 2]}
        for name, curve in points.items()
        for games, rating in curve
    ] + [{"name": "baseline", "rating": -70, "rating_ci": [None, None]}]
    figure = figure_of(players, {"_a": "same", "b": "same", "c": "other"}, "start")
    labels = [text.get_text() for text in figure.legends[0].texts]
    assert labels == ["_a, mean of 2 seeds", "c", "baseline"]
    mean = next(line for line in figure.axes[0].lines if line.get_label() == labels[0])
    assert mean.get_xydata().tolist() == [[0, 0], [100, 20]]
    seeds, _ = figure.axes[0].collections
    corners = np.unique(seeds.get_paths()[0].vertices, axis=0)
    assert corners.tolist() == [[0, -2], [0, 2], [100, 8], [100, 32]]


@pytest.mark.parametrize("name", ["curve.png", "curve.svg"])
def test_a_picture_replaces_only_the_same_ladders_picture(name):
    made_up_run("run", [0, 1])
    Path(name).write_text("a photograph")
    refused = run("ladder", "run", "--plot", name, "--games", 4, *QUICK)
    assert (refused.status, Path(name).read_text()) == (2, "a photograph")
    assert f"{name} exists, and would be lost" in refused.stderr
    assert not Path("ladder").exists()
    Path(name).unlink()
    for _ in range(2):
        assert climb("run", "--plot", name)["plot"] == name
    assert run("ladder", "run", "random", "--plot", name, "--games", 4, *QUICK).status == 2


def test_a_damaged_match_is_named_and_left_as_it_is():
    climb("baseline", "--against", "random")
    (path,) = Path("ladder/matches").iterdir()
    path.write_text("notes")
    refused = run("ladder", "baseline", "random", "--games", 4, *QUICK)
    assert (refused.status, path.read_text()) == (2, "notes")
    assert str(path) in refused.stderr
    assert "Move it away" in refused.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("baseline", "baseline"), "needs two different players"),
        (("baseline", "missing"), "no such model file: missing"),
        (("baseline", "mjai:no-such-program"), "there is no program"),
        (("baseline", "random", "--plot", "a.png"), "no player is a run"),
        (("baseline", "run", "--plot", "a.jpg"), "must end in .png or .svg"),
        (("baseline", "run@wild"), "has no style 'wild'"),
        (("baseline", "random", "--store", "run/state.json"), "cannot write run/state.json"),
    ],
)
def test_bad_input_is_refused_before_any_game(arguments, cause):
    made_up_run("run", [0])
    refused = run("ladder", *arguments)
    assert refused.status == 2
    assert cause in refused.stderr
    assert not Path("ladder").exists()
