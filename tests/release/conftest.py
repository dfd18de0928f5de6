import pytest


@pytest.fixture(autouse=True)
def _in_float32(monkeypatch):
    """As the stored games were played. A network without kernels may otherwise use bfloat16."""
    monkeypatch.setattr("suphx.models.device._cpu_has_bfloat16", lambda: False)
