"""Rounds from the replay, checked and held until there are enough for an update."""

import time
from collections import OrderedDict

from suphx.training.reinforcement import Trainer
from suphx.training.trajectory import Trajectory

from ..common.replay import Replay, ReplayError
from ..common.service import Service
from ..common.wire import MalformedError, decode_round

_MOST_AT_ONCE = 256
_MOST_LOGGED = 10
_REMEMBERED_ROUNDS = 20_000


class Feed:
    def __init__(self, service: Service, replay: Replay) -> None:
        self._service, self._replay = service, replay
        self._rounds: list[Trajectory] = []
        self._corrupt = 0
        self._recent: OrderedDict[str, None] = OrderedDict()  # ids
        self._samples_in_a_round = 64.0  # a running guess, so as not to take far too many
        self.samples = 0

    def _accept(self, data: bytes, trainer: Trainer) -> None:
        try:
            played = decode_round(data, *trainer.step_layout)
        except MalformedError as error:
            self._corrupt += 1
            self._service.meter.add("corrupt_rounds")
            if self._corrupt <= _MOST_LOGGED:
                self._service.log.warning("dropped an entry of the replay: %s", error)
            return
        if played.id in self._recent:  # no simulator of ours sends one twice
            self._service.meter.add("repeated_rounds")
            return
        self._recent[played.id] = None
        if len(self._recent) > _REMEMBERED_ROUNDS:
            self._recent.popitem(last=False)
        samples = trainer.samples_in(played)
        self._rounds.append(played)
        self.samples += samples
        self._samples_in_a_round += (samples - self._samples_in_a_round) / 100

    def fill(self, trainer: Trainer, wanted: int, seconds: float) -> None:
        """Take rounds until `wanted` samples are held, or for this long."""
        service, deadline = self._service, time.monotonic() + seconds
        try:
            while self.samples < wanted and (left := deadline - time.monotonic()) > 0:
                rounds = (wanted - self.samples) / max(0.1, self._samples_in_a_round)
                with service.meter.timing("buffer"):
                    taken = self._replay.take(min(_MOST_AT_ONCE, int(rounds) + 1), left)
                if taken and not self._recent:  # the wait for the first round is not the pace
                    service.meter.restart_rates()
                with service.meter.timing("decode"):
                    for data in taken:
                        self._accept(data, trainer)
            service.meter.gauges["buffer_fill"] = self._replay.fill()
        except ReplayError as error:
            service.report_problem("replay", str(error))
            service.stopping.wait(seconds)
        else:
            service.clear_problem("replay")

    def empty(self) -> list[Trajectory]:
        rounds, self._rounds, self.samples = self._rounds, [], 0
        return rounds
