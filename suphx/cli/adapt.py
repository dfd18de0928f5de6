"""`suphx adapt`: the paper's experiment on run-time policy adaptation."""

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
    up_to,
    whole,
    with_interval,
)
from suphx.cli.progress import progress


def _adapt(args: Arguments) -> Report:
    from suphx.evaluation.adaptation_study import AdaptationStudy
    from suphx.training.adaptation import LEARNING_RATE

    study = AdaptationStudy(
        args.model,
        args.rounds,
        args.rollouts,
        args.tests,
        args.reward,
        args.learning_rate or LEARNING_RATE,
        args.seed,
        args.device,
        args.workers,
        args.keep,
        args.force,
        args.last_round,
    )
    with progress() as update:
        record = study.run(update)
    text = (
        f"The adapted policy was better on this share of {record['rounds']:,} hands: "
        f"{with_interval(record['adapted_win_rate'], record['adapted_win_rate_ci'], '.1%')}\n"
        f"The paper has {record['paper_win_rate']:.0%}, from 100,000 rollouts; chance is 50%.\n"
        f"Mean gain in reward: {with_interval(record['mean_gain'], record['mean_gain_ci'], '+.3f')}"
    )
    return Report(record, text)


def add_commands(commands: Commands) -> None:
    summary = "measure what adapting to a dealt hand gains (pMCPA)"
    example = "adapt --rounds 20 --rollouts 2000 --tests 1000"
    parser = add_command(commands, "adapt", _adapt, summary, example)
    for flag, letter, default, meaning in (
        ("--rounds", "N", 20, "starting hands"),
        ("--rollouts", "K", 2000, "rollouts to adapt on, for each hand"),
        ("--tests", "T", 1000, "new deals that both policies play, for each hand"),
    ):
        text = f"{meaning} (default {default})"
        parser.add_argument(flag, type=whole(1, 10**6), default=default, metavar=letter, help=text)
    parser.add_argument(
        "--last-round", action="store_true", help="deal the hands in South 4, and not in East 1"
    )
    parser.add_argument("--model", default="shipped", help="a model file or run directory")
    parser.add_argument("--reward", choices=("global", "round_score"), default="global")
    parser.add_argument("--learning-rate", type=up_to(1), metavar="R", help="of the fine-tuning")
    parser.add_argument(
        "--keep", type=Path, metavar="FILE", help="keep each hand's result there, to go on from"
    )
    add_force(parser, "FILE if it is of another model or other settings")
    add_seed(parser)
    add_device(parser)
    add_workers(parser)
    add_plugin(parser)
