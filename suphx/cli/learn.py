"""`suphx sl`: supervised learning from logs."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from suphx.cli.common import (
    HUMAN_MODEL_HELP,
    Arguments,
    Commands,
    Report,
    add_command,
    add_device,
    add_force,
    add_group,
    add_paths,
    add_plugin,
    add_preset,
    add_seed,
    add_workers,
    percent,
    positive,
    skipped_field,
    up_to,
    whole,
)
from suphx.cli.progress import progress
from suphx.cli.settings import add_settings
from suphx.cores import limit_threads
from suphx.platforms import require_posix

if TYPE_CHECKING:
    from suphx.settings.tree import Settings

_MOST_EPOCHS = 12


def _accuracy_text(fields: dict[str, Any]) -> str:
    lines = [f"{'':16}{'accuracy':>9}{'commonest':>11}{'recall':>8}{'samples':>11}"]
    for name, row in fields.items():
        if name == "readings":
            continue
        accuracy, commonest, recall = (
            percent(row.get(k)) for k in ("accuracy", "commonest", "recall")
        )
        label = name.replace("kong_", "  ").replace("_", " ")
        lines.append(f"{label:16}{accuracy:>9}{commonest:>11}{recall:>8}{row['samples']:>11,}")
    forced = percent(fields["discard"]["accuracy_with_forced"])
    lines.append(f"Forced moves are left out. With them, the discards' accuracy is {forced}.")
    return "\n".join([*lines, *_readings_text(fields["readings"])])


def _readings_text(readings: dict[str, Any]) -> list[str]:
    lines = [f"{'reading':16}{'predicted':>9}{'real':>11}"] * bool(readings)
    for name, row in readings.items():
        if "auc" in row:
            form, quality = ".2%", "" if row["auc"] is None else f"AUC {row['auc']:.3f}"
        else:
            form, quality = (
                ",.1f",
                f"error {row['rmse']:,.1f}; a constant's {row['constant_rmse']:,.1f}",
            )
        label = name.replace("_", "-")
        lines.append(f"{label:16}{row['predicted']:>9{form}}{row['real']:>11{form}}  {quality}")
    return lines


def _settings(args: Arguments) -> "Settings":
    from suphx.features.layout import LOOK_AHEAD_GROUPS
    from suphx.settings.layers import from_values, gather, resolve

    names = "preset", "epochs", "learning_rate", "batch", "styles"
    flags = {f"supervised.{name}": getattr(args, name) for name in names}
    flags["supervised.without"] = None if args.look_ahead else LOOK_AHEAD_GROUPS
    in_time = from_values({"supervised.epochs": args.minutes and _MOST_EPOCHS})
    return resolve(in_time | gather(args.config, args.set, flags))


def _train(args: Arguments) -> Report:
    settings = _settings(args)

    from suphx.training.supervised_job import SupervisedTraining

    job = SupervisedTraining(
        args.paths,
        args.out,
        settings.supervised,
        settings.plugin.model_dump(),
        init=args.init,
        teacher=args.teacher,
        player=args.player,
        minutes=args.minutes,
        resume=args.resume,
        force=args.force,
        seed=args.seed,
        device=args.device,
        threads=args.workers,
    )
    if args.ranks > 1 and "LOCAL_RANK" not in os.environ:
        require_posix("`suphx sl train --ranks`")
        job.run_in_ranks(args.ranks, args.words)
        raise SystemExit(0)  # the first rank has reported
    with progress() as update:
        result = job.run(update)
    if not result.accuracy:  # under torchrun, the first rank reports
        raise SystemExit(0)
    text = (
        f"Trained on {result.training_games:,} games and saved {args.out}.\n"
        f"On {result.games:,} validation games:\n{_accuracy_text(result.accuracy)}"
    )
    extra = {"games": result.games, "training_games": result.training_games, "model": str(args.out)}
    return Report(result.accuracy | extra | skipped_field(result.skipped), text)


def _test(args: Arguments) -> Report:
    from suphx.training.accuracy_job import SupervisedTest

    limit_threads(args.workers)
    job = SupervisedTest(args.paths, args.model, args.player, args.held_out, args.device)
    with progress() as update:
        result = job.run(update)
    text = (
        f"On {result.games:,} of {result.games_read:,} games, unseen in training:\n"
        f"{_accuracy_text(result.accuracy)}"
    )
    return Report(result.accuracy | {"games": result.games} | skipped_field(result.skipped), text)


def add_commands(commands: Commands) -> None:
    example = "sl train logs/ --out human.safetensors --minutes 20"
    group = add_group(commands, "sl", "supervised learning from logs", example)
    train = add_command(group, "train", _train, "train a model on logs or packs", example)
    train.add_argument("--out", required=True, type=Path, metavar="FILE", help="the model to write")
    start = train.add_mutually_exclusive_group()
    add_preset(start, "the network (default mixer)")
    start.add_argument("--init", metavar="MODEL", help="go on from this model")
    train.add_argument(
        "--teacher", metavar="MODEL", help="also learn this model's probabilities: distil it"
    )
    train.add_argument("--minutes", type=positive, metavar="M", help="train for at most this long")
    train.add_argument(
        "--epochs",
        type=up_to(10**6),
        metavar="E",
        help=f"passes over the games (default 3; with --minutes, up to {_MOST_EPOCHS})",
    )
    train.add_argument("--learning-rate", type=up_to(1), metavar="R", help="default 0.005")
    train.add_argument("--batch", type=whole(1, 2**20), metavar="N", help="samples in a step")
    train.add_argument(
        "--style",
        dest="styles",
        action="append",
        metavar="RULE",
        help="name some play: NAME=player:PLAYER, NAME=room:ROOM or NAME=file:PATTERN; repeatable",
    )
    train.add_argument(
        "--ranks", type=whole(1, 64), default=1, metavar="N", help="share each step among N GPUs"
    )
    add_settings(train)
    train.add_argument(
        "--resume", action="store_true", help="go on from FILE.partial, if training left one"
    )
    train.add_argument(
        "--no-look-ahead",
        dest="look_ahead",
        action="store_false",
        help="train a model that ignores the look-ahead, to measure what that adds",
    )
    add_force(train, "FILE if it exists, and FILE.partial unless training resumes from it")
    add_seed(train)

    summary = "how often a model makes the logged move, on games that it never saw"
    test = add_command(group, "test", _test, summary, "sl test logs/ --model human.safetensors")
    test.add_argument("--model", default="supervised", help=HUMAN_MODEL_HELP)
    test.add_argument(
        "--held-out", action="store_true", help="use only the tenth that no model is trained on"
    )
    add_plugin(test)
    for parser in (train, test):
        add_paths(parser)
        parser.add_argument("--player", metavar="NAME", help="use only this player's moves")
        add_device(parser)
        add_workers(parser)
