from math import log

import numpy as np
import pytest

from suphx.models.readings import readings_of


def test_outputs_become_chances_and_points():
    readings = readings_of(
        {
            "logits": np.zeros((1, 34)),
            "ready": np.array([[0, log(3), -1e4]]),
            "cost": np.array([[0, log(2.4)]]),
            "places": 1e3 + np.log([[4, 3, 2, 1]]),
        }
    )
    assert readings.keys() == {"ready", "cost", "places"}
    assert readings["ready"][0] == pytest.approx([0.5, 0.75, 0])
    assert readings["cost"][0] == pytest.approx([5000, 12000])
    assert readings["places"][0] == pytest.approx([0.4, 0.3, 0.2, 0.1])
