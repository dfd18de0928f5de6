import hashlib
import itertools
from pathlib import Path

import numpy as np

from suphx.features import layout
from tests.features.positions import played_positions

PAGE = Path(__file__).parents[2] / "docs" / "features.md"


def layout_tables():
    """The tables in docs/features.md. Positions count from 0 within tile planes, or the group."""
    tables = []
    for group, blocks in itertools.groupby(layout.BLOCKS, lambda block: block.group):
        lines = [f"### {group.capitalize()}", "", "| First | Count | Meaning |", "|---|---|---|"]
        offset = layout.FLAG_WORDS * (group in ("table planes", "look-ahead planes"))
        lines += [f"| {b.start - offset} | {b.size} | {b.meaning} |" for b in blocks]
        tables.append("\n".join(lines))
    return "\n\n".join(tables)


def test_there_are_over_a_hundred_look_ahead_planes_and_no_plane_is_dead():
    assert layout.LOOK_AHEAD_PLANES >= 100
    planes = np.concatenate([position.planes for position in played_positions()])
    ahead = planes[:, -layout.LOOK_AHEAD_PLANES :]
    assert len({column.tobytes() for column in ahead.T if column.any()}) >= 100
    unused = np.flatnonzero(~planes[:, layout.FLAG_WORDS : layout.REACH].any(0)) + layout.FLAG_WORDS
    assert unused.tolist() == [layout.DORA + 1, layout.RIVER_MARKS + 2]  # rare: staged instead
    assert not (planes[:, layout.FLAG_WORDS :] >> 34).any()
    assert layout.FLAGS < 64 * (layout.FLAG_WORDS - 1)  # a level may write into the next word


def test_feature_version_1_never_changes():
    # Every stored model was trained on these very bits. A new plane needs a new version.
    digest = hashlib.sha256()
    for position in played_positions():
        digest.update(position.planes.astype("<i8").tobytes())
        digest.update(position.oracle.astype("<i8").tobytes())
    assert (layout.FEATURE_VERSION, digest.hexdigest()[:16]) == (1, "2246fbcded10a003")


def test_the_documented_planes_are_current():
    text = PAGE.read_text(encoding="utf-8")
    assert layout_tables() in text, f"{PAGE} should hold:\n\n{layout_tables()}"
    for count in (
        f"{layout.TILE_PLANES} tile planes",
        f"{layout.LOOK_AHEAD_PLANES} look-ahead",
        f"{layout.FLAGS} flags",
        f"{layout.ORACLE_PLANES} oracle planes",
        f"34 × {layout.TILE_PLANES + layout.FLAGS}",
    ):
        assert count in text
