"""The LED codes that reach the controller. The templates allow 60 to 300."""

import pytest

from workbench import UNWATCHED, Workbench, without

# DLPU020's opcodes for writing them. The next one reads each back.
ENABLES, CODES, LIMIT = 0x52, 0x54, 0x5C
DLPC2607_RED = 0x12
NO_RANGE = without("dlpdlcr230npevm", "leds")
RAW = {"codes": "write_rgb_led_current", "limit": "write_rgb_led_max_current"}


def held(bench, opcode):
    data = bench.world.controller.settings[opcode]
    return [int.from_bytes(data[at : at + 2], "little") for at in (0, 2, 4)]


def levels(bench):
    return held(bench, LIMIT), bench.world.controller.led_codes()


def raw(row, red, green, blue):
    return {"name": RAW[row], "fields": {"red": red, "green": green, "blue": blue}}


def answer(bench, opcode, reply):
    """Have the controller give these bytes for a read, or refuse it if they are None."""
    controller = bench.world.controller
    usual = controller._answer
    controller._answer = lambda asked: reply if asked == opcode else usual(asked)
    return bench


def ignore(bench, opcode):
    """Have the controller acknowledge this write, and do nothing."""
    controller = bench.world.controller
    obey = controller._obey
    controller._obey = lambda asked, data: asked == opcode or obey(asked, data)
    return bench


def writes(bench):
    """A function that gives the LED opcodes which have been written since this call."""
    bench.world.bus.log = log = []
    return lambda: [data[0] for to, data in log if to == 0x1B and data[0] in (CODES, LIMIT)]


def warnings(bench):
    return [each["detail"] for each in bench.ask("status")["warnings"]]


def test_a_run_starts_from_the_controllers_own_codes_brought_into_range():
    bench = Workbench(*UNWATCHED, led_codes=[10, 200, 700])
    sent = writes(bench)
    assert levels(bench.on().run(ms=20)) == ([300] * 3, [60, 200, 300])
    assert sent() == [LIMIT, CODES]
    status = bench.ask("status")
    assert (status["leds"], status["led_range"]) == ([60, 200, 300], [60, 300])


def test_a_controller_whose_own_maximum_is_lower_keeps_it_until_a_user_raises_it():
    bench = Workbench(*UNWATCHED, led_limit=150).on()
    assert levels(bench) == ([150] * 3, [150] * 3)
    bench.ask("send", **raw("limit", 300, 250, 100))
    assert levels(bench) == ([300, 250, 100], [150, 150, 100])
    bench.ask("configure", brightness=1)
    assert levels(bench) == ([300, 250, 100], [300, 250, 100])


def test_with_no_range_in_the_board_file_the_controllers_own_maximum_is_the_top():
    bench = Workbench("dlpdlcr230npevm", NO_RANGE, led_limit=1023, led_codes=[0, 0, 1])
    assert bench.ask("status")["leds"] == [0, 0, 1]
    assert bench.ask("status")["led_range"] == [0, 1023]
    bench = Workbench("dlpdlcr230npevm", NO_RANGE, led_limit=500)
    too_high = "green must be 0 to 500 on this board, not 501"
    assert bench.refusal("send", **raw("limit", 500, 501, 500)) == too_high


def test_before_the_controller_has_answered_the_top_is_that_of_a_10_bit_code():
    bench = Workbench("dlpdlcr230npevm", NO_RANGE)
    bench.inject("bus-dead")
    assert bench.restart_firmware().finish().ask("status")["led_range"] == [0, 1023]


def test_while_it_is_off_status_gives_the_boards_range_and_no_light():
    bench = Workbench(*UNWATCHED, led_limit=150)
    for _ in range(2):
        status = bench.ask("status")
        assert (status["leds"], status["led_range"], status["dimmed"]) == (None, [60, 300], False)
        assert status["protections"]["led-range"] == "enforced"
        bench.on().ask("configure", caic=True, brightness=1)
        bench.hold_ceramic_at(62).off().hold_ceramic_at(25)


@pytest.mark.parametrize(("share", "code"), [(0.001, 60), (0.26, 122), (1, 300)])
def test_brightness_runs_from_the_least_code_to_the_top(share, code):
    bench = Workbench(*UNWATCHED).on()
    assert bench.ask("status")["picture"]["brightness"] is None
    sent = writes(bench)
    bench.ask("configure", brightness=share)
    assert (levels(bench.run(ms=20)), sent()) == (([300] * 3, [code] * 3), [CODES])
    assert bench.ask("status")["picture"]["brightness"] == share


