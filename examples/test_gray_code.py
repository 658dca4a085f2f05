"""Structured light: a Gray-code scan, and its test on the simulator. Run it with `pytest`."""

import numpy as np


def gray_codes(width, height):
    """One picture for each bit of the column's Gray code, the coarsest first."""
    columns = np.arange(width)
    for bit in reversed(range((width - 1).bit_length())):
        yield np.broadcast_to((columns ^ columns >> 1) >> bit & 1 == 1, (height, width))


def scan(projector, photograph):
    """The projector's column that each of the camera's pixels sees."""
    column = bit = 0
    for pattern in gray_codes(*projector.size):
        projector.show(pattern)  # a real camera should now wait four frames for the light
        bit ^= photograph()[..., 1] > 127
        column = 2 * column + bit
    return column


def test_every_column_is_found(sim_projector):
    columns = scan(sim_projector, sim_projector.sim.snapshot)
    assert (columns == np.arange(sim_projector.size[0])).all()
