"""A network's kernels, against torch's own forward and backward passes."""

import numpy as np
import torch

from tests.models.policies import asked_rows


def real_inputs(policy, rows, hidden=False, styles=None):
    about, planes, oracle = asked_rows()
    return policy.inputs(
        about["model"][rows], planes[rows], oracle[rows] if hidden else None, styles
    )


def rows_for(model, count):
    return np.resize(np.flatnonzero(asked_rows()[0]["model"] == model), count)


def _results(forward, network, inputs):
    outputs, generator = forward(inputs), torch.Generator().manual_seed(0)
    loss = sum((x * torch.randn(x.shape, generator=generator)).sum() for x in outputs.values())
    named = dict(network.named_parameters())
    gradients = torch.autograd.grad(loss, list(named.values()), materialize_grads=True)
    return {n: x.detach() for n, x in outputs.items()} | dict(zip(named, gradients, strict=True))


def both_ways(policy, inputs):
    """Every output, and every weight's gradient: by the kernels, and by plain torch."""
    network = policy.network
    return [_results(forward, network, inputs) for forward in (network.fast_forward, network)]


def assert_close(ours, theirs):
    assert ours.keys() == theirs.keys()
    for name, expected in theirs.items():
        assert (ours[name] - expected).norm() <= 1e-3 * expected.norm(), name


def zeros_in(results):
    return {name for name, tensor in results.items() if not tensor.any()}
