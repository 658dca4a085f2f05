"""The time from each step to the next on `discrete` rails. No step is early, and none dawdles."""

from math import log

import pytest

from workbench import Workbench

LOOK_US = 1500  # allowed for noticing that a step is due: two looks at the rails


def assert_just_after(at_us, due_us):
    assert 0 <= at_us - due_us <= LOOK_US


@pytest.mark.parametrize("logic", ["vdd", "vddi"])
@pytest.mark.parametrize(("last", "share"), [("vbias", 17.5 / 18), ("vreset", 13.5 / 14)])
def test_each_step_up_waits_for_the_rails_before_it(logic, last, share):
    bench = Workbench(rise_us={logic: 4000, "voffset": 4000, last: 4000}).on()
    rose_us = bench.rose_us

    assert_just_after(rose_us("voffset"), rose_us("logic") + 4000 * 1.65 / 1.8)
    assert_just_after(rose_us("vbias") - 2000, rose_us("voffset") + 4000 * 9.5 / 10)
    assert rose_us("vreset") == rose_us("vbias")
    assert_just_after(rose_us("proj_on"), rose_us("vbias") + 4000 * share)
    assert bench.log() == ["off", "starting", "booted", "on"]


def test_rails_that_never_rise_are_given_their_time_and_named():
    bench = Workbench()
    bench.inject("rail-never-rose", rail="vdd")
    bench.inject("rail-never-rose", rail="vddi")
    assert bench.on().fault == "rail-never-rose: VDD at 0 mV, VDDI at 0 mV after 100 ms"
    assert 100_000 <= bench.fell_us("logic") - bench.rose_us("logic") <= 130_000
    assert bench.edges_us("voffset", True) == []


@pytest.mark.parametrize(("after_ms", "state"), [(4998, "starting"), (5000, "stopping")])
def test_a_long_rise_time_is_kept_to_the_millisecond(after_ms, state):
    bench = Workbench("bench-rails", ("rise_ms = 100", "rise_ms = 5000")).reads(vdd=0)
    bench.ask("on")
    bench.run_until(bench.high_pins).world.spend(1000 * after_ms)
    assert bench.run(ms=1).state == state


@pytest.mark.parametrize("lead_us", [700, 1400, 2000])
def test_a_rail_that_sags_during_the_2_ms_keeps_vbias_off(lead_us):
    due_us, bench = Workbench().on().rose_us("vbias"), Workbench()
    bench.at(due_us - lead_us, lambda: bench.reads(vdd=1500))
    assert bench.on().fault.startswith("rail-out-of-range")
    assert bench.edges_us("vbias", True) == []


@pytest.mark.parametrize("rise_us", [100, 1000, 2000])  # whether or not the 2 ms watch sees it
def test_a_rail_that_sags_as_vbias_rises_keeps_proj_on_low(rise_us):
    bench = Workbench(rise_us={"vreset": rise_us})
    bench.when_seen_up("vreset", lambda: bench.reads(vdd=1500))
    assert bench.on().fault.startswith("rail-out-of-range")
    assert bench.edges_us("proj_on", True) == []


@pytest.mark.parametrize(("keeps_pins", "in_order"), [(True, "false"), (False, "true")])
def test_it_starts_if_the_kernel_or_the_circuit_keeps_the_order(keeps_pins, in_order):
    bench = Workbench("bench-rails", ("order = false", f"order = {in_order}"))
    bench.world.keeps_pins_driven = keeps_pins
    assert bench.on().state == "on"


def test_it_does_not_start_if_neither_would():
    bench = Workbench()
    bench.world.keeps_pins_driven = False
    why = "this kernel may drop every pin if the firmware dies"
    assert bench.on().fault == f"pins-would-fall: {why}"
    assert bench.edges_us("logic", True) == []


@pytest.mark.parametrize(("last", "volts"), [("voffset", 10), ("vbias", 18), ("vreset", 14)])
def test_each_step_down_waits_for_the_rails_before_it(last, volts):
    tau_us = {"vbias": 3000, "voffset": 1000, "vreset": 3000, last: 8000}
    bench = Workbench(tau_us=tau_us).on().off()
    fell_us = bench.fell_us

    assert_just_after(fell_us("vbias"), fell_us("proj_on") + 20_500)  # DLPS143B's 20 ms, and some
    assert fell_us("vreset") == fell_us("vbias")
    assert_just_after(fell_us("voffset"), fell_us("vbias") + tau_us["vbias"] * log(18 / 10.5))
    assert_just_after(fell_us("logic"), fell_us(last) + 8000 * log(volts / 4))
    assert (bench.high_pins(), bench.log(since="on")) == ([], ["stopping", "off"])


