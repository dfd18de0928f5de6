import itertools
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from suphx.agent.arena import Arena
from suphx.engine.actions import DISCARD_EVENT
from suphx.engine.tables import Rules, game_seed
from suphx.evaluation.match import Match, play_games
from suphx.evaluation.players import load_player
from suphx.features import layout
from suphx.logs.mjlog import read_mjlog
from suphx.models.model_file import save_model
from suphx.training import samples
from suphx.training.styles import Styles
from tests.features.positions import shown
from tests.logs.made_up import LOG
from tests.models.policies import both_kinds, stirred
from tests.training.games import baseline_games, packed


def samples_of(games, player=None, **options):
    seated = [(game, Styles((), player).of(game)) for game in packed(games)]
    return samples.samples_of(seated, layout.NEWEST, **options)


def told(block):
    names = [layout.MODELS[model] for model in block.about["model"]]
    return list(zip(block.about["seat"].tolist(), names, block.answers.tolist(), strict=True))


def test_a_choice_that_a_pong_or_a_win_hid_is_no_sample():
    # Seat 1 could chow the 3m that is ponged, and seat 3 the 8s that is won.
    assert told(samples_of([read_mjlog(LOG, "made-up")])) == [
        (0, "discard", 2),
        (2, "pong", 1),
        (2, "discard", 25),
        (1, "riichi", 1),  # the discard that follows is forced
        (2, "discard", 25),
    ]


def test_a_sample_is_labelled_with_what_its_seat_could_not_know():
    # Seat 3 waits on 5s and 8s in the first round, and seat 1 in the second.
    labels = samples_of([read_mjlog(LOG, "made-up")]).labels
    assert labels["ready"].tolist() == [[0, 0, 1], [1, 0, 0], [1, 0, 0], [0, 0, 0], [0, 0, 1]]
    costs = [{k: 100 * int(n) for k, n in enumerate(row) if n} for row in labels["cost"]]
    assert costs == [{}, {}, {25: 2000}, {}, {25: 12000}]
    assert labels["gain"].tolist() == [0, -20, -20, 120, -120]
    assert labels["win"].tolist() == [False, False, False, True, False]
    assert labels["place"].tolist() == [3, 4, 4, 1, 4]


def test_an_excerpt_tells_no_places():
    (game,) = packed([read_mjlog(LOG, "made-up")])
    block = samples.samples_of([(replace(game, whole=False), [0] * 4)], layout.NEWEST)
    assert block.labels["place"].tolist() == [0] * 5


def test_a_disconnected_or_unnamed_player_gives_no_sample():
    game = read_mjlog(LOG, "made-up")
    away = tuple(replace(log, absent=log.absent | 1 << 2) for log in game.rounds)
    assert told(samples_of([replace(game, rounds=away)])) == [(0, "discard", 2), (1, "riichi", 1)]
    assert told(samples_of([game], "b")) == [(1, "riichi", 1)]


@both_kinds
def test_training_sees_the_very_planes_and_answers_of_play(tmp_path, kind):
    save_model(stirred(kind=kind).model(), tmp_path / "model")
    ((_, game),) = play_games(Match(*[str(tmp_path / "model")] * 2, 1, device="cpu"), range(1))
    block, played = samples_of([game]), {}
    arena, player = Arena(1, Rules(), layout.NEWEST), load_player(str(tmp_path / "model"), "cpu", 0)
    arena.start_game(0, game_seed(0, 0), [0] * 4)
    while not arena.finished_rounds() or arena.next_round(0):
        asked = arena.ask()
        answers, log_probs = player.respond(asked)
        for model, row, answer in zip(asked.about["model"], asked.planes, answers, strict=True):
            played[model, row.tobytes()] = answer
        arena.answer(answers, log_probs)
    assert len(block) > 0.95 * len(played) > 300
    for model, row, label in zip(block.about["model"], block.planes, block.answers, strict=True):
        answer = played[model, row.tobytes()]
        assert label == answer or (model and not label)  # a yes may lose to a surer one


@pytest.mark.parametrize("number", range(6))
def test_renaming_the_suits_moves_planes_and_labels_together(number):
    order = list(itertools.permutations(range(3)))[number]
    plain = samples_of(baseline_games()[:2])
    renamed = samples_of(
        baseline_games()[:2], rng=SimpleNamespace(integers=lambda _, size: [number] * size)
    )
    place = np.array([*(9 * suit + n for suit in order for n in range(9)), *range(27, 34)])
    discards = plain.about["model"] == layout.DISCARD_MODEL
    assert (renamed.answers == np.where(discards, place[plain.answers], plain.answers)).all()
    assert (renamed.labels["cost"][:, place] > 0).tolist() == (plain.labels["cost"] > 0).tolist()
    # Of equally good discards, the lowest kind gives the accepted tiles, whatever its suit.
    planes = np.delete(
        np.arange(layout.FLAG_WORDS, layout.NEWEST.words), layout.WANTED - layout.FLAG_WORDS
    )
    before = plain.planes[:, planes, None] >> np.arange(34) & 1
    same = (renamed.planes[:, planes, None] >> place & 1 == before).all((1, 2))
    assert same.mean() > 0.99  # all green is in reach of one suit only
    assert (renamed.planes[same, :8] == plain.planes[same, :8]).all()


def test_blocks_hold_whole_decisions_and_only_the_models_asked_for():
    games, whole = packed(baseline_games()[:9]), samples_of(baseline_games()[:9])
    parts = [told(block) for block in samples.sample_blocks(games, Styles(()).of, layout.NEWEST)]
    assert len(parts) > 2
    assert list(itertools.chain(*parts)) == told(whole)
    chows = samples_of(baseline_games()[:9], models=[layout.CHOW_MODEL])
    assert told(chows) == [sample for sample in told(whole) if sample[1] == "chow"]
    firsts = chows.about["table"]
    assert (firsts != np.arange(len(chows))).any()
    offered = [shown(row, layout.CALL) + shown(row, layout.HAND, 4) for row in chows.planes]
    assert offered == [offered[first] for first in firsts]


def test_every_discard_is_a_sample_or_counted_as_forced():
    games = baseline_games()[:3]
    block, events = samples_of(games), [each.events for game in games for each in game.rounds]
    discards = sum((each["type"] == DISCARD_EVENT).sum() for each in events)
    assert 0 < block.forced == discards - (block.about["model"] == layout.DISCARD_MODEL).sum()