def test_a_code_outside_the_range_is_refused_and_0_is_off_only_in_configure():
    bench = Workbench(*UNWATCHED).on()
    refusal = "{} must be 60 to 300 on this board, not {}".format
    assert bench.refusal("configure", leds=[60, 300, 59]) == refusal("blue", 59)
    assert bench.refusal("configure", leds=[301, 60, 60]) == refusal("red", 301)
    assert bench.refusal("send", **raw("codes", 60, 0, 60)) == refusal("green", 0)

    bench.ask("configure", leds=[100, 250, 90])
    bench.ask("configure", leds=[0, 0, 120])
    assert bench.ask("status")["leds"] == bench.world.controller.led_codes() == [0, 0, 120]
    assert held(bench, CODES) == [100, 120, 120]  # none is over the brightest that shines


def test_while_it_is_dimmed_less_light_may_be_asked_for_and_more_may_not():
    bench = Workbench(*UNWATCHED).on()
    bench.ask("configure", leds=[300, 201, 100])
    assert levels(bench.hold_ceramic_at(62)) == ([150, 100, 60], [150, 100, 60])
    assert bench.ask("status")["dimmed"]
    dimmed = "dimmed: the array is hot, so the LEDs are held to (150, 100, 60)"
    assert bench.refusal("configure", leds=[150, 101, 60]) == dimmed
    bench.ask("configure", leds=[150, 90, 60])
    assert bench.world.controller.led_codes() == [150, 90, 60]


def test_caic_is_dimmed_by_its_maximum():
    bench = Workbench(*UNWATCHED).on()
    bench.ask("configure", leds=[60] * 3, caic=True)
    assert levels(bench.hold_ceramic_at(62)) == ([150] * 3, [150] * 3)


def test_a_controller_that_wakes_too_bright_for_the_heat_is_dimmed_by_the_first_write():
    bench = Workbench(*UNWATCHED, led_codes=[300] * 3, air_c=60)
    sent = writes(bench)
    assert (levels(bench.on()), sent()) == (([150] * 3, [150] * 3), [LIMIT, CODES])


def test_a_controller_that_has_restarted_gets_both_levels_again():
    bench = Workbench(*UNWATCHED).on()
    bench.ask("configure", leds=[70, 80, 90])
    bench.inject("controller-restart")
    assert levels(bench.run(ms=700)) == ([300] * 3, [70, 80, 90])


@pytest.mark.parametrize(
    ("opcode", "reply", "codes", "warning"),
    [
        (LIMIT, bytes(6), 200, "read_rgb_led_max_current gave 000000000000"),
        (CODES, b"\x00\x04" * 3, 150, "read_rgb_led_current gave 000400040004"),
        (CODES, None, 150, None),
    ],
)
def test_a_first_reading_that_cannot_be_true_has_a_safe_stand_in(opcode, reply, codes, warning):
    bench = answer(Workbench(*UNWATCHED, led_limit=901), opcode + 1, reply).on()
    assert (bench.state, levels(bench)) == ("on", ([300] * 3, [codes] * 3))
    logged = [line for line in bench.log() if "three codes" in line]
    assert logged == ([f"odd-reply: {warning}, not three codes of 1 to 1023"] if warning else [])


def test_with_no_range_and_no_maximum_the_codes_that_were_found_are_the_top():
    bench = answer(Workbench("dlpdlcr230npevm", NO_RANGE), LIMIT + 1, None)
    assert bench.restart_firmware().finish().ask("status")["led_range"] == [0, 200]


def test_with_no_level_known_to_be_safe_the_controller_keeps_its_own():
    bench = Workbench("dlpdlcr230npevm", NO_RANGE)
    answer(answer(bench, LIMIT + 1, None), CODES + 1, None).restart_firmware().finish()
    assert levels(bench.on()) == ([900] * 3, [200] * 3)


@pytest.mark.parametrize(("row", "opcode"), [("codes", CODES), ("limit", LIMIT)])
def test_a_level_that_a_user_set_and_that_did_not_take_is_an_error_and_is_forgotten(row, opcode):
    bench = ignore(Workbench(*UNWATCHED).on(), opcode)
    assert bench.refusal("send", **raw(row, 100, 100, 100)).startswith("not-applied")
    status = bench.run(ms=50).ask("status")
    assert (status["state"], status["leds"], status["led_range"]) == ("on", [200] * 3, [60, 300])
    assert levels(bench) == ([300] * 3, [200] * 3)


