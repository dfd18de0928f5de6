"""A round at every table, in which all take their likeliest answers, and its rollouts."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from suphx.agent import flow
from suphx.agent.network_player import choose_answers
from suphx.engine.records import Array, Floats, Ints, dtype_of, zeros
from suphx.engine.state import ROUND_OVER, SEATS, TURN
from suphx.engine.tiles import NO_TILE
from suphx.features.layout import CHOW_MODEL, DISCARD_MODEL, SAFE, Features
from suphx.features.search import Search
from suphx.models.observations import TRUNK
from suphx.training.rollouts import lines
from suphx.training.rollouts.games import OngoingGames
from suphx.training.rollouts.lines import NEVER, TURNS
from suphx.training.rollouts.returns import Outcomes, luck_weights, returns_and_luck

Columns: TypeAlias = dict[str, Array]
Values: TypeAlias = Callable[[Columns], Floats]  # from `planes` and `trunk`

GAE_LAMBDA = 0.75
# A question gets a rollout with this many times the chance that a sample would not be its
# likeliest answer. Riichi is rare and has much at stake, and a call's rollout is the longest.
_RATES = np.array([4, 40, 4, 4, 4])
_AGAINST_RIICHI = 2  # times as many: their rollouts are short
_OTHER_TEMPERATURE = 0.5  # so that the other answer is mostly the second likeliest


class Plays(Protocol):
    features: Features

    def outputs(self, questions: Array, planes: Array) -> dict[str, Floats]: ...


class RolloutSamples(NamedTuple):
    """`choices` has a row for each rollout: the question's `model` and `planes`, the game's
    `answer`, the `other`, and the `difference` by which that did better. `turns` has the critic's
    samples: `planes`, `trunk` and `return`. `games` is how many ended."""

    choices: Columns
    turns: Columns
    games: int


class _Asked(NamedTuple):
    about: Array
    planes: Ints
    logits: Floats
    trunks: Floats
    answers: Ints
    log_probs: Floats
    turns: Array  # of each question's seat
    after_draw: Array  # whether it is the seat's first since it drew


def _joined(parts: list[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


class _Valuing:
    """Fills `values[at, turn]`. No move waits for a value, so they are found many at a time."""

    def __init__(self, critic: Values, values: Floats, at_once: int) -> None:
        self._critic, self._values, self._at_once = critic, values, at_once
        self._waiting: list[Columns] = []

    def add(self, asked: _Asked, at: Array, wanted: Array) -> Columns:
        """The wanted rows whose turn has no value yet, which it returns."""
        rows = np.flatnonzero(wanted & asked.after_draw & np.isnan(self._values[at, asked.turns]))
        seen: Columns = {"planes": asked.planes[rows], "trunk": asked.trunks[rows]}
        seen |= {"at": at[rows], "turn": asked.turns[rows]}
        self._values[seen["at"], seen["turn"]] = 0
        self._waiting += [seen] * bool(len(rows))
        if sum(len(each["at"]) for each in self._waiting) >= self._at_once:
            self.finish()
        return seen

    def finish(self) -> None:
        if self._waiting:
            seen, self._waiting = _joined(self._waiting), []
            self._values[seen["at"], seen["turn"]] = self._critic(seen)


def _chances_of_rollouts(asked: _Asked) -> Array:
    models, doubt = asked.about["model"], -np.expm1(asked.log_probs)
    threatened = (models == DISCARD_MODEL) & (asked.planes[:, SAFE] != 0)
    chances = np.minimum(1, _RATES[models] * np.where(threatened, _AGAINST_RIICHI, 1) * doubt)
    # Where a call is made, the answers about the seat's other calls decide nothing.
    tables, is_call = asked.about["table"], models >= CHOW_MODEL
    bids = np.where(is_call & (asked.answers == flow.YES), asked.log_probs, -np.inf)
    best = np.full(tables.max() + 1, -np.inf)
    np.maximum.at(best, tables, bids)
    return chances * (bids == best[tables])


class RolloutRound:
    """Plays one. A `share` of the usual rollouts is played: with 0, only the critic has samples.
    Up to `at_once` lines are asked together."""

    def __init__(
        self,
        games: OngoingGames,
        served: Plays,
        values: Values,
        rng: np.random.Generator,
        share: float,
        at_once: int,
    ) -> None:
        self._games, self._served, self._values = games, served, values
        self._rng, self._share, self._at_once = rng, share, at_once
        self._moves, self._search = zeros(lines.GameMoves, len(games.tables)), zeros(Search, 1)[0]
        self._questions = zeros(flow.Question, at_once * flow.MOST_QUESTIONS)
        self._planes = flow.new_rows(len(self._questions), served.features)

    def _steps(self, tables: Array, own: Array) -> Iterator[_Asked]:
        """Play lines to their ends, with a pause before each batch of answers is given."""
        while len(going := np.flatnonzero(tables["phase"] < ROUND_OVER)):
            for chosen in np.array_split(going, -(-len(going) // self._at_once)):
                given = tables, own, chosen, self._moves
                if not (count := lines.ask(*given, self._search, self._questions, self._planes)):
                    continue
                about, planes = self._questions[:count], self._planes[:count]
                outputs, at = self._served.outputs(about["model"], planes), about["table"]
                answers = choose_answers(outputs["logits"], about["legal"])
                drew = (tables["phase"][at] == TURN) & (tables["drawn"][at] != NO_TILE)
                first = drew & (own["first"][at] == np.arange(count))
                trunks = outputs.get(TRUNK, np.zeros(0, np.float32)).reshape(count, -1)
                turns = own["turns"][at, about["seat"]]
                yield _Asked(about, planes, outputs["logits"], trunks, *answers, turns, first)
                lines.answer(*given, self._questions, *answers)

    def _branch(self, asked: _Asked, own: Array, at: Array) -> Columns:
        chances = self._share * _chances_of_rollouts(asked)
        rows = np.flatnonzero(self._rng.random(len(chances)) < chances)
        legal = asked.about["legal"][rows] & ~(1 << asked.answers[rows])
        others, _ = choose_answers(asked.logits[rows] / _OTHER_TEMPERATURE, legal, self._rng)
        new = np.empty(len(rows), self._games.tables.dtype), zeros(lines.LineOfPlay, len(rows))
        answers = asked.answers, asked.log_probs
        lines.branch(self._games.tables, own, asked.about, *answers, rows, others, *new)
        return {
            "model": asked.about["model"][rows],
            "planes": asked.planes[rows],
            "answer": asked.answers[rows],
            "other": others,
            "at": at[rows],
            "turn": asked.turns[rows],
            # As bytes, since NumPy joins records field by field.
            "tables": new[0].view(np.uint8),
            "lines": new[1].view(np.uint8),
        }

    def _play_games(self) -> tuple[Outcomes, Columns, Columns]:
        """A row of the outcomes is a game's seat, which `at` names in the turns and the choices."""
        tables, turns, choices = self._games.tables, [], []
        own = lines.own_lines(tables)
        values = np.full((len(tables) * SEATS, TURNS), np.nan, np.float32)
        valuing = _Valuing(self._values, values, self._at_once // 2)
        for asked in self._steps(tables, own):
            at = asked.about["table"] * SEATS + asked.about["seat"]
            turns.append(valuing.add(asked, at, asked.after_draw))
            choices.append(self._branch(asked, own, at))
        valuing.finish()
        rewards = self._games.rewards(tables, np.arange(len(tables))).ravel()
        luck = own["luck"].swapaxes(1, 2).reshape(*values.shape, -1)
        return Outcomes(rewards, values, luck), _joined(turns), _joined(choices)

    def _play_rollouts(
        self, tables: Array, own: Array, turns: Array, of_games: Outcomes
    ) -> Outcomes:
        """One that rejoins its game is not played on: the rest of it is the game's."""
        values = np.where(np.arange(TURNS) <= turns[:, None], of_games.values, np.nan)
        seats, valuing = own["seat"], _Valuing(self._values, values, self._at_once // 2)
        for asked in self._steps(tables, own):
            at = asked.about["table"]
            valuing.add(asked, at, asked.about["seat"] == seats[at])
        valuing.finish()
        rewards, ended = of_games.rewards.copy(), np.flatnonzero(own["rejoined"] == NEVER)
        by_seat = self._games.rewards(tables[ended], own["game"][ended])
        rewards[ended] = by_seat[np.arange(len(ended)), seats[ended]]
        alike = np.arange(TURNS) >= own["rejoined"][:, None]
        luck = np.where(alike[..., None], of_games.luck, own["luck"][np.arange(len(own)), :, seats])
        return Outcomes(rewards, np.where(alike, of_games.values, values), luck)

    def play(self) -> RolloutSamples:
        outcomes, turns, choices = self._play_games()
        returns, luck = returns_and_luck(outcomes, GAE_LAMBDA)
        valued = turns.pop("at"), turns.pop("turn")
        weights = luck_weights(luck[valued], (returns - outcomes.values)[valued])
        returns = returns - luck @ weights

        at, turn = choices.pop("at"), choices.pop("turn")
        tables = choices.pop("tables").view(self._games.tables.dtype)
        own = choices.pop("lines").view(dtype_of(lines.LineOfPlay))
        others = self._play_rollouts(tables, own, turn, outcomes.at(at))
        theirs, luck = returns_and_luck(others, GAE_LAMBDA)
        theirs = (theirs - luck @ weights)[np.arange(len(at)), turn]
        choices["difference"] = theirs - returns[at, turn]
        return RolloutSamples(
            choices, turns | {"return": returns[valued]}, self._games.next_round()
        )
