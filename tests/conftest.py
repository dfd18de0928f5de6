import contextlib
import gc
import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from suphx.platforms import collect_less_often
from tests.isolation import plugins_undone

collect_less_often()
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
# Hypothesis also draws the constants of whichever modules of ours earlier tests have imported.
providers._get_local_constants = lambda: providers._local_constants


def pytest_collection_finish():
    gc.freeze()  # or each full collection would stop every thread, to go through torch again


@pytest.fixture(autouse=True)
def _torch_is_seeded():
    if torch := sys.modules.get("torch"):
        torch.default_generator.manual_seed(0)


@pytest.fixture(scope="session", autouse=True)
def _ports_of_its_own():
    """A free port is bound only seconds later, and no other process may choose it meanwhile."""
    first = 10_000 + int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:]) % 4 * 2500
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("suphx.services.common.rpc._PORTS", range(first, first + 2500))
        yield


@pytest.fixture(autouse=True)
def _no_plugin_outlives_its_test():
    with plugins_undone():
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of real games (`logs/`), odd files (`inputs/`) and solved hands (`hands/`)."""
    folder = os.environ.get("SUPHX_TEST_DATA")
    if not folder:
        pytest.skip("needs real games: set SUPHX_TEST_DATA to the folder that holds logs/")
    return Path(folder).resolve()


@pytest.fixture(scope="module")
def _kept():
    with contextlib.ExitStack() as stack:
        yield stack, []


@pytest.fixture
def shared(request, _kept):
    """`shared(context)` enters a context manager, such as a cluster, once for a file's tests.

    After a test that fails or is marked `destructive`, the next gets a new one. So the tests
    pass in any order, and one fault fails one test.
    """
    (stack, entered), failures = _kept, request.session.testsfailed

    def enter(context):
        if not entered:
            entered.append(stack.enter_context(context))
        return entered[0]

    yield enter
    if request.session.testsfailed > failures or request.node.get_closest_marker("destructive"):
        entered.clear()
        stack.close()


@pytest.fixture(scope="session", autouse=True)
def _own_state_folder(tmp_path_factory):
    """Runs keep their generated tokens there, and tests stay out of the user's home."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield
