import pytest

from tests.programs import chromium
from tests.services.dashboard.running import going, shown


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def run(tmp_path):
    with going(tmp_path / "first") as run:
        yield run


@pytest.fixture
def client(run):
    with shown(run) as client:
        client.status(phase="running")
        yield client
