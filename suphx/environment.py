"""The engine as a PettingZoo environment. It needs the extra: pip install "open-suphx[pettingzoo]".

`env` is its public name.
"""

import operator
import secrets
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from gymnasium import spaces
from pettingzoo import AECEnv  # type: ignore[import-untyped]
from pettingzoo.utils.wrappers import OrderEnforcingWrapper  # type: ignore[import-untyped]

from suphx.agent.arena import OUTSIDE, Arena
from suphx.agent.network_player import NetworkPlayer
from suphx.agent.player import answer_all, features_for
from suphx.engine.actions import ACTIONS
from suphx.engine.game import legal_actions, tiles_in
from suphx.engine.notation import TILE_NAMES, format_tiles, round_name
from suphx.engine.play import step
from suphx.engine.records import Array, zeros
from suphx.engine.state import GAME_OVER, ROUND_OVER, SEATS
from suphx.engine.tables import Rules, game_seed, places_of
from suphx.engine.tiles import KINDS
from suphx.errors import InputError
from suphx.evaluation.mjai_player import is_bot
from suphx.evaluation.players import BUILT_IN, adapts, load_player, sees_hidden_tiles
from suphx.features import layout
from suphx.features.encode import encode_observation
from suphx.features.observation import observe_actors, unpacked
from suphx.features.search import Search

_REWARDS = ("rank", "points")
_MEAN_PLACE = 2.5
_POINTS_UNIT = 1000
_FEATURES = layout.VERSION_1  # fixed for this version of the environment
_PLANES, _FLAGS = _FEATURES.planes, _FEATURES.flags


def _seated(opponents: str | Sequence[str] | None, seat: int) -> list[str | None]:
    if opponents is None:
        return [None] * SEATS
    names = [opponents] * (SEATS - 1) if isinstance(opponents, str) else list(opponents)
    if len(names) != SEATS - 1 or not all(names) or seat not in range(SEATS):
        raise InputError(f"give one opponent or three, and a seat from 0 to 3: got {names}, {seat}")
    from_seat = [None, *map(str, names)]
    return [from_seat[(other - seat) % SEATS] for other in range(SEATS)]


def _opponent(name: str) -> NetworkPlayer:
    if not (sees_hidden_tiles(name) or adapts(name) or is_bot(name)):
        player = load_player(name, "cpu", 0)
        assert isinstance(player, NetworkPlayer)
        return player
    raise InputError(f"{name}: an opponent is a model, sample:LEVEL:MODEL, baseline or random")


