"""Playing a built-in kind of network needs no torch. In these processes, its import is fatal."""

import json
import re
import signal
import subprocess
import sys

import httpx
import pytest

from suphx.client import Client
from suphx.models.model_file import save_model
from tests.agent.seat_games import script
from tests.logs.made_up import LOG
from tests.models.policies import stirred
from tests.services.serving.servers import server_process

SUPHX = [sys.executable, "-m", "suphx"]
DRAWN = script("0 tsumo 9m")


@pytest.fixture
def mixer(tmp_path, monkeypatch):
    """A model file. The processes that start after this end if they import torch."""
    save_model(stirred(kind="mixer").model(), tmp_path / "mixer")
    (tmp_path / "torch.py").write_text("import os\nos.write(2, b'torch is imported')\nos._exit(9)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert subprocess.run([sys.executable, "-c", "import torch"], check=False).returncode == 9
    return str(tmp_path / "mixer")


def test_eval_with_both_kinds(mixer):
    command = [*SUPHX, "eval", mixer, "shipped-v1", "--games", "4", "--east-only", "--json"]
    assert json.loads(subprocess.check_output(command))["games"] == 4


def test_serve_and_mjai_with_the_default_model(mixer):
    with server_process() as (_, address), Client(address, timeout=120) as client:
        move = client.decide(DRAWN).action.as_mjai()
    answer = subprocess.check_output([*SUPHX, "mjai"], input=json.dumps(DRAWN) + "\n", text=True)
    assert json.loads(answer) | {"meta": None} == move | {"meta": None}


def test_advise_and_review(mixer, tmp_path):
    advice = subprocess.check_output([*SUPHX, "advise", "123m456p789s2255z5z", "--json"])
    assert json.loads(advice)["action"] == "win"
    (tmp_path / "game.xml").write_text(LOG)
    review = [*SUPHX, "review", "game.xml", "--seat", "0", "--json"]
    assert json.loads(subprocess.check_output(review, cwd=tmp_path))["decisions"] > 0


def test_play_until_ctrl_c(mixer):
    with subprocess.Popen([*SUPHX, "play", "--json"], stdout=-1, stderr=-1, text=True) as process:
        try:
            url = next(found for line in process.stderr if (found := re.search(r"http\S+", line)))[
                0
            ]
            key = httpx.post(f"{url}/games", json={}, timeout=120).json()["key"]
            assert httpx.get(f"{url}/games/{key}/hint", timeout=120).json()["options"]
            taken = subprocess.run(
                [*SUPHX, "play", "--port", url.split(":")[2]], capture_output=True
            )
            assert (taken.returncode, b"change --port" in taken.stderr) == (2, True)
        finally:
            process.send_signal(signal.SIGINT)
        assert (json.loads(process.stdout.read()), process.wait()) == ({"url": url}, 0)
