"""A table at which mjai bots sit. It is stepped from Python, since a bot makes every move itself,
even those that the arena would make for a network."""

import contextlib
import itertools
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from suphx.agent.arena import BASELINE, RANDOM, Questions
from suphx.agent.baseline import baseline_action
from suphx.agent.flow import (
    CALL_STAGE,
    MOST_QUESTIONS,
    STAGES,
    Question,
    decide,
    default_action,
    encode_questions,
    pose,
)
from suphx.agent.player import Player, dealt_hand
from suphx.agent.rules import UNDECIDED, ruled_action
from suphx.engine.notation import round_name
from suphx.engine.play import next_round, start_game, step
from suphx.engine.random_play import seeded_action
from suphx.engine.records import zeros
from suphx.engine.state import GAME_OVER, ROUND_OVER
from suphx.engine.summary import RoundSummary, summarise
from suphx.engine.tables import Rules, new_tables
from suphx.engine.wall import mix
from suphx.errors import RunError
from suphx.evaluation.bot_process import BotError
from suphx.evaluation.mjai_player import MjaiPlayer
from suphx.features.layout import ORACLE_PLANES, WORDS
from suphx.features.oracle import encode_oracle
from suphx.features.search import Search
from suphx.logs.game_log import GameLog, RoundLog, round_log_of
from suphx.logs.mjai import Message
from suphx.logs.mjai_writer import mjai_messages

Sitter = MjaiPlayer | Player | int  # a number is the arena's for a rule-based player


class BotTable:
    def __init__(self, rules: Rules) -> None:
        self._rules, self._table = rules, new_tables(1, rules)[0]
        self._search = zeros(Search, 1)[0]
        self._source = ""

    def play(
        self,
        sitters: Sequence[Sitter],
        names: tuple[str, ...],
        seed: int,
        game: int,
        keep_going: Callable[[], bool],
    ) -> GameLog | None:
        """As `Arena` plays that seed. None if it is stopped."""
        table, self._source = self._table, f"game {game}"
        bots = {seat: bot for seat, bot in enumerate(sitters) if isinstance(bot, MjaiPlayer)}
        rounds: list[RoundLog] = []
        summaries: list[RoundSummary] = []
        start_game(table, seed)
        for seat, bot in bots.items():
            with self._refereed(seat, bot):
                bot.start_game(next(self._messages([])) | {"names": names})
        while table["phase"] != GAME_OVER:
            if not keep_going():
                return None
            summaries.append(summarise(table, summaries))
            for seat, sitter in enumerate(sitters):
                if not isinstance(sitter, MjaiPlayer | int):
                    sitter.begin_round(0, dealt_hand(table, self._rules, summaries, seat))
            rounds.append(self._play_round(sitters, bots, mix(seed, game)))
            next_round(table)
        scores = tuple(table["scores"].tolist())
        for seat, bot in bots.items():
            with self._refereed(seat, bot):
                bot.tell([{"type": "end_game", "scores": scores}])
        return GameLog(self._source, self._rules, names, tuple(rounds), scores, scores)

    def _messages(self, rounds: Sequence[RoundLog]) -> Iterator[Message]:
        return mjai_messages(GameLog(self._source, self._rules, (), tuple(rounds), (), ()))

    def _play_round(
        self, sitters: Sequence[Sitter], bots: dict[int, MjaiPlayer], random_seed: int
    ) -> RoundLog:
        table = self._table
        told = dict.fromkeys(bots, 1)  # of the messages: start_game, and then one for each event
        while table["phase"] != ROUND_OVER:
            seat = int(table["actor"])
            sitter = sitters[seat]
            if isinstance(sitter, MjaiPlayer):
                first, told[seat] = told[seat], 1 + int(table["event_count"])
                news = itertools.islice(self._messages([round_log_of(table)]), first, told[seat])
                with self._refereed(seat, sitter):
                    action = sitter.act(table, list(news))
            elif isinstance(sitter, int):
                assert sitter in (BASELINE, RANDOM)
                is_random = sitter == RANDOM
                action = seeded_action(table, random_seed) if is_random else baseline_action(table)
            else:
                action = self._network_action(sitter)
            step(table, action)
        log = round_log_of(table)
        *messages, _end_game = self._messages([log])
        for seat, bot in bots.items():
            with self._refereed(seat, bot):
                bot.tell(messages[told[seat] :])
        return log

    def _network_action(self, player: Player) -> int:
        table = self._table
        action, stage = ruled_action(table), CALL_STAGE
        while action == UNDECIDED:
            about = zeros(Question, MOST_QUESTIONS)
            about = about[: pose(table, stage, about)]
            answers, log_probs = np.zeros(0, np.int64), np.zeros(0, np.float32)
            if count := len(about):
                planes = np.zeros((count, WORDS), np.int64)
                oracle = np.zeros((count, ORACLE_PLANES), np.int64)
                encode_questions(table, about, self._search, planes)
                encode_oracle(table, oracle[0])  # only an `oracle:` player has weights for them
                oracle[:] = oracle[0]
                asked = Questions(about, np.zeros(count, np.int8), planes, oracle)
                answers, log_probs = player.respond(asked)
            action, stage = decide(table, about, answers, log_probs), stage + 1
            if action == UNDECIDED and stage == STAGES:
                action = default_action(table)
        return action

    @contextlib.contextmanager
    def _refereed(self, seat: int, bot: MjaiPlayer) -> Iterator[None]:
        try:
            yield
        except BotError as error:
            setup = self._table["setup"]
            when = f"{self._source}, {round_name(int(setup['round']), int(setup['honba']))}"
            quoted = f"\nthe end of its stderr:\n{bot.last_words}" if bot.last_words else ""
            raise RunError(f"{bot.name} in seat {seat} ({when}) {error}{quoted}") from None
