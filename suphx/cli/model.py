"""`suphx model info`."""

import json

from suphx.cli.common import Arguments, Commands, Report, add_command, add_group


def _shown(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _info(args: Arguments) -> Report:
    from suphx.models.info import model_info

    fields = model_info(args.model)
    nested = ("settings", "settings_changes", "provenance")
    lines = [
        f"{name.replace('_', ' '):17}{'none recorded' if value is None else _shown(value)}"
        for name, value in fields.items()
        if name not in nested
    ]
    if isinstance(settings := fields["settings"], dict):
        lines += ["settings", *(f"  {key} = {_shown(value)}" for key, value in settings.items())]
    if isinstance(changes := fields["settings_changes"], list) and changes:
        lines += ["changes, as [before, after]", *(f"  {_shown(change)}" for change in changes)]
    return Report(fields, "\n".join(lines))


def add_commands(commands: Commands) -> None:
    group = add_group(commands, "model", "look into a model file", "model info shipped")
    summary = "a model's kind and hash, its parent's hash, and the settings that trained it"
    info = add_command(group, "info", _info, summary, "model info runs/first")
    info.add_argument(
        "model", metavar="MODEL", help="a model file, a run directory, shipped or supervised"
    )
