import hashlib
from dataclasses import replace

import numpy as np
import pytest

from suphx.errors import InputError
from suphx.evaluation.match import Match, play_games
from suphx.logs.pack import write_pack
from suphx.logs.packing import checked_games
from suphx.models.seen_games import SeenGames
from suphx.training.corpus import (
    TEST,
    TRAINING,
    VALIDATION,
    Corpus,
    is_for_training,
    part_of,
    split_for_training,
    unseen_by,
)
from tests.training.games import baseline_games, corpus_of, games_in, packed, saved


def deals_of(games, seen=None):
    """The deals to train on and to validate on."""
    kept = corpus_of(games, is_for_training)
    kept.add_to(seen or SeenGames())
    return tuple(sorted(part.deals()) for part in split_for_training(kept))


def unseen(games, seen):
    return sorted(corpus_of(games, unseen_by(seen)).deals())


def hashes(games):
    return sorted(game.deal_hash() for game in games)


def test_a_tenth_is_for_tests_by_the_first_deal_alone():
    rng, game = np.random.default_rng(0), baseline_games()[0]
    parts = []
    for hands in rng.integers(34, size=(3000, 4, 13)).tolist():
        parts.append(
            part_of(replace(game, rounds=(replace(game.rounds[0], hands=hands),)).deal_hash())
        )
        digest = hashlib.sha256(bytes(np.sort(hands).ravel().tolist())).digest()
        assert (parts[-1] == TEST) == (int.from_bytes(digest[:8], "little") % 100 < 10)
    assert parts.count(TEST) == pytest.approx(300, abs=50)
    assert parts.count(VALIDATION) == pytest.approx(90, abs=30)


def test_the_test_tenth_is_never_trained_on_or_chosen_by():
    seen = SeenGames()
    assert games_in(TEST)
    expected = hashes(games_in(TRAINING)), hashes(games_in(VALIDATION))
    assert deals_of(baseline_games(), seen) == expected
    assert unseen(baseline_games(), seen) == hashes(games_in(TEST))


def test_games_that_a_model_never_met_may_test_it():
    games, seen = games_in(TRAINING)[:6], SeenGames()
    deals_of(games[:3], seen)
    assert unseen(games, seen) == hashes(games[3:])
    assert unseen(games, None) == []


def test_a_game_given_twice_counts_once_under_any_name():
    games = games_in(TRAINING)[:3] + games_in(VALIDATION)
    copies = [replace(game, source="copy", names=tuple("abcd")) for game in games]
    assert deals_of(games + copies) == deals_of(games)


def test_a_small_corpus_validates_on_a_whole_deal_that_it_does_not_train_on():
    played = sorted(play_games(Match("random", "baseline", 24), range(24)))
    games = [game for _, game in played if part_of(game.deal_hash()) == TRAINING][:12]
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
    assert [kept.source for kept in checked_games([wrong, game], skipped.append)] == [game.source]
    assert [(s.source, s.reason[:20]) for s in skipped] == [("wrong", "fails the rule check")]


def test_packs_and_logs_make_one_corpus(tmp_path):
    games = baseline_games()[:5]
    with (tmp_path / "pack").open("wb") as file:
        write_pack(packed(games[:3]), file)
    corpus = Corpus([saved(tmp_path / "logs", games[2:]), tmp_path / "pack"], lambda _: True)
    assert (corpus.read, sorted(corpus.games.deals())) == (6, hashes(games))


@pytest.mark.parametrize("count", [1, 2, 12, 30])
def test_each_shuffled_pass_gives_each_game_once(count):
    games = corpus_of(baseline_games()[:count])
    deals = [games.shuffled(number, [count]).deal for number in range(2 * count)]
    assert sorted(deals[:count]) == sorted(deals[count:]) == sorted(games.deals())
    assert count < 3 or list(games.deals()) != deals[:count] != deals[count:]
