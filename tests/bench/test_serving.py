"""That each way of asking the server is timed on the same decisions."""

from types import SimpleNamespace

from suphx.bench.serving import seats_game, this_round, whole_game, whole_game_unseen
from suphx.logs.mjai_writer import mjai_text
from suphx.logs.mjlog import read_mjlog
from tests.logs.made_up import LOG


def test_a_request_ends_at_a_decision_and_holds_its_game_or_its_round():
    events, ends = seats_game(1, mjai_text(read_mjlog(LOG, "made-up")))
    client = SimpleNamespace(decide=lambda sent: [event["type"] for event in sent])

    def requests(way):
        return [call() for call in way(client, events, ends)]

    # Seat 1 could chow in East 1. In East 2 it deals, declares riichi, discards and wins.
    start = ["start_game", "start_kyoku", "tsumo"]
    assert requests(this_round) == [
        [*start, "dahai"],
        start,
        [*start, "reach"],
        [*start, "reach", "dahai", "reach_accepted", "tsumo", "dahai"],
    ]
    assert [sent.count("start_kyoku") for sent in requests(whole_game)] == [1, 2, 2, 2]
    assert requests(whole_game_unseen) == requests(whole_game)[::-1]
