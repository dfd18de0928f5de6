"""The job of `suphx sl train`: from logs or packs to a model, with its record and its curves."""

import contextlib
import dataclasses
import itertools
import json
import math
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError
from torch.utils.tensorboard import SummaryWriter

from suphx import __version__
from suphx.cores import cores_of_rank, limit_threads
from suphx.errors import InputError
from suphx.files import write_output
from suphx.logs.pack import PackedGame
from suphx.models.device import Compute, choose_compute
from suphx.models.model_file import Model, load_model, refusing_damage, save_model
from suphx.models.policy import Policy
from suphx.models.serving import Served
from suphx.progress import Progress, no_progress
from suphx.settings.tree import SupervisedSettings
from suphx.training import resuming
from suphx.training.accuracy import measure_accuracy
from suphx.training.accuracy_job import SupervisedResult
from suphx.training.averaging import draw_towards
from suphx.training.corpus import Corpus, is_for_training, split_for_training
from suphx.training.plugin_settings import check_settings
from suphx.training.ranks import Ranks
from suphx.training.samples import sample_blocks
from suphx.training.styles import BUILT_IN_STYLES, Styles
from suphx.training.supervised import Cursor, Imitation

_CURVE_GAMES = 24  # of the validation games, for each point of the curves
_FREE_TO_CHANGE = ("threads", "ranks", "package_version", "device")


@dataclass(frozen=True)
class SupervisedTraining:
    paths: Sequence[str]
    out: Path
    settings: SupervisedSettings = field(default_factory=SupervisedSettings)
    plugin_settings: Mapping[str, Any] = field(default_factory=dict)
    init: str | None = None  # a model to go on from
    teacher: str | None = None
    player: str | None = None  # learn only this player's moves
    minutes: float | None = None
    resume: bool = False  # go on from `partial`, if it exists
    force: bool = False  # replace `out`, and a `partial` that is not resumed
    seed: int = 0
    device: str = "auto"
    threads: int | None = None

    @property
    def partial(self) -> Path:
        return resuming.partial_of(self.out)

    def run(self, progress: Progress = no_progress) -> SupervisedResult:
        """Writes the model to `out`, and measures it on the validation games.

        Under torchrun only the first rank does that, and the others' `accuracy` is empty.
        """
        self._check()
        limit_threads(1)  # the training has threads of its own
        compute = choose_compute(self.device)
        ranks = Ranks.join(compute.device)
        try:
            return self._train(compute, ranks, progress if ranks.leads else no_progress)
        finally:
            ranks.leave()

    def run_in_ranks(self, count: int, words: Sequence[str]) -> None:
        """`suphx WORDS` is this training's command, which each rank runs."""
        from suphx.training.torchrun import run_ranks

        self._check()
        if "-" in self.paths:
            raise InputError("ranks cannot share stdin: give the logs as files, or pack them")
        if not run_ranks(count, words, os.environ, own_gpus=self.device != "cpu"):
            raise KeyboardInterrupt(resuming.HOW_TO_GO_ON)

    def _check(self) -> None:
        resuming.check_outputs(self.out, self.resume, self.force)
        check_settings(self.plugin_settings)

    def _train(self, compute: Compute, ranks: Ranks, progress: Progress) -> SupervisedResult:
        unfinished = load_model(self.partial) if self.resume and self.partial.exists() else None
        init = load_model(self.init).without_oracle() if self.init else None
        teacher = load_model(self.teacher).without_oracle() if self.teacher else None
        start = unfinished or init
        policy = Policy.of(start) if start else self._new_policy()
        policy.about.without = tuple(dict.fromkeys(policy.about.without + self.settings.without))
        taught_by = Policy.of(teacher).on(compute) if teacher else None
        rules = (*self.settings.styles, *BUILT_IN_STYLES) if self.settings.use_styles else ()
        styles = Styles(rules, self.player, init.styles if init else None)

        corpus = Corpus(self.paths, is_for_training, self.player, progress=progress)
        games, validation = split_for_training(corpus.games, self.player)
        corpus.games.add_to(policy.about.seen_games)
        if teacher:  # what it learned from a game, it passes on
            policy.about.seen_games.add_all(teacher.seen_games)
        training = Imitation(
            policy.on(compute),
            games,
            styles,
            self.settings,
            self.plugin_settings,
            60 * (self.minutes or math.inf),
            self.seed,
            self.threads or cores_of_rank(),
            taught_by,
            is_new=not (init or (unfinished and "started_from" in unfinished.provenance)),
            cursor=_cursor_of(unfinished, policy),
        )
        policy.about.provenance = self._provenance(training, init, teacher)
        if unfinished:
            self._take_up(unfinished, training)
        if not ranks.leads:
            with resuming.stopping_together(ranks) as stopping:
                self._fit(training, ranks, progress, stopping, lambda _: None)
            return SupervisedResult({}, 0, corpus.read, corpus.skipped, len(games))
        # Points from here on are of a training that this one replaces.
        stale = sum(training.cursor.samples) + 1
        with contextlib.ExitStack() as fitting, contextlib.ExitStack() as drawing:
            stopping = fitting.enter_context(resuming.stopping_together(ranks))
            writer = SummaryWriter(f"{self.out}.tensorboard", purge_step=stale)
            curves = drawing.enter_context(writer)

            def checkpoint(with_curves: bool) -> None:
                self._save_unfinished(training)
                if with_curves:
                    _draw(curves, training)
                    self._validate(training, itertools.islice(validation, _CURVE_GAMES), curves)

            self._fit(training, ranks, progress, stopping, checkpoint)
            fitting.close()
            _draw(curves, training)
            if init and self.settings.start_share:
                draw_towards(training.policy, init, self.settings.start_share)
            write_output(self.out, _model_so_far(training).to_bytes(), self.force)
            self.partial.unlink(missing_ok=True)
            accuracy = self._validate(training, validation, curves)
        return SupervisedResult(accuracy, len(validation), corpus.read, corpus.skipped, len(games))

    def _new_policy(self) -> Policy:
        return Policy.new(self.settings.preset, self.seed, self.plugin_settings)

    def _provenance(
        self, training: Imitation, init: Model | None, teacher: Model | None
    ) -> dict[str, Any]:
        """Enough to repeat the training. Threads, ranks and device change the weights too."""
        provenance = {
            "method": "supervised",
            "games": len(training.games),
            "games_hash": training.games.digest(),
            "player": self.player,
            "minutes": self.minutes,
            "seed": self.seed,
            **self.settings.model_dump(exclude={"preset"} if init else None),
            "plugin": dict(self.plugin_settings),
            "init_hash": init and init.weights_hash(),
            "teacher_hash": teacher and teacher.weights_hash(),
            "threads": [training.threads],
            "ranks": Ranks().count,
            "device": str(training.policy.compute.device),
            "package_version": __version__,
        }
        earlier = {"started_from": init, "teacher": teacher}
        provenance |= {name: model.provenance for name, model in earlier.items() if model}
        return json.loads(json.dumps(provenance))  # as it will be read back

    def _take_up(self, unfinished: Model, training: Imitation) -> None:
        stored, ours = unfinished.provenance, training.policy.about.provenance
        if stored.get("method") != "supervised" or not {"cursor", "done"} & stored.keys():
            raise InputError(f"{self.partial} is no unfinished training: move it away")
        resuming.check_alike(unfinished, ours, _FREE_TO_CHANGE)
        with refusing_damage(str(self.partial)):
            ours["threads"] = [*stored.get("threads", []), *ours["threads"]]
            if "cursor" in stored:
                training.restore_optimiser(unfinished.optimiser)
            else:  # version 1 of the file has no optimiser, and needs no --init to go on
                ours |= {name: stored[name] for name in stored.keys() & {"started_from"}}
                training.skip_to(float(stored["done"]))
                training.cursor.samples[training.styles.other] = int(stored["samples"])

    def _fit(
        self,
        training: Imitation,
        ranks: Ranks,
        progress: Progress,
        stopping: threading.Event,
        checkpoint: Callable[[bool], None],
    ) -> None:
        with contextlib.closing(training.steps()) as steps:
            told = (_progress_of(training) for _ in steps)
            resuming.take_steps(told, ranks, progress, stopping, checkpoint)

    def _save_unfinished(self, training: Imitation) -> None:
        model = _model_so_far(training)
        model.provenance["cursor"] = dataclasses.asdict(training.cursor)
        save_model(dataclasses.replace(model, optimiser=training.optimiser_state()), self.partial)

    def _validate(
        self, training: Imitation, games: Iterable[PackedGame], curves: SummaryWriter
    ) -> dict[str, dict[str, Any]]:
        served = Served(training.policy.model(), training.policy.compute.device.type)
        blocks = sample_blocks(games, training.styles.of, served.features, training.feeders)
        accuracy = measure_accuracy(served, blocks, own_styles=True)
        for name, value in _figures(accuracy, "validation"):
            curves.add_scalar(name, value, sum(training.cursor.samples))
        curves.flush()
        return accuracy


