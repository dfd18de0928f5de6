import pytest
import torch

from suphx.training.muon import Muon


@pytest.mark.parametrize("shape", [(16, 48), (48, 16), (32, 32)])
def test_its_steps_are_torchs_to_the_precision_of_bfloat16(shape):
    torch.manual_seed(0)
    start = torch.randn(shape)
    ours, theirs = (start.clone().requires_grad_() for _ in range(2))
    muon = Muon({"ours": ours}, weight_decay=0.1)
    peer = torch.optim.Muon([theirs], 0.01, weight_decay=0.1, adjust_lr_fn="match_rms_adamw")
    for _ in range(8):
        ours.grad = torch.randn(shape)
        theirs.grad = ours.grad.clone()
        muon.step(0.01)
        peer.step()
    assert (ours - theirs).norm() < 0.03 * (theirs - start).norm()


def test_a_matrix_without_a_gradient_or_with_zeros_does_not_move():
    unused, still = torch.ones(16, 16), torch.ones(16, 16)
    still.grad = torch.zeros(16, 16)
    Muon({"unused": unused, "still": still}, weight_decay=0).step(0.1)
    assert (unused == 1).all()
    assert (still == 1).all()


def test_padding_matrices_to_one_batch_changes_no_step():
    shapes, found = [(16, 48), (48, 16), (32, 32), (100, 7)], []
    for padded in (False, True):
        torch.manual_seed(0)
        matrices = {str(shape): torch.zeros(shape) for shape in shapes}
        muon = Muon(matrices, weight_decay=0.1, padded=padded)
        for _ in range(3):
            for matrix in matrices.values():
                matrix.grad = torch.randn(matrix.shape)
            muon.step(0.01)
        found.append(torch.cat([matrix.flatten() for matrix in matrices.values()]))
    assert (found[0] - found[1]).norm() < 1e-4 * found[0].norm()
