"""Games that go on a round at a time, with the reward of any way in which a round may end."""

import numpy as np

from suphx.agent.arena import BASELINE, OUTSIDE, Arena
from suphx.engine.play import start_game
from suphx.engine.records import Array, Floats, Ints
from suphx.engine.state import GAME_OVER, SEATS
from suphx.engine.summary import RoundSummary
from suphx.engine.tables import Rules, places_of
from suphx.features.layout import VERSION_1
from suphx.models.reward_predictor import STATE, load_predictor, predictor_inputs
from suphx.settings.recipe import RewardSettings
from suphx.training.rewards import global_scale, stakes_of
from suphx.training.rollouts.lines import close_rounds

_USUAL_ROUNDS = 11


def _summaries(tables: Array, before: Array) -> list[RoundSummary]:
    """As `summarise`, for many tables."""
    setup, scores, over = tables["setup"], tables["scores"], tables["phase"] == GAME_OVER
    columns = [scores - before, scores, setup["round"], setup["honba"], tables["deposits"]]
    columns += tables["rules"]["last_round"], over
    return list(map(RoundSummary, *(column.tolist() for column in columns)))


class OngoingGames:
    """It keeps Φ's state for each game, so that a rollout's reward costs one step of Φ.

    The baseline plays each table's first few rounds, so that the tables are at all stages.
    """

    def __init__(self, count: int, reward: RewardSettings, rng: np.random.Generator) -> None:
        arena = Arena(count, Rules(), VERSION_1)
        self.tables, self._rng = arena.tables, rng
        self._predictor, self._final = load_predictor(reward.predictor), np.array(reward.final)
        self._states = np.zeros((count, SEATS, *STATE), np.float32)
        self._chances = np.zeros((count, SEATS, SEATS), np.float32)
        self._start(np.arange(count))
        for skipped in range(1, _USUAL_ROUNDS):
            playing = np.arange(count) % _USUAL_ROUNDS >= skipped
            for index in range(count):
                arena.seat(index, [BASELINE if playing[index] else OUTSIDE] * SEATS)
            arena.ask()
            self._move_on(np.flatnonzero(playing))

    def _start(self, games: Ints) -> None:
        for game in games:
            start_game(self.tables[game], int(self._rng.integers(2**63)))
        if len(games):
            tables, blank = self.tables[games], np.zeros_like(self._states[games])
            inputs = predictor_inputs(_summaries(tables, tables["scores"])).swapaxes(0, 1)
            self._chances[games], self._states[games] = self._predictor.step(inputs, blank)

    def _close(self, tables: Array, games: Ints) -> tuple[Floats, Floats]:
        """[table, seat, place], and Φ's state. The tables move on to their next rounds."""
        before = tables["setup"]["scores"].copy()
        close_rounds(tables)
        inputs = predictor_inputs(_summaries(tables, before)).swapaxes(0, 1)
        chances, states = self._predictor.step(inputs, self._states[games])
        over = tables["phase"] == GAME_OVER
        chances[over] = np.eye(SEATS)[places_of(tables["scores"][over]) - 1]
        return chances, states

    def _move_on(self, games: Ints) -> int:
        if not len(games):
            return 0
        tables = self.tables[games]
        self._chances[games], self._states[games] = self._close(tables, games)
        self.tables[games] = tables
        over = games[tables["phase"] == GAME_OVER]
        self._start(over)
        return len(over)

    def rewards(self, tables: Array, games: Ints) -> Floats:
        """[table, seat], of tables that have ended these games' round, as `Rewards` gives them
        with even stakes and over its scale."""
        if not len(games):
            return np.zeros((0, SEATS), np.float32)
        before, standings = self._chances[games], _summaries(tables, tables["scores"])
        changes = (self._close(tables.copy(), games)[0] - before) @ self._final
        stakes = stakes_of(before, standings, self._final) * global_scale(self._final)
        return (changes / stakes).astype(np.float32)

    def next_round(self) -> int:
        """Once every table's round is over. Returns how many games ended, and so began anew."""
        return self._move_on(np.arange(len(self.tables)))
