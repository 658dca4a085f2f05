"""The simulator's picture: the light on the wall, and the controllers' own patterns."""

import numpy as np
import pytest

from support import simulated

RAMP = np.arange(256, dtype=np.uint8)[None]


def light_of_ramp(projector):
    projector.show(RAMP, fit="none")
    width, height = projector.size
    return projector.sim.screen.light()[(height - 1) // 2, width // 2 - 128 : width // 2 + 128]


@pytest.mark.parametrize(("board", "levels"), [("dlpdlcr230npevm", 64), ("ref-dlp160cp", 256)])
def test_light_has_the_boards_bit_depth_and_a_gamma_of_2_2(board, levels):
    with simulated(board) as projector:
        projector.on()
        projector.set_brightness(1)
        green = light_of_ramp(projector)[:, 1]
    assert len(np.unique(green)) == levels
    assert (green[0], green[255], green[128]) == (0, 1, pytest.approx(0.22, abs=0.006))
    assert (green[128] == green[131]) == (levels == 64)


def test_light_follows_each_led_and_ends_with_the_run():
    with simulated("ref-dlp160cp") as projector:
        projector.on()
        projector.set_leds(300, 150, 75)
        assert light_of_ramp(projector)[255] == pytest.approx([1, 0.5, 0.25])
    assert not projector.sim.screen.light().any()


def line(projector, axis):
    """The first pixels along an axis, away from any line that runs beside it."""
    lit = projector.sim.snapshot().any(2)
    return "".join("#" if pixel else "." for pixel in (lit[:12, 4] if axis == "y" else lit[4, :12]))


@pytest.mark.parametrize(("name", "axis"), [("horizontal", "y"), ("vertical", "x")])
def test_lines_have_the_widths_that_were_sent(name, axis):
    with simulated("ref-dlp160cp") as projector:
        projector.on()
        projector.pattern("solid")
        projector.send(
            f"write_test_pattern_{name}_lines",
            border=False,
            foreground_color="white",
            background_color="black",
            foreground_line_width=2,
            background_line_width=3,
        )
        assert line(projector, axis) == "##...##...##"


def test_a_grid_has_the_widths_that_were_sent():
    widths = {"horizontal": (1, 4), "vertical": (3, 5)}
    fields = {
        f"{way}_{part}_line_width": width
        for way, pair in widths.items()
        for part, width in zip(("foreground", "background"), pair, strict=True)
    }
    with simulated("ref-dlp160cp") as projector:
        projector.on()
        projector.pattern("solid")
        colors = {"foreground_color": "white", "background_color": "black"}
        projector.send("write_test_pattern_grid", border=False, **colors, **fields)
        assert (line(projector, "y"), line(projector, "x")) == ("#....#....#.", "###.....###.")


def test_the_dlpc8445s_lines_are_two_pixels_in_32():
    with simulated("ref-dlp390tp") as projector:
        projector.on()
        projector.pattern("horizontal-lines")
        assert np.flatnonzero(projector.sim.snapshot()[:40, 0, 0]).tolist() == [0, 1, 32, 33]
