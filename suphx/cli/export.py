"""`suphx export`."""

from pathlib import Path

from suphx.cli.common import Arguments, Commands, Report, add_command, add_force, add_plugin
from suphx.cli.progress import progress


def _export(args: Arguments) -> Report:
    with progress() as update:
        update("exporting")
        from suphx.models.onnx_export import export_onnx

        fields = export_onnx(args.model, args.onnx, args.force)
    text = (
        f"Wrote {fields['out']}. It reads feature version {fields['feature_version']}, "
        f"and gives {', '.join(fields['outputs'])}."
    )
    return Report(fields, text)


def add_commands(commands: Commands) -> None:
    summary = "write a model as an ONNX file, for ONNX Runtime"
    export = add_command(commands, "export", _export, summary, "export shipped --onnx suphx.onnx")
    export.add_argument(
        "model", metavar="MODEL", help="a model file, a run directory, shipped or supervised"
    )
    export.add_argument("--onnx", type=Path, required=True, metavar="FILE", help="what to write")
    add_force(export, "FILE")
    add_plugin(export)
