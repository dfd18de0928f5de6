from urllib.parse import quote

import pytest

from suphx import Rules
from suphx.engine.actions import DISCARD_EVENT, PONG_EVENT
from suphx.logs.check import check_game
from suphx.logs.game_log import ELSEWHERE, FOR_CHIPS, PRIVATE_LOBBY, RANKED
from suphx.logs.mjai_writer import mjai_text
from suphx.logs.replay import UNCHOSEN
from suphx.logs.sources import read_logs
from suphx.logs.tenhou6_moves import orders, read_played, read_taken
from suphx.logs.tenhou6_writer import tenhou6_object
from tests.logs.made_up import LOG
from tests.logs.made_up_tenhou6 import (
    EAST_1,
    EAST_2,
    GAME,
    STANDINGS,
    TENHOU6_LOG,
    dumps,
    with_field,
)
from tests.logs.reading import essence, read_all, read_one

LINK = "https://tenhou.net/6/#json="
ROUNDS = [dumps(GAME | {"log": [played]}) for played in GAME["log"]]
SOUL = {"rule": {"disp": "Jade Room South", "aka51": 1, "aka52": 1, "aka53": 1}}
FORMS = {
    "one object": TENHOU6_LOG,
    "with standings": dumps(GAME | {"sc": STANDINGS, "ref": "x", "lobby": 0}),
    "standings as text": dumps(GAME | {"sc": list(map(str, STANDINGS))}),
    "a round a line": "\r\n\r\n".join(ROUNDS),
    "rounds with nothing between": "".join(ROUNDS),
    "a list of rounds": f"[{','.join(ROUNDS)}]",
    "indented": dumps(GAME, indent=2),
    "escaped": TENHOU6_LOG.replace("和了", "\\u548c\\u4e86"),
    "UTF-16": TENHOU6_LOG.encode("utf-16"),
    "Shift JIS": TENHOU6_LOG.encode("cp932"),
    "GBK": TENHOU6_LOG.encode("gbk"),
    "tiles as text": with_field(0, 6, ["60"]),
    "a ura dora of 0 han": with_field(1, 16, [*EAST_2[16][:2], [*EAST_2[16][2], "裏ドラ(0飜)"]]),
    "rules as text": dumps(
        GAME | {"rule": {"disp": "鳳南喰赤", "aka51": "1", "aka52": "1", "aka53": "1"}}
    ),
    "copied from a chat": f"// my game\r\n```json\r\n{TENHOU6_LOG}\r\n```\r\n".encode("utf-8-sig"),
    "a link with only its Japanese quoted": LINK + quote(TENHOU6_LOG, '{}[]",: ') + "\n何切る",
    "a link": LINK + TENHOU6_LOG,
    "a quoted link": f"{LINK}{quote(TENHOU6_LOG)}&ts=0\n",
    "a link as a browser shows it": LINK + TENHOU6_LOG.replace('"', "%22"),
    "a link quoted twice": LINK + quote(quote(TENHOU6_LOG)),
    "a link to the viewer": f"tenhou.net/5/?tw=1#json={quote(TENHOU6_LOG)}",
    "links in a message": "".join(f"see [this]({LINK}{quote(line)})\n" for line in ROUNDS),
    "a shortcut": f"[InternetShortcut]\r\nURL={LINK}{quote(TENHOU6_LOG)}\r\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_same_game_does_from_mjlog(form):
    game = read_one(FORMS[form])
    assert essence(game) == essence(read_one(LOG))
    assert (game.names, game.rules, game.venue) == (("東", "b", "c", "d"), Rules(), RANKED)
    assert check_game(game).mismatches == []


def test_a_percent_sign_in_a_name_survives_a_link():
    text = dumps(GAME | {"name": ["%41", "a&b", "c+d", "#"]})
    for link in (LINK + text, LINK + quote(text)):
        assert read_one(link).names == ("%41", "a&b", "c+d", "#")


@pytest.mark.parametrize(
    ("heading", "rules", "venue"),
    [
        ({"rule": {"disp": "特東喰赤速", "aka": 1}}, Rules(east_only=True), RANKED),
        ({"rule": {"disp": "般南", "aka": 0}}, Rules(False, False, False), RANKED),
        ({"rule": {"disp": "般南喰赤", "aka": None}}, Rules(), RANKED),
        ({"lobby": 1234}, Rules(), PRIVATE_LOBBY),
        ({"rule": {"disp": "若南喰赤祝2"}}, Rules(), FOR_CHIPS),
        (
            {"rule": ["202401010000", "202402010000", "0005", "0"]},
            Rules(True, True, False),
            PRIVATE_LOBBY,
        ),
        ({"rule": "202401010000,202402010000,000b,0"}, Rules(red_fives=False), PRIVATE_LOBBY),
        (
            {"rule": {"disp": "Gold Room East", "aka51": 1, "aka52": 1, "aka53": 1}},
            Rules(True),
            ELSEWHERE,
        ),
        ({"rule": {"disp": "玉の間南喰赤"}}, Rules(), ELSEWHERE),
        ({"ref": "211206-01234567-89ab"}, Rules(), ELSEWHERE),
        ({"rule": None}, Rules(), ELSEWHERE),
    ],
)
def test_the_heading_gives_the_rules_and_the_venue(heading, rules, venue):
    game = read_one(dumps(GAME | heading))
    assert (game.rules, game.venue) == (rules, venue)


def won(payments=(0, 0, -2000, 2000), payer=2, price="30符2飜2000点", yaku="平和(1飜)"):
    return ["和了", list(payments), [3, payer, 3, price, yaku, "断幺九(1飜)"]]


RESULTS = {
    "payments to seat 3": won(payments=(0, 0, -2600, 2600)),
    "fu of seat 3: the log has 40, the engine 30": won(price="40符2飜2000点"),
    "points of seat 3: the log has 8000": won(price="満貫8000点"),
    "yaku of seat 3": won(yaku="一盃口(1飜)"),
    "han of seat 3: the log has 3": won(price="2000点", yaku="Pinfu(2飜)"),
    "payer: the log has 1, its events 2": won(payer=1),
}


@pytest.mark.parametrize("detail", RESULTS)
def test_another_score_is_a_mismatch_on_tenhou_and_a_note_on_mahjong_soul(detail):
    tenhou = check_game(read_one(with_field(0, 16, RESULTS[detail])))
    soul = check_game(read_one(with_field(0, 16, RESULTS[detail], **SOUL)))
    assert detail in tenhou.mismatches[0].detail
    assert detail in soul.notes[0].detail
    assert soul.mismatches == tenhou.notes == []


@pytest.mark.parametrize("heading", [{}, SOUL])
def test_an_illegal_discard_is_a_mismatch_anywhere(heading):
    (found,) = check_game(read_one(with_field(1, 9, ["r18"], **heading))).mismatches
    assert "discard 8m by seat 1, is illegal" in found.detail


def test_changed_standings_are_caught():
    (found,) = check_game(read_one(dumps(GAME | {"sc": [31000, *STANDINGS[1:]]}))).mismatches
    assert found.detail.startswith("final scores")


def test_a_result_typed_in_the_editor_names_its_winner_by_the_payments():
    game = read_one(with_field(0, 16, ["和了", [0, 0, -2000, 2000], [0, 0, 0]]))
    assert essence(game) == essence(read_one(LOG))


@pytest.mark.parametrize(("played", "scores"), [(EAST_1, 8000), (EAST_2, -4000)])
def test_a_single_round_is_an_excerpt_even_with_its_games_standings(played, scores):
    game = read_one(dumps(GAME | {"log": [played], "sc": STANDINGS}))
    assert (game.whole, game.final_scores[2]) == (False, scores)
    assert check_game(game).mismatches == []


def test_rounds_may_be_left_out_of_an_excerpt():
    game = read_one(with_field(1, 0, [5, 0, 0]))
    assert not game.whole
    assert check_game(game).mismatches == []


def test_a_round_that_does_not_come_later_starts_another_game():
    games = read_all("\n".join([*ROUNDS, *ROUNDS, ROUNDS[1]]))
    assert [(g.source, len(g.rounds)) for g in games] == [("log", 2), ("log#2", 2), ("log#3", 1)]


def test_a_disconnected_players_moves_are_unchosen():
    changes = [
        {"what": 0, "log": -1, "who": 1, "step": 0},
        {"what": 1, "log": 1, "who": 1, "step": 2},
    ]
    script = check_game(read_one(dumps(GAME | {"connection": changes}))).scripts[1]
    unchosen = script["actions"][: script["decisions"]] >= UNCHOSEN
    assert unchosen.tolist() == [True, True, False, True, False]  # the fourth is a hidden pass


def test_a_call_may_be_of_the_second_of_two_like_discards():
    """Seat 2 lets seat 0's first 1m go, and loses its turn to seat 3's pong."""
    taken = [[11, 11], [21], ["11p1111"], ["45p4545"]]
    played = [[60, 60], [45], [29], [39]]
    lists = (
        [list(read(values, seat)) for seat, values in enumerate(side)]
        for read, side in ((read_taken, taken), (read_played, played))
    )
    (moves,) = orders(*lists, 0)
    told = [(event == PONG_EVENT, seat) for event, seat, *_ in moves if event >= DISCARD_EVENT]
    assert told == [(0, 0), (0, 1), (1, 3), (0, 3), (0, 0), (1, 2), (0, 2)]


BROKEN = {
    "a three-player game": dumps(GAME | {"rule": {"disp": "三鳳南喰赤"}}),
    "three-player": with_field(0, 13, []),
    "three-player game": dumps(GAME | {"ratingc": "PF3"}),
    "red fives by suit are [1, 2, 1]": dumps(GAME | {"rule": {"aka51": 1, "aka52": 2, "aka53": 1}}),
    "round 2: a North round": with_field(1, 0, [12, 0, 0]),
    "East 2: cut off: the round has no result": with_field(1, 16, ["不明"]),
    "line 2: cut off": "\n".join(ROUNDS)[:-40],
    "line 1: cut off": LINK + quote(TENHOU6_LOG)[:-100],
    "East 1: seat 0's list of draws holds 48, which is not a tile": with_field(0, 5, [48]),
    "holds '13p1314', which is not a meld": with_field(0, 11, ["13p1314"]),
    "fit no order of play": with_field(0, 11, ["p131313"]),
    "seat 1's hand holds [11]": with_field(0, 7, [11]),
    "too few dora indicators": with_field(0, 2, []),
    "not an ending that we know": with_field(0, 16, ["錯和"]),
    "seat 3 wins twice": with_field(0, 16, won() + won()[1:]),
    "longer than a round can be": with_field(0, 5, [11] * 500),
    "limit of 200 rounds": dumps(GAME | {"log": [EAST_1] * 201}),
    "its `log` lists no round": '{"log": "started"}',
    "sc holds": dumps(GAME | {"sc": [float("nan")] * 8}),
}


@pytest.mark.parametrize("cause", BROKEN)
def test_a_bad_log_is_skipped_with_its_cause(cause):
    assert cause in read_one(BROKEN[cause]).reason


def test_tenhous_exports_are_the_games_of_their_mjlogs(data):
    paths = sorted((data / "logs/formats/pairs").glob("*.json"))
    assert len(paths) == 14
    for path in paths:
        export, mjlog = read_logs([path, path.with_suffix(".xml")])
        assert essence(export) == essence(mjlog), path


def test_mahjong_soul_pays_a_triple_ron(data):
    (game,) = read_logs([data / "logs/rare/triple-ron-1.xml"])
    at, log = next((n, r) for n, r in enumerate(game.rounds) if r.result.ending == "triple ron")
    played, result = tenhou6_object(game)["log"][at], ["和了"]
    for _, seat, _, payer in reversed(log.events[-3:].tolist()):
        payments = [1000 * ((s == seat) - (s == payer)) for s in range(4)]
        result += [payments, [seat, payer, seat, "30符1飜1000点", "Pinfu(1飜)"]]
    soul = read_one(dumps(SOUL | {"log": [[*played[:16], result]]}))
    for copy in (soul, read_one(mjai_text(soul))):
        checked = check_game(copy)
        assert (copy.rounds[0].events.tolist(), checked.mismatches) == (log.events.tolist(), [])
        assert "ending: the log has win, the engine triple ron" in [n.detail for n in checked.notes]


def test_real_excerpts_agree(data):
    games = list(read_logs([data / "logs/formats/tenhou6"]))
    checked = [check_game(game) for game in games]
    assert [game.mismatches for game in checked] == [[]] * 20
    assert sum(game.whole for game in games) == 2  # both end early, in a bankruptcy
    # Their payments leave out a riichi deposit.
    noted = {note.source.rsplit("_")[-1] for game in checked for note in game.notes}
    assert noted == {"1.json", "2.json"}


def test_a_lobby_without_red_fives_exports_them_as_red_but_does_not_count_them():
    hand = [51 if code == 15 else code for code in EAST_1[13]]
    for bits, han in (("000b", []), ("0009", ["han of seat 3: the log has 2, the engine 3"])):
        game = read_one(with_field(0, 13, hand, rule=["202401010000", "202402010000", bits]))
        checked = check_game(game)
        assert ([m.detail for m in checked.mismatches[:1]], checked.notes) == (han, [])


@pytest.mark.parametrize(
    ("link", "viewer"),
    [
        ("https://tenhou.net/6/#json={}", None),
        ("https://tenhou.net/6/?tw=2#json={}", 2),
        ("https://tenhou.net/5/#json={}&tw=3&ts=0", 3),
    ],
)
def test_a_link_gives_the_seat_that_it_is_seen_from(link, viewer):
    game = read_one(link.format(quote(TENHOU6_LOG)))
    assert (game.viewer, essence(game)) == (viewer, essence(read_one(LOG)))
