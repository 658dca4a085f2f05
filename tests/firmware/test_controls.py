"""One script on every board, and the guards between it and the bus."""

from pathlib import Path

import numpy as np
import pytest

import picodlp
from picodlp.projector.command_reference import describe_commands
from picodlp_hal.controllers.base import PATTERNS
from support import edited, simulated

FAMILIES = ["ref-dlp160cp", "ref-dlp3010", "dlpdlcr230npevm", "ref-dlp390tp"]
NEVER_SENT = (
    "flash", "erase", "pmic", "register", "batch", "switch", "reset", "seq_enable",
    "commit", "update", "idle_mode", "dynamic_black", "wpc",
)  # fmt: skip


@pytest.fixture(params=FAMILIES)
def projector(request):
    with simulated(request.param) as projector:
        projector.on()
        yield projector


def view(projector):
    return projector.sim.world.controller.view()


def test_patterns_splashes_and_sources(projector):
    for name in PATTERNS:
        projector.pattern(name, "magenta")
        assert view(projector)["pattern"][0] == name
    projector.pattern("solid", "cyan")
    assert projector.sim.snapshot()[0, 0].tolist() == [0, 255, 255]
    projector.splash(2)
    projector.configure(flip_vertical=True)
    assert (view(projector)["source"], view(projector)["splash"]) == ("splash", 2)
    for source in ("video", "pattern", "splash"):
        projector.configure(source=source)
        assert view(projector)["source"] == source


def test_flips_freeze_and_curtain_act_on_the_picture(projector):
    width, height = projector.size
    first, second = np.zeros((2, height, width), bool)
    first[0, 0] = second[5, 5] = True

    def white():
        return np.argwhere(projector.sim.snapshot()[..., 0]).tolist()

    projector.show(first)
    projector.configure(flip_horizontal=True)
    projector.configure(flip_vertical=True)
    assert white() == [[height - 1, width - 1]]
    projector.configure(flip_horizontal=False, flip_vertical=False, freeze=True)
    projector.show(second)
    assert white() == [[0, 0]]
    projector.configure(freeze=False)
    assert white() == [[5, 5]]
    projector.configure(curtain=True)
    projector.show(first)
    assert white() == []


def test_brightness_spans_the_boards_range(projector):
    least, most = projector.status().led_range
    shining = projector.sim.world.controller.led_codes
    for share, code in ((1, most), (0.5, round((least + most) / 2)), (0, 0)):
        projector.set_brightness(share)
        assert shining() == [pytest.approx(code, abs=1)] * 3
    projector.set_leds(least, most, 100)
    assert shining() == [least, most, 100]


def test_keystone_look_caic_and_labb_or_an_error_that_says_so(projector):
    projector.configure(keystone=-12.5, look=1)
    if projector.status().controller == "DLPC8445V":
        assert projector.send("read_keystone_angles_queued")["pitch"] == -12.5
        with pytest.raises(picodlp.InputError, match="the DLPC8445V has no caic control"):
            projector.configure(caic=True)
    else:
        projector.configure(caic=True, labb=0.5)
        assert projector.send("read_keystone_pitch_angle") == {"pitch_degrees": -12.5}
        assert projector.send("read_labb_control")["strength"] == 128


@pytest.mark.parametrize("setting", [{"look": 9}, {"splash": 9}])
def test_a_refusal_is_an_error_although_the_bus_acknowledged_it(projector, setting):
    with pytest.raises(picodlp.DeviceError, match="refused"):
        projector.configure(**setting)
    projector.configure(look=0)


