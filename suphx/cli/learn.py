"""`suphx sl`: supervised learning of the five models."""

import argparse
import contextlib
import math
import time
from collections.abc import Callable, Iterator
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
)
from suphx.cli.progress import Reading, progress
from suphx.cores import limit_threads
from suphx.errors import InputError
from suphx.models.presets import PRESETS

if TYPE_CHECKING:
    from suphx.models.policy import Policy
    from suphx.settings.tree import SupervisedSettings
    from suphx.training.corpus import Spool
    from suphx.training.supervised import Budget

_MOST_EPOCHS = 12
_CHECKPOINT_SECONDS = 60


def up_to(most: int) -> Callable[[str], float]:
    def parse(text: str) -> float:
        if positive(text) > most:
            raise argparse.ArgumentTypeError(f"{text!r} is past the limit of {most:,}")
        return float(text)

    return parse


def check_out(path: Path) -> None:
    """`--out logs/*` is an easy slip, and would write the model over the first log."""
    from suphx.files import check_writable

    check_writable(path)

    from suphx.logs.sources import Skipped, read_logs

    if path.is_file() and not all(isinstance(game, Skipped) for game in read_logs([path])):
        raise InputError(f"--out {path} holds a game log, which would be lost")


def _accuracy_text(fields: dict[str, Any]) -> str:
    lines = [f"{'':16}{'accuracy':>9}{'commonest':>11}{'recall':>8}{'samples':>11}"]
    for name, row in fields.items():
        accuracy, commonest, recall = (
            percent(row.get(k)) for k in ("accuracy", "commonest", "recall")
        )
        label = name.replace("kong_", "  ").replace("_", " ")
        lines.append(f"{label:16}{accuracy:>9}{commonest:>11}{recall:>8}{row['samples']:>11,}")
    return "\n".join(lines)


def _fit(
    policy: "Policy",
    teacher: "Policy | None",
    spool: "Spool",
    budget: "Budget",
    args: Arguments,
    partial: Path,
) -> None:
    from suphx.models.model_file import save_policy
    from suphx.training.supervised import train_supervised

    saved, samples, loss = time.monotonic(), policy.provenance.get("samples", 0), 1.0
    steps = train_supervised(
        policy, spool, budget, args.seed, not args.init, args.look_ahead, teacher
    )
    with progress() as update:
        try:
            for step in steps:
                samples, loss = samples + step.samples, 0.99 * loss + 0.01 * step.loss
                policy.provenance |= {"samples": samples, "done": step.done}
                stage = "discard model" if step.model == "discard" else "the other four"
                update(f"{stage}: {samples:,} samples, loss {loss:.3f}", step.done)
                if time.monotonic() - saved > _CHECKPOINT_SECONDS:
                    save_policy(policy, partial)
                    saved = time.monotonic()
        except KeyboardInterrupt:
            save_policy(policy, partial)
            raise KeyboardInterrupt("the same command with --resume goes on") from None


def _supervised_settings(args: Arguments) -> "SupervisedSettings":
    from suphx.settings.layers import from_values, gather, resolve

    flags = {f"supervised.{n}": getattr(args, n) for n in ("preset", "epochs", "learning_rate")}
    in_time = from_values({"supervised.epochs": args.minutes and _MOST_EPOCHS})
    return resolve(in_time | gather(args.config, (), flags)).supervised


def _train(args: Arguments) -> Report:
    check_out(args.out)
    wanted = _supervised_settings(args)

    from suphx.agent.network_player import NetworkPlayer
    from suphx.models.device import choose_compute
    from suphx.models.model_file import load_policy, save_policy
    from suphx.models.policy import Policy
    from suphx.training.accuracy import measure_accuracy
    from suphx.training.corpus import Corpus, sound_games
    from suphx.training.samples import sample_blocks, spooled_rounds
    from suphx.training.supervised import Budget

    limit_threads(args.workers)
    partial = args.out.with_name(f"{args.out.name}.partial")
    resumed = args.resume and partial.exists()
    start = partial if resumed else args.init
    policy = (
        load_policy(start).without_oracle() if start else Policy(PRESETS[wanted.preset], args.seed)
    )
    policy.on(choose_compute(args.device))
    teacher = load_policy(args.teacher).on(policy.compute) if args.teacher else None
    reading = Reading(args.paths)
    spent = policy.provenance.get("done", 0) if resumed else 0
    budget = Budget(wanted.epochs, 60 * (args.minutes or math.inf), wanted.learning_rate, spent)
    games = sound_games(reading, args.player, reading.skip)
    with contextlib.closing(
        Corpus(games, spooled_rounds, policy.seen_games, args.player)
    ) as corpus:
        earlier = {"started_from": policy.provenance} if args.init else {}
        earlier |= {"teacher": teacher.provenance} if teacher else {}
        about = {"method": "supervised", "games": corpus.training.games, "seed": args.seed}
        policy.provenance = policy.provenance if resumed else about | earlier
        _fit(policy, teacher, corpus.training, budget, args, partial)
        policy.provenance.pop("done", None)
        save_policy(policy, args.out)
        partial.unlink(missing_ok=True)
        fields = measure_accuracy(NetworkPlayer(policy), sample_blocks(corpus.validation))
    text = (
        f"Trained on {corpus.training.games:,} games and saved {args.out}.\n"
        f"On {corpus.validation.games:,} validation games:\n{_accuracy_text(fields)}"
    )
    extra = {"games": corpus.validation.games, "training_games": corpus.training.games}
    return Report(fields | extra | {"model": str(args.out), "skipped": reading.skipped}, text)


def _test(args: Arguments) -> Report:
    from suphx.agent.network_player import NetworkPlayer
    from suphx.models.device import choose_compute
    from suphx.models.model_file import load_policy
    from suphx.training.accuracy import measure_accuracy
    from suphx.training.corpus import require_games, sound_games, unseen_games
    from suphx.training.samples import sample_blocks, spooled_rounds

    limit_threads(args.workers)
    policy = load_policy(args.model).on(choose_compute(args.device))
    reading = Reading(args.paths)
    games = 0

    def rounds() -> Iterator[bytes]:
        nonlocal games
        unseen = unseen_games(reading, None if args.held_out else policy.seen_games)
        for game in sound_games(unseen, args.player, reading.skip):
            games += 1
            yield from spooled_rounds(game)

    fields = measure_accuracy(NetworkPlayer(policy), sample_blocks(rounds()))
    require_games(games, "test on", args.player)
    text = f"On {games:,} of {reading.games:,} games, unseen in training:\n{_accuracy_text(fields)}"
    return Report(fields | {"games": games, "skipped": reading.skipped}, text)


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
