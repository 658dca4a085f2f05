"""Timed patterns on the light-control parts."""

import numpy as np
import pytest
from PIL import Image

import picodlp
from host.clips import write_clip
from picodlp_boards.files import parse_board
from support import run, run_json, simulated

LC = "dlp2010evm-lc"
STRIPES = np.tile(np.arange(854) % 2 * 255, (480, 1)).astype(np.uint8)
NOISE = np.random.default_rng(1).integers(0, 256, (480, 854, 3), np.uint8)


def exposures(projector):
    return projector.sim.world.controller.exposures()


def is_in_video(projector):
    triggers = [
        projector.send("read_trigger_out_configuration", trigger=f"trigger_out_{n}") for n in (1, 2)
    ]
    source = projector.send("read_source_select")["source"]
    return source == "external_video" and not any(trigger["enable"] for trigger in triggers)


@pytest.mark.parametrize("odd", [False, True])
@pytest.mark.parametrize("board", [LC, "dlp3010evm-lc"])
def test_a_frame_is_one_pattern_lit_once_a_refresh_with_a_camera_trigger(board, odd):
    projector = simulated(board, odd=odd)
    log = projector.sim.world.bus.log = []
    with projector.pattern_mode(2000):
        assert not projector.sim.snapshot().any()
        projector.show(np.full((9, 16), 255, np.uint8), fit="stretch")
        assert exposures(projector) == {
            "count": 1,
            "bits": 1,
            "light_us": 2000,
            "camera_trigger": True,
        }
        assert (projector.sim.snapshot() == (0, 255, 0)).all()
    sent = [data.hex() for _, data in log if data[0] in (0x92, 0x96) or data == b"\x05\x03"]
    assert sent[:4] == ["920200000000", "920300000000", "96000102d0070000ab0000001f000000", "0503"]
    assert is_in_video(projector)
    assert not projector.sim.snapshot().any()


@pytest.mark.parametrize("way", ["show", "play", "canvas", "video"])
@pytest.mark.parametrize("bits", [1, 8])
def test_only_frames_that_read_the_same_in_any_order_are_sent(way, bits):
    projector = picodlp.connect(board=LC, sim=True, display="null:yuv420")
    with projector.pattern_mode(3000, bits=bits), pytest.warns(RuntimeWarning, match="changed"):
        if way == "canvas":
            with projector.canvas() as canvas:
                canvas[:] = NOISE
        elif way == "video":
            write_clip("clip.mp4", frames=2)
            projector.play("clip.mp4")
        else:
            projector.show(NOISE) if way == "show" else projector.play([NOISE])
        sent = projector._stage.display.front().copy()
    assert (sent == sent[..., :1]).all()
    assert set(np.unique(sent)) <= {0, 255} if bits == 1 else sent.any()


@pytest.mark.filterwarnings("error")
def test_a_true_pattern_is_sent_pixel_for_pixel_and_video_has_its_colours_again():
    projector, ramp = simulated(LC), np.tile(np.arange(854) % 256, (480, 1)).astype(np.uint8)
    for bits, frame, led in ((1, STRIPES, 0), (8, ramp, 2)):
        with projector.pattern_mode(3000, bits=bits, color=("Red", "", "blue")[led]):
            projector.show(frame)
            assert np.array_equal(projector.sim.snapshot()[..., led], frame)
    projector.show(NOISE)
    assert np.array_equal(projector.sim.snapshot(), NOISE)


@pytest.mark.parametrize(
    ("board", "arguments", "words"),
    [
        (LC, {"exposure_us": 100}, "does not support an exposure of 100 µs"),
        (LC, {"exposure_us": 1000, "bits": 8}, "does not support"),
        (LC, {"exposure_us": 17_000}, "does not fit in a frame, which lasts 16666 µs"),
        (LC, {"exposure_us": 1e30}, "does not fit"),
        (LC, {"exposure_us": 0.002}, "whole number of µs"),
        (LC, {"exposure_us": float("nan")}, "whole number of µs"),
        (LC, {"exposure_us": "2000"}, "whole number of µs"),
        (LC, {"exposure_us": 2000, "bits": 4}, "1 bit or 8 bits"),
        (LC, {"exposure_us": 2000, "color": "white"}, "no LED colour"),
        ("dlpdlcr3010evm-g2", {"exposure_us": 2000}, "DLPC3433 has no pattern mode"),
    ],
)
def test_what_cannot_be_done_is_refused_and_changes_nothing(board, arguments, words):
    projector = simulated(board)
    before = dict(projector.sim.world.controller.settings)
    with pytest.raises(picodlp.InputError, match=words), projector.pattern_mode(**arguments):
        pass
    assert projector.sim.world.controller.settings == before


