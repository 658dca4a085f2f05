"""Tests gray_code.py on the simulator. Run it with `pytest`."""

import numpy as np
import pytest
from gray_code import light_up, photograph_a_box, scan

pytestmark = pytest.mark.parametrize("sim_projector", ["ref-dlp160cp"], indirect=True)


def test_every_column_is_found_in_dim_light(sim_projector):
    sim_projector.on()
    sim_projector.set_brightness(0.1)
    columns = scan(sim_projector, lambda: photograph_a_box(sim_projector))

    expected = np.tile(np.arange(640), (360, 1))
    expected[100:200, 300:400] += 12
    assert (columns == expected).all()


def test_an_exposure_lasts_whole_refreshes_and_ends_in_the_dark(sim_projector):
    seconds = light_up(sim_projector, [5, 6], 0.51)

    assert seconds == pytest.approx(31 / 60)
    assert sim_projector.sim.snapshot(light=True).max() == 0
