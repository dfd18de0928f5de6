"""Several ranks of the learner on this machine. They meet in a private folder, as torchrun's
usual store would listen on every interface, with no secret."""

import os
import sys

import torch
from torch.distributed import run as torchrun
from torch.distributed.elastic.multiprocessing.api import SignalException
from torch.distributed.elastic.multiprocessing.errors import ChildFailedError

from suphx.errors import InputError, RunError
from suphx.settings.layers import Layer, environment_of, inherited_environment, resolve
from suphx.temporary import temporary_folder
from suphx.training.ranks import INIT_METHOD


def run_ranks(count: int, given: Layer) -> None:
    gpus = torch.cuda.device_count()
    if resolve(given).machine.device != "cpu" and 0 < gpus < count:
        raise InputError(f"{count} ranks need a GPU each, but this process sees {gpus}")
    own = inherited_environment() | environment_of(resolve(given), given)
    loopback = "lo0" if sys.platform == "darwin" else "lo"
    with temporary_folder("ranks") as folder:
        os.environ.clear()
        os.environ |= {"GLOO_SOCKET_IFNAME": loopback, "NCCL_SOCKET_IFNAME": loopback} | own
        os.environ[INIT_METHOD] = f"file://{folder}/ranks"
        os.environ["TORCH_DISABLE_SHARE_RDZV_TCP_STORE"] = "1"
        options = [f"--nproc-per-node={count}", "--local-addr=127.0.0.1", f"--log-dir={folder}"]
        options += ["--rdzv-backend=c10d", "--rdzv-conf=store_type=file"]
        options += [f"--rdzv-endpoint={folder}/agent", "--no-python"]
        try:
            torchrun.main([*options, sys.executable, "-P", "-m", "suphx", "service", "learner"])
        except SignalException:  # the ranks were told too, and have saved
            pass
        except ChildFailedError as error:
            rank, failure = error.get_first_failure()
            raise RunError(f"rank {rank} exited with status {failure.exitcode}") from None
