import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real games (`logs/`) and solved hands (`hands/`), which we may not ship."""
    folder = os.environ.get("SUPHX_TEST_DATA")
    if not folder:
        pytest.skip("needs real games: set SUPHX_TEST_DATA to the folder that holds logs/")
    return Path(folder).resolve()
