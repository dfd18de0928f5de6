"""The folder of a set of experiments. `results.json` holds all that is finished."""

import json
from pathlib import Path
from typing import Any

from suphx.errors import InputError
from suphx.experiments.report import PLOT, Results, box_plot, page_of
from suphx.files import write_atomically

FORMAT_VERSION = 1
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


class Notebook:
    def __init__(self, folder: Path, sizes: dict[str, Any]) -> None:
        """Results of other `sizes` cannot be compared with these, so they are refused."""
        self.folder, self.page = folder, folder / "results.md"
        self._path = folder / "results.json"
        self.results: Results = {"format_version": FORMAT_VERSION, "sizes": sizes, "agents": {}}
        if self._path.exists():
            self.results = _read(self._path)
        for key, value in sizes.items():
            if (stored := self.results["sizes"].get(key)) != value:
                raise InputError(
                    f"{folder} was begun with {key} = {stored!r}, not {value!r}: "
                    "give the same settings, or a new folder"
                )

    def save(self) -> None:
        write_atomically(self._path, json.dumps(self.results, indent=1).encode() + b"\n")
        write_atomically(self.folder / PLOT, box_plot(self.results))
        write_atomically(self.page, page_of(self.results).encode())
