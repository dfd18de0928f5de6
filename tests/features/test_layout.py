import hashlib
from pathlib import Path

import numpy as np
import pytest

from suphx.features import layout
from suphx.features.layout import NEWEST, VERSION_1, VERSION_2
from tests.features.positions import planes_for, played_positions

PAGE = Path(__file__).parents[2] / "docs" / "features.md"


SPACES = {"planes": "Planes", "flags": "Flags", "oracle": "Oracle planes"}


def layout_table(space):
    """One of the tables in docs/features.md. Positions count from 0 within it."""
    lines = ["| First | Count | Version | Group | Meaning |", "|---|---|---|---|---|"]
    for block in NEWEST.blocks:
        if block.space == space:
            first = block.start - layout.FLAG_WORDS * (space == "planes")
            version = min(n for n, features in layout.VERSIONS.items() if block in features.blocks)
            lines.append(
                f"| {first} | {block.size} | {version} | {block.group} | {block.meaning} |"
            )
    return "\n".join(lines)


def all_planes():
    return np.concatenate([position.planes for position in played_positions()])


def bits_of(rows):
    return np.unpackbits(np.ascontiguousarray(rows).view(np.uint8), axis=-1, bitorder="little")


def digest_of(features):
    digest = hashlib.sha256()
    for position in played_positions():
        digest.update(planes_for(position.table, position.about, features).astype("<i8").tobytes())
        digest.update(position.oracle.astype("<i8").tobytes())
    return digest.hexdigest()[:16]


def test_there_are_over_a_hundred_look_ahead_planes_and_no_plane_is_dead():
    planes = all_planes()
    ahead = planes[:, layout.REACH : VERSION_1.words]
    assert len({column.tobytes() for column in ahead.T if column.any()}) >= 100
    unused = np.flatnonzero(~planes.any(0)).tolist()
    others = [word for word in unused if not layout.REACH <= word < VERSION_1.words]
    assert others == [layout.DORA + 1, layout.RIVER_MARKS + 2]  # rare: staged instead
    assert not (planes[:, layout.FLAG_WORDS :] >> 34).any()
    assert NEWEST.flags <= 64 * layout.FLAG_WORDS
    assert not bits_of(planes[:, : layout.FLAG_WORDS])[:, NEWEST.flags :].any()


# Every stored model was trained on these very bits. A new plane needs a new version.
def test_feature_version_1_never_changes():
    assert digest_of(VERSION_1) == "2246fbcded10a003"


def test_feature_version_2_never_changes():
    assert digest_of(VERSION_2) == "411169d2eb475369"


def test_a_version_2_row_starts_with_the_version_1_row():
    old = np.concatenate([planes_for(p.table, p.about, VERSION_1) for p in played_positions()])
    start = bits_of(all_planes()[:, : VERSION_1.words])
    later_flags = start[:, VERSION_1.flags : 64 * layout.FLAG_WORDS]
    assert later_flags.any()
    later_flags[:] = 0
    assert (start == bits_of(old)).all()


def test_a_mask_clears_the_planes_and_flags_of_its_groups_and_no_others():
    cleared = np.flatnonzero(bits_of(NEWEST.mask_without(["yaku"])) == 0).tolist()
    planes = range(64 * layout.THREE_COLOURS, 64 * (layout.BEST_FLUSH + 1))
    assert cleared == [*range(layout.PAIRS, layout.PAIRS + 10), *planes]


@pytest.mark.parametrize("space", SPACES)
def test_the_documented_planes_are_current(space):
    table = f"### {SPACES[space]}\n\n{layout_table(space)}\n\n"
    assert table in PAGE.read_text(encoding="utf-8"), f"{PAGE} should hold:\n\n{table}"


def test_the_documented_counts_are_current():
    text = PAGE.read_text(encoding="utf-8")
    for number, each in layout.VERSIONS.items():
        assert f"| {number} | {each.planes} | {each.flags} | {each.words} |" in text
    assert f"| Over 100 | {VERSION_1.words - layout.REACH} |" in text
    assert f"{VERSION_1.oracle_planes} oracle planes" in text
    assert f"34 × {VERSION_1.planes + VERSION_1.flags}" in text
