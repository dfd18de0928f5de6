"""Logs that start in mid-game lack the first deal, by which games are split and remembered."""

from dataclasses import replace

import pytest

from suphx.logs.pack import Pack, write_pack
from suphx.models import seen_games
from suphx.models.model_file import load_model, model_from_bytes, save_model
from suphx.models.seen_games import SeenGames
from suphx.training.corpus import TEST, TRAINING, Corpus, is_for_training, part_of, unseen_by
from tests.cli.refusing import refusal
from tests.cli.running import run_json
from tests.training.games import games_in, packed, saved


def later(game, start=2):
    return replace(game, rounds=game.rounds[start:], whole=False)


@pytest.fixture(params=["logs", "pack"])
def corpus(request, tmp_path_factory):
    def corpus(games, wanted):
        folder = tmp_path_factory.mktemp("corpus")
        if request.param == "logs":
            return Corpus([saved(folder, games)], wanted).games
        with (folder / "pack").open("wb") as file:
            write_pack(packed(games), file)
        return Corpus([folder / "pack"], wanted).games

    return corpus


def trained_on(games):
    """What a model remembers of them, by way of its file."""
    model = replace(load_model("supervised-v1"), seen_games=SeenGames())
    games.add_to(model.seen_games)
    return model_from_bytes(model.to_bytes(), "").seen_games


def unseen(corpus, games, seen):
    kept = corpus(games, unseen_by(seen)).without_rounds_of(seen)
    return [game.deal for game in kept]


def test_a_pack_gives_the_same_hashes_of_rounds_as_a_log(tmp_path):
    game = games_in(TRAINING)[0]
    with (tmp_path / "pack").open("wb") as file:
        write_pack(packed([game, later(game)]), file)
    pack = Pack.open(tmp_path / "pack")
    assert pack.round_deals(0) == [each.deal_hash() for each in game.rounds]
    assert [pack.opens_game(number) for number in (0, 1)] == [True, False]


def test_an_excerpt_is_in_its_games_part_even_if_it_comes_first(corpus):
    held = next(game for game in games_in(TEST) if is_for_training(later(game).deal_hash()))
    used = next(game for game in games_in(TRAINING) if part_of(later(game).deal_hash()) == TEST)
    kept = corpus([later(held), later(used), held, used], is_for_training)
    assert list(kept.deals()) == [used.deal_hash()] * 2
    overlapping = corpus([later(used, 3), later(used)], lambda _: True)
    assert len(set(overlapping.deals())) == 1


def test_later_rounds_of_a_game_that_was_trained_on_are_seen(corpus):
    *used, new = games_in(TRAINING)[:6]
    seen = trained_on(corpus(used, is_for_training))
    assert unseen(corpus, [*map(later, used), later(new)], seen) == [later(new).deal_hash()]


def test_a_game_is_seen_if_its_later_rounds_were_trained_on_even_in_the_test_tenth(corpus):
    met, new = [game for game in games_in(TEST) if is_for_training(later(game).deal_hash())][:2]
    seen = trained_on(corpus([later(met)], is_for_training))
    assert unseen(corpus, [met, new], seen) == [new.deal_hash()]


def test_a_model_that_has_not_every_round_vouches_for_no_excerpt(corpus, monkeypatch):
    used, new = games_in(TRAINING)[:2]
    monkeypatch.setattr(seen_games, "MOST_ROUNDS", 2)
    released, taught = load_model("supervised-v1").seen_games, SeenGames()
    taught.add_all(released)
    for seen in (released, taught, trained_on(corpus([used], is_for_training))):
        assert unseen(corpus, [later(new)], seen) == []
        assert len(unseen(corpus, [later(new), new], seen)) == 2


def test_sl_test_leaves_out_later_rounds_of_the_training_games(tmp_path):
    used, new = games_in(TRAINING)[:2]
    model = replace(load_model("supervised-v1"), seen_games=SeenGames())
    Corpus([saved(tmp_path / "used", [used])], is_for_training).games.add_to(model.seen_games)
    save_model(model, tmp_path / "model")
    test = ("sl", "test", saved(tmp_path / "later", [later(used), later(new)]), "--workers", 1)
    assert run_json(*test, "--model", tmp_path / "model")["games"] == 1
    assert "remembers only first deals" in refusal(*test, "--model", "supervised-v1")
