"""What the critic reads of a policy: its `trunk` output, for every step of a batch."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import torch

from suphx.agent.flow import new_rows
from suphx.engine.records import Ints
from suphx.engine.tiles import KINDS
from suphx.models.device import to_device
from suphx.models.network import TRUNK, Outputs
from suphx.models.parts import Columns, Part, padded_size, pick, send, split_rows
from suphx.models.policy import Policy

_CPU_ROWS = 128  # whose layers stay in the cache
_GPU_ROWS = 8192
_NAMES = ("logits", TRUNK)


@torch.no_grad()
def trunk_width(policy: Policy) -> int:
    """0 for a network that has none."""
    blank = policy.inputs(np.zeros(1, np.int64), new_rows(1, policy.about.features))
    return policy.outputs(blank).get(TRUNK, torch.zeros(0)).numel()


class Trunks:
    """Of a policy that does not learn. Its `logits` come too, so that it need not run again."""

    def __init__(self, policy: Policy, width: int, threads: int) -> None:
        self._policy, self._width = policy, width
        self._map = ThreadPoolExecutor(threads).map if threads > 1 else map

    def __call__(self, columns: Columns, oracle: str | None) -> Outputs:
        """`oracle` names the column of the hidden tiles that it is shown."""
        policy, compute = self._policy, self._policy.compute
        if not len(columns["model"]):  # as a rank's share of a batch may be
            widths = zip(_NAMES, (KINDS, self._width), strict=True)
            return {name: torch.zeros(0, width, device=compute.device) for name, width in widths}
        columns = {name: columns[name] for name in ("model", "planes", oracle) if name}

        @torch.no_grad()
        def work(share: tuple[int | None, Ints]) -> Outputs:
            question, rows = share
            if compute.like_gpu:
                part = Part(send(columns, rows, padded_size(len(rows)), compute.device), question)
            else:
                part = Part(pick(columns, rows), question)
            outputs = policy.outputs(policy.inputs_of(part, oracle))
            return {n: outputs[n].reshape(len(part["model"]), -1)[: len(rows)] for n in _NAMES}

        most = _GPU_ROWS if compute.like_gpu else _CPU_ROWS
        shares = list(split_rows(columns["model"], policy.network.by_question, most))
        parts = list(self._map(work, shares))
        places = to_device(np.concatenate([rows for _, rows in shares]).argsort(), compute.device)
        return {name: torch.cat([part[name] for part in parts])[places] for name in _NAMES}
