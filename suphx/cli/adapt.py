"""`suphx adapt`: the paper's experiment on run-time policy adaptation."""

import dataclasses
from pathlib import Path

from suphx.cli.common import (
    Arguments,
    Commands,
    Report,
    add_command,
    add_device,
    add_seed,
    add_workers,
    up_to,
    whole,
    with_interval,
)
from suphx.cli.progress import progress


def _adapt(args: Arguments) -> Report:
    import numpy as np

    from suphx.agent.arena import compile_kernels
    from suphx.evaluation.adaptation_study import Study, gain_on_hand, study_record
    from suphx.evaluation.kept import KeptRows
    from suphx.models.device import choose_compute
    from suphx.models.model_file import load_policy
    from suphx.training.adaptation import LEARNING_RATE
    from suphx.workers import map_in_processes

    # A bad model or device is refused before any worker starts.
    load_policy(args.model)
    choose_compute(args.device)
    compile_kernels()
    rate = args.learning_rate or LEARNING_RATE
    study = Study(args.model, args.rollouts, args.tests, args.reward, rate, args.seed, args.device)
    kept = KeptRows(args.keep, [args.model], dataclasses.replace(study, model="", device=""))
    gains: list[float] = kept.rows[: args.rounds].tolist()
    with progress() as update:
        tasks = [(study, number) for number in range(len(gains), args.rounds)]
        try:
            for gain in map_in_processes(gain_on_hand, tasks, args.workers):
                gains.append(gain)
                kept.add(np.array([gain]))
                better = sum(gain > 0 for gain in gains)
                update(f"better on {better} of {len(gains)} hands", len(gains) / args.rounds)
        except KeyboardInterrupt:
            if not gains:  # otherwise hours of work are still worth reporting
                raise
    record = study_record(gains, args.seed)
    text = (
        f"The adapted policy was better on this share of {len(gains):,} hands: "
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
    parser.add_argument("--model", default="shipped", help="a model file or run directory")
    parser.add_argument("--reward", choices=("global", "round_score"), default="global")
    parser.add_argument("--learning-rate", type=up_to(1), metavar="R", help="of the fine-tuning")
    parser.add_argument(
        "--keep", type=Path, metavar="FILE", help="keep each hand's result there, to go on from"
    )
    add_seed(parser)
    add_device(parser)
    add_workers(parser)
