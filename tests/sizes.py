"""SUPHX_TEST_FULL=1 also runs what takes minutes."""

import os

import pytest

FULL = bool(os.environ.get("SUPHX_TEST_FULL"))
only_full = pytest.mark.skipif(not FULL, reason="takes long: set SUPHX_TEST_FULL=1")
