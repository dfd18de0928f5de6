import numpy as np
import pytest

from suphx.features.sparse import MOST_WORDS, from_sparse, to_sparse


def words(*numbers):
    return np.array(numbers, "<u4").tobytes()


def test_the_form_is_as_worked_out_by_hand():
    rows = np.array([[0, 5], [2**33, -1]], np.int64)
    assert to_sparse(rows) == words(8, 0b11100100, 5, 2, 2**32 - 1, 2**32 - 1)


@pytest.mark.parametrize("share", [0, 0.3, 1])
@pytest.mark.parametrize("count", [0, 1, 31, 32, 33, 1000])
def test_rows_come_back_whole(count, share):
    rng = np.random.default_rng(count)
    rows = rng.integers(1, 2**32, count, np.uint32) * (rng.random(count) < share)
    assert from_sparse(to_sparse(rows)) == rows.tobytes()


@pytest.mark.parametrize(
    "data",
    [
        b"",
        words(2, 0b1, 7) + b"x",
        words(33, 0),  # a group of bits is missing
        words(2, 0b11, 7),  # and a word
        words(2, 0b1, 7, 8),
        words(2, 0b100, 7),  # a bit past the end
        words(MOST_WORDS + 32) + bytes(MOST_WORDS // 8 + 4),
    ],
    ids=range(7),
)
def test_anything_else_is_refused(data):
    assert from_sparse(data) is None
