"""`suphx hand` and `suphx score`."""

from suphx.cli.common import Arguments, Commands, Report, add_command

_TILES_HELP = "the concealed tiles, such as 234m067p11z or 234m r567p EE; 0 and r5 are a red five"
_MELDS = ("chow", "pong", "kong", "closed_kong")
_FLAGS = {
    "tsumo": "won by self-draw",
    "riichi": "in riichi",
    "double_riichi": "in riichi since the first turn",
    "ippatsu": "within one uninterrupted turn of riichi",
    "last_tile": "on the last draw or discard",
    "after_kong": "on a kong's replacement tile",
    "robbed_kong": "on a tile added to a kong",
    "first_turn": "by self-draw on the first turn",
}


def _shanten_text(shanten: int) -> str:
    return {-1: "complete", 0: "ready"}.get(shanten, f"{shanten} shanten")


def _hand(args: Arguments) -> Report:
    from suphx.engine.calculator import analyse_hand
    from suphx.review.discards import rank_discards

    tiles = " ".join(args.tiles)
    analysis, discards = analyse_hand(tiles), rank_discards(tiles)
    waits = f", waiting on {' '.join(analysis.waits)}" if analysis.waits else ""
    lines = [_shanten_text(analysis.shanten) + waits]
    if discards:
        lines.append("  discard  leaves     tiles  accepted")
    lines += [
        f"  {d.tile:9}{_shanten_text(d.shanten):11}{d.acceptance:5}  {' '.join(d.accepted)}"
        for d in discards
    ]
    return Report(vars(analysis) | {"discards": [vars(d) for d in discards]}, "\n".join(lines))


def _score(args: Arguments) -> Report:
    from suphx.engine.calculator import score_hand

    options = {name: getattr(args, name) for name in (*_FLAGS, "dora", "ura", "seat", "round")}
    options |= {f"{name}s": getattr(args, name) for name in _MELDS}
    score = score_hand(" ".join(args.tiles), args.win, **options)
    if not score.points:
        return Report(vars(score), "no yaku: 0 points")
    size = f"{score.yakuman} yakuman" if score.yakuman else f"{score.han} han {score.fu} fu"
    lines = [f"{size}: {score.points:,} points"]
    lines += [f"  {han:2} {name}" for name, han in score.yaku.items()]
    return Report(vars(score), "\n".join(lines))


def add_commands(commands: Commands) -> None:
    summary = "shanten and waits; after a draw, the discards ranked"
    hand = add_command(commands, "hand", _hand, summary, "hand 1112345678999s")
    hand.add_argument("tiles", nargs="+", metavar="TILES", help=_TILES_HELP)

    example = "score 234m234p23s567s88s --win 4s --riichi --dora 7s"
    score = add_command(commands, "score", _score, "han, fu and points of a win", example)
    score.add_argument(
        "tiles", nargs="+", metavar="TILES", help=f"{_TILES_HELP}; without the winning tile"
    )
    score.add_argument("--win", required=True, metavar="TILE", help="the winning tile")
    for name in (*_MELDS, "dora", "ura"):
        what = "a meld's tiles" if name in _MELDS else "an indicator"
        flag = f"--{name.replace('_', '-')}"
        score.add_argument(
            flag, action="append", default=[], metavar="TILES", help=f"{what}; repeatable"
        )
    score.add_argument(
        "--seat", default="S", metavar="WIND", help="E, S, W or N; E deals (default S)"
    )
    score.add_argument("--round", default="E", metavar="WIND", help="E, S, W or N (default E)")
    for name, meaning in _FLAGS.items():
        score.add_argument(f"--{name.replace('_', '-')}", action="store_true", help=meaning)
