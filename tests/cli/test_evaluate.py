import gzip
import json

import pytest

from suphx.evaluation import match as matches
from suphx.evaluation.eval_job import evaluate
from suphx.logs.sources import read_logs
from suphx.models.model_file import save_model
from tests.cli.refusing import refusal
from tests.cli.running import run, run_json
from tests.evaluation.test_mjai_player import plain_bot
from tests.models.policies import stirred

QUICK = ("--workers", 1, "--east-only")


@pytest.fixture
def models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_model(stirred().model(), tmp_path / "run" / "model.safetensors")
    save_model(stirred(oracle=True).model(), tmp_path / "seer")


def test_eval_reports_each_figure_inside_its_interval():
    record = run_json("eval", "baseline", "random", "--games", 40, *QUICK)
    assert record["games"] == sum(record["placements"]) == 40
    for name in ("mean_rank", "win_rate", "deal_in_rate", "riichi_rate", "call_rate"):
        assert record[f"{name}_ci"][0] <= record[name] <= record[f"{name}_ci"][1]
    assert record["win_rate"] > 0.3


@pytest.mark.parametrize(
    ("sides", "verdict"),
    [
        (("baseline", "random"), "stronger"),
        (("random", "baseline"), "weaker"),
        (("baseline", "baseline"), "no difference shown"),
    ],
)
def test_eval_says_in_words_what_the_interval_shows(sides, verdict):
    assert f"40 games: {verdict}" in run("eval", *sides, "--games", 40, *QUICK).stdout


def test_the_seed_fixes_the_result_whatever_the_workers(models):
    match = ("eval", "run", "random", "--games", 262, "--east-only")
    assert run_json(*match, "--workers", 2) == run_json(*match, "--workers", 1)
    short = ("eval", "baseline", "random", "--games", 8, *QUICK)
    assert run_json(*short) != run_json(*short, "--seed", -1)


def test_saved_games_pass_the_rule_check_and_give_the_same_record(tmp_path):
    played = run_json("eval", "baseline", "random", "--games", 6, *QUICK, "--save-games", tmp_path)
    checked = run_json("logs", "check", tmp_path)
    assert (checked["games"], checked["mismatches"], checked["skipped"]) == (6, [], [])
    logged = run_json("logs", "stats", tmp_path, "--player", "player")
    for name in ("placements", "win_rate", "deal_in_rate", "riichi_rate", "call_rate"):
        assert logged[name] == played[name]


def models_in(folder):
    """Of each saved game, by seat."""
    games = (gzip.decompress(path.read_bytes()) for path in sorted(folder.iterdir()))
    return [json.loads(game.splitlines()[0])["models"] for game in games]


@pytest.mark.parametrize(
    ("player", "file"), [("run", "run"), ("seer", "seer"), ("sample:1:shipped", "shipped")]
)
def test_the_record_and_the_saved_games_name_the_models(models, tmp_path, player, file):
    record = run_json("eval", player, "random", "--games", 2, *QUICK, "--save-games", "saved")
    ours = {"name": player, "hash": run_json("model", "info", file)["hash"]}
    theirs = {"name": "random", "hash": None}
    assert record["models"] == {"player": ours, "opponent": theirs}
    assert models_in(tmp_path / "saved") == [[ours, *[theirs] * 3], [theirs, ours, *[theirs] * 2]]


def test_a_saved_game_does_not_give_away_a_bots_command(tmp_path):
    bot = plain_bot("plain", tmp_path)
    flags = ("--games", 1, "--bot-timeout", 60, *QUICK, "--save-games", tmp_path / "saved")
    assert run_json("eval", bot, "random", *flags)["models"]["player"]["name"] == bot
    assert models_in(tmp_path / "saved")[0][0] == {"name": "mjai", "hash": None}


def test_a_model_that_is_replaced_during_its_match_plays_it_to_the_end(
    models, tmp_path, monkeypatch
):
    def replace_model(_done):
        save_model(stirred(1).model(), tmp_path / "run" / "model.safetensors")

    monkeypatch.setattr(matches, "_GAMES_IN_A_PART", 4)
    match = matches.Match("run", "baseline", 8)
    assert evaluate(match, workers=1) == evaluate(match, workers=1, report=replace_model)


def test_an_oracle_or_an_adapting_player_plays_differently_from_its_model(models, tmp_path):
    def game_of(player):
        out = tmp_path / "out" / player
        run_json("eval", player, "baseline", "--games", 1, *QUICK, "--save-games", out)
        (game,) = read_logs([out])
        return game.content_hash()

    plain = game_of("seer")
    assert game_of("adapt:0s:seer") == plain  # no time to adapt
    assert len({plain, game_of("oracle:seer"), game_of("adapt:8:seer")}) == 3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("basline", "random"), "no such model file: basline"),
        (("random", "."), "not a run directory"),
        (("oracle:run", "random"), "no oracle inputs"),
        (("adapt:run", "random"), "adapt:ROLLOUTS:MODEL"),
        (("adapt:0:run", "random"), "adapt:ROLLOUTS:MODEL"),
        (("adapt:5:gone", "random"), "no such model file: gone"),
        (("random", "random", "--games", 0), "--games"),
        (("random", "random", "--games", 10**9), "--games"),
        (("random", "random", "--workers", 0), "--workers"),
        (("random", "random", "--save-games", "seer"), "cannot write"),
    ],
)
def test_eval_refuses_bad_input(models, arguments, cause):
    assert cause in refusal("eval", *arguments)


def test_rank_gives_the_papers_formula():
    record = run_json("rank", 769, 810, 737, 514)
    assert record["stable_rank"] == pytest.approx((5 * 769 + 2 * 810) / 514 - 2)
    # By the delta method, the standard error is sqrt((25 n1 + 4 n2 + 10.63² n4)) / n4 = 0.552.
    assert record["stable_rank_ci"] == pytest.approx([8.63 - 1.08, 8.63 + 1.08], abs=0.2)


def test_no_fourth_place_is_a_clear_answer():
    record = run_json("rank", 10, 5, 5, 0)
    # The highest chance of a fourth place that gives none in 20 games once in 40 times is 16.84%.
    assert record["stable_rank"] is None
    assert record["stable_rank_ci"] == [pytest.approx(3 * 0.8316 / 0.1684 - 2, abs=0.01), None]
    assert "no fourth place yet" in run("rank", 10, 5, 5, 0).stdout


@pytest.mark.parametrize(
    ("counts", "cause"),
    [("0 0 0 0", "at least one game"), ("1 2 3 -4", "N4"), ("1.5 2 3 4", "N1"), ("1 2 3", "N4")],
)
def test_rank_refuses_bad_counts(counts, cause):
    assert cause in refusal("rank", *counts.split())
