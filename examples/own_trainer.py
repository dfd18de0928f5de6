"""A trainer of your own: a linear model learns from logs, and then discards at 64 tables.

python examples/own_trainer.py LOGS
"""

import sys

import numpy as np
import torch
from torch.nn import functional

import suphx


def main() -> None:
    samples = suphx.LogSamples(sys.argv[1], shuffle=True)
    network = torch.nn.Conv1d(209, 1, 1)
    optimiser = torch.optim.Adam(network.parameters(), 0.03)
    for batch in torch.utils.data.DataLoader(samples, batch_size=64, num_workers=2):
        discards = batch["question"] == 0
        logits = network(batch["planes"].float())[:, 0].masked_fill(~batch["legal"], -1e9)
        losses = functional.cross_entropy(logits, batch["label"], reduction="none")
        optimiser.zero_grad()
        (losses * discards).mean().backward()
        optimiser.step()

    tables = suphx.Tables(64, seed=1, rules=suphx.Rules(east_only=True))
    while not tables.over.all():
        planes, _ = tables.observe()
        scores = np.full((len(tables), 84), -1e3)
        scores[:, :34] = network(torch.from_numpy(planes).float())[:, 0].detach()
        scores[:, [37, 47, 49]] = 1e3, 1e4, 0  # always riichi and win, and never call
        tables.step(np.where(tables.legal(), scores, -np.inf).argmax(1))
    print(f"the winners' mean score: {tables.scores.max(1).mean():,.0f}")


if __name__ == "__main__":
    main()
