import os
from pathlib import Path

from suphx.workers import in_own_process


def test_a_worker_imports_nothing_from_the_working_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONSAFEPATH", raising=False)
    for module in ("signal", "socket", "pickle"):
        Path(f"{module}.py").write_text("open('imported', 'w').close()\n")
    inherited = in_own_process(os.getenv, "PYTHONSAFEPATH"), os.getenv("PYTHONSAFEPATH")
    assert not Path("imported").exists()
    assert inherited == (None, None), "a bot's script must still find the modules beside it"
