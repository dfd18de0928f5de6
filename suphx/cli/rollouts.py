"""`suphx rollouts`: strengthen a model by playing out its close choices both ways."""

import os
from pathlib import Path

from suphx.cli.common import (
    Arguments,
    Commands,
    Report,
    add_command,
    add_device,
    add_force,
    add_plugin,
    add_seed,
    add_workers,
    final_reward,
    positive,
    up_to,
    whole,
)
from suphx.cli.progress import progress
from suphx.cores import usable_cores


def _rollouts(args: Arguments) -> Report:
    from suphx.settings.recipe import RewardSettings
    from suphx.training.rollouts.job import LEARNING_RATE, RolloutTraining

    final = {"final": args.final} if args.final else {}
    job = RolloutTraining(
        args.model,
        args.out,
        args.games,
        args.learning_rate or LEARNING_RATE,
        RewardSettings(predictor=args.predictor, **final),
        args.resume,
        args.force,
        args.seed,
        args.minutes,
        args.device,
    )
    workers = args.workers or usable_cores()
    if workers > 1 and "LOCAL_RANK" not in os.environ:
        job.run_in_ranks(workers, args.words)
        raise SystemExit(0)  # the first rank has reported
    with progress() as update:
        counts = job.run(update)
    if not counts:
        raise SystemExit(0)
    text = f"Saved {args.out}, after {counts.games:,} games and {counts.rollouts:,} rollouts."
    return Report(vars(counts) | {"model": str(args.out)}, text)


def add_commands(commands: Commands) -> None:
    summary = "strengthen a model by playing out its close choices both ways"
    example = "rollouts --model shipped --games 40000 --out stronger.safetensors"
    parser = add_command(commands, "rollouts", _rollouts, summary, example)
    parser.add_argument("--model", default="shipped", help="a model file or run directory")
    parser.add_argument(
        "--out", required=True, type=Path, metavar="FILE", help="the model to write"
    )
    parser.add_argument(
        "--games", type=whole(1), default=40_000, metavar="N", help="to play (default 40,000)"
    )
    parser.add_argument("--minutes", type=positive, metavar="M", help="train for at most this long")
    parser.add_argument("--learning-rate", type=up_to(1), metavar="R", help="default 0.00035")
    parser.add_argument(
        "--final",
        type=final_reward,
        metavar="A,B,C,D",
        help="what the four places are worth (default 105,35,-35,-105)",
    )
    parser.add_argument("--predictor", default="shipped", metavar="P", help="a reward predictor")
    parser.add_argument(
        "--resume", action="store_true", help="go on from FILE.partial, if training left one"
    )
    add_force(parser, "FILE if it exists, and FILE.partial unless training resumes from it")
    add_seed(parser)
    add_device(parser)
    add_workers(parser)
    add_plugin(parser)
