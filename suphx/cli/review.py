"""`suphx review`."""

from pathlib import Path

from suphx.cli.common import (
    HUMAN_MODEL_HELP,
    Arguments,
    Commands,
    Report,
    add_command,
    add_force,
    add_plugin,
    percent,
    whole,
)


def _review(args: Arguments) -> Report:
    from suphx.review.review_job import write_review

    who = args.seat if args.player is None else args.player
    review, out = write_review(args.log, who, args.out, args.model, args.force)
    name, seat = review.game.names[review.seat], review.game.logged_seat(review.seat)
    lines = [
        f"{name!r}, seat {seat}: the agent agrees with {review.agreed:,} of "
        f"{review.count:,} decisions ({percent(review.agreement)})",
        *(f"note: {note}" for note in review.notes),
        f"open {out} in a browser",
    ]
    fields = {"decisions": review.count, "agreement": review.agreement, "seat": seat}
    return Report(fields | {"notes": review.notes, "out": str(out)}, "\n".join(lines))


def add_commands(commands: Commands) -> None:
    summary = "set a player's moves beside the agent's, in one HTML file"
    review = add_command(commands, "review", _review, summary, "review game.mjlog --seat 2")
    review.add_argument(
        "log",
        metavar="LOG",
        help="one game: a file, a folder of its rounds, a tenhou.net/6 link, or - for stdin",
    )
    who = review.add_mutually_exclusive_group()
    who.add_argument(
        "--seat",
        type=whole(0, 3),
        metavar="N",
        help="0 to 3; by default the seat of a link's tw=, or of a log of one seat",
    )
    who.add_argument("--player", metavar="NAME", help="the player's name in the log")
    review.add_argument(
        "--out", type=Path, metavar="FILE.html", help="default: LOG-seatN.html, in this folder"
    )
    review.add_argument("--model", default="supervised", metavar="M", help=HUMAN_MODEL_HELP)
    add_force(review, "FILE.html if it is not this review")
    add_plugin(review)
