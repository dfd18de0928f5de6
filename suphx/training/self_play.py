"""A group of self-play tables: it asks questions, takes answers, and gives finished rounds."""

import uuid
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from suphx.agent.arena import BASELINE, OUTSIDE, Arena, Questions
from suphx.engine.records import Array
from suphx.engine.shanten import COMPLETE, shanten
from suphx.engine.state import SEATS
from suphx.engine.summary import RoundSummary, summarise
from suphx.engine.tables import Rules, game_seed
from suphx.features.layout import MODELS, Features
from suphx.features.oracle import drop_out
from suphx.logs.game_log import GameLog, RoundLog, round_log_of
from suphx.settings.tree import Settings
from suphx.training.luck import luck_from
from suphx.training.trajectory import Recorder, Trajectory

CURRENT, PAST = range(2)  # the networks that may take a seat
# Each row's past version or NOT_PAST, model, legal mask, planes and oracle planes.
Asked: TypeAlias = tuple[Array, Array, Array, Array, Array | None]
NOT_PAST = -1
_STEPS_IN_A_ROUND = 75  # about, if nobody wins it


def finish_round(arena: Arena, index: int, steps: Array, earlier: list[RoundSummary]) -> Trajectory:
    """The trajectory of a table whose round is over. The table moves on to its next."""
    table = arena.tables[index]
    winners = table["outcome"]["winners"]
    hands = table["players"]["hand"]
    ends = tuple(COMPLETE if winners >> s & 1 else shanten(hands[s]) for s in range(SEATS))
    arena.next_round(index)
    summary = summarise(table, earlier)
    return Trajectory(uuid.uuid4().hex, steps, [*earlier, summary], ends)


class SelfPlay:
    """In a `past_share` of the games, three seats play a past version: the one that was
    `past_version` when the game began.

    Only the steps of `models` are recorded.
    """

    def __init__(
        self,
        tables: int,
        rules: Rules,
        features: Features,
        seed: int,
        with_oracle: bool = False,
        past_share: float = 0,
        models: Sequence[str] = MODELS,
        with_luck: bool = True,
    ) -> None:
        self.watched: GameLog | None = None  # the last game to end at the first table
        self._watching: list[RoundLog] = []
        self._rules, self._with_luck = rules, with_luck
        self._recorded = np.isin(MODELS, models)
        self._arena = Arena(tables, rules, features, with_oracle)
        self._recorder = Recorder(self._arena, features, with_oracle)
        self._rng = np.random.default_rng(game_seed(seed, 0))
        self._past_share, self.past_version = past_share, 0
        self._past_versions = np.zeros(tables, np.int64)
        self._summaries = [self._start_game(index) for index in range(tables)]
        self._kept: Array | None = None
        self._joining: list[range] = []  # the tables that start at each of the next steps

    @classmethod
    def of_run(cls, settings: Settings, features: Features, seed: int) -> "SelfPlay":
        group = cls(
            settings.simulator.tables,
            Rules(east_only=settings.run.east_only),
            features,
            seed,
            settings.needs_hidden_tiles,
            settings.run.past_share,
            settings.learner.models,
            settings.subtracts_luck,
        )
        group.stagger()
        return group

    def stagger(self) -> None:
        """Before play: spread the tables over a game, so that rounds and games end steadily.

        The baseline plays each table's game, and self-play takes over at one of its rounds. The
        first table is left alone, as its games are shown as self-play.
        """
        arena, others = self._arena, range(1, len(self._summaries))
        starts, played = arena.tables.copy(), [list(each) for each in self._summaries]
        arena.vacate(0)
        for index in others:
            arena.seat(index, [BASELINE] * SEATS)
        arena.ask()
        while finished := arena.finished_rounds():
            for index in filter(arena.next_round, finished):
                played[index].append(summarise(arena.tables[index], played[index]))
                if not self._rng.integers(len(played[index])):  # so every round is as likely
                    starts[index], self._summaries[index] = arena.tables[index], played[index][:]
            arena.ask()
        arena.tables[:] = starts
        for index in others:
            arena.seat(index, [OUTSIDE] * SEATS)  # so that it waits
        self._joining = [others[step::_STEPS_IN_A_ROUND] for step in range(_STEPS_IN_A_ROUND)]

    def _draw_players(self, index: int) -> list[int]:
        self._past_versions[index] = self.past_version
        players = [PAST if self._rng.random() < self._past_share else CURRENT] * SEATS
        players[self._rng.integers(SEATS)] = CURRENT
        return players

    def _start_game(self, index: int) -> list[RoundSummary]:
        players = self._draw_players(index)
        self._arena.start_game(index, int(self._rng.integers(2**63)), players)
        return [summarise(self._arena.tables[index], [])]

    def ask(self, gamma: float = 0) -> Questions:
        """The oracle planes that leave here have had their dropout, and are recorded as sent."""
        for index in self._joining.pop(0) if self._joining else ():
            self._arena.seat(index, self._draw_players(index))
        asked = self._asked = self._arena.ask()
        self._kept = None
        if asked.oracle is not None and gamma > 0:
            self._kept = np.empty_like(asked.oracle)
            drop_out(asked.oracle, gamma, self._rng.integers(2**63, size=len(asked)), self._kept)
        return Questions(asked.about, asked.players, asked.planes, self._kept)

    def past_versions(self, asked: Questions) -> Array | None:
        """For each question, that of its game. None if there are no such games."""
        return self._past_versions[asked.about["table"]] if self._past_share else None

    def answer(
        self, answers: Array, log_probs: Array, version: int, trunks: Array | None = None
    ) -> list[Trajectory]:
        asked = self._asked
        wanted = (asked.players == CURRENT) & self._recorded[asked.about["model"]]
        self._recorder.add(asked, answers, log_probs, wanted, version, self._kept, trunks)
        self._arena.answer(answers, log_probs)
        finished = []
        for index in self._arena.finished_rounds():
            if index == 0:
                self._watching.append(round_log_of(self._arena.tables[0]))
            steps = self._recorder.take(index)
            if self._with_luck:
                tables = self._arena.tables[index:]
                steps["luck"] = luck_from(tables, steps["events"], steps["seat"])
            done = finish_round(self._arena, index, steps, self._summaries[index])
            finished.append(done)
            over = done.summaries[-1].over
            if over and index == 0:
                names, scores = (
                    tuple(f"Suphx {n + 1}" for n in range(SEATS)),
                    done.summaries[-1].scores,
                )
                rounds, self._watching = tuple(self._watching), []
                self.watched = GameLog("self-play", self._rules, names, rounds, scores, scores)
            self._summaries[index] = self._start_game(index) if over else done.summaries
        return finished
