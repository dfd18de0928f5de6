"""`suphx review` and `suphx play`."""

from pathlib import Path

from suphx.cli.common import (
    HUMAN_MODEL_HELP,
    Arguments,
    Commands,
    Report,
    add_command,
    add_force,
    add_paths,
    add_plugin,
    final_reward,
    percent,
    skipped_field,
    whole,
)
from suphx.cli.progress import progress


def _review(args: Arguments) -> Report:
    from suphx.review.review_job import ReviewJob

    who = args.seat if args.player is None else args.player
    given = {"final": args.final} if args.final else {}
    job = ReviewJob(args.paths, who, args.out, args.model, args.moves, force=args.force, **given)
    with progress() as shown:
        done = job.run(shown)
    only, agreement = done.only, done.agreed / done.decisions if done.decisions else None
    seat, notes = only and only.game.logged_seat(only.seat), only.notes if only else []
    whose = f"{only.game.names[only.seat]!r}, seat {seat}" if only else f"{done.games:,} games"
    lines = [
        f"{whose}: the agent agrees with {done.agreed:,} of {done.decisions:,} decisions "
        f"({percent(agreement)}), and the others cost {done.cost / done.games:.1f} a game",
        *(f"note: {note}" for note in notes),
        f"open {done.page} in a browser",
    ]
    fields = {
        "games": done.games,
        "decisions": done.decisions,
        "agreement": agreement,
        "cost": done.cost,
        "seat": seat,
        "notes": notes,
        "out": str(job.folder or done.page),
        "page": str(done.page),
        **skipped_field(done.skipped),
    }
    return Report(fields, "\n".join(lines))


def _play(args: Arguments) -> Report:
    from suphx.play.server import serve_page

    return Report({"url": serve_page(args.port, args.model, not args.no_browser)}, "")


def add_commands(commands: Commands) -> None:
    summary = "say what each of a player's moves risked and cost, in one game or many"
    example = "review logs/ --player NAME --out reviews"
    review = add_command(commands, "review", _review, summary, example)
    add_paths(review)
    who = review.add_mutually_exclusive_group()
    who.add_argument(
        "--seat",
        type=whole(0, 3),
        metavar="N",
        help="0 to 3; by default the seat of a link's tw=, or of a log of one seat",
    )
    who.add_argument("--player", metavar="NAME", help="the player's name in the logs")
    review.add_argument(
        "--out",
        metavar="FOLDER",
        help="for the pages and their index; or FILE.html for one game (default LOG-seatN.html)",
    )
    review.add_argument(
        "--moves", type=Path, metavar="FILE", help="also write each decision, as a line of JSON"
    )
    review.add_argument(
        "--final",
        type=final_reward,
        metavar="A,B,C,D",
        help="what the four places are worth to you (default 75,30,0,-135)",
    )
    review.add_argument("--model", default="supervised", metavar="M", help=HUMAN_MODEL_HELP)
    add_force(review, "pages and --moves of other reviews")
    add_plugin(review)

    summary = "open a page on which to play against three agents, or have a game reviewed"
    play = add_command(commands, "play", _play, summary, "play")
    play.add_argument(
        "--port",
        type=whole(1, 65535),
        metavar="P",
        help="default 7490, or a free one if it is taken",
    )
    play.add_argument(
        "--model",
        default="shipped",
        metavar="M",
        help="that plays, hints and reviews (default shipped)",
    )
    play.add_argument("--no-browser", action="store_true", help="only print the page's address")
    add_plugin(play)
