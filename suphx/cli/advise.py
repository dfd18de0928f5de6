"""`suphx advise`."""

import os
import re
from typing import TYPE_CHECKING, Any

from suphx.cli.common import Arguments, Commands, Report, add_command, add_plugin, percent, whole
from suphx.cli.text import table
from suphx.errors import InputError

if TYPE_CHECKING:
    from suphx.api.position import Position

_MELDS = ("chow", "pong", "kong", "closed_kong")
_OF_A_POSITION = (*_MELDS, "dora", "round", "turn", "honba", "scores", "river", "riichi")


def _scores(words: list[str]) -> list[int]:
    numbers = re.split(r"[,\s]+", " ".join(words).strip())
    if not all(re.fullmatch(r"-?\d{1,9}", number) for number in numbers):
        raise InputError(f"--scores takes four whole numbers, and got {' '.join(words)!r:.80}")
    return list(map(int, numbers))


def _position(args: Arguments) -> "Position":
    from suphx.api.position import Position

    rivers: dict[str, str] = {}
    for river in args.river:
        wind, mark, tiles = river.partition("=")
        if not mark or wind in rivers:
            raise InputError(f"--river {river:.80}: give each seat's once, as in --river E=19m7z")
        rivers[wind] = tiles
    return Position(
        " ".join(args.tiles),
        **{f"{name}s": getattr(args, name) for name in _MELDS},
        **{name: getattr(args, name) for name in ("dora", "seat", "round", "turn")},
        scores=args.scores and _scores(args.scores),
        rivers=rivers,
        riichi=args.riichi,
        honba=args.honba or 0,
    )


def _is_log(words: list[str]) -> bool:
    """No hand has a dot or a slash in it."""
    return len(words) == 1 and bool(os.path.exists(words[0]) or re.search(r"^-$|[./]", words[0]))


def _row(option: dict[str, Any]) -> list[str]:
    shanten = {None: "-", 0: "ready"}.get(option["shanten"], str(option["shanten"]))
    return [
        option["action"],
        percent(option["probability"]),
        shanten,
        percent(option["deal_in"]),
        f"{option['value']:+.1f}",
        "-" if option["shanten"] is None else str(sum(option["accepted"].values())),
    ]


def _text(fields: dict[str, Any]) -> str:
    options = fields["options"]
    rows = [["move", "probability", "shanten", "deal-in", "value", "accepted"], *map(_row, options)]
    accepted = ["", *(" ".join(option["accepted"]) for option in options)]
    lines = [f"{fields['hand']}: {fields['action']}", ""]
    lines += map(str.rstrip, map("{}  {}".format, table(rows).splitlines(), accepted))
    lines += ["", "Value is the final reward to expect: +75, +30, 0 and -135 by place."]
    if fields["assumed"]:
        lines += ["Assumed:", *(f"  {sentence}" for sentence in fields["assumed"])]
    return "\n".join(lines)


def _advise(args: Arguments) -> Report:
    from suphx.review.advise_job import advise_on_log, advise_on_position

    if not _is_log(args.tiles):
        fields = advise_on_position(_position(args), args.model)
    elif given := [name for name in _OF_A_POSITION if getattr(args, name)]:
        raise InputError(f"--{given[0].replace('_', '-')} is for typed tiles: a log holds its own")
    else:
        fields = advise_on_log(args.tiles[0], args.seat, args.model)
    return Report(fields, _text(fields))


def add_commands(commands: Commands) -> None:
    summary = "what the agent would do in a position, or at the end of an unfinished log"
    example = "advise 23467m456p2278s77z --dora 1s --river W=9m1z2p4s --riichi W"
    advise = add_command(commands, "advise", _advise, summary, example)
    advise.add_argument(
        "tiles",
        nargs="+",
        metavar="TILES",
        help="the concealed tiles, with the one just drawn last; or a log, or - for stdin",
    )
    for name, form, meaning in (
        *((name, "TILES", "a meld's tiles") for name in _MELDS),
        ("dora", "TILE", "an indicator"),
        ("river", "WIND=TILES", "a seat's discards, in order"),
        ("riichi", "WIND[=TILE]", "a seat in riichi, on this tile or else its last discard"),
    ):
        flag = f"--{name.replace('_', '-')}"
        advise.add_argument(
            flag, action="append", default=[], metavar=form, help=f"{meaning}; repeatable"
        )
    advise.add_argument(
        "--seat", metavar="WIND", help="E, S, W or N (default S); for a log, also 0 to 3"
    )
    advise.add_argument("--round", metavar="ROUND", help="E1 to W4 (default E1)")
    advise.add_argument("--honba", type=whole(0, 998), metavar="N", help="default 0")
    advise.add_argument("--turn", type=whole(1, 18), metavar="N", help="1 for the first discard")
    advise.add_argument("--scores", nargs="+", metavar="N", help="of East, South, West and North")
    advise.add_argument(
        "--model", default="shipped", help="a model file, a run directory, or supervised"
    )
    add_plugin(advise)
