"""`suphx logs`: checking logs against the engine, converting them, and a player's record."""

import itertools
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from suphx.cli.common import (
    Arguments,
    Commands,
    Report,
    add_command,
    add_group,
    add_paths,
    add_seed,
    skipped_field,
)
from suphx.cli.evaluate import record_text
from suphx.cli.progress import progress
from suphx.errors import InputError
from suphx.progress import Progress, no_progress

if TYPE_CHECKING:
    from suphx.logs.game_log import GameLog
    from suphx.logs.reader import LogReader

_MOST_SHOWN = 50
_MOST_NOTES_SHOWN = 20
_NEVER_WRITTEN = (".xml", ".mjlog", ".db", ".zip", ".tar", ".xz", ".bz2")


def _check(args: Arguments) -> Report:
    from suphx.logs.check import check_game
    from suphx.logs.reader import LogReader

    rounds = decisions = 0
    mismatches, notes, excerpts = [], [], []
    with progress() as update:
        reader = LogReader(args.paths, update)
        for game in reader:
            checked = check_game(game)
            rounds += len(game.rounds)
            decisions += int(checked.scripts["decisions"].sum())
            mismatches += checked.mismatches
            notes += checked.notes
            excerpts += [game.source] * (not game.whole)
    lines = [
        f"{s}: note: an excerpt, or cut off between rounds" for s in excerpts[:_MOST_NOTES_SHOWN]
    ]
    lines += [f"{n.source}: {n.round}: note: {n.detail}" for n in notes[:_MOST_NOTES_SHOWN]]
    lines += [f"{m.source}: {m.round}: {m.detail}" for m in mismatches[:_MOST_SHOWN]]
    lines.append(
        f"{reader.games:,} games{f' ({len(excerpts):,} excerpts)' if excerpts else ''}, "
        f"{rounds:,} rounds, {decisions:,} decisions: {len(mismatches):,} mismatches, "
        f"{f'{len(notes):,} notes, ' if notes else ''}{len(reader.skipped):,} skipped"
        if reader.games
        else reader.nothing_read()
    )
    fields = {
        "games": reader.games,
        "rounds": rounds,
        "decisions": decisions,
        "mismatches": [vars(mismatch) for mismatch in mismatches],
        "notes": [vars(note) for note in notes],
        "excerpts": excerpts,
        **skipped_field(reader.skipped),
    }
    return Report(fields, "\n".join(lines), 1 if mismatches else 0 if reader.games else 2)


def _sound_games(reader: "LogReader") -> Iterator["GameLog"]:
    """A game that the engine cannot follow would be written with results that nobody stated."""
    from suphx.logs.check import check_game
    from suphx.logs.sources import Skipped

    for game in reader:
        if found := check_game(game).mismatches:
            reason = f"fails the rule check in {found[0].round}: {found[0].detail}"
            reader.skip(Skipped(game.source, reason))
        else:
            yield game


def _print_utf8(text: str) -> None:
    """A log is UTF-8 whatever the terminal's encoding."""
    if hasattr(sys.stdout, "buffer"):
        sys.stdout.buffer.write(text.encode())
    else:
        sys.stdout.write(text)


def _convert(args: Arguments) -> Report:
    if args.out is None:  # a live line would take over stdout
        return _write(args, no_progress)
    with progress() as update:
        return _write(args, update)


def _write(args: Arguments, update: Progress) -> Report:
    from suphx.files import check_writable
    from suphx.logs.convert import FORMATS, write_file, write_folder
    from suphx.logs.reader import LogReader

    form, reader = FORMATS[args.to], LogReader(args.paths, update)
    out = None if args.out is None else Path(args.out)
    if out and out.is_file() and any(os.path.exists(p) and out.samefile(p) for p in args.paths):
        raise InputError(f"--out {out} is also read, and would be lost")
    if out and out.is_file() and out.suffix in _NEVER_WRITTEN:  # as after `--out logs/*`
        raise InputError(f"--out {out} is a log or archive of another kind, and would be lost")
    rest = _sound_games(reader)
    first = list(itertools.islice(rest, 2))
    games, count = itertools.chain(first, rest), 0
    if not reader.games:
        raise InputError(reader.nothing_read())
    if out is None and args.json and first:
        if len(first) > 1:
            raise InputError("--json prints one game, and there are several: give --out")
        return Report(form.as_object(first[0]), "", int(reader.games > 1))
    if out is None:
        for game in games:
            _print_utf8(form.text(game))
            count += 1
    elif out.is_dir() or args.out.endswith(("/", os.sep)) or (first[1:] and not out.suffix):
        check_writable(out / f"game{form.suffix}")
        count = write_folder(games, form, out)
    else:
        check_writable(out)
        count = write_file(games, form, out)
    text = f"Wrote {count:,} games to {out}." if out and count else ""
    fields = {"games": count, "out": args.out, **skipped_field(reader.skipped)}
    return Report(fields, text, int(count < reader.games))


def _stats(args: Arguments) -> Report:
    from suphx.evaluation.history import CloseNames, history_of
    from suphx.logs.reader import LogReader

    close = CloseNames(args.player or "")
    with progress() as update:
        reader = LogReader(args.paths, update, whole_only=True)
        games = close.watch(reader) if args.player else reader
        record = history_of(games, args.player, args.seed)
    if not reader.games:
        raise InputError(reader.nothing_read())
    if not record:
        hint = f"; did you mean {' or '.join(map(repr, close.names))}?" if close.names else ""
        raise InputError(
            f"no player is named {args.player!r} in the {reader.games:,} games read{hint}"
        )
    text = f"{args.player or 'all seats'}: {record['games']:,} games\n{record_text(record)}"
    if args.player:
        text += f"\n  {'record rank':14}{record['record_rank'] or 'not stated in these logs'}"
    return Report(record | skipped_field(reader.skipped), text)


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
    summary = "a player's placements, ranks and rates"
    stats = add_command(group, "stats", _stats, summary, "logs stats games/ --player NAME")
    add_paths(stats)
    stats.add_argument("--player", metavar="NAME", help="default: every seat")
    add_seed(stats)
