"""`suphx reward`: the global reward predictor."""

from pathlib import Path
from typing import TYPE_CHECKING

from suphx.cli.common import (
    Arguments,
    Commands,
    Report,
    add_command,
    add_force,
    add_group,
    add_paths,
    add_seed,
    skipped_field,
    up_to,
)
from suphx.cli.progress import progress
from suphx.cores import limit_threads
from suphx.errors import InputError

if TYPE_CHECKING:
    from suphx.training.reward_job import RewardResult


def _final_reward(args: Arguments) -> tuple[float, ...]:
    from suphx.settings.recipe import FINAL_REWARD, RewardSettings

    try:
        return RewardSettings(final=args.final or FINAL_REWARD).final
    except ValueError:
        raise InputError("--final needs four finite rewards that are not all the same") from None


def _report(result: "RewardResult", opening: str) -> Report:
    text, errors = opening, result.errors
    if result.games:
        text += (
            f"mean squared error on {result.games:,} unseen games: {errors['mse']:,.0f}; "
            f"of a linear fit on the current scores: {errors['baseline_mse']:,.0f}"
        )
    return Report(errors | {"games": result.games} | skipped_field(result.skipped), text.strip())


def _train(args: Arguments) -> Report:
    final = _final_reward(args)

    from suphx.training.reward_job import RewardTraining

    limit_threads(1)  # the network is too small to gain from more
    with progress() as update:
        job = RewardTraining(args.paths, args.out, final, args.epochs, args.seed, args.force)
        result = job.run(update)
    return _report(result, f"Trained on {result.training_games:,} games and saved {args.out}.\n")


def _test(args: Arguments) -> Report:
    from suphx.training.reward_job import RewardTest

    limit_threads(1)
    with progress() as update:
        return _report(RewardTest(args.paths, args.model, _final_reward(args)).run(update), "")


def add_commands(commands: Commands) -> None:
    example = "reward train logs/ --out reward.safetensors"
    group = add_group(commands, "reward", "the global reward predictor", example)
    train = add_command(group, "train", _train, "train a reward predictor on logs", example)
    train.add_argument("--out", required=True, type=Path, metavar="FILE", help="the file to write")
    train.add_argument("--epochs", type=up_to(10**6), default=8, metavar="E", help="default 8")
    add_force(train, "FILE if it exists")
    add_seed(train)
    summary = "a predictor's error on games that it never saw"
    test = add_command(group, "test", _test, summary, "reward test logs/")
    test.add_argument("--model", default="shipped", help="a reward predictor's file")
    for parser in (train, test):
        add_paths(parser)
        parser.add_argument(
            "--final",
            type=float,
            nargs=4,
            metavar="R",
            help="rewards by place (default 75 30 0 -135)",
        )
