"""Habits: at which decisions each can show, and whether a move shows it."""

from collections.abc import Callable, Sequence

import numpy as np

from suphx.engine.state import SEATS, Table
from suphx.review.danger import SAFE
from suphx.review.options import ReviewedOption

PUSHING, CALLING, RIICHI, EFFICIENCY = HABITS = ("pushing", "calls", "riichi", "efficiency")


def _efficiency(option: ReviewedOption) -> tuple[int, int]:
    assert option.prospect
    return -option.prospect.shanten, option.prospect.acceptance


def _tests(
    table: Table, options: Sequence[ReviewedOption]
) -> dict[str, Callable[[ReviewedOption], bool]]:
    moves = {option.move for option in options}
    own, *others = np.roll(table["players"]["in_riichi"], -int(table["actor"])).tolist()
    if own or moves & {"ron", "tsumo", "nine terminals"}:
        return {}
    if "pass" in moves:
        return {CALLING: lambda option: option.move != "pass"}

    def pushes(option: ReviewedOption) -> bool:
        safety = option.safety or [None] * (SEATS - 1)
        return any(riichi and mark != SAFE for riichi, mark in zip(others, safety, strict=True))

    tests: dict[str, Callable[[ReviewedOption], bool]] = {}
    if "riichi" in moves:
        tests[RIICHI] = lambda option: option.move == "riichi"
    if any(others) and len(set(map(pushes, options))) > 1:
        tests[PUSHING] = pushes
    if not any(others) and moves == {"discard"}:
        best = max(map(_efficiency, options))
        tests[EFFICIENCY] = lambda option: _efficiency(option) == best
    return tests


def habits_at(
    table: Table, options: Sequence[ReviewedOption], played: int
) -> dict[str, tuple[bool, bool]]:
    """For each habit that could show: whether the player's move shows it, and the agent's."""
    return {
        name: (shows(options[played]), shows(options[0]))
        for name, shows in _tests(table, options).items()
    }
