import pytest

from tests.services.dashboard.running import going, shown


@pytest.fixture
def run(tmp_path):
    with going(tmp_path / "first") as run:
        yield run


@pytest.fixture
def client(run):
    with shown(run) as client:
        client.status(phase="running")
        yield client
