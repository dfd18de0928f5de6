"""`suphx logs`: checking logs against the engine, converting them, and a player's record."""

import sys
from dataclasses import asdict
from pathlib import Path

from suphx.cli.common import (
    Arguments,
    Commands,
    Report,
    add_command,
    add_force,
    add_group,
    add_paths,
    add_seed,
    skipped_field,
)
from suphx.cli.progress import progress
from suphx.cli.text import record_text

_MOST_SHOWN = 50
_MOST_NOTES_SHOWN = 20


def _check(args: Arguments) -> Report:
    from suphx.logs.check_job import check_logs
    from suphx.logs.reader import nothing_read

    with progress() as update:
        found = check_logs(args.paths, update)
    mismatches, notes, excerpts = found.mismatches, found.notes, found.excerpts
    lines = [
        f"{s}: note: an excerpt, or cut off between rounds" for s in excerpts[:_MOST_NOTES_SHOWN]
    ]
    lines += [f"{n.source}: {n.round}: note: {n.detail}" for n in notes[:_MOST_NOTES_SHOWN]]
    lines += [f"{m.source}: {m.round}: {m.detail}" for m in mismatches[:_MOST_SHOWN]]
    lines.append(
        f"{found.games:,} games{f' ({len(excerpts):,} excerpts)' if excerpts else ''}, "
        f"{found.rounds:,} rounds, {found.decisions:,} decisions: {len(mismatches):,} mismatches, "
        f"{f'{len(notes):,} notes, ' if notes else ''}{len(found.skipped):,} skipped"
        if found.games
        else nothing_read(args.paths)
    )
    return Report(asdict(found), "\n".join(lines), 1 if mismatches else 0 if found.games else 2)


def _print_utf8(text: str) -> None:
    """A log is UTF-8 whatever the terminal's encoding."""
    if hasattr(sys.stdout, "buffer"):
        sys.stdout.buffer.write(text.encode())
    else:
        sys.stdout.write(text)


def _convert(args: Arguments) -> Report:
    from suphx.logs.convert_job import convert_to_object, convert_to_path, convert_to_stream

    game, text = None, ""
    if args.out is not None:
        with progress() as update:
            done = convert_to_path(args.paths, args.to, args.out, args.force, update)
        text = f"Wrote {done.games:,} games to {Path(args.out)}." if done.games else ""
    elif args.json:
        done, game = convert_to_object(args.paths, args.to)
    else:  # with no progress, as a live line would take over stdout
        done = convert_to_stream(args.paths, args.to, _print_utf8)
    fields = game or {"games": done.games, "out": args.out} | skipped_field(done.skipped)
    return Report(fields, text, int(done.games < done.games_read))


def _pack(args: Arguments) -> Report:
    from suphx.logs.packing import pack_logs

    with progress() as update:
        done = pack_logs(args.paths, args.out, args.force, update)
    fields = {"games": done.games, "bytes": done.size, "out": str(args.out)}
    text = (
        f"Packed {done.games:,} games into {args.out}, at {done.size // done.games:,} bytes each."
    )
    return Report(fields | skipped_field(done.skipped), text)


def _stats(args: Arguments) -> Report:
    from suphx.evaluation.history import read_history

    with progress() as update:
        record, skipped = read_history(args.paths, args.player, args.seed, update)
    text = f"{args.player or 'all seats'}: {record['games']:,} games\n{record_text(record)}"
    rooms = ", ".join(f"{room} {games:,}" for room, games in record["rooms"].items())
    if len(record["rooms"]) > 1:
        rooms = f"mixed, and each game counts by its own room's points: {rooms}"
    text += f"\n  {'rooms':14}{rooms}"
    if args.player:
        text += f"\n  {'record rank':14}{record['record_rank'] or 'not stated in these logs'}"
    return Report(record | skipped_field(skipped), text)


def add_commands(commands: Commands) -> None:
    group = add_group(commands, "logs", "work with game logs", "logs check games.tar.xz")
    summary = "replay logs through the engine, and compare every result"
    add_paths(add_command(group, "check", _check, summary, "logs check games.tar.xz"))
    summary = "write logs as mjai or as tenhou.net/6 JSON"
    example = "logs convert game.mjlog --to mjai --out game.jsonl"
    convert = add_command(group, "convert", _convert, summary, example)
    add_paths(convert)
    convert.add_argument("--to", required=True, choices=("mjai", "tenhou6"), help="the format")
    convert.add_argument(
        "--out", metavar="PATH", help="a file, or a folder for a file a game (default: stdout)"
    )
    add_force(convert, "a file that holds something else")
    summary = "check logs and keep them in one small file, from which training starts at once"
    pack = add_command(group, "pack", _pack, summary, "logs pack games/ --out games.pack")
    add_paths(pack)
    pack.add_argument("--out", required=True, type=Path, metavar="FILE", help="the pack to write")
    add_force(pack, "FILE if it exists")

    summary = "a player's placements, ranks and rates"
    stats = add_command(group, "stats", _stats, summary, "logs stats games/ --player NAME")
    add_paths(stats)
    stats.add_argument("--player", metavar="NAME", help="default: every seat")
    add_seed(stats)