def test_the_dark_times_count_against_the_displays_true_rate():
    projector = simulated(LC)
    projector._stage.display.period_s = 1 / 144  # 6944 µs
    with pytest.raises(picodlp.InputError, match="202 µs of dark"), projector.pattern_mode(6743):
        pass
    with projector.pattern_mode(6742):
        assert exposures(projector)["light_us"] == 6742


@pytest.mark.parametrize("ending", [KeyboardInterrupt, ZeroDivisionError])
def test_an_exception_returns_it_to_video_with_caic_as_it_was(ending):
    projector = simulated(LC)
    projector.on()
    projector.configure(caic=True)
    with pytest.raises(ending), projector.pattern_mode(2000):
        assert not projector.status().settings["caic"]
        raise ending
    assert is_in_video(projector)
    assert projector.status().settings["caic"]


@pytest.mark.parametrize("ending", ["off", "host-lost", "dmd-error", "close"])
def test_a_run_that_ends_inside_the_block_ends_dark_and_in_video(ending):
    projector = simulated(LC)
    controller = projector.sim.world.controller
    with projector.pattern_mode(2000):
        projector.show(STRIPES)
        getattr(projector, ending, lambda: projector.sim.inject(ending))()
        projector.sim.advance(7)
        assert (controller.led_codes(), controller.settings[0x05]) == ([0, 0, 0], b"\0")


def test_a_frame_is_still_a_pattern_after_a_restart_a_test_pattern_or_off():
    projector = simulated(LC)
    with projector.pattern_mode(2000):
        with pytest.raises(picodlp.InputError, match="already"), projector.pattern_mode(3000):
            pass
        wanted = exposures(projector)
        projector.sim.inject("controller-restart")
        projector.wait(8)
        assert exposures(projector) == wanted
        assert projector.send("read_trigger_out_configuration", trigger="trigger_out_1")["enable"]
        for interruption in (lambda: projector.pattern("grid"), projector.off):
            interruption()
            projector.show(STRIPES)
            assert exposures(projector) == wanted


def test_a_time_that_the_controller_rejects_afterwards_is_an_error_and_no_fault():
    projector = simulated(LC)
    times = {"illumination_time_us": 2000, "post_illumination_dark_time_us": 31}
    leds = {"red": False, "green": True, "blue": False}
    pattern = {"sequence_type": "one_bit_mono", "number_of_patterns": 1} | leds | times
    projector.send("write_pattern_configuration", pre_illumination_dark_time_us=5, **pattern)
    with pytest.raises(picodlp.DeviceError, match="pre illumination time not supported"):
        projector.send("write_source_select", source="external_pattern")
    assert projector.status().state == "on"


def test_patterns_from_flash_are_stopped_when_the_run_ends():
    with simulated(LC) as projector:
        controller = projector.sim.world.controller
        projector.on()
        projector.send("write_source_select", source="internal_pattern")
        projector.send("write_internal_pattern_control", control="start", repeat_count=255)
        assert projector.sim.snapshot().any()
    assert (controller.is_running_patterns, controller.led_codes()) == (False, [0, 0, 0])


def test_it_works_on_a_users_own_board_that_starts_off():
    text = """format = 1
    dmd = "DLP3010LC"
    platform = "linux"
    controller = { part = "DLPC3478" }
    pmic = { part = "DLPA2005" }
    i2c = { sda = 23, scl = 24 }
    power = { kind = "pmic", decay_ms = 40 }
    pins = { proj_on = 17 }
    leds = { min_code = 60, max_code = 300 }"""
    with simulated(parse_board(text, "mine")) as projector, projector.pattern_mode(500):
        assert exposures(projector)["light_us"] == 500


def test_play_takes_an_exposure():
    Image.fromarray(STRIPES).save("stripes.png")
    words = ("play", "stripes.png", "--sim", "--board", LC, "--exposure-us")
    assert run_json(*words, 2000, "--snapshot", "wall.png")["frames_shown"] == 1
    assert np.array_equal(np.asarray(Image.open("wall.png")), STRIPES[..., None] * [0, 1, 0])
    assert "does not fit" in run(*words, 20_000, exits=2).stderr
