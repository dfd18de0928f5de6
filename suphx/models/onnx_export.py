"""The job of `suphx export`: a model as one ONNX file."""

import contextlib
import importlib.util
import io
import json
import logging
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn

from suphx import __version__
from suphx.engine.tiles import KINDS
from suphx.errors import InputError, RunError
from suphx.features.layout import MODELS
from suphx.features.observation import unpacked
from suphx.files import check_output, write_output
from suphx.models.device import FLOAT32_CPU
from suphx.models.inputs import Inputs
from suphx.models.model_file import Model, load_model
from suphx.models.observations import TRUNK
from suphx.models.policy import Policy
from suphx.models.readings import CHANCES, USUAL_COST

_INPUTS = ("planes", "flags", "question")


class _GivenInputs(Inputs):
    """Tensors in place of packed rows, so that a trace sees all that is done with them."""

    def __init__(self, planes: Tensor, flags: Tensor, question: Tensor, style: int) -> None:
        self.compute, self.oracle = FLOAT32_CPU, None
        self.planes, self.flags, self.question = planes, flags, question
        self.style = torch.full_like(question, style)


class _Exported(nn.Module):
    """Its outputs are the logits, and then the readings in a player's units."""

    def __init__(self, model: Model) -> None:
        super().__init__()
        self.network = Policy.of(model).network
        self._style = model.style_number
        shown = unpacked(model.features.mask_without(model.without)[None], model.features)
        self._shown = [torch.from_numpy(each).float() for each in shown]

    def forward(self, planes: Tensor, flags: Tensor, question: Tensor) -> dict[str, Tensor]:
        planes, flags = planes.float() * self._shown[0], flags.float() * self._shown[1]
        given = _GivenInputs(planes.transpose(1, 2), flags, question, self._style)
        outputs = self.network.traceable(given)
        outputs.pop(TRUNK, None)
        outputs |= {name: outputs[name].sigmoid() for name in CHANCES if name in outputs}
        if "cost" in outputs:
            outputs["cost"] = USUAL_COST * outputs["cost"].clamp(max=5).exp()
        if "places" in outputs:
            outputs["places"] = outputs["places"].softmax(1)
        return {"logits": outputs.pop("logits")} | outputs


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """The exporter reports its steps and its own deprecations."""
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings(action="ignore"), contextlib.redirect_stderr(io.StringIO()):
            yield
    finally:
        logging.disable(logging.NOTSET)


def onnx_of(model: Model) -> tuple[bytes, list[str]]:
    """The file, and the names of its outputs."""
    exported, features, count = _Exported(model).eval(), model.features, len(MODELS)
    example = (
        torch.zeros(count, features.planes, KINDS, dtype=torch.uint8),
        torch.zeros(count, features.flags, dtype=torch.uint8),
        torch.arange(count),
    )
    rows = torch.export.Dim("rows")
    try:
        with _quietly(), torch.no_grad():
            names = list(exported(*example))
            program: Any = torch.onnx.export(
                exported,
                example,
                input_names=_INPUTS,
                output_names=names,
                dynamic_shapes=[{0: rows}] * len(_INPUTS),
                verbose=False,
            )
    except (AttributeError, RuntimeError) as error:
        cause = str(error.__cause__ or error).strip().partition("\n")[0]
        raise RunError(f"{model.source}: torch cannot trace its network: {cause:.300}") from None
    for node in program.model.graph.all_nodes():
        node.metadata_props.clear()  # stack traces, with this machine's paths
    about = {
        "feature_version": features.version,
        "weights_hash": model.weights_hash(),
        "style": next(iter(model.styles), None),
        "package_version": __version__,
    }
    program.model.metadata_props["suphx"] = json.dumps(about)
    return program.model_proto.SerializeToString(), names


def export_onnx(name: str, out: Path, force: bool = False) -> dict[str, Any]:
    if not importlib.util.find_spec("onnxscript"):
        raise InputError('exporting needs the extra onnx: pip install "open-suphx[onnx]"')
    model = load_model(name).without_oracle()
    check_output(out, force)
    data, outputs = onnx_of(model)
    write_output(out, data, force)
    version = model.features.version
    return {"out": str(out), "feature_version": version, "inputs": _INPUTS, "outputs": outputs}