def _cursor_of(unfinished: Model | None, policy: Policy) -> Cursor:
    if unfinished is None:
        return Cursor()
    damaged = InputError(f"{unfinished.source} is damaged: its cursor is impossible")
    try:
        cursor = TypeAdapter(Cursor).validate_python(unfinished.provenance.get("cursor", {}))
    except ValidationError:
        raise damaged from None
    if cursor.stage >= len(policy.network.stages):
        raise damaged
    return cursor


def _progress_of(training: Imitation) -> tuple[str, float]:
    samples, loss = sum(training.cursor.samples), training.metrics.loss
    return f"{samples:,} samples, loss {loss:.3f}", training.cursor.done


def _model_so_far(training: Imitation) -> Model:
    model, samples = training.policy.model(), training.cursor.samples
    provenance = model.provenance | {"samples": sum(samples)}
    return dataclasses.replace(
        model, styles=training.styles.learned(samples), provenance=provenance
    )


def _draw(curves: SummaryWriter, training: Imitation) -> None:
    for name, mean in training.metrics.take_means().items():
        curves.add_scalar(f"training/{name}", mean, sum(training.cursor.samples))


def _figures(report: Mapping[str, Any], path: str) -> Iterator[tuple[str, float]]:
    for name, value in report.items():
        if isinstance(value, dict):
            yield from _figures(value, f"{path}/{name}")
        elif value is not None and name not in ("samples", "commonest"):
            yield f"{path}/{name}", value
