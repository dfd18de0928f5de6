"""`suphx experiments`: training and comparing the paper's agents, by calling the other jobs."""

import functools
import hashlib
import importlib.resources
import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import filelock

from suphx.errors import InputError
from suphx.evaluation.adaptation_study import AdaptationStudy
from suphx.evaluation.match import Match
from suphx.experiments.case_studies import study_cases
from suphx.experiments.matches import play_cached_match, result_of_match
from suphx.experiments.report import Results
from suphx.experiments.results import RESULTS, load_results, save_results
from suphx.experiments.steps import ADAPTATION, STEPS, SUPERVISED
from suphx.features.layout import LOOK_AHEAD_GROUPS
from suphx.files import check_writable
from suphx.models.serving import load_served
from suphx.progress import Progress, no_progress
from suphx.runs.directory import RunDirectory, read_rows
from suphx.services.launcher.main import run_cluster
from suphx.settings.layers import from_file, gather, resolve
from suphx.settings.tree import Settings
from suphx.training.supervised_job import SupervisedTraining

_log = logging.getLogger(__name__)
_CHOSEN_HERE = {
    "run.model": "--model",
    "run.games": "experiments.training_games",
    "run.seed": "--seed",
}


def _packaged_config(name: str) -> str:
    """By its path: with `--dir .`, the bare name would be that of the agent's run directory."""
    return str(importlib.resources.files("suphx.configs") / f"{name}.toml")


def weak_share() -> float:
    """The share of SL's training that SL-weak gets, as their two configs have it."""
    weak, full = (resolve(from_file(_packaged_config(n))).supervised for n in ("sl-weak", "sl"))
    return weak.epochs / full.epochs


@dataclass(frozen=True)
class Experiments:
    """Each step does only the work that `folder` does not hold yet."""

    paths: Sequence[str]
    folder: Path
    model: str | None = None  # the SL agent, if it is not to be trained from the logs
    steps: Sequence[str] = STEPS
    config: str | None = None  # for the sizes, and for each cluster
    assignments: Sequence[str] = ()  # likewise, as after `--set`
    seed: int = 0
    device: str = "auto"
    force: bool = False  # replace other pages and unfinished matches there, and use other agents

    @functools.cached_property
    def settings(self) -> Settings:
        given = gather(self.config, self.assignments, {})
        for key in _CHOSEN_HERE.keys() & given.keys():
            raise InputError(f"{given[key].source}: in place of {key}, give {_CHOSEN_HERE[key]}")
        return resolve(from_file(_packaged_config("sl")) | given)

    def run(self, progress: Progress = no_progress) -> Results:
        sizes = self.settings.experiments.model_dump() | self.settings.supervised.model_dump(
            mode="json"
        )
        if self.model:
            load_served(self.model)
        check_writable(self.folder / RESULTS)
        try:
            with filelock.FileLock(self.folder / ".experiments.lock", blocking=False):
                sizes |= {"seed": self.seed, "model": self.model}
                results = load_results(self.folder, sizes, self.force)
                save_results(self.folder, results)
                for step in self.steps:
                    if step == ADAPTATION and step not in results:
                        results[step] = self._study_adaptation(progress)
                    elif step != ADAPTATION and step not in results["agents"]:
                        results["agents"][step] = self._evaluate(step, progress)
                    save_results(self.folder, results)
        except filelock.Timeout:
            raise InputError(f"{self.folder} is in use by another `suphx experiments`") from None
        except KeyboardInterrupt:
            raise KeyboardInterrupt("the same command goes on from here") from None
        return results

    def _model_of(self, agent: str, progress: Progress) -> str:
        if agent == "sl" and self.model:
            return self.model
        train = self._train_on_logs if agent in SUPERVISED else self._train_by_self_play
        return str(train(agent, progress))

    def _train_on_logs(self, agent: str, progress: Progress) -> Path:
        path, wanted = self.folder.absolute() / f"{agent}.safetensors", self.settings.supervised
        if not path.exists():
            _log.info("Training %s on the logs.", agent)
            if agent == "sl-weak":
                wanted = wanted.model_copy(update={"epochs": wanted.epochs * weak_share()})
            if agent == "sl-no-look-ahead":
                wanted = wanted.model_copy(update={"without": LOOK_AHEAD_GROUPS})
            SupervisedTraining(
                self.paths,
                path,
                wanted,
                self.settings.plugin.model_dump(),
                resume=True,
                seed=self.seed,
                device=self.device,
            ).run(progress)
        return path

    def _train_by_self_play(self, agent: str, progress: Progress) -> Path:
        run = RunDirectory(self.folder.absolute() / agent)
        games = self.settings.experiments.training_games

        def finished() -> bool:
            return any(row["games"] >= games for row in read_rows(run.metrics))

        if not finished():
            flags = {
                "machine.run_dir": str(run.path),
                "machine.device": self.device,
                "run.model": self._model_of("sl", progress),
                "run.games": games,
                "run.seed": self.seed,
            }
            phases = ("hold", "decay") if agent == "rl-2" else ()  # a third of the games each
            oracle = [f"oracle.{phase}_games={games // 3}" for phase in phases]
            config = None if agent == "recipe" else _packaged_config(agent)
            _log.info("Training %s by self-play.", agent)
            given = gather(config, oracle, {}) | gather(self.config, self.assignments, flags)
            run_cluster(given, evaluate=False, progress=progress)
        if not finished():
            raise KeyboardInterrupt
        return run.model

    def _evaluate(self, agent: str, progress: Progress) -> dict[str, Any]:
        opponent, player = self._model_of("sl-weak", progress), self._model_of(agent, progress)
        games = self.settings.experiments.evaluation_games
        match = Match(player, opponent, games, self.seed, device=self.device)
        path, title = self.folder / f"{agent}.match", f"{agent} against three of sl-weak"
        tallies = play_cached_match(match, path, lambda done: progress(title, done), self.force)
        cases = study_cases(load_served(player))
        digest = hashlib.sha256(Path(opponent).read_bytes()).hexdigest()[:16]
        return result_of_match(tallies, self.seed) | {"cases": cases, "opponent": digest}

    def _study_adaptation(self, progress: Progress) -> dict[str, Any]:
        model, sizes = self._model_of("rl-2", progress), self.settings.experiments
        _log.info("Adapting rl-2 to %s hands.", f"{sizes.hands:,}")
        study = AdaptationStudy(
            model,
            sizes.hands,
            sizes.rollouts,
            sizes.tests,
            seed=self.seed,
            device=self.device,
            keep=self.folder / "adaptation.hands",
            force=self.force,
        )
        record = study.run(progress)
        if record["rounds"] < sizes.hands:
            raise KeyboardInterrupt
        return record | {"cases": study_cases(load_served(model), study.adaptation(), self.seed)}
