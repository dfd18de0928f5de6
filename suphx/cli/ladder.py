"""`suphx ladder`."""

from pathlib import Path
from typing import Any

from suphx.cli.common import (
    Arguments,
    Commands,
    Report,
    add_command,
    add_device,
    add_force,
    add_plugin,
    add_seed,
    add_workers,
    positive,
    whole,
)
from suphx.cli.progress import progress
from suphx.cli.text import table


def _points(player: dict[str, Any], name: str) -> list[str]:
    if name not in player:
        return ["", ""]
    low, high = player[f"{name}_ci"]
    interval = "too few games" if low is None else f"{low:+z.0f} to {high:+z.0f}"
    return [f"{player[name]:+z.0f}", interval]


def _text(result: dict[str, Any]) -> str:
    rows = [["player", "rating", "95% interval", "over the next", "95% interval", "mean rank"]]
    for one in result["players"]:
        name = one["name"]
        if "run" in one:
            name = f"{one['run']}, version {one['version']} ({one['trained_games']:,} games)"
        rows.append(
            [name, *_points(one, "rating"), *_points(one, "lead"), f"{one['mean_rank']:.3f}"]
        )
    lines = [
        table(rows),
        f"Ratings are Elo, and {result['opponents'][0]} has 0. "
        "Near an equal, 23 points are 0.1 of a mean rank.",
        f"Matches: {result['matches']:,}, of {result['games']:,} games each. "
        f"Games that were not yet stored: {result['games_played']:,}.",
    ]
    return "\n".join(lines + [f"Rating against games: {result['plot']}"] * bool(result["plot"]))


def _ladder(args: Arguments) -> Report:
    from suphx.engine.state import SEATS
    from suphx.engine.tables import Rules
    from suphx.evaluation.ladder import Ladder, play_ladder

    ladder = Ladder(
        players=tuple(args.players),
        deals=-(-args.games // SEATS),
        store=args.store,
        against=tuple(args.against),
        most_versions=args.versions,
        plot=args.plot,
        force=args.force,
        seed=args.seed,
        rules=Rules(east_only=args.east_only),
        device=args.device,
        bot_seconds=args.bot_timeout,
    )
    with progress() as update:
        result = play_ladder(ladder, args.workers, update)
    return Report(result, _text(result))


def add_commands(commands: Commands) -> None:
    summary = "rate players and runs on one scale"
    example = "ladder supervised shipped runs/first --games 2000"
    ladder = add_command(commands, "ladder", _ladder, summary, example)
    ladder.add_argument(
        "players",
        nargs="+",
        metavar="PLAYER",
        help="as in `suphx eval`, but a run directory stands for its versions",
    )
    ladder.add_argument(
        "--games",
        type=whole(1, 10**7),
        default=1000,
        metavar="N",
        help="of each match, rounded up to whole deals of 4 (default 1000)",
    )
    ladder.add_argument(
        "--against",
        action="append",
        default=[],
        metavar="PLAYER",
        help="an opponent for everyone; repeatable; the first has the rating 0 "
        "(default: each PLAYER, and of a run its first version)",
    )
    ladder.add_argument(
        "--versions",
        type=whole(2),
        metavar="N",
        help="at most this many of each run, evenly spread (default: all that it has kept)",
    )
    ladder.add_argument(
        "--store",
        type=Path,
        default=Path("ladder"),
        metavar="DIR",
        help="keeps the matches, so that none is played twice (default: ladder)",
    )
    ladder.add_argument(
        "--plot",
        type=Path,
        metavar="FILE",
        help="a .png or .svg of the runs' ratings against games (default: ladder.png in the store)",
    )
    ladder.add_argument("--east-only", action="store_true", help="play East-only games")
    ladder.add_argument(
        "--bot-timeout",
        type=positive,
        default=10,
        metavar="S",
        help="seconds that an mjai bot has for an answer (default 10)",
    )
    add_force(ladder, "a file that is not this ladder's picture, or a damaged match")
    add_seed(ladder)
    add_device(ladder)
    add_workers(ladder)
    add_plugin(ladder)
