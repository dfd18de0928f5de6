"""Several ranks of a command on this machine. They meet in a private folder, as torchrun's
usual store would listen on every interface, with no secret."""

import logging
import os
import sys
from collections.abc import Mapping, Sequence

import torch
from torch.distributed import run as torchrun
from torch.distributed.elastic.multiprocessing.api import SignalException
from torch.distributed.elastic.multiprocessing.errors import ChildFailedError

from suphx.errors import BAD_INPUT, INTERRUPTED, InputError, RunError
from suphx.stopping import STOP_SIGNALS
from suphx.temporary import temporary_folder
from suphx.training.ranks import INIT_METHOD


def run_ranks(
    count: int, words: Sequence[str], variables: Mapping[str, str], own_gpus: bool
) -> bool:
    """Runs `suphx WORDS` in each rank. False if a signal stopped them, which they have had too."""
    gpus = torch.cuda.device_count()
    if own_gpus and 0 < gpus < count:
        raise InputError(f"{count} ranks need a GPU each, but this process sees {gpus}")
    loopback = "lo0" if sys.platform == "darwin" else "lo"
    own = {"GLOO_SOCKET_IFNAME": loopback, "NCCL_SOCKET_IFNAME": loopback, **variables}
    logging.getLogger("torch.distributed").setLevel(logging.CRITICAL)  # the ranks speak
    with temporary_folder("ranks") as folder:
        os.environ.clear()
        os.environ |= own
        os.environ[INIT_METHOD] = f"file://{folder}/ranks"
        os.environ["TORCH_DISABLE_SHARE_RDZV_TCP_STORE"] = "1"
        options = [f"--nproc-per-node={count}", "--local-addr=127.0.0.1", f"--log-dir={folder}"]
        options += ["--rdzv-backend=c10d", "--rdzv-conf=store_type=file"]
        options += [f"--rdzv-endpoint={folder}/agent", "--no-python"]
        options += [f"--signals-to-handle=SIGHUP,{','.join(each.name for each in STOP_SIGNALS)}"]
        try:
            torchrun.main([*options, "--", sys.executable, "-P", "-m", "suphx", *words])
        except SignalException:
            return False
        except ChildFailedError as error:
            rank, failure = error.get_first_failure()
            if failure.exitcode == INTERRUPTED:
                return False
            kind = InputError if failure.exitcode == BAD_INPUT else RunError
            raise kind(f"rank {rank} exited with status {failure.exitcode}") from None
    return True