def test_a_maximum_that_a_user_sets_is_sent_even_if_it_is_no_change():
    bench = Workbench(*UNWATCHED).on()
    sent = writes(bench)
    bench.ask("send", **raw("limit", 300, 300, 300))
    assert sent() == [LIMIT, CODES]


@pytest.mark.parametrize(("code", "stops"), [(300, False), (301, True)])
def test_codes_that_will_not_be_set_stop_the_run_only_if_they_are_over_the_top(code, stops):
    bench = Workbench(*UNWATCHED, led_codes=[10, code, 100])
    ignore(ignore(bench, CODES), LIMIT).on()
    if stops:
        assert bench.fault.startswith("leds-too-high: the DLPC3433 took write_rgb_led_current, but")
    else:
        assert (bench.state, len(warnings(bench))) == ("on", 2)


def test_a_maximum_that_will_not_be_set_holds_nothing_up_and_stops_the_run_only_under_caic():
    bench = ignore(Workbench(*UNWATCHED), LIMIT).on()
    assert bench.refusal("send", **raw("limit", 250, 250, 250)).startswith("not-applied")
    bench.run(ms=50).ask("configure", brightness=1)
    assert bench.hold_ceramic_at(62).world.controller.led_codes() == [150] * 3
    asked_us = bench.now_us
    bench.ask("configure", leds=[140] * 3)
    assert bench.now_us - asked_us < 50_000

    bench.hold_ceramic_at(25).ask("configure", caic=True)
    assert bench.hold_ceramic_at(62, ms=1500).fault.startswith("leds-too-high")


def test_under_caic_codes_that_do_not_read_back_are_only_a_warning():
    bench = Workbench(*UNWATCHED).on()
    bench.ask("configure", caic=True)
    answer(bench, CODES + 1, b"\xff\x03" * 3).ask("configure", leds=[100] * 3)
    assert (bench.state, held(bench, CODES)) == ("on", [100] * 3)


def test_a_maximum_that_will_not_be_set_is_a_warning_until_the_run_ends():
    bench = ignore(Workbench(*UNWATCHED), LIMIT).on()
    (warning,) = warnings(bench)
    assert warning.startswith("the DLPC3433 took write_rgb_led_max_current, but")
    assert warnings(bench.off()) == []


def test_each_first_reading_that_cannot_be_true_has_its_own_warning():
    bench = Workbench("dlpdlcr230npevm")
    answer(answer(bench, LIMIT + 1, bytes(6)), CODES + 1, bytes(6)).restart_firmware().finish()
    assert len([each for each in warnings(bench) if "three codes" in each]) == 2


def test_a_new_run_forgets_the_warnings_of_a_board_that_was_found_running():
    bench = answer(Workbench("dlpdlcr230npevm"), LIMIT + 1, bytes(6)).restart_firmware().finish()
    assert warnings(bench)
    del bench.world.controller._answer
    assert warnings(bench.on()) == []


def test_a_board_that_will_not_say_which_leds_are_enabled_counts_as_having_all_three_lit():
    bench = answer(Workbench("dlpdlcr230npevm"), ENABLES + 1, None).restart_firmware().finish()
    assert bench.ask("status")["leds"] == [200] * 3


def test_a_board_that_is_found_dark_shows_its_files_range():
    bench = Workbench("dlpdlcr230npevm", led_limit=500)
    bench.world.controller.settings[ENABLES] = bytes(1)
    assert bench.restart_firmware().finish().ask("status")["led_range"][1] == 810


def test_a_darkened_board_has_no_brightness():
    bench = Workbench("dlpdlcr230npevm")
    bench.ask("configure", brightness=0.5)
    assert bench.off().ask("status")["picture"]["brightness"] is None


@pytest.mark.parametrize(
    ("board", "opcode"), [("dlpdlcr230npevm", CODES), ("dlpdlcr2000evm", DLPC2607_RED)]
)
def test_codes_that_do_not_take_are_an_error_on_a_board_that_was_only_found_too(board, opcode):
    bench = ignore(Workbench(board), opcode)
    assert bench.refusal("send", **raw("codes", 100, 100, 100)).startswith("not-applied")
