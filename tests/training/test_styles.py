from types import SimpleNamespace

import pytest

from suphx.errors import InputError
from suphx.features.layout import VERSION_1
from suphx.models.model_file import Model
from suphx.training.samples import LEFT_OUT
from suphx.training.styles import BUILT_IN_STYLES, Styles


def game(room="", source="logs/a.mjlog", names=("a", "b=c:d", "ⓝSuphx", "ⓝLuckyJ")):
    return SimpleNamespace(source=source, room=room, names=names)


def named(styles, game):
    names = {number: name for name, number in styles.learned([1] * 16).items()}
    return [names.get(number, number) for number in styles.of(game)]


def test_a_seat_has_the_style_of_the_first_rule_that_fits_it():
    styles = Styles(("me=player:b=c:d", "club=file:*/club/*", *BUILT_IN_STYLES))
    assert named(styles, game("鳳")) == ["phoenix", "me", "suphx", "luckyj"]
    assert named(styles, game("特"))[0] == "expert"
    assert named(styles, game("上"))[0] == "other"
    assert named(styles, game("鳳", "logs/club/1.json")) == ["club", "me", "club", "club"]


def test_with_a_player_the_other_seats_are_left_out():
    assert named(Styles((), "a"), game()) == ["other", LEFT_OUT, LEFT_OUT, LEFT_OUT]


def test_a_model_keeps_its_numbers_and_plays_in_the_style_that_it_learned_most_of():
    styles = Styles(("new=player:a", "old=player:ⓝSuphx"), known={"gone": 0, "old": 2})
    assert styles.of(game()) == [1, 3, 2, 3]
    assert list(styles.learned([0, 9, 4] + [0] * 13).items()) == [
        ("new", 1),
        ("old", 2),
        ("gone", 0),
    ]


def test_a_teacher_is_asked_in_the_same_style_or_else_in_its_first():
    styles = Styles(("a=player:a", "b=player:b"))
    teacher = Model("mixer", {}, VERSION_1, styles={"z": 7, "b": 4})
    assert styles.as_known_to(teacher)[:3].tolist() == [7, 4, 7]


def test_a_seventeenth_style_is_refused():
    rules = [f"s{n}=player:{n}" for n in range(16)]
    assert Styles(rules[:15]).other == 15
    with pytest.raises(InputError, match="limit of 16 styles"):
        Styles(rules)
