"""`suphx reward`: the global reward predictor."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from suphx.cli.common import (
    Arguments,
    Commands,
    Report,
    add_command,
    add_group,
    add_paths,
    add_seed,
)
from suphx.cli.learn import check_out, up_to
from suphx.cli.progress import Reading, progress
from suphx.cores import limit_threads
from suphx.errors import InputError


def _final_reward(args: Arguments) -> tuple[float, ...]:
    from suphx.settings.recipe import RewardSettings

    try:
        return (RewardSettings(final=args.final) if args.final else RewardSettings()).final
    except ValueError:
        raise InputError("--final needs four finite rewards that are not all the same") from None


def _report(errors: dict[str, Any], games: int, reading: Reading, opening: str) -> Report:
    text = opening
    if games:
        text += (
            f"mean squared error on {games:,} unseen games: {errors['mse']:,.0f}; "
            f"of a linear fit on the current scores: {errors['baseline_mse']:,.0f}"
        )
    return Report(errors | {"games": games, "skipped": reading.skipped}, text.strip())


def _train(args: Arguments) -> Report:
    check_out(args.out)
    final = _final_reward(args)

    from suphx.models.reward_predictor import RewardPredictor, save_predictor
    from suphx.training.corpus import Corpus, sound_games
    from suphx.training.reward_training import measure_predictor, spooled_game, train_predictor

    limit_threads(1)  # the network is too small to gain from more
    predictor, reading = RewardPredictor(args.seed), Reading(args.paths, whole_only=True)
    games = sound_games(reading, None, reading.skip)
    with contextlib.closing(Corpus(games, spooled_game, predictor.seen_games)) as corpus:
        with progress() as update:
            for done in train_predictor(predictor, corpus.training, final, args.epochs, args.seed):
                update("training the reward predictor", done)
        predictor.provenance = {"games": corpus.training.games, "final": final, "seed": args.seed}
        save_predictor(predictor, args.out)
        errors = measure_predictor(predictor, corpus.validation, final)
    opening = f"Trained on {corpus.training.games:,} games and saved {args.out}.\n"
    return _report(errors, corpus.validation.games, reading, opening)


def _test(args: Arguments) -> Report:
    from suphx.models.reward_predictor import load_predictor
    from suphx.training.corpus import require_games, sound_games, unseen_games
    from suphx.training.reward_training import measure_predictor, spooled_game

    limit_threads(1)
    predictor, reading, games = load_predictor(args.model), Reading(args.paths, whole_only=True), 0

    def items() -> Iterator[bytes]:
        nonlocal games
        for game in sound_games(unseen_games(reading, predictor.seen_games), None, reading.skip):
            games += 1
            yield from spooled_game(game)

    errors = measure_predictor(predictor, items(), _final_reward(args))
    require_games(games, "test on")
    return _report(errors, games, reading, "")


def add_commands(commands: Commands) -> None:
    example = "reward train logs/ --out reward.safetensors"
    group = add_group(commands, "reward", "the global reward predictor", example)
    train = add_command(group, "train", _train, "train a reward predictor on logs", example)
    train.add_argument("--out", required=True, type=Path, metavar="FILE", help="the file to write")
    train.add_argument("--epochs", type=up_to(10**6), default=8, metavar="E", help="default 8")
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
