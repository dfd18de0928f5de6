"""Write docs/settings.md from the settings classes. With --check, fail if it is out of date."""

import json
import sys
from pathlib import Path

from suphx.settings.layers import FIELDS, belongs_to_run, value_of
from suphx.settings.tree import Settings

PAGE = Path(__file__).resolve().parent.parent / "docs" / "settings.md"
OPENING = """# Settings

<!-- Generated from the settings classes by `make docs`. -->

Each of these overrides the one before it:

| Source | Example |
|---|---|
| The run directory's `config.toml`, when a run goes on | |
| A TOML file: `--config FILE`, or `SUPHX_CONFIG` | `[learner]`, then `batch = 8192` |
| The environment | `SUPHX_LEARNER__BATCH=8192` |
| Flags | `--set learner.batch=8192`, `--set learner.models=discard,riichi` |

`--config` also takes the name of a file in [configs/](../configs), such as `rl-2`. An unknown
key or an impossible value is refused before anything starts. A relative path is from the working
directory of the service that opens it.
"""
GROUPS = {
    True: "## The run's settings\n\nGive these to `suphx up` or to the parameter server. "
    "The run stores them and tells them to\nthe other services, which refuse"
    " a different value of their own. One more section, `[plugin]`, holds the\n"
    "settings of your [plugins](plugins.md).\n",
    False: "## Each process's settings\n\nThese are not stored. Each service reads its own.\n",
}


def page() -> str:
    defaults, lines, heading = Settings(), [OPENING], (None, "")
    for key, field in FIELDS.items():
        section, _, name = key.partition(".")
        if belongs_to_run(key) != heading[0]:
            lines += [""] * bool(heading[1]) + [GROUPS[belongs_to_run(key)].rstrip()]
        if section != heading[1]:
            lines += ["", f"### [{section}]", "", "| Key | Default | Meaning |", "|---|---|---|"]
        heading = belongs_to_run(key), section
        assert field.description, f"{key} has no docstring"
        meaning = " ".join(field.description.split())
        lines.append(f"| `{name}` | `{json.dumps(value_of(defaults, key))}` | {meaning} |")
    return "\n".join(lines) + "\n"


def main() -> int:
    if "--check" not in sys.argv:
        PAGE.write_text(page(), "utf-8")
    elif PAGE.read_text("utf-8") != page():
        print(f"{PAGE} is out of date: run `make docs`", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
