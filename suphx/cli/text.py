"""Tables, records and matches as several commands print them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from suphx.cli.common import with_interval

if TYPE_CHECKING:
    from suphx.evaluation.match import Match


def table(rows: Sequence[Sequence[str]]) -> str:
    first, *others = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, cells, others)]) for name, *cells in rows
    )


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
    if fouls := record.get("fouls"):
        counts = f"{fouls['player']:,} by the player and {fouls['opponent']:,} by its opponents"
        rows["fouls"] = counts + ", replaced by legal moves" * any(fouls.values())
    return "\n".join(f"  {label:14}{value}" for label, value in rows.items())


def match_title(match: "Match") -> str:
    return f"{match.player} against three of {match.opponent}, {match.games:,} games"


def match_text(match: "Match", record: dict[str, Any]) -> str:
    low, high = record["mean_rank_ci"]
    verdict = "stronger" if high < 2.5 else "weaker" if low > 2.5 else "no difference shown"
    return f"{match_title(match)}: {verdict} (an equal's mean rank is 2.5)\n{record_text(record)}"
