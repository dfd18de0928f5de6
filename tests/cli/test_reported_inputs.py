"""The files in `inputs/` of SUPHX_TEST_DATA, each with the result that its README gives."""

import io
import json
import tarfile

import pytest

from suphx.logs.sources import read_logs
from suphx.review.review_job import ReviewJob
from tests.cli.running import run, run_json
from tests.cli.websocket_host import TOKEN, connect


@pytest.fixture
def inputs(data):
    return data / "inputs"


def checked(path):
    """Its one game, which has no mismatch, and what `logs check` prints."""
    fields = run_json("logs", "check", path)
    assert (fields["games"], fields["mismatches"]) == (1, [])
    return next(read_logs([path])), fields


def test_a_database_without_rowid(inputs):
    _, fields = checked(inputs / "without-rowid.db")
    assert [each["reason"] for each in fields["skipped"]] == ["1 of its 2 rows hold no log yet"]


@pytest.mark.parametrize(
    "name",
    ["copied-from-browser.txt", "chips.mjlog", "duplicate-attribute.mjlog", "empty-names.mjai"],
)
def test_seat_2_wins_3900(inputs, name):
    (win,) = checked(inputs / name)[0].rounds[0].result.wins
    assert (win.seat, win.score.points, win.payments[2]) == (2, 3900, 3900)


@pytest.mark.parametrize(
    ("name", "scores"),
    [
        ("pre2010-dealer-stays.mjlog", (23200, 21000, 17000, 38800)),
        ("akochan-ura.mjai", (19000, 37000, 22000, 22000)),
        ("no-ura.mjai", (19000, 37000, 22000, 22000)),
    ],
)
def test_the_final_scores(inputs, name, scores):
    assert checked(inputs / name)[0].final_scores == scores


def test_unrounded_fu(inputs):
    (win,) = checked(inputs / "akochan-fu.mjai")[0].rounds[0].result.wins
    assert (win.score.han, win.score.fu) == (2, 40)


def test_another_first_dealer(inputs):
    game, _ = checked(inputs / "first-dealer.mjai")
    (win,) = game.rounds[0].result.wins
    assert (game.logged_seat(win.seat), game.logged_seat(win.payer)) == (3, 1)
    assert win.score.points == 3900


def test_a_lobby_without_red_fives(inputs):
    game, fields = checked(inputs / "lobby-no-red.json")
    (win,) = game.rounds[0].result.wins
    assert (win.score.han, win.score.points, fields["notes"]) == (3, 3900, [])


def test_a_riichi_told_after_its_discard(data, tmp_path):
    name = "2022051222gm-00a9-0000-b02c0edb.xml"
    with tarfile.open(data / "logs/games/phoenix-2022.tar.xz", "r|xz") as archive:
        member = next(each for each in archive if each.name.endswith(name))
        (tmp_path / name).write_bytes(archive.extractfile(member).read())
    assert checked(tmp_path / name)[0].whole


def test_a_conversion_keeps_both_indicators(inputs):
    path = inputs / "convert-loses-dora.json"
    assert run_json("logs", "convert", path, "--to", "tenhou6")["log"][0][2] == [41, 11]
    events = run_json("logs", "convert", path, "--to", "mjai")["mjai_log"]
    assert [event["dora_marker"] for event in events if "dora_marker" in event] == ["E", "1m"]


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("lobby-kiriage.mjlog", "the log has 8000"),
        ("no-abortive-draw.mjlog", "four winds"),
        ("soul-mjai.mjai", "the log has -2600, 5200, -1300 and -1300"),
        ("rob-closed-kong.json", "-32000, 32000, 0 and 0"),
        ("foul-penalty.mjai", "2000, 4000, 2000 and -8000"),
    ],
)
def test_other_rules_are_reviewed_with_a_note(inputs, tmp_path, name, note):
    fields = run_json("review", inputs / name, "--seat", 0, "--out", tmp_path / "page.html")
    assert fields["decisions"] > 0
    assert note in fields["notes"][0]


def test_a_file_a_round_is_one_game(inputs, tmp_path):
    review = ReviewJob([str(inputs / "round-files")], 0, str(tmp_path / "page.html")).run().only
    assert (len(review.game.rounds), review.notes) == (2, [])


@pytest.mark.parametrize(
    ("name", "warns"),
    [("bot-hora-no-actor", False), ("joined-mid-round", True), ("one-lost-event", True)],
)
def test_the_bot_plays_on(inputs, monkeypatch, name, warns):
    lines, answers = (inputs / f"{name}.stdin").read_bytes(), []
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(lines)))
    monkeypatch.setattr("suphx.cli.serve._write_answer", answers.append)
    result = run("mjai")
    assert (result.status, "lost track" in result.stderr) == (0, warns)
    assert len(answers) == len(lines.splitlines())
    assert json.loads(answers[-1])["type"] == "dahai"


def test_riichilabs_frames_get_one_answer(inputs, monkeypatch):
    monkeypatch.setenv("SUPHX_BOT_TOKEN", TOKEN)

    def host(send, receive):
        for frame in (inputs / "request-action.stdin").read_text().splitlines():
            send(frame)
        answer = receive()
        send({"type": "request_action", "request_id": 2, "possible_actions": [{"type": "none"}]})
        following = receive()
        send({"type": "end_game"})
        return answer["type"], answer["request_id"], following["request_id"]

    result, answered = connect(host)
    assert (result.status, answered) == (0, ("dahai", 1, 2))
