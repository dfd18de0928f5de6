import json

import pytest

from suphx.logs.check import check_game
from suphx.logs.json_text import json_lines
from suphx.logs.mjai_writer import mjai_text
from suphx.logs.sources import read_logs
from suphx.logs.tenhou6_writer import tenhou6_object, tenhou6_text
from tests.logs.made_up import LOG
from tests.logs.made_up_mjai import MJAI_LOG, with_line
from tests.logs.made_up_tenhou6 import GAME, STANDINGS
from tests.logs.reading import essence, read_one


def test_a_game_is_written_in_tenhous_words():
    assert json.loads(tenhou6_text(read_one(LOG))) == GAME | {"sc": STANDINGS}


def test_points_that_a_log_does_not_state_are_tenhous():
    assert tenhou6_object(read_one(MJAI_LOG))["sc"] == STANDINGS


def test_any_name_stays_on_its_line_and_comes_back():
    names = ["\ud800", "\x1b[2J\x9b", "a\u2028\nb", '"</script>']
    game = read_one(with_line(1, names=[]).replace("[]", json.dumps(names), 1))
    text = tenhou6_text(game)
    assert text[:-1].isprintable()
    assert list(read_one(text).names) == names


def test_real_games_are_written_as_tenhou_exports_them(data):
    paths = sorted((data / "logs/formats/pairs").glob("*.xml"))
    for path, game in zip(paths, read_logs(paths), strict=True):
        theirs = [line.value for line in json_lines(path.with_suffix(".json").read_text("utf-8"))]
        ours = tenhou6_object(game)
        assert ours["log"] == [line["log"][0] for line in theirs], path
        assert ours["rule"] == theirs[0]["rule"]
    assert len(paths) == 14


def test_a_liable_seat_is_named(data):
    (game,) = read_logs([data / "logs/rare/liability-1.xml"])
    mjlog = (data / "logs/rare/liability-1.xml").read_text()
    wins = [played[-1][2] for played in tenhou6_object(game)["log"] if len(played[-1]) > 2]
    (liable,) = (third for winner, _, third, *_ in wins if third != winner)
    assert f'paoWho="{liable}"' in mjlog


def test_real_games_come_back_with_their_standings_and_disconnections(data):
    for game in read_logs([data / "logs/rare"]):
        copy = read_one(tenhou6_text(game))
        assert essence(copy) == essence(game), game.source
        for name in ("names", "rules", "final_points", "ranks", "room"):
            assert getattr(copy, name) == getattr(game, name)
        assert (check_game(copy).scripts["actions"] == check_game(game).scripts["actions"]).all()


@pytest.mark.parametrize("writers", [(mjai_text, tenhou6_text), (tenhou6_text, mjai_text)])
def test_every_sample_comes_back_through_both_formats(data, writers):
    games = list(read_logs([data / "logs/formats"]))
    assert len(games) == 50
    for game in games:
        copy = read_one(writers[1](read_one(writers[0](game))))
        assert essence(copy) == essence(game), game.source
        assert (copy.rules, copy.venue) == (game.rules, game.venue)
        assert check_game(copy).mismatches == []
