from types import SimpleNamespace

from suphx.services.common import meter
from suphx.services.common.meter import Meter


def test_a_long_wait_counts_as_it_goes_and_a_pause_is_left_out_of_the_rates(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(
        meter, "time", SimpleNamespace(monotonic=lambda: clock[0], process_time=float)
    )
    counted = Meter()
    with counted.timing("buffer"):
        clock[0] = 8
        assert counted.read()[1]["buffer_seconds"] == 1
        counted.restart_rates()
        clock[0] = 9
    counted.add("games", 20)
    clock[0] = 12
    totals, rates = counted.read()
    assert (totals["buffer_seconds"], counted.window_seconds) == (9, 4)
    assert (rates["buffer_seconds"], rates["games"]) == (0.25, 5)
