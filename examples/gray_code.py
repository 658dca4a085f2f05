"""Find an object with Gray-code stripes, and then light it for an exact time."""

import numpy as np

import picodlp

LIGHT_DELAY_S = 0.1  # the controller shows a frame a few refreshes after it gets it


def gray_codes(width):
    """One row of stripes for each bit of the column's Gray code, the widest stripes first."""
    columns = np.arange(width)
    for bit in reversed(range((width - 1).bit_length())):
        yield (columns ^ (columns >> 1)) >> bit & 1 == 1


def stripes(projector, row):
    """A picture of the projector's size, in which every row is `row`."""
    width, height = projector.size
    return np.broadcast_to(row, (height, width))


def scan(projector, camera):
    """For each of the camera's pixels, the projector's column that lights it."""

    def photograph(row):
        projector.show(stripes(projector, row), fit="exact")
        projector.wait(LIGHT_DELAY_S)
        return camera()

    threshold = (photograph(True) + photograph(False)) / 2
    column = bit = 0
    for row in gray_codes(projector.size[0]):
        bit ^= photograph(row) > threshold
        column = 2 * column + bit
    return column


def light_up(projector, columns, seconds):
    """Light only these columns. Returns the seconds for which they were lit."""
    row = np.isin(np.arange(projector.size[0]), columns)
    return projector.expose(stripes(projector, row), seconds, fit="exact")


def photograph_a_box(projector):
    """A simulated camera. It sees a wall, and a dark box that shifts the stripes by 12 pixels."""
    light = projector.sim.snapshot(light=True)[..., 1]
    light[100:200, 300:400] = 0.3 * light[100:200, 312:412]
    return light


if __name__ == "__main__":
    with picodlp.connect(board="ref-dlp160cp", sim=True) as projector:
        projector.on()
        projector.set_brightness(0.4)
        columns = scan(projector, lambda: photograph_a_box(projector))
        on_box = columns != np.arange(projector.size[0])
        y, x = on_box.nonzero()
        print(f"The box is at x = {x.min()} to {x.max()}, y = {y.min()} to {y.max()}.")
        print(f"It was lit for {light_up(projector, columns[on_box], 0.51):.3f} s.")
