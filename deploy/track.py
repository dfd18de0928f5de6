"""Copy a run's settings and curves to Weights & Biases or MLflow, which you install yourself.

python deploy/track.py wandb runs/first
python deploy/track.py mlflow runs/first --follow
"""

import argparse
import contextlib
import re
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

from suphx.runs.curves import hyperparameters, scalars
from suphx.runs.directory import RunDirectory, read_rows
from suphx.settings.layers import resolve

Log = Callable[[dict[str, float], int], object]  # figures, and the games that they are at
FOLLOW_SECONDS = 10


@contextlib.contextmanager
def wandb_run(name: str, settings: dict[str, Any]) -> Iterator[Log]:
    import wandb

    with wandb.init(name=name, config=settings) as run:
        # Its own steps must rise, and an evaluation comes after later versions.
        run.define_metric("*", step_metric="games")
        yield lambda figures, games: run.log(figures | {"games": games})


@contextlib.contextmanager
def mlflow_run(name: str, settings: dict[str, Any]) -> Iterator[Log]:
    import mlflow

    def log(figures: dict[str, float], games: int) -> None:
        # It allows only these characters in a name, and an opponent's may have any.
        mlflow.log_metrics({re.sub(r"[^\w /-]", "_", k): v for k, v in figures.items()}, games)

    with mlflow.start_run(run_name=name):
        mlflow.log_params(settings)
        yield log


def copy_curves(directory: RunDirectory, log: Log, follow: bool) -> None:
    copied = {directory.metrics: 0.0, directory.evaluations: 0.0}  # the time of the last row
    while True:
        for path in copied:
            for row in [row for row in read_rows(path) if row["time"] > copied[path]]:
                log(scalars(row), int(row.get("games", 0)))
                copied[path] = row["time"]
        if not follow:
            return
        time.sleep(FOLLOW_SECONDS)


def main() -> None:
    trackers = {"wandb": wandb_run, "mlflow": mlflow_run}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("tracker", choices=trackers)
    parser.add_argument("run_dir", type=RunDirectory)
    parser.add_argument("--follow", action="store_true", help="go on copying until Ctrl-C")
    args = parser.parse_args()
    directory = args.run_dir
    if not directory.state.exists():
        parser.error(f"{directory.path} is not a run directory")
    settings = hyperparameters(resolve(directory.stored_settings()))
    try:
        with (
            trackers[args.tracker](directory.path.resolve().name, settings) as log,
            contextlib.suppress(KeyboardInterrupt),
        ):
            copy_curves(directory, log, args.follow)
    except ModuleNotFoundError as error:
        sys.exit(f"{error}: pip install {args.tracker}")


if __name__ == "__main__":
    main()