def test_the_logic_outlasts_the_last_look_by_the_dlp390tps_50_us():
    bench, looks_us = Workbench().on(), []
    exchange = bench.world.adc.exchange
    bench.world.adc.exchange = lambda data: (exchange(data), looks_us.append(bench.now_us))[0]
    assert 50 <= bench.off().fell_us("logic") - looks_us[-1] <= 100


@pytest.mark.parametrize(
    ("rail", "mv", "waits"),
    [
        ("voffset", 131, True),
        ("voffset", 134, False),
        ("vreset", -231, True),
        ("vreset", -237, False),
    ],
)
def test_a_rail_that_drops_to_within_twice_its_error_of_0_gets_its_decay_time(rail, mv, waits):
    bench = Workbench(tau_us={"voffset": 2000, "vbias": 2000, "vreset": 2000}).on()
    bench.when(rail, False, lambda: bench.reads(**{rail: mv}))  # as a loose wire might
    bench.off()
    assert (bench.fell_us("logic") - bench.fell_us("voffset") >= 40_000) is waits


@pytest.mark.parametrize(("mv", "waits"), [(3931, False), (3934, True)])
def test_a_wire_that_comes_off_proves_only_what_was_seen_before(mv, waits):
    bench = Workbench(tau_us={"vbias": 2000, "vreset": 2000}).on()
    bench.when("voffset", False, lambda: bench.reads(voffset=mv))
    bench.when("voffset", False, lambda: bench.reads(voffset=0), after_ms=1)
    bench.off()
    assert (bench.fell_us("logic") - bench.fell_us("voffset") >= 40_000) is waits


def test_a_rail_that_read_low_while_it_was_on_is_still_taken_to_be_charged():
    bench = Workbench(tau_us={"voffset": 2000}).on()
    bench.when("vbias", False, lambda: bench.reads(voffset=3001))
    bench.when("voffset", False, lambda: bench.reads(voffset=0))
    bench.off()
    assert bench.fell_us("logic") - bench.fell_us("voffset") >= 40_000


def test_a_channel_that_has_been_wrong_is_believed_again_only_in_the_next_run():
    bench = Workbench(tau_us=dict.fromkeys(("voffset", "vbias", "vreset"), 2000)).on()
    bench.reads(vbias=18_999).run(ms=3).reads(vbias=None).finish()
    assert_just_after(bench.fell_us("voffset"), bench.fell_us("vbias") + 40_000)

    bench.ask("clear")
    bench.on().off()
    assert bench.fell_us("voffset") - bench.fell_us("vbias") < 3000


def test_with_a_dead_adc_the_park_and_each_decay_get_their_whole_time():
    bench = Workbench().on()
    bench.when("proj_on", False, lambda: bench.inject("adc-dead"))
    fell_us = bench.off().fell_us

    assert_just_after(fell_us("vbias"), fell_us("proj_on") + 20_500)
    assert_just_after(fell_us("voffset"), fell_us("vbias") + 40_000)
    assert_just_after(fell_us("logic"), fell_us("voffset") + 40_000)
    assert bench.log(since="stopping") == ["adc-dead: the MCP3208 does not answer"] * 3 + ["fault"]


@pytest.mark.parametrize(("pin", "after_ms"), [("proj_on", 1), ("vbias", 0)])
def test_an_adc_that_fails_for_a_moment_on_the_way_down_leaves_a_fault(pin, after_ms):
    bench = Workbench(tau_us={"vbias": 3000}).on()
    bench.when(pin, False, lambda: bench.inject("adc-dead"), after_ms)
    bench.when(pin, False, lambda: setattr(bench.world.adc, "stuck_at", None), after_ms + 2)
    assert (bench.off().state, bench.high_pins()) == ("fault", [])


@pytest.mark.parametrize("rail", ["vdd", "vddi"])
@pytest.mark.parametrize(("mv", "parks"), [(981, True), (980, False)])
def test_there_is_no_park_to_wait_for_once_the_logic_is_under_1_v(rail, mv, parks):
    bench = Workbench().on().reads(**{rail: mv}).run(ms=30)
    assert (bench.fell_us("vbias") - bench.fell_us("proj_on") >= 20_000) is parks


