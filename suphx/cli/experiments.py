"""`suphx experiments`: the paper's offline experiments, as a series of our other commands."""

import hashlib
import logging
import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from suphx.cli.cluster import add_settings
from suphx.cli.common import (
    Arguments,
    Commands,
    Report,
    add_command,
    add_device,
    add_paths,
    add_seed,
)
from suphx.cli.progress import progress
from suphx.errors import InputError

if TYPE_CHECKING:
    from suphx.settings.tree import Settings

SUPERVISED = ("sl-weak", "sl", "sl-no-look-ahead")
REINFORCED = ("recipe", "rl-basic", "rl-1", "rl-2")
ADAPTATION = "adaptation"
STEPS = (*SUPERVISED, *REINFORCED, ADAPTATION)
_WEAK_SHARE = 0.1  # of SL's training. With a twentieth, a tiny one never declares riichi
_log = logging.getLogger(__name__)


def _run(*words: object) -> dict[str, Any]:
    from suphx.cli.main import build_parser

    _log.info("suphx %s", shlex.join(map(str, words)))
    args = build_parser().parse_args([str(word) for word in words])
    return args.run(args).fields


@dataclass(frozen=True)
class _Bench:
    """Each method does only what its folder does not hold yet."""

    args: Arguments
    settings: "Settings"

    @property
    def common(self) -> list[str]:
        return [f"--seed={self.args.seed}", f"--device={self.args.device}"]

    def model(self, name: str) -> str:
        if name == "sl" and self.args.model:
            return self.args.model
        return str(self.supervised(name) if name in SUPERVISED else self.reinforced(name))

    def supervised(self, name: str) -> Path:
        path, wanted = self.args.dir.absolute() / f"{name}.safetensors", self.settings.supervised
        if not path.exists():
            flags = [
                f"--preset={wanted.preset}",
                f"--epochs={wanted.epochs * (_WEAK_SHARE if name == 'sl-weak' else 1):g}",
                f"--learning-rate={wanted.learning_rate}",
                *["--no-look-ahead"] * (name == "sl-no-look-ahead"),
            ]
            logs = ["--", *self.args.paths]
            _run("sl", "train", f"--out={path}", "--resume", *flags, *self.common, *logs)
        return path

    def reinforced(self, name: str) -> Path:
        from suphx.runs.directory import RunDirectory, read_rows

        run = RunDirectory(self.args.dir.absolute() / name)
        games = self.settings.experiments.training_games

        def finished() -> bool:
            return any(row["games"] >= games for row in read_rows(run.metrics))

        if not finished():
            flags = [f"--run-dir={run.path}", f"--model={self.model('sl')}", f"--games={games}"]
            flags += [f"--config={name}"] * (name != "recipe")
            if name == "rl-2":  # a third for each phase
                flags += [f"--set=oracle.{phase}_games={games // 3}" for phase in ("hold", "decay")]
            flags += [f"--set={assignment}" for assignment in self.args.set]
            _run("up", "--no-eval", *flags, *self.common)
        if not finished():
            raise KeyboardInterrupt
        return run.model

    def agent(self, name: str) -> dict[str, Any]:
        from suphx.evaluation.match import Match
        from suphx.experiments.case_studies import study_cases
        from suphx.experiments.matches import play_kept_match, result_of_match
        from suphx.models.model_file import load_policy

        args, games = self.args, self.settings.experiments.evaluation_games
        opponent = self.model("sl-weak")
        match = Match(self.model(name), opponent, games, args.seed, device=args.device)
        with progress() as update:
            path, title = args.dir / f"{name}.match", f"{name} against three of sl-weak"
            tallies = play_kept_match(match, path, lambda done: update(title, done))
        cases = study_cases(load_policy(match.player).without_oracle())
        digest = hashlib.sha256(Path(opponent).read_bytes()).hexdigest()[:16]
        return result_of_match(tallies, args.seed) | {"cases": cases, "opponent": digest}

    def adaptation(self) -> dict[str, Any]:
        from suphx.experiments.case_studies import study_cases
        from suphx.models.model_file import load_policy
        from suphx.settings.recipe import RewardSettings
        from suphx.training.adaptation import Adaptation
        from suphx.training.rewards import Rewards

        model, sizes = self.model("rl-2"), self.settings.experiments
        flags = [
            f"--rounds={sizes.hands}",
            f"--rollouts={sizes.rollouts}",
            f"--tests={sizes.tests}",
        ]
        flags += [f"--model={model}", f"--keep={self.args.dir / 'adaptation.hands'}"]
        record = _run("adapt", *flags, *self.common)
        if record["rounds"] < sizes.hands:
            raise KeyboardInterrupt
        adaptation = Adaptation(Rewards(RewardSettings()), sizes.rollouts)
        return record | {"cases": study_cases(load_policy(model), adaptation, self.args.seed)}


def _experiments(args: Arguments) -> Report:
    import filelock

    from suphx.experiments.notebook import Notebook
    from suphx.files import check_writable
    from suphx.models.model_file import load_policy
    from suphx.settings.layers import gather, resolve

    settings = resolve(gather(args.config, args.set, {}))
    if args.model:
        load_policy(args.model)
    sizes = settings.experiments.model_dump() | settings.supervised.model_dump()
    check_writable(args.dir / "results.json")
    bench = _Bench(args, settings)
    try:
        with filelock.FileLock(args.dir / ".lock", blocking=False):
            notebook = Notebook(args.dir, sizes | {"seed": args.seed, "model": args.model})
            results = notebook.results
            notebook.save()
            for step in args.only or STEPS:
                if step == ADAPTATION and step not in results:
                    results[step] = bench.adaptation()
                elif step != ADAPTATION and step not in results["agents"]:
                    results["agents"][step] = bench.agent(step)
                notebook.save()
    except filelock.Timeout:
        raise InputError(f"{args.dir} is in use by another `suphx experiments`") from None
    except KeyboardInterrupt:
        raise KeyboardInterrupt("the same command goes on from here") from None
    return Report(results, f"{notebook.page.read_text('utf-8')}\nSaved {notebook.page}.")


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
    add_seed(parser)
    add_device(parser)
    add_settings(parser)
