"""Whose play a sample is. A model is told, so that every game teaches it and none dilutes."""

import fnmatch
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from suphx.engine.records import Ints
from suphx.errors import InputError
from suphx.logs.pack import PackedGame
from suphx.models.model_file import Model
from suphx.models.observations import MOST_STYLES
from suphx.training.samples import LEFT_OUT

ONE_STYLE = "other=file:*"
BUILT_IN_STYLES = (
    "suphx=player:ⓝSuphx",
    "luckyj=player:ⓝLuckyJ",
    "phoenix=room:鳳",
    "expert=room:特",
)


class _Rule(NamedTuple):
    style: str
    by: str  # player, room or file
    value: str

    def fits(self, game: PackedGame, seat: int) -> bool:
        if self.by == "file":
            return fnmatch.fnmatchcase(game.source, self.value)
        return self.value == (game.names[seat] if self.by == "player" else game.room)


def _parse(rule: str) -> _Rule:
    style, _, rest = rule.partition("=")
    by, _, value = rest.partition(":")
    return _Rule(style, by, value)


class Styles:
    """A seat has the style of the first rule that fits it. `known` are a model's own so far."""

    def __init__(
        self, rules: Sequence[str], player: str | None = None, known: dict[str, int] | None = None
    ) -> None:
        self._rules, self._player = [_parse(rule) for rule in (*rules, ONE_STYLE)], player
        self._known = dict(known or {})
        self._numbers = dict(self._known)
        for rule in self._rules:
            free = set(range(MOST_STYLES)) - set(self._numbers.values())
            if rule.style not in self._numbers and not free:
                raise InputError(f"style {rule.style!r} is past the limit of {MOST_STYLES} styles")
            self._numbers.setdefault(rule.style, min(free, default=0))
        self.other = self._numbers[self._rules[-1].style]

    def of(self, game: PackedGame) -> list[int]:
        """Each seat's number. With a player, the other seats are left out."""
        return [
            self._numbers[next(rule for rule in self._rules if rule.fits(game, seat)).style]
            if self._player in (None, name)
            else LEFT_OUT
            for seat, name in enumerate(game.names)
        ]

    def as_known_to(self, model: Model) -> Ints:
        """For each of these numbers, the model's own for that style, or for its first."""
        numbers = np.full(MOST_STYLES, model.style_number)
        for name in self._numbers.keys() & model.styles.keys():
            numbers[self._numbers[name]] = model.styles[name]
        return numbers

    def learned(self, samples: Sequence[int]) -> dict[str, int]:
        """A model's styles once it has had so many samples of each, the commonest first."""
        counts = Counter({name: samples[number] for name, number in self._numbers.items()})
        return {name: self._numbers[name] for name, n in counts.most_common() if n} | self._known
