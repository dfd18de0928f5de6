"""The engine as a PettingZoo environment. It needs the extra: pip install "open-suphx[pettingzoo]".

`env` is its public name.
"""

import operator
import secrets
from typing import Any, ClassVar

import numpy as np
from gymnasium import spaces
from pettingzoo import AECEnv  # type: ignore[import-untyped]
from pettingzoo.utils.wrappers import OrderEnforcingWrapper  # type: ignore[import-untyped]

from suphx.engine.actions import ACTIONS
from suphx.engine.game import legal_actions, tiles_in
from suphx.engine.notation import KIND_OF, TILE_NAMES, format_tiles, round_name
from suphx.engine.play import next_round, start_game, step
from suphx.engine.records import Array, zeros
from suphx.engine.state import CLAIM, GAME_OVER, ROUND_OVER, SEATS
from suphx.engine.tables import Rules, game_seed, new_tables, places_of
from suphx.engine.tiles import KINDS
from suphx.errors import InputError
from suphx.features import layout
from suphx.features.encode import encode, encode_observation
from suphx.features.search import Search

_REWARDS = ("rank", "points")
_MEAN_PLACE = 2.5
_POINTS_UNIT = 1000
_FEATURES = layout.VERSION_1  # fixed for this version of the environment
_PLANES, _FLAGS = _FEATURES.planes, _FEATURES.flags


class RiichiEnvironment(AECEnv[str, dict[str, Array], int]):  # type: ignore[misc]
    """An episode is a game. Agent `player_N` has seat N, and seat 0 deals first."""

    metadata: ClassVar[dict[str, Any]] = {
        "name": "suphx_riichi_v0",
        "render_modes": ["ansi", "human"],
        "is_parallelizable": False,
    }

    def __init__(
        self, rules: Rules, reward: str, look_ahead: bool, render_mode: str | None
    ) -> None:
        super().__init__()
        if reward not in _REWARDS:
            raise InputError(f"reward must be rank or points, not {reward!r}")
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise InputError(f"render_mode must be ansi, human or None, not {render_mode!r}")
        self.render_mode, self._reward = render_mode, reward
        self.possible_agents = [f"player_{seat}" for seat in range(SEATS)]
        self._tables = new_tables(1, rules)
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
        start_game(self._tables[0], game_seed(self._seed, self._games))
        self._games += 1
        self._rewarded_scores = self._tables[0]["scores"].copy()
        self.agents = list(self.possible_agents)
        self.rewards = dict.fromkeys(self.agents, 0.0)
        self._cumulative_rewards = dict.fromkeys(self.agents, 0.0)
        self.terminations = dict.fromkeys(self.agents, False)
        self.truncations = dict.fromkeys(self.agents, False)
        self.infos: dict[str, dict[str, int]] = {agent: {} for agent in self.agents}
        self.agent_selection = self.agents[self._tables[0]["actor"]]

    def observe(self, agent: str) -> dict[str, Array]:
        table, seat = self._tables.copy()[0], self.possible_agents.index(agent)
        row, mask = np.zeros(_FEATURES.words, np.int64), np.zeros(ACTIONS, np.int8)
        to_act = table["phase"] != GAME_OVER and table["actor"] == seat
        table["actor"] = seat
        if to_act:
            mask[list(legal_actions(table).values())] = 1
        if to_act and len(self._search):
            encode(table, self._search[0], row)
        else:
            encode_observation(table, row)
        if to_act and table["phase"] == CLAIM:
            row[layout.CALL] = 1 << KIND_OF[table["offered"]]
        bits = np.unpackbits(row.astype("<i8").view(np.uint8), bitorder="little").view(np.int8)
        if to_act and table["phase"] == CLAIM:
            bits[layout.CALL_FROM + (int(table["turn"]) - seat) % SEATS] = 1
        planes = bits.reshape(-1, 64)[layout.FLAG_WORDS :][:_PLANES, :KINDS]
        return {"observation": np.concatenate([planes.ravel(), bits[:_FLAGS]]), "action_mask": mask}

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
        rewards = self._close_round() if table["phase"] == ROUND_OVER else [0.0] * SEATS
        self._cumulative_rewards[agent] = 0.0
        self.rewards = dict(zip(self.agents, rewards, strict=True))
        self._accumulate_rewards()
        self.agent_selection = self.agents[table["actor"]]
        if self.render_mode == "human":
            self.render()

    def _close_round(self) -> list[float]:
        table = self._tables[0]
        next_round(table)
        scores, over = table["scores"].copy(), bool(table["phase"] == GAME_OVER)
        gains, self._rewarded_scores = scores - self._rewarded_scores, scores
        places = places_of(scores)
        if over:
            self.terminations = dict.fromkeys(self.agents, True)
            for agent, score, place in zip(self.agents, scores, places, strict=True):
                self.infos[agent] = {"score": int(score), "place": int(place)}
        if self._reward == "points":
            return (gains / _POINTS_UNIT).tolist()
        return (_MEAN_PLACE - places).tolist() if over else [0.0] * SEATS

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
) -> AECEnv[str, dict[str, Array], int]:
    """`reward` is "rank", 2.5 less the final place; or "points", each round's gain in thousands."""
    return OrderEnforcingWrapper(
        RiichiEnvironment(rules or Rules(), reward, look_ahead, render_mode)
    )