class RiichiEnvironment(AECEnv[str, dict[str, Array], int]):  # type: ignore[misc]
    """An episode is a game. Agent `player_N` has seat N, and seat 0 deals first."""

    metadata: ClassVar[dict[str, Any]] = {
        "name": "suphx_riichi_v0",
        "render_modes": ["ansi", "human"],
        "is_parallelizable": False,
    }

    def __init__(
        self,
        rules: Rules,
        reward: str,
        look_ahead: bool,
        render_mode: str | None,
        seated: Sequence[str | None],
    ) -> None:
        """`seated` names the player at each seat, with None for an agent."""
        super().__init__()
        if reward not in _REWARDS:
            raise InputError(f"reward must be rank or points, not {reward!r}")
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise InputError(f"render_mode must be ansi, human or None, not {render_mode!r}")
        self.render_mode, self._reward = render_mode, reward
        self._seat_of = {f"player_{seat}": seat for seat in range(SEATS) if not seated[seat]}
        self.possible_agents = list(self._seat_of)
        self._models = [name for name in dict.fromkeys(seated) if name and name not in BUILT_IN]
        numbers = BUILT_IN | {name: number for number, name in enumerate(self._models)}
        self._seating = [numbers[name] if name else OUTSIDE for name in seated]
        self._players = [_opponent(name) for name in self._models]
        self._arena = Arena(1, rules, features_for(self._players))
        self._tables = self._arena.tables
        self._search = zeros(Search, int(look_ahead))
        self._seed, self._games = secrets.randbits(63), 0
        self.action_spaces = {agent: spaces.Discrete(ACTIONS) for agent in self.possible_agents}
        self.observation_spaces = {
            agent: spaces.Dict(
                observation=spaces.Box(0, 1, (_PLANES * KINDS + _FLAGS,), np.int8),
                action_mask=spaces.Box(0, 1, (ACTIONS,), np.int8),
            )
            for agent in self.possible_agents
        }

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        """Without a seed, the next game of the last seed's series."""
        if seed is not None:
            self._seed, self._games = seed, 0
        game = game_seed(self._seed, self._games)
        self._arena.start_game(0, game, self._seating)
        for number, player in enumerate(self._players):
            player.reseed(game_seed(game, number))
        self._games += 1
        self._rewarded_scores = self._tables[0]["scores"].copy()
        self.agents = list(self.possible_agents)
        self._cumulative_rewards = dict.fromkeys(self.agents, 0.0)
        self.terminations = dict.fromkeys(self.agents, False)
        self.truncations = dict.fromkeys(self.agents, False)
        self.infos: dict[str, dict[str, int]] = {agent: {} for agent in self.agents}
        self._play_on()

    def observe(self, agent: str) -> dict[str, Array]:
        tables, seat = self._tables.copy(), self._seat_of[agent]
        rows, mask = np.zeros((1, _FEATURES.words), np.int64), np.zeros(ACTIONS, np.int8)
        if tables["phase"][0] != GAME_OVER and tables["actor"][0] == seat:
            mask[list(legal_actions(tables[0]).values())] = 1
            observe_actors(tables, self._search, rows)
        else:
            tables["actor"] = seat
            encode_observation(tables[0], rows[0])
        bits = np.concatenate(unpacked(rows, _FEATURES), axis=None)
        return {"observation": bits.view(np.int8), "action_mask": mask}

    def step(self, action: int | None) -> None:
        table, agent = self._tables[0], self.agent_selection
        if self.terminations[agent]:
            self._was_dead_step(action)
            return
        legal = legal_actions(table)
        if action is None or action not in legal.values():
            choices = ", ".join(f"{number} ({name})" for name, number in legal.items())
            raise InputError(f"action {action!r} is not legal; {agent} may: {choices}")
        step(table, operator.index(action))
        self._cumulative_rewards[agent] = 0.0
        self._play_on()
        if self.render_mode == "human":
            self.render()

    def _play_on(self) -> None:
        """Until an agent is to act, or the game is over."""
        arena, table, rewards = self._arena, self._tables[0], np.zeros(SEATS)
        while table["phase"] != GAME_OVER:
            if table["phase"] == ROUND_OVER:
                rewards += self._close_round()
            elif self._seating[table["actor"]] == OUTSIDE:
                break
            else:
                arena.answer(*answer_all(self._players, arena.ask()))
        self.rewards = {agent: float(rewards[self._seat_of[agent]]) for agent in self.agents}
        self._accumulate_rewards()
        to_act = f"player_{table['actor']}"
        self.agent_selection = to_act if to_act in self.agents else self.agents[0]

    def _close_round(self) -> Array:
        table, over = self._tables[0], not self._arena.next_round(0)
        scores = table["scores"].copy()
        gains, self._rewarded_scores = scores - self._rewarded_scores, scores
        places = places_of(scores)
        if over:
            self.terminations = dict.fromkeys(self.agents, True)
            for agent, seat in self._seat_of.items():
                self.infos[agent] = {"score": int(scores[seat]), "place": int(places[seat])}
        return gains / _POINTS_UNIT if self._reward == "points" else (_MEAN_PLACE - places) * over

    def render(self) -> str | None:
        """All four hands, so it is for people and not for agents."""
        if self.render_mode is None:
            return None
        table = self._tables[0]
        lines = [round_name(int(table["setup"]["round"]), int(table["setup"]["honba"]))]
        for seat, player in enumerate(table["players"]):
            hand, river = player["hand"], player["river"]["tile"][: player["discards"]]
            held = format_tiles(tiles_in(hand["held"], hand["reds"]))
            melded = format_tiles(tiles_in(hand["melded"], hand["melded_reds"]))
            discards = " ".join(TILE_NAMES[tile] for tile in river)
            lines.append(f"{seat} {table['scores'][seat]:7}  {held:19} {melded:12} {discards}")
        if self.render_mode == "ansi":
            return "\n".join(lines)
        print("\n".join(lines))
        return None

    def close(self) -> None:
        """It holds nothing that needs closing."""


def env(
    *,
    rules: Rules | None = None,
    reward: str = "rank",
    look_ahead: bool = True,
    render_mode: str | None = None,
    opponents: str | Sequence[str] | None = None,
    seat: int = 0,
) -> AECEnv[str, dict[str, Array], int]:
    """`reward` is "rank", 2.5 less the final place; or "points", each round's gain in thousands.

    With `opponents`, one of our players or three, only `seat` has an agent.
    """
    seated = _seated(opponents, seat)
    return OrderEnforcingWrapper(
        RiichiEnvironment(rules or Rules(), reward, look_ahead, render_mode, seated)
    )
