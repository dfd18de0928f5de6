import hashlib
from dataclasses import replace

import numpy as np
import pytest

from suphx.errors import InputError
from suphx.evaluation.match import Match, play_games
from suphx.models.seen_games import SeenGames
from suphx.training.corpus import (
    TEST,
    TRAINING,
    VALIDATION,
    Corpus,
    Spool,
    part_of,
    sound_games,
    unseen_games,
)
from tests.training.games import baseline_games, games_in


def deals_of(games, seen=None, player=None):
    """The deals in the training and in the validation spool."""
    sound = sound_games(games, player, pytest.fail)
    corpus = Corpus(sound, lambda game: [game.log.deal_hash()], seen or SeenGames())
    return sorted(corpus.training), sorted(corpus.validation)


def hashes(games):
    return sorted(game.deal_hash() for game in games)


def test_a_tenth_is_for_tests_by_the_first_deal_alone():
    rng, game = np.random.default_rng(0), baseline_games()[0]
    parts = []
    for hands in rng.integers(34, size=(3000, 4, 13)).tolist():
        parts.append(part_of(replace(game, rounds=(replace(game.rounds[0], hands=hands),))))
        digest = hashlib.sha256(bytes(np.sort(hands).ravel().tolist())).digest()
        assert (parts[-1] == TEST) == (int.from_bytes(digest[:8], "little") % 100 < 10)
    assert parts.count(TEST) == pytest.approx(300, abs=50)
    assert parts.count(VALIDATION) == pytest.approx(90, abs=30)


def test_the_test_tenth_is_never_trained_on_or_chosen_by():
    seen = SeenGames()
    assert games_in(TEST)
    expected = hashes(games_in(TRAINING)), hashes(games_in(VALIDATION))
    assert deals_of(baseline_games(), seen) == expected
    assert list(unseen_games(baseline_games(), seen)) == games_in(TEST)


def test_games_that_a_model_never_met_may_test_it():
    games, seen = games_in(TRAINING)[:6], SeenGames()
    deals_of(games[:3], seen)
    assert hashes(unseen_games(games, seen)) == hashes(games[3:])
    assert list(unseen_games(games, None)) == []


def test_a_game_given_twice_counts_once_under_any_name():
    games = games_in(TRAINING)[:3] + games_in(VALIDATION)
    copies = [replace(game, source="copy", names=tuple("abcd")) for game in games]
    assert deals_of(games + copies) == deals_of(games)


def test_a_small_corpus_validates_on_a_whole_deal_that_it_does_not_train_on():
    played = sorted(play_games(Match("random", "baseline", 24), range(24)))
    games = [game for _, game in played if part_of(game) == TRAINING][:12]
    training, validation = deals_of(games)
    assert (len(training), len(validation)) == (8, 4)
    assert not set(training) & set(validation)


def test_one_game_is_trained_on_and_none_is_refused():
    assert deals_of(games_in(TRAINING)[:1]) == (hashes(games_in(TRAINING)[:1]), [])
    with pytest.raises(InputError, match="no game to train on"):
        deals_of(games_in(TEST))


def test_a_game_that_fails_the_rule_check_is_named_and_left_out():
    game, skipped = baseline_games()[0], []
    wrong = replace(game, source="wrong", final_scores=game.final_scores[::-1])
    assert [sound.log for sound in sound_games([wrong, game], None, skipped.append)] == [game]
    assert [(s.source, s.reason[:20]) for s in skipped] == [("wrong", "fails the rule check")]


@pytest.mark.parametrize("count", [1, 2, 12, 210])
def test_a_shuffled_pass_gives_each_item_once(count):
    spool, items = Spool(), [bytes([n]) for n in range(count)]
    spool.add_game(items)
    shuffled = list(spool.shuffled(np.random.default_rng(count)))
    assert sorted(shuffled) == items
    assert count < 3 or shuffled != items
