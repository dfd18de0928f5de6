"""The folder of a set of experiments. `results.json` holds all that is finished."""

import json
from pathlib import Path
from typing import Any

from suphx.errors import InputError
from suphx.experiments.report import PLOT, Results, box_plot, page_of
from suphx.experiments.steps import REINFORCED, SUPERVISED
from suphx.files import check_output, write_atomically
from suphx.runs.directory import RunDirectory

FORMAT_VERSION = 1
RESULTS, PAGE = "results.json", "results.md"
_LARGEST = 2**24


def _read(path: Path) -> Results:
    try:
        with path.open("rb") as file:
            results = json.loads(file.read(_LARGEST).rstrip(b"\x1a"))
        if int(results["format_version"]) > FORMAT_VERSION:
            raise InputError(f"{path} has a newer format: upgrade open-suphx to read it")
        page_of(results)
    except InputError:
        raise
    except (
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        RecursionError,
        OverflowError,
    ) as error:
        raise InputError(
            f"{path} is damaged, or holds no results of ours: {error!r:.200}"
        ) from None
    return results


def _refuse_other_agents(folder: Path) -> None:
    """A model of the user's would be reported as the paper's, and a run would be trained on."""
    found = [path for name in SUPERVISED if (path := folder / f"{name}.safetensors").exists()]
    found += [folder / name for name in REINFORCED if RunDirectory(folder / name).state.exists()]
    if found:
        raise InputError(
            f"{found[0]} is not of these experiments, as there is no {RESULTS} beside it: "
            "choose another folder, or give --force to use it as that agent"
        )


def load_results(folder: Path, sizes: dict[str, Any], force: bool = False) -> Results:
    """Those so far. Results of other `sizes` cannot be compared with ours, so they are refused."""
    if not (folder / RESULTS).exists():
        for name in (PAGE, PLOT):  # with no results behind them, they are not ours to draw again
            check_output(folder / name, force)
        if not force:
            _refuse_other_agents(folder)
        return {"format_version": FORMAT_VERSION, "sizes": sizes, "agents": {}}
    results = _read(folder / RESULTS)
    for key, value in sizes.items():
        # A setting that the folder does not name is newer than the folder.
        if (stored := results["sizes"].get(key, value)) != value:
            raise InputError(
                f"{folder} was begun with {key} = {stored!r}, not {value!r}: "
                "give the same settings, or a new folder"
            )
    return results


def save_results(folder: Path, results: Results) -> None:
    write_atomically(folder / RESULTS, json.dumps(results, indent=1).encode() + b"\n")
    write_atomically(folder / PLOT, box_plot(results))
    write_atomically(folder / PAGE, page_of(results).encode())
