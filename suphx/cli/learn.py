"""`suphx sl`: supervised learning of the five models."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from suphx.cli.common import (
    HUMAN_MODEL_HELP,
    Arguments,
    Commands,
    Report,
    add_command,
    add_device,
    add_group,
    add_paths,
    add_seed,
    add_workers,
    percent,
    positive,
    skipped_field,
    up_to,
)
from suphx.cli.progress import progress
from suphx.cores import limit_threads
from suphx.models.presets import PRESETS

if TYPE_CHECKING:
    from suphx.settings.tree import SupervisedSettings

_MOST_EPOCHS = 12


def _accuracy_text(fields: dict[str, Any]) -> str:
    lines = [f"{'':16}{'accuracy':>9}{'commonest':>11}{'recall':>8}{'samples':>11}"]
    for name, row in fields.items():
        accuracy, commonest, recall = (
            percent(row.get(k)) for k in ("accuracy", "commonest", "recall")
        )
        label = name.replace("kong_", "  ").replace("_", " ")
        lines.append(f"{label:16}{accuracy:>9}{commonest:>11}{recall:>8}{row['samples']:>11,}")
    return "\n".join(lines)


def _supervised_settings(args: Arguments) -> "SupervisedSettings":
    from suphx.settings.layers import from_values, gather, resolve

    flags = {f"supervised.{n}": getattr(args, n) for n in ("preset", "epochs", "learning_rate")}
    in_time = from_values({"supervised.epochs": args.minutes and _MOST_EPOCHS})
    return resolve(in_time | gather(args.config, (), flags)).supervised


def _train(args: Arguments) -> Report:
    settings = _supervised_settings(args)

    from suphx.training.supervised_job import SupervisedTraining

    limit_threads(args.workers)
    job = SupervisedTraining(
        args.paths,
        args.out,
        settings,
        init=args.init,
        teacher=args.teacher,
        player=args.player,
        minutes=args.minutes,
        resume=args.resume,
        look_ahead=args.look_ahead,
        seed=args.seed,
        device=args.device,
    )
    with progress() as update:
        result = job.run(update)
    text = (
        f"Trained on {result.training_games:,} games and saved {args.out}.\n"
        f"On {result.games:,} validation games:\n{_accuracy_text(result.accuracy)}"
    )
    extra = {"games": result.games, "training_games": result.training_games, "model": str(args.out)}
    return Report(result.accuracy | extra | skipped_field(result.skipped), text)


def _test(args: Arguments) -> Report:
    from suphx.training.supervised_job import SupervisedTest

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
    train = add_command(group, "train", _train, "train the five models on logs", example)
    train.add_argument("--out", required=True, type=Path, metavar="FILE", help="the model to write")
    start = train.add_mutually_exclusive_group()
    start.add_argument("--preset", choices=PRESETS, help="default small")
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
    train.add_argument("--config", metavar="FILE", help="settings in TOML, or sl or sl-weak")
    train.add_argument(
        "--resume", action="store_true", help="go on from FILE.partial, if training left one"
    )
    train.add_argument(
        "--no-look-ahead",
        dest="look_ahead",
        action="store_false",
        help="train a model that ignores the look-ahead, to measure what that adds",
    )
    add_seed(train)

    summary = "how often a model makes the logged move, on games that it never saw"
    test = add_command(group, "test", _test, summary, "sl test logs/ --model human.safetensors")
    test.add_argument("--model", default="supervised", help=HUMAN_MODEL_HELP)
    test.add_argument(
        "--held-out", action="store_true", help="use only the tenth that no model is trained on"
    )
    for parser in (train, test):
        add_paths(parser)
        parser.add_argument("--player", metavar="NAME", help="use only this player's moves")
        add_device(parser)
        add_workers(parser)