def test_a_silent_clamp_is_reported(projector):
    controller = projector.sim.world.controller
    limit = 0xD5 if 0xD5 in controller.settings else 0x5C
    obey = controller._obey

    def clamp(opcode, data):
        kept, controller.settings[limit] = controller.settings[limit], b"\x64\0" * (len(data) // 2)
        result = obey(opcode, data)
        if opcode != limit:
            controller.settings[limit] = kept
        return result

    controller._obey = clamp
    with pytest.raises(picodlp.DeviceError, match="reads back as 100"):
        projector.set_brightness(1)


def test_a_restarted_controller_gets_its_picture_back(projector):
    projector.configure(pattern="grid", flip_vertical=True, brightness=0.3)
    controller = projector.sim.world.controller
    before = view(projector), controller.led_codes()
    projector.sim.inject("controller-restart")
    projector.sim.advance(12)

    assert (view(projector), controller.led_codes()) == before
    assert [event.name for event in projector.events()][-2:] == ["controller-lost", "restored"]


def test_what_took_effect_before_a_refusal_is_restored_and_the_rest_is_not(projector):
    with pytest.raises(picodlp.DeviceError, match="refused"):
        projector.configure(curtain=True, flip_vertical=True, splash=200)
    before = view(projector)
    projector.sim.inject("controller-restart")
    projector.sim.advance(12)
    assert (view(projector), projector.status().state) == (before, "on")


def test_a_restart_too_quick_to_upset_the_bus_is_noticed_too():
    projector = simulated()
    projector.on()
    projector.sim.world.controller._load_defaults()
    projector.sim.advance(1)
    assert view(projector)["source"] == "video"


def test_a_controller_that_keeps_restarting_is_a_fault():
    projector = simulated()
    projector.on()
    for _ in range(4):
        projector.sim.inject("controller-restart")
        projector.sim.advance(2)
    assert projector.status().fault.name == "controller-unstable"


def test_error_bits_that_a_users_read_clears_still_reach_the_supervisor():
    projector = simulated()
    projector.on()
    projector.sim.advance(0.1)  # to between two polls
    projector.sim.inject("led-error")
    assert projector.send("read_system_status")["red_led_error"]
    projector.sim.advance(1)

    status = projector.status()
    assert (status.fault.name, status.errors) == ("controller-error", ["red LED error"])


def test_a_dangerous_write_never_reaches_the_bus(projector):
    commands = describe_commands(projector.status().controller)
    writes = [
        c for c in commands if c.name.startswith("write") and any(w in c.name for w in NEVER_SENT)
    ]
    assert len(writes) > 5
    for command in writes:
        with pytest.raises(picodlp.DeviceError, match="unsafe"):
            projector.send(command.name)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"leds": [100, 100, 301]}, "blue must be 60 to 300"),
        ({"leds": [59, 100, 100]}, "red must be 60 to 300"),
        ({"pattern": "grid", "brightness": 1.5}, "brightness must be 0 to 1"),
        ({"brightness": float("nan")}, "cannot be sent"),
        ({"brightness": 1, "leds": [99] * 3}, "not both"),
        ({"pattern_color": "red"}, "goes with pattern"),
        ({"britness": 1}, "Did you mean brightness"),
    ],
)
def test_a_bad_setting_sends_nothing(settings, words):
    projector = simulated()
    projector.on()
    before = dict(projector.sim.world.controller.settings)
    with pytest.raises(picodlp.InputError, match=words):
        projector.configure(**settings)
    assert projector.sim.world.controller.settings == before


def test_raw_led_writes_keep_to_the_range_and_a_lowered_maximum_binds():
    projector = simulated()
    projector.on()
    with pytest.raises(picodlp.InputError, match="60 to 300"):
        projector.send("write_rgb_led_current", red=900, green=100, blue=100)
    projector.send("write_rgb_led_max_current", red=100, green=100, blue=100)
    projector.set_brightness(1)
    assert projector.status().leds == [100] * 3


def test_nothing_reaches_the_bus_while_it_is_off():
    projector = simulated()
    log = projector.sim.world.bus.log = []
    with pytest.raises(picodlp.DeviceError, match="not-on"):
        projector.send("read_short_status")
    assert [data for address, data in log if address == 0x1B] == []


def test_data_comes_back_as_bytes():
    projector = simulated("ref-dlp390tp")
    projector.on()
    assert projector.send("read_image_tool_version") == {"data": bytes(12)}


def test_the_pmic_is_named_with_its_faults_and_current():
    projector = simulated(
        edited(str(Path(__file__).parent.parent / "boards/format-1/everything.toml"))
    )
    projector.on()
    projector.set_leds(60, 100, 300)
    registers = projector.sim.world.pmic.registers
    registers[0x0C] = 0b101

    pmic = projector.status().pmic
    assert (pmic.found, pmic.led_ma) == ("DLPA2000 (ID 0xB3)", [71, 109, 299])
    assert pmic.faults == ["PMIC temperature warning", "input supply low warning"]
    registers[0x00] = 0xFF
    assert "does not answer on SPI" in projector.status().warnings[0].message
