"""Choosing GPUs, and a torch that fits them. The cards and their driver are stand-ins."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import torch

from suphx.errors import InputError
from suphx.evaluation.match import Match, workers_for
from suphx.gpus import visible_gpus
from suphx.models import device
from suphx.models.gpu_support import checked_gpu_count, has_kernels
from suphx.models.model_file import save_model
from suphx.models.policy import Policy
from suphx.settings.layers import gather

INSTALL = Path(__file__).parents[1] / "scripts/install.sh"
# From PYTORCH_RELEASES_CODE_CC in torch 2.13.
CUDA_13 = ["sm_75", "sm_80", "sm_86", "sm_90", "sm_100", "sm_120"]
CUDA_12_6 = ["sm_50", "sm_60", "sm_70", "sm_75", "sm_80", "sm_86", "sm_90"]


def write_program(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


def driver_with(folder, cards):
    """`cards` are each one's compute capability and driver. Returns a PATH."""
    listed = "\n".join(f"GPU {n}: A card (UUID: GPU-{n})" for n in range(len(cards)))
    table = "\n".join(cards)
    answer = f'[ "$1" = -L ] && echo "{listed}" || echo "{table}"'
    write_program(folder / "nvidia-smi", answer if cards else "echo 'No devices'; exit 6")
    return f"{folder}:{os.environ['PATH']}"


@pytest.fixture
def machine(tmp_path, monkeypatch):
    for name in ("CUDA_VISIBLE_DEVICES", "SUPHX_ALLOWED_GPUS"):
        monkeypatch.setenv(name, "")  # so that it is put back
        monkeypatch.delenv(name)
    monkeypatch.setenv("PATH", driver_with(tmp_path, ["9.0, 580.1"] * 4))


@pytest.mark.parametrize(
    ("visible", "setting", "chosen"),
    [
        (None, "3,1", "3,1"),
        ("4,6,7", "1", "6"),
        ("GPU-aa, GPU-bb", "1,0", "GPU-bb,GPU-aa"),
        ("4,6", "", "4,6"),
    ],
)
def test_the_setting_chooses_among_the_visible_gpus(machine, visible, setting, chosen):
    if visible:
        os.environ["CUDA_VISIBLE_DEVICES"] = visible
    for _ in range(2):  # a command may read its settings twice
        assert "machine.gpus" not in gather(None, [f"machine.gpus={setting}"], {})
        assert os.environ["CUDA_VISIBLE_DEVICES"] == chosen


@pytest.mark.parametrize(
    ("visible", "seen"),
    [(None, list("0123")), ("", []), ("-1", []), ("NoDevFiles", []), ("2,-1,3", ["2"])],
)
def test_a_gpu_that_is_not_visible_is_refused(machine, visible, seen):
    if visible is not None:
        os.environ["CUDA_VISIBLE_DEVICES"] = visible
    assert visible_gpus() == seen
    with pytest.raises(InputError, match=f"names GPU {len(seen)}, but this process sees"):
        gather(None, [f"machine.gpus={len(seen)}"], {})


@pytest.mark.parametrize(
    ("capability", "in_13", "in_12_6"),
    [((6, 1), False, True), ((7, 0), False, True), ((8, 9), True, True), ((12, 0), True, False)],
)
def test_which_build_has_kernels_for_a_card(capability, in_13, in_12_6):
    assert has_kernels(capability, CUDA_13) == in_13
    assert has_kernels(capability, CUDA_12_6) == in_12_6
    assert has_kernels(capability, ["compute_80"]) == in_13


def test_a_card_without_kernels_is_refused_with_what_to_install(monkeypatch):
    built = list(CUDA_13)
    monkeypatch.setattr(torch.version, "cuda", "13.0")
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 2)
    monkeypatch.setattr(torch.cuda, "get_arch_list", lambda: built)
    monkeypatch.setattr(torch.cuda, "get_device_name", ["H100", "V100"].__getitem__)
    monkeypatch.setattr(torch.cuda, "get_device_capability", [(9, 0), (7, 0)].__getitem__)
    with pytest.raises(InputError, match=r"no kernels for GPU 1, V100 .*pip install .*whl/cu126"):
        checked_gpu_count()
    built[:] = CUDA_12_6
    assert checked_gpu_count() == 2


def test_a_match_on_a_gpu_is_played_by_one_process(tmp_path, monkeypatch):
    def workers(player, on, given=None):
        return workers_for([Match(player, "baseline", 4, device=on)], given)

    save_model(Policy.new("mixer-tiny").model(), small := tmp_path / "small")
    save_model(Policy.new("tiny").model(), wide := tmp_path / "wide")
    monkeypatch.setattr("suphx.models.resnet.fast.can_fuse", lambda _: False)  # as at a large size
    on_gpu = device.Compute(torch.device("cuda"), torch.float32)
    monkeypatch.setattr(device, "choose_compute", lambda: on_gpu)
    for prefix in ("", "sample:1:", "adapt:10:"):
        assert workers(f"{prefix}{small}", "cuda") == workers(f"{prefix}{wide}", "auto") == 1
        assert workers(f"{prefix}{small}", "auto") is workers(f"{prefix}{wide}", "cpu") is None
    assert (workers("random", "cuda"), workers(str(small), "cuda", 3)) == (None, 3)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has builds to choose from")
@pytest.mark.parametrize(
    ("cards", "build"),
    [
        ([], "cpu"),
        (["9.0, 580.65.06"], ""),
        (["7.5, 590.1"], ""),
        (["7.0, 580.65.06"], "cu126"),
        (["8.6, 580.65.06", "6.1, 580.65.06"], "cu126"),
        (["9.0, 535.104.05"], "cu126"),
        (["12.0, 575.57.08"], "cu129"),
        (["3.7, 470.256.02"], "cpu"),
    ],
)
def test_the_set_up_asks_for_the_torch_that_fits(tmp_path, cards, build):
    write_program(tmp_path / ".venv/bin/pip", "")
    write_program(tmp_path / ".venv/bin/python", 'echo "$@" >> asked; exit 1')  # no index answers
    path = {"PATH": driver_with(tmp_path, cards)}
    done = subprocess.run(
        ["sh", INSTALL, sys.executable], cwd=tmp_path, env=path, capture_output=True, text=True
    )
    last = (tmp_path / "asked").read_text().splitlines()[-1]
    index = f"https://download.pytorch.org/whl/{build}"
    assert last.endswith(f"torch==2.13.0 --index-url {index}" if build else "torch==2.13.0")
    assert (f"Install torch==2.13.0 from {index} into .venv" in done.stderr) == bool(build)
