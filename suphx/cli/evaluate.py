"""`suphx eval` and `suphx rank`."""

from dataclasses import replace
from pathlib import Path

from suphx.cli.common import (
    PLAYER_HELP,
    Arguments,
    Commands,
    Report,
    add_command,
    add_device,
    add_plugin,
    add_seed,
    add_workers,
    positive,
    whole,
)
from suphx.cli.progress import progress
from suphx.cli.text import match_text, match_title, record_text


def _eval(args: Arguments) -> Report:
    from suphx.engine.tables import Rules
    from suphx.evaluation.eval_job import evaluate
    from suphx.evaluation.match import Match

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
    with progress() as update:
        update(match_title(match), 0)
        record = evaluate(
            match, args.until_decided, args.workers, lambda done: update(match_title(match), done)
        )
    text = match_text(replace(match, games=record["games"]), record)
    if args.until_decided:
        text += "\nThe intervals are widened, as the match could stop once it was decided."
    if record["games"] < match.games:
        text += (
            f"\nIt stopped after {record['games']:,} of {match.games:,} games. An early stop tends "
            "to overstate the difference: quote the interval."
        )
    return Report(record, text)


def _rank(args: Arguments) -> Report:
    from suphx.evaluation.statistics import record_of_placements

    record = record_of_placements([args.N1, args.N2, args.N3, args.N4], args.seed)
    return Report(record, f"{record['games']:,} games\n{record_text(record)}")


def add_commands(commands: Commands) -> None:
    summary = "play one against three, on duplicate deals"
    match = add_command(commands, "eval", _eval, summary, "eval shipped baseline --games 2000")
    for name in ("player", "opponent"):
        prefixes = (
            "adapt:K:MODEL or adapt:2s:MODEL adapts to each hand; oracle:MODEL sees all; "
            "sample:T:MODEL samples its moves at a temperature or a level; "
            "mjai:COMMAND runs an mjai bot, mjai-events:COMMAND one that answers an event a line, "
            "mjai-quiet:COMMAND one that answers only when it can act, as Mortal does, and "
            "akochan:COMMAND akochan"
        )
        match.add_argument(name, metavar=name.upper(), help=f"{PLAYER_HELP}; {prefixes}")
    match.add_argument(
        "--games", type=whole(1, 10**8), default=1000, metavar="N", help="default 1000"
    )
    match.add_argument(
        "--until-decided",
        action="store_true",
        help="stop before --games once a sequential test shows which side is stronger",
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
    add_plugin(match)

    rank = add_command(
        commands, "rank", _rank, "stable rank from placements", "rank 769 810 737 514"
    )
    for number, place in enumerate(("first", "second", "third", "fourth"), 1):
        rank.add_argument(f"N{number}", type=whole(0), help=f"games in {place} place")
    add_seed(rank)
