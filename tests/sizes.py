"""SUPHX_TEST_FULL=1 also runs what takes minutes."""

import os

FULL = bool(os.environ.get("SUPHX_TEST_FULL"))
