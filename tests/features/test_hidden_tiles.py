"""No plane depends on what the seat cannot see."""

import numpy as np

from suphx.engine import actions
from suphx.features import layout
from tests.features.hiding import redealt
from tests.features.positions import oracle_of, planes_for, played_positions


def sort_of(position, question):
    name = layout.MODELS[question["model"]]
    if question["action"] < actions.KONG:
        return name
    added = position.table["players"][question["seat"]]["hand"]["pongs"]
    return "added kong" if added >> int(question["action"]) - actions.KONG & 1 else "closed kong"


def test_changing_hidden_tiles_changes_no_plane_and_every_oracle_row():
    rng, sorts = np.random.default_rng(0), set()
    for index, position in enumerate(played_positions()):
        if index % 8 and position.about["model"][0] == layout.DISCARD_MODEL:
            continue
        other = redealt(position.tables, rng)[0]
        assert (planes_for(other, position.about) == position.planes).all()
        assert (oracle_of(other) != position.oracle).any()
        sorts |= {sort_of(position, question) for question in position.about}
    assert sorts == {*layout.MODELS, "closed kong", "added kong"}


def test_the_same_change_shows_from_a_seat_that_can_see_it():
    rng = np.random.default_rng(0)
    for position in played_positions()[::200]:
        other = redealt(position.tables, rng, (position.table["actor"] + 1) % 4)[0]
        other["legal"] = 0  # its discards were of the old hand
        about = position.about[:1].copy()
        about["model"] = layout.DISCARD_MODEL
        hand = slice(layout.HAND, layout.HAND + 4)
        assert (planes_for(other, about)[0, hand] != position.planes[0, hand]).any()
