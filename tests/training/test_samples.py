import itertools
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from suphx.agent.arena import Arena
from suphx.engine.tables import Rules, game_seed
from suphx.evaluation.match import Match, play_games
from suphx.evaluation.players import load_player
from suphx.features import layout
from suphx.logs.mjlog import read_mjlog
from suphx.models.model_file import save_policy
from suphx.training.corpus import sound_games
from suphx.training.samples import sample_blocks, spooled_rounds
from tests.features.positions import shown
from tests.logs.made_up import LOG
from tests.models.policies import stirred
from tests.training.games import baseline_games


def rounds_of(games, player=None):
    return [r for game in sound_games(games, player, pytest.fail) for r in spooled_rounds(game)]


def samples_of(games, player=None, **options):
    (block,) = sample_blocks(rounds_of(games, player), **options)
    return block


def told(block):
    names = [layout.MODELS[model] for model in block.about["model"]]
    return list(zip(block.about["seat"].tolist(), names, block.labels.tolist(), strict=True))


def test_a_choice_that_a_pong_or_a_win_hid_is_no_sample():
    # Seat 1 could chow the 3m that is ponged, and seat 3 the 8s that is won.
    assert told(samples_of([read_mjlog(LOG, "made-up")])) == [
        (0, "discard", 2),
        (2, "pong", 1),
        (2, "discard", 25),
        (1, "riichi", 1),  # the discard that follows is forced
        (2, "discard", 25),
    ]


def test_a_sample_has_the_waits_of_the_right_opposite_and_left_players():
    ready = 1 << 22 | 1 << 25  # 5s and 8s: seat 3 in the first round, and seat 1 in the second
    waits = samples_of([read_mjlog(LOG, "made-up")]).waits.tolist()
    assert waits == [[0, 0, ready], [ready, 0, 0], [ready, 0, 0], [0, 0, 0], [0, 0, ready]]


def test_a_disconnected_or_unnamed_player_gives_no_sample():
    game = read_mjlog(LOG, "made-up")
    away = tuple(replace(log, absent=log.absent | 1 << 2) for log in game.rounds)
    assert told(samples_of([replace(game, rounds=away)])) == [(0, "discard", 2), (1, "riichi", 1)]
    assert told(samples_of([game], "b")) == [(1, "riichi", 1)]


def test_training_sees_the_very_planes_and_answers_of_play(tmp_path):
    save_policy(stirred(), tmp_path / "model")
    ((_, game),) = play_games(Match(*[str(tmp_path / "model")] * 2, 1, device="cpu"), range(1))
    block, played = samples_of([game]), {}
    arena, player = Arena(1, Rules()), load_player(str(tmp_path / "model"), "cpu", 0)
    arena.start_game(0, game_seed(0, 0), [0] * 4)
    while not arena.finished_rounds() or arena.next_round(0):
        asked = arena.ask()
        answers, log_probs = player.respond(asked)
        for model, row, answer in zip(asked.about["model"], asked.planes, answers, strict=True):
            played[model, row.tobytes()] = answer
        arena.answer(answers, log_probs)
    assert len(block) > 0.95 * len(played) > 300
    for model, row, label in zip(block.about["model"], block.planes, block.labels, strict=True):
        answer = played[model, row.tobytes()]
        assert label == answer or (model and not label)  # a yes may lose to a surer one


@pytest.mark.parametrize("number", range(6))
def test_renaming_the_suits_moves_planes_and_labels_together(number):
    order = list(itertools.permutations(range(3)))[number]
    plain = samples_of(baseline_games()[:2])
    renamed = samples_of(baseline_games()[:2], rng=SimpleNamespace(integers=lambda _: number))
    place = np.array([*(9 * suit + n for suit in order for n in range(9)), *range(27, 34)])
    discards = plain.about["model"] == layout.DISCARD_MODEL
    assert (renamed.labels == np.where(discards, place[plain.labels], plain.labels)).all()
    # Of equally good discards, the lowest kind gives the accepted tiles, whatever its suit.
    planes = np.delete(
        np.arange(layout.FLAG_WORDS, layout.WORDS), layout.WANTED - layout.FLAG_WORDS
    )
    before = plain.planes[:, planes, None] >> np.arange(34) & 1
    same = (renamed.planes[:, planes, None] >> place & 1 == before).all((1, 2))
    assert same.mean() > 0.99  # all green is in reach of one suit only
    assert (renamed.planes[same, :8] == plain.planes[same, :8]).all()


def test_blocks_hold_whole_decisions_and_only_the_models_asked_for():
    rounds, whole = rounds_of(baseline_games()[:3]), samples_of(baseline_games()[:3])
    parts = [told(block) for block in sample_blocks(rounds, size=100)]
    assert len(parts) > 5
    assert list(itertools.chain(*parts)) == told(whole)
    chows = samples_of(baseline_games()[:3], models=1 << layout.CHOW_MODEL)
    assert told(chows) == [sample for sample in told(whole) if sample[1] == "chow"]
    firsts = chows.about["table"]
    assert (firsts != np.arange(len(chows))).any()
    offered = [shown(row, layout.CALL) + shown(row, layout.HAND, 4) for row in chows.planes]
    assert offered == [offered[first] for first in firsts]
