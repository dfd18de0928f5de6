"""`suphx experiments`: the paper's offline experiments."""

from pathlib import Path

from suphx.cli.common import (
    Arguments,
    Commands,
    Report,
    add_command,
    add_device,
    add_force,
    add_paths,
    add_seed,
)
from suphx.cli.progress import progress
from suphx.cli.settings import add_settings
from suphx.experiments.steps import STEPS


def _experiments(args: Arguments) -> Report:
    from suphx.experiments.job import Experiments
    from suphx.experiments.report import page_of
    from suphx.experiments.results import PAGE

    job = Experiments(
        args.paths,
        args.dir,
        args.model,
        args.only or STEPS,
        args.config,
        args.set,
        args.seed,
        args.device,
        args.force,
    )
    with progress() as update:
        results = job.run(update)
    return Report(results, f"{page_of(results)}\nSaved {args.dir / PAGE}.")


def add_commands(commands: Commands) -> None:
    summary = "train and compare the paper's agents; run it again to go on"
    example = "experiments logs/ --dir runs/paper"
    parser = add_command(commands, "experiments", _experiments, summary, example)
    add_paths(parser)
    parser.add_argument("--dir", required=True, type=Path, help="for the models and the results")
    parser.add_argument("--model", help="the SL agent (default: one trained from the logs)")
    parser.add_argument(
        "--only",
        action="append",
        choices=STEPS,
        metavar="STEP",
        help=f"this and what it needs, repeatably: {', '.join(STEPS)}",
    )
    add_force(parser, "another page or unfinished match in DIR, and use models and runs there")
    add_seed(parser)
    add_device(parser)
    add_settings(parser)
