"""Other engines, each used in its fastest ordinary way. None of them is a dependency."""

import importlib
import importlib.metadata
import random
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from suphx.bench.timing import Work

RIICHIENV_ENCODERS = (None, "encode", "encode_extended")  # by level
_JAX_TABLES, _JAX_STEPS = 256, 16


def version_of(package: str) -> str | None:
    try:
        importlib.import_module(package)
        return importlib.metadata.version(package)
    except ImportError:
        return None


def _riichienv_table(rng: random.Random) -> Any:
    import riichienv

    rule = riichienv.GameRule.default_tenhou()
    # Without its mjai log, which is on by default and slows it.
    return riichienv.RiichiEnv("4p-red-half", True, rng.getrandbits(63), rule=rule)


def riichienv_games(level: int, seed: int) -> Work:
    """A whole random game a call. Each seat that is asked is one decision."""
    import riichienv

    rng, name = random.Random(seed), RIICHIENV_ENCODERS[level]
    encode, choose = name and getattr(riichienv.Observation, name), rng.choice

    def play() -> int:
        env, decisions = _riichienv_table(rng), 0
        asked = env.reset()
        while not env.done():
            decisions += len(asked)
            if encode:
                for observation in asked.values():
                    encode(observation)
            asked = env.step({seat: choose(seen.legal_actions()) for seat, seen in asked.items()})
        return decisions

    return play


def riichienv_calls_alone(seed: int) -> Work:
    """The Python in that loop: its lists of actions, the choice, and for each call into the
    engine one that does nothing."""
    rng, game = random.Random(seed), []
    env, choose = _riichienv_table(rng), rng.choice
    asked = env.reset()
    while not env.done():
        game.append(asked)
        asked = env.step({seat: choose(seen.legal_actions()) for seat, seen in asked.items()})

    def repeat() -> int:
        decisions = 0
        for asked in game:
            decisions += len(asked)
            env.done()
            _ = {seat: choose(seen.legal_actions()) for seat, seen in asked.items()}
            env.done()
        return decisions

    return repeat


def riichienv_samples(paths: Iterable[Path], level: int) -> int:
    """Replay mjai logs, and encode each decision that had a choice."""
    import riichienv

    samples, encode = 0, getattr(riichienv.Observation, RIICHIENV_ENCODERS[level] or "")
    for path in paths:
        for kyoku in riichienv.MjaiReplay.from_jsonl(str(path), "tenhou").take_kyokus():
            for _, observation, _ in kyoku.steps(skip_single_action=True):
                encode(observation)
                samples += 1
    return samples


def mahjax_games(observed: bool, seed: int) -> Work:
    """Random play at a batch of tables, with the whole loop compiled by JAX for the CPU.

    A finished game is replaced between calls, which costs less than its `auto_reset`.
    """
    jax, mahjax = importlib.import_module("jax"), importlib.import_module("mahjax")
    jax.config.update("jax_platforms", "cpu")
    env = mahjax.make("red_mahjong", round_mode="half")

    def advance(carried: Any, key: Any) -> Any:
        state = carried[0]
        choice, chance = jax.random.split(key)
        action = jax.random.categorical(choice, jax.numpy.log(state.legal_action_mask))
        seen = env.observe(state) if observed else None
        return (env.step(state, action, chance), None), (~state.terminated, seen)

    def run(state: Any, key: Any) -> Any:
        keys = jax.random.split(key, _JAX_STEPS + 1)
        state = jax.lax.cond(state.terminated, lambda: env.init(keys[0]), lambda: state)
        (state, _), results = jax.lax.scan(advance, (state, None), keys[1:])
        return state, results

    rng, compiled = random.Random(seed), jax.jit(jax.vmap(run))

    def keys() -> Any:
        return jax.random.split(jax.random.PRNGKey(rng.getrandbits(31)), _JAX_TABLES)

    states = jax.jit(jax.vmap(env.init))(keys())

    def play() -> int:
        nonlocal states
        states, (live, _) = jax.block_until_ready(compiled(states, keys()))
        return int(live.sum())

    return play