@pytest.mark.parametrize(("mv", "parks"), [(7935, True), (7932, False)])
def test_vbias_goes_off_at_once_if_voffset_is_over_10_5_v_under_its_top_of_18_5(mv, parks):
    bench = Workbench().on().reads(voffset=mv).run(ms=30)
    gap_us = bench.fell_us("vbias") - bench.fell_us("proj_on")
    assert gap_us >= 20_000 if parks else gap_us == 0
    assert bench.fell_us("vreset") - bench.fell_us("proj_on") >= 20_000


def test_a_voffset_that_collapses_during_the_park_takes_vbias_with_it():
    bench = Workbench().on()
    bench.when("proj_on", False, lambda: bench.reads(voffset=0), after_ms=5)
    assert_just_after(bench.off().fell_us("vbias"), bench.fell_us("proj_on") + 5000)


def stuck(rail, mv):
    bench = Workbench().on().reads(**{rail: mv})
    return bench.off()


@pytest.mark.parametrize(
    ("rail", "mv", "kept"),
    [("vbias", 17_999, ["logic", "voffset"]), ("vreset", -14_003, ["logic"])],
)
def test_a_rail_that_stays_up_keeps_what_protects_the_dmd_from_it(rail, mv, kept):
    bench = stuck(rail, mv).run(ms=100)
    fault = f"rail-stuck: {rail.upper()} at {mv} mV, over 40 ms after it was switched off"
    assert (bench.log(since="stopping"), bench.high_pins()) == (["fault", fault], kept)
    assert bench.refusal("clear") == f"not-stopped: {fault}"
    assert bench.supervisor.is_holding_rails_up
    assert bench.samples_in(ms=100) < 30  # it may last for hours, so the processor must rest

    bench.reads(**{rail: None}).run(ms=70)
    assert (bench.high_pins(), bench.ask("state")["stopped"]) == ([], True)
    assert not bench.supervisor.is_holding_rails_up
    assert bench.ask("clear")["state"] == "off"


def test_once_a_rail_has_stayed_up_a_dead_adc_switches_nothing_off():
    bench = stuck("vbias", 17_999)
    bench.inject("adc-dead")
    assert bench.run(ms=300).high_pins() == ["logic", "voffset"]


@pytest.mark.parametrize(("takes_ms", "state"), [(49, "off"), (52, "fault")])
def test_a_rail_has_a_quarter_more_than_its_40_ms_before_it_is_stuck(takes_ms, state):
    bench = Workbench().on().reads(vbias=17_999)
    bench.when("vbias", False, lambda: bench.reads(vbias=None), after_ms=takes_ms)
    assert bench.off().state == state


@pytest.mark.parametrize("pin", ["logic", "proj_on"])
def test_a_firmware_that_finds_a_pin_high_says_so_and_takes_it_down(pin):
    bench = Workbench()
    bench.world.pins[pin].drive(True)
    bench.restart_firmware().finish()
    found = "found-running: an earlier firmware left the board on"
    assert (bench.log(), bench.high_pins()) == ([found, "stopping", "off"], [])


def test_the_loop_goes_on_turning_during_the_park():
    bench = Workbench().on()
    bench.ask("off")
    assert bench.run(ms=5).now_us - bench.fell_us("proj_on") < 6000


def test_a_reading_of_just_twice_the_error_could_still_be_a_loose_wire():
    error_of_55_mv = "error_percent = 0.5", "error_percent = 0.415"
    bench = Workbench("bench-rails", error_of_55_mv, tau_us={"vbias": 2000, "vreset": 2000}).on()
    bench.when("voffset", False, lambda: bench.reads(voffset=110))
    assert bench.off().fell_us("logic") - bench.fell_us("voffset") >= 40_000


def test_falling_rails_are_no_fault_on_the_way_to_a_restart():
    bench = Workbench(tau_us={"vbias": 8000}).on()
    bench.ask("off")
    assert bench.on().state == "on"


def test_a_rail_that_stays_up_after_another_fault_blocks_the_way_down_too():
    bench = Workbench().on().reads(vbias=18_999).run(ms=100)
    assert (bench.state, bench.high_pins()) == ("fault", ["logic", "voffset"])
    assert bench.fault.startswith("rail-out-of-range")
