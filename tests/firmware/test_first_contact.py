"""A real board will differ from our notes. Only a threat to the DMD or the LEDs may stop a run."""

import pytest

import picodlp
from picodlp_boards.files import shipped_names
from support import edited, simulated

EVM = "dlpdlcr230npevm"
UNRELATED = ("warm", "no-thermistor")


def answer(projector, opcode, reply):
    """Make the model answer this read with these bytes, or refuse it if they are None."""
    controller = projector.sim.world.controller
    usual = controller._answer
    controller._answer = lambda asked: reply if asked == opcode else usual(asked)
    return controller


def warnings(projector):
    return [each for each in projector.status().warnings if each.name not in UNRELATED]


def names(projector):
    return [event.name for event in projector.events()]


@pytest.mark.parametrize("board", shipped_names())
def test_an_odd_but_working_board_shows_a_picture_and_takes_its_controls(board):
    with simulated(board, odd=True) as projector:
        controller = projector.sim.world.controller
        projector.on()
        assert min(controller.led_codes()) > 0
        projector.configure(pattern="checkerboard", flip_vertical=True, leds=[0, 150, 0])
        projector.sim.advance(1.5)

        view, status = controller.view(), projector.status()
        assert view["pattern"][0] == "checkerboard"
        assert (view["flips"], view["curtain"]) == ((False, True), None)
        assert (status.state, controller.led_codes()) == ("on", [0, 150, 0])
        assert {warning.name for warning in warnings(projector)} == {"odd-reply"}
        assert "controller-lost" not in names(projector)


@pytest.mark.parametrize(
    ("opcode", "reply", "words"),
    [
        (0x4E, b"\x08", "sent 4d00, read 08"),
        (0x5D, bytes(6), "gave 000000000000"),
        (0x5D, None, "it gave 5d0001020304"),
        (0x55, bytes(6), "gave 000000000000"),
        (0x55, None, "refused read_rgb_led_current"),
        (0x87, None, "it gave 87"),
        (0xAF, b"\x00", "sent ae01, read 00"),
        (0x06, b"\x07\x00", "read 0700"),
        (0x15, None, "refused read_image_orientation"),
        (0x53, None, "refused read_rgb_led_enable"),
        (0xD1, None, "gave d1000102"),
        (0xD2, None, "refused read_system_software_version"),
        (0xD4, None, "gave d4"),
        (0xD5, None, "refused read_dmd_device_id"),
        (0xD0, b"\x83", "stays at 83, not 81"),
    ],
)
def test_a_surprising_reply_is_a_warning_with_its_bytes(opcode, reply, words):
    projector = simulated(EVM)
    controller = answer(projector, opcode, reply)
    projector.on()
    projector.sim.advance(2)

    assert (controller.view()["source"], controller.view()["curtain"]) == ("video", None)
    assert min(controller.led_codes()) >= 200
    assert any(words in warning.detail for warning in warnings(projector))
    assert "odd-reply" in names(projector) and "controller-lost" not in names(projector)


def test_a_setting_that_was_asked_for_and_did_not_take_is_an_error_and_the_run_goes_on():
    projector = simulated(EVM)
    projector.on()
    answer(projector, 0x1B, b"\x00")
    with pytest.raises(picodlp.DeviceError, match=r"not-applied.*sent 1a01, read 00"):
        projector.configure(freeze=True)
    assert projector.status().state == "on"


def test_leds_that_stay_over_their_limit_do_stop_the_run():
    projector = simulated()
    answer(projector, 0x55, b"\x84\x03" * 3)
    with pytest.raises(picodlp.DeviceError, match="leds-too-high"):
        projector.on()


def test_caic_is_not_taken_for_a_restart_where_it_hides_the_led_codes():
    projector = simulated(odd=True)
    projector.on()
    projector.configure(caic=True)
    projector.sim.advance(2)
    assert "controller-lost" not in names(projector)


def test_a_burst_of_missed_acknowledges_leaves_the_picture_up_however_often_it_comes():
    projector = simulated(EVM)
    projector.on()
    bus = projector.sim.world.bus
    bus.log = []
    for _ in range(5):
        bus.fault = "dead"
        projector.sim.advance(0.3)
        assert [each.name for each in warnings(projector)] == ["controller-lost"]
        bus.fault = ""
        projector.sim.advance(4)
    assert (projector.status().state, warnings(projector)) == ("on", [])
    assert b"\x16\x01" not in [data for _, data in bus.log]


def test_led_codes_that_change_by_themselves_are_put_back_and_blamed_on_a_second_master():
    projector = simulated(EVM)
    projector.on()
    controller = projector.sim.world.controller
    for _ in range(5):
        controller.settings[0x54] = b"\x64\x00" * 3
        projector.sim.advance(1)
        assert controller.led_codes() == [200] * 3
    assert "second master" in warnings(projector)[0].message
    for _ in range(4):
        controller.settings[0x54] = b"\xff\x03" * 3
        projector.sim.advance(1)
    assert "second master" in projector.status().fault.message


def test_a_bus_error_names_the_stage_that_was_reached():
    projector = simulated(EVM)
    projector.sim.inject("bus-dead")
    with pytest.raises(picodlp.DeviceError, match=r"while waiting for the controller to boot.*DMD"):
        projector.on()


def test_the_idle_poll_makes_a_dozen_reads_a_second_and_none_of_short_status():
    projector = simulated(EVM)
    projector.on()
    log = projector.sim.world.bus.log = []
    projector.sim.advance(10)
    assert len(log) <= 123
    assert b"\xd0" not in [data for _, data in log]


def test_the_boards_own_polarities_are_sent():
    projector = simulated(edited(EVM, ("[video]", "[video]\nvsync_polarity = 'active_high'")))
    projector.on()
    assert projector.sim.world.controller.settings[0x6B] == b"\x0a"
