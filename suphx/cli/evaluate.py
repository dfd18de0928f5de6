"""`suphx eval` and `suphx rank`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from suphx.cli.common import (
    PLAYER_HELP,
    Arguments,
    Commands,
    Report,
    add_command,
    add_device,
    add_seed,
    add_workers,
    positive,
    whole,
    with_interval,
)
from suphx.cli.progress import progress
from suphx.errors import InputError

if TYPE_CHECKING:
    from suphx.evaluation.match import Match


def record_text(record: dict[str, Any]) -> str:
    stable = with_interval(record["stable_rank"], record["stable_rank_ci"], ".2f")
    rows = {
        "placements": " / ".join(f"{count:,}" for count in record["placements"]),
        "mean rank": with_interval(record["mean_rank"], record["mean_rank_ci"]),
        "stable rank": stable + ("" if record["placements"][3] else ": no fourth place yet"),
    }
    for name in ("win", "deal_in", "riichi", "call"):
        if f"{name}_rate" in record:
            rate = with_interval(record[f"{name}_rate"], record[f"{name}_rate_ci"], ".1%")
            rows[f"{name.replace('_', '-')} rate"] = rate
    return "\n".join(f"  {label:14}{value}" for label, value in rows.items())


def report_match(match: "Match", workers: int | None) -> Report:
    from suphx.evaluation.match import play_match

    with progress() as update:
        title = f"{match.player} against three of {match.opponent}, {match.games:,} games"
        update(title, 0)
        record = play_match(match, workers, lambda done: update(title, done))
    low, high = record["mean_rank_ci"]
    verdict = "stronger" if high < 2.5 else "weaker" if low > 2.5 else "no difference shown"
    return Report(
        record, f"{title}: {verdict} (an equal's mean rank is 2.5)\n{record_text(record)}"
    )


def _eval(args: Arguments) -> Report:
    from suphx.engine.tables import Rules
    from suphx.evaluation.match import Match
    from suphx.files import check_writable

    if args.save_games:
        check_writable(args.save_games / "game")
    rules = Rules(east_only=args.east_only)
    match = Match(
        args.player,
        args.opponent,
        args.games,
        args.seed,
        rules,
        args.device,
        args.save_games,
        args.bot_timeout,
    )
    return report_match(match, args.workers)


def _rank(args: Arguments) -> Report:
    from suphx.evaluation.statistics import record_of_placements

    placements = [args.N1, args.N2, args.N3, args.N4]
    if not any(placements):
        raise InputError("all four counts are 0: a rank needs at least one game")
    record = record_of_placements(placements, args.seed)
    return Report(record, f"{record['games']:,} games\n{record_text(record)}")


def add_commands(commands: Commands) -> None:
    summary = "play one against three, on duplicate deals"
    match = add_command(commands, "eval", _eval, summary, "eval shipped baseline --games 2000")
    for name in ("player", "opponent"):
        prefixes = (
            "adapt:K:MODEL or adapt:2s:MODEL adapts to each hand; oracle:MODEL sees all; "
            "mjai:COMMAND runs an mjai bot, and mjai-events:COMMAND one that reads an event a line"
        )
        match.add_argument(name, metavar=name.upper(), help=f"{PLAYER_HELP}; {prefixes}")
    match.add_argument(
        "--games", type=whole(1, 10**8), default=1000, metavar="N", help="default 1000"
    )
    match.add_argument("--east-only", action="store_true", help="play East-only games")
    match.add_argument("--save-games", type=Path, metavar="DIR", help="write them as mjai logs")
    match.add_argument(
        "--bot-timeout",
        type=positive,
        default=10,
        metavar="S",
        help="seconds that an mjai bot has for an answer (default 10; three times that to start)",
    )
    add_seed(match)
    add_device(match)
    add_workers(match)

    rank = add_command(
        commands, "rank", _rank, "stable rank from placements", "rank 769 810 737 514"
    )
    for number, place in enumerate(("first", "second", "third", "fourth"), 1):
        rank.add_argument(f"N{number}", type=whole(0), help=f"games in {place} place")
    add_seed(rank)
