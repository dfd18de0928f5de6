import gzip
import json
import unicodedata
from urllib.parse import quote

import pytest

from suphx.logs.sources import read_logs
from suphx.models.model_file import save_model
from suphx.review.review_job import ReviewJob
from tests.agent.seat_games import heard_by
from tests.cli.running import run, run_json
from tests.logs.made_up import LOG, changed, zip_of
from tests.logs.made_up_mjai import SEAT_1_DEALS_FIRST, text_of
from tests.logs.made_up_tenhou6 import EAST_1, EAST_2, GAME, TENHOU6_LOG, dumps
from tests.models.policies import stirred


@pytest.fixture
def log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "game.mjlog"
    path.write_bytes(gzip.compress(LOG.encode()))
    return path


def refusal(*args):
    result = run("review", *args, "--json")
    assert (result.status, result.stdout) == (2, "")
    assert "Traceback" not in result.stderr
    return result.stderr


def test_a_review_is_written_under_the_logs_name_and_holds_no_path(log):
    fields = run_json("review", log, "--player", "d")
    # Seat 3 chose once, and took a win.
    assert fields == {
        "games": 1,
        "cost": 0,
        "skipped": [],
        "page": "game-seat3.html",
        "decisions": 1,
        "agreement": 1.0,
        "seat": 3,
        "notes": [],
        "out": "game-seat3.html",
    }
    page = log.with_name("game-seat3.html").read_text("utf-8")
    assert page.startswith("<!doctype html>")
    assert log.parent.name not in page


def test_the_agent_agrees_with_its_own_play_and_not_with_anothers(tmp_path):
    run_json(
        *("eval", "supervised", "random", "--games", 4, "--east-only", "--workers", 1),
        *("--save-games", tmp_path / "games"),
    )
    log = min((tmp_path / "games").iterdir())
    (game,) = read_logs([log])
    for seat, name in enumerate(game.names):
        fields = run_json("review", log, "--seat", seat, "--out", tmp_path / f"page{seat}.html")
        # A match may compute in bfloat16, which can turn a close choice.
        assert fields["agreement"] > 0.93 if name == "player" else fields["agreement"] < 0.5


def test_the_seat_may_come_from_a_link_a_files_name_or_the_one_hand_shown(log):
    link = f"https://tenhou.net/6/?tw=3#json={quote(TENHOU6_LOG)}"
    assert run_json("review", link)["seat"] == 3
    assert run_json("review", link, "--seat", 0)["seat"] == 0
    (game,) = read_logs([log])
    assert run_json("review", log.rename(log.with_name("game&tw=1.mjlog")))["seat"] == 1
    log.write_text(text_of(heard_by(2, game)), "utf-8")
    assert run_json("review", log)["seat"] == 2


def test_seats_keep_the_logs_numbers_where_another_deals_first(log):
    log.write_text(text_of(SEAT_1_DEALS_FIRST), "utf-8")
    assert run_json("review", log, "--player", "d")["seat"] == 0
    assert run("review", log, "--seat", 3).stdout.startswith("'c', seat 3")


def test_a_folder_of_rounds_is_one_game_whatever_their_names(log):
    (folder := log.with_name("rounds")).mkdir()
    for name, played in (("9.json", EAST_1), ("10.json", EAST_2)):
        (folder / name).write_text(dumps(GAME | {"log": [played]}), "utf-8")
    review = ReviewJob([str(folder)], 2).run().only
    assert ([log.round for log in review.game.rounds], review.count) == ([0, 1], 3)
    assert (review.game.whole, review.notes) == (True, [])


def test_a_name_is_found_in_either_unicode_form(log):
    log.write_text(changed('n1="b"', f'n1="{quote("が")}"'))
    assert run_json("review", log, "--player", unicodedata.normalize("NFD", "が"))["seat"] == 1


@pytest.mark.parametrize(
    ("content", "args", "cause"),
    [
        (LOG, "", "give --seat or --player"),
        (LOG, "--seat 4", "from 0 to 3"),
        (LOG, "--seat 0 --player b", "not allowed with"),
        (LOG, "--player e", "seat 0 is '東', seat 1 is 'b'"),
        (changed('n2="c"', 'n2="b"'), "--player b", "give --seat 1 or --seat 2"),
        (LOG, "--seat 0 --model nothing", "nothing"),
        (LOG, "--seat 0 --moves .", "it is a folder"),
        (LOG, "--seat 0 --moves game.mjlog --force", "it is the log"),
        (LOG, "--seat 0 --moves out.html --out out.html", "both out.html"),
        (LOG, "--seat 0 --final 1,2,3", "not four numbers"),
        (LOG, "--seat 0 --final nan,2,1,0", "not four numbers"),
        (LOG, "--seat 0 --final 1,2,3,4", "does not fall"),
        (LOG, "--player e --out pages", "no game could be reviewed"),
        (LOG, "--seat 0 --out game.mjlog/pages", "cannot write game.mjlog/pages"),
        (LOG, "--seat 0 --out game.mjlog/page.html", "cannot write game.mjlog/page.html"),
        (LOG, f"--seat 0 --out {'n' * 300}.html", "cannot write nnn"),
        (changed("<D8/>", "<D52/>"), "--seat 0", "East 1: event 2: seat 0 does not hold 0p"),
        ("", "--seat 0", "the file is empty"),
        (zip_of({"a": LOG, "b": changed("<D8/>", "<D0/>")}), "--seat 0", "several games"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_input_is_named_and_nothing_is_written(log, content, args, cause):
    log.write_bytes(content if isinstance(content, bytes) else content.encode())
    assert cause in refusal(log, *args.split())
    assert list(log.parent.iterdir()) == [log]


def test_the_log_is_never_overwritten_under_any_name(log):
    content = log.read_bytes()
    log.with_name("link.html").symlink_to(log)
    assert "it is the log" in refusal(log, "--seat", 0, "--out", log.name)
    assert "it is the log" in refusal(log, "--seat", 0, "--out", "link.html")
    log.with_name("link.html").unlink()
    saved = log.rename(log.with_name("saved.html"))
    assert "it is the log" in refusal(".", "--seat", 0, "--out", saved)
    assert saved.read_bytes() == content


def test_a_file_that_is_no_page_is_not_overwritten(log):
    other = log.with_name("other.json")
    other.write_text(json.dumps({}))
    assert "other.json exists, and would be lost" in refusal(log, "--seat", 0, "--out", other)
    assert other.read_text() == "{}"


@pytest.mark.slow
def test_every_sample_of_every_format_is_reviewed(data, tmp_path):
    samples = sorted(path for path in (data / "logs/formats").rglob("*") if path.is_file())
    assert len(samples) >= 50
    save_model(stirred(kind="mixer").model(), model := tmp_path / "model")
    found, flags = {}, ("--model", model, "--out", tmp_path / "r.html", "--force")
    for number, path in enumerate(samples):
        # The two formats of a pair stand together, and so get the same seat.
        fields = run_json("review", path, "--seat", number // 2 % 4, *flags)
        found[path] = fields["decisions"], fields["agreement"]
    assert sum(decisions > 0 for decisions, _ in found.values()) >= len(samples) - 2
    pairs = [path for path in samples if path.suffix == ".xml"]
    assert len(pairs) == 14
    for path in pairs:
        # Only mjlog tells of disconnections, during which there are no decisions.
        (game,) = read_logs([path])
        if not any(log.absent.any() for log in game.rounds):
            assert found[path] == found[path.with_suffix(".json")], path
