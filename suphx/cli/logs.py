"""`suphx logs`: checking logs against the engine, and a player's record in them."""

from suphx.cli.common import (
    Arguments,
    Commands,
    Report,
    add_command,
    add_group,
    add_paths,
    add_seed,
)
from suphx.cli.evaluate import record_text
from suphx.cli.progress import Reading
from suphx.errors import InputError

_MOST_SHOWN = 50


def _check(args: Arguments) -> Report:
    from suphx.logs.check import check_game

    reading = Reading(args.paths)
    rounds = decisions = 0
    mismatches = []
    for game in reading:
        checked = check_game(game)
        rounds += len(game.rounds)
        decisions += int(checked.scripts["decisions"].sum())
        mismatches += checked.mismatches
    lines = [f"{m.source}: {m.round}: {m.detail}" for m in mismatches[:_MOST_SHOWN]]
    lines.append(
        f"{reading.games:,} games, {rounds:,} rounds, {decisions:,} decisions: "
        f"{len(mismatches):,} mismatches, {len(reading.skipped):,} skipped"
        if reading.games
        else f"no game could be read from {', '.join(args.paths)}"
    )
    fields = {
        "games": reading.games,
        "rounds": rounds,
        "decisions": decisions,
        "mismatches": [vars(mismatch) for mismatch in mismatches],
        "skipped": reading.skipped,
    }
    return Report(fields, "\n".join(lines), 1 if mismatches else 0 if reading.games else 2)


def _stats(args: Arguments) -> Report:
    from suphx.evaluation.history import CloseNames, history_of

    reading = Reading(args.paths)
    close = CloseNames(args.player or "")
    record = history_of(close.watch(reading) if args.player else reading, args.player, args.seed)
    if not reading.games:
        raise InputError(f"no game could be read from {', '.join(args.paths)}")
    if not record:
        hint = f"; did you mean {' or '.join(map(repr, close.names))}?" if close.names else ""
        raise InputError(
            f"no player is named {args.player!r} in the {reading.games:,} games read{hint}"
        )
    text = f"{args.player or 'all seats'}: {record['games']:,} games\n{record_text(record)}"
    if args.player:
        text += f"\n  {'record rank':14}{record['record_rank'] or 'not stated in these logs'}"
    return Report(record | {"skipped": reading.skipped}, text)


def add_commands(commands: Commands) -> None:
    group = add_group(commands, "logs", "work with game logs", "logs check games.tar.xz")
    summary = "replay logs through the engine, and compare every result"
    add_paths(add_command(group, "check", _check, summary, "logs check games.tar.xz"))
    summary = "a player's placements, ranks and rates"
    stats = add_command(group, "stats", _stats, summary, "logs stats games/ --player NAME")
    add_paths(stats)
    stats.add_argument("--player", metavar="NAME", help="default: every seat")
    add_seed(stats)
