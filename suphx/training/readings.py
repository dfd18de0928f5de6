"""The losses of a network's readings, for those that it has. Each gives a term for each sample."""

from torch import Tensor
from torch.nn import functional

from suphx.features.layout import DISCARD_MODEL
from suphx.models.network import Outputs
from suphx.models.readings import USUAL_COST
from suphx.training.targets import Targets

# Beside the loss of the move itself. Noisy labels weigh less, or they would cost it accuracy.
WEIGHTS = {"deal_in": 0.3, "cost": 0.1, "ready": 0.1, "win": 0.1, "places": 0.05}


def _binary(logits: Tensor, truth: Tensor) -> Tensor:
    return functional.binary_cross_entropy_with_logits(logits.float(), truth, reduction="none")


def reading_losses(outputs: Outputs, targets: Targets) -> dict[str, Tensor]:
    if not WEIGHTS.keys() & outputs.keys():
        return {}
    labels, losses = targets.labels, {}
    deals_in = (labels["cost"] > 0).float()
    if "deal_in" in outputs:
        discards = targets.legal & (targets.inputs.question == DISCARD_MODEL)[:, None]
        losses["deal_in"] = (_binary(outputs["deal_in"], deals_in) * discards).sum(1)
    if "cost" in outputs:  # Poisson's loss, which is least at the mean
        cost, truth = outputs["cost"].float().clamp(max=5), labels["cost"] / USUAL_COST
        losses["cost"] = ((cost.exp() - truth * cost) * deals_in).sum(1)
    if "ready" in outputs:
        losses["ready"] = _binary(outputs["ready"], labels["ready"]).sum(1)
    if "win" in outputs:
        losses["win"] = _binary(outputs["win"], labels["win"])
    if "places" in outputs:
        places, truth = outputs["places"].float(), labels["place"].long() - 1
        losses["places"] = functional.cross_entropy(
            places, truth, ignore_index=-1, reduction="none"
        )
    return losses
