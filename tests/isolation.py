"""A plugin lasts as long as its process, and tests share one."""

import contextlib
import os
from unittest import mock

from suphx import registry


@contextlib.contextmanager
def plugins_undone():
    named = os.environ.get(registry.VARIABLE)
    added = {what: dict(entries) for what, entries in registry._added.items()}
    try:
        with mock.patch.dict(registry._added, added), mock.patch.dict(registry._imported):
            yield
    finally:
        os.environ.pop(registry.VARIABLE, None)
        if named is not None:
            os.environ[registry.VARIABLE] = named
