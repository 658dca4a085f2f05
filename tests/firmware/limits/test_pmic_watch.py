"""What is seen of a PMIC's order, with the ADC's readings written out as a script."""

from functools import partial

import pytest

from workbench import RAILS, Workbench

DOWN = dict.fromkeys(RAILS, 0) | {"vreset": 3}
LOGIC = {"vdd": 1800, "vddi": 1800}
OFFSET, BIAS, RESET = {"voffset": 10_001}, {"vbias": 17_999}, {"vreset": -14_003}
DELAY = (
    "rail-order: broke offset-to-bias-delay ({} less than 2 ms after VOFFSET came up, or before it)"
)

ADC = """[adc]
part = "MCP3208"
spi = { device = "/dev/spidev0.0" }
reference_v = 3.3
error_percent = 0.5
vdd = { channel = 0 }
vddi = { channel = 1 }
voffset = { channel = 2, top_ohm = 27_000, bottom_ohm = 10_000 }
vbias = { channel = 3, top_ohm = 56_000, bottom_ohm = 10_000 }
vreset = { channel = 4, top_ohm = 56_000, bottom_ohm = 10_000 }
[sensor]"""
DLP3010, DLP390TP = ("ref-dlp3010",), ("ref-dlp390tp", ("[sensor]", ADC))


def play(bench, high, script):
    for at_ms, millivolts in script.items():
        bench.when("proj_on", high, partial(bench.reads, **millivolts), at_ms)
    return bench


def rising(script, board=DLP3010, boot_ms=400):
    """The script gives the readings that change, by the ms since PROJ_ON rose."""
    bench = play(Workbench(*board, boot_us=1000 * boot_ms).reads(**DOWN), True, script)
    bench.ask("on")
    return bench


def fault_of(script, board=DLP3010):
    return rising(script, board).run(ms=max(script) + 4).fault


@pytest.mark.parametrize("board", [DLP3010, DLP390TP])
def test_vbias_may_come_2_ms_after_voffset_and_no_sooner(board):
    assert fault_of({0: LOGIC, 5: OFFSET, 7: BIAS | RESET}, board) is None
    assert fault_of({0: LOGIC, 5: OFFSET, 5.7: BIAS}, board) == DELAY.format("VBIAS at 17999 mV")


@pytest.mark.parametrize(
    ("board", "offset_mv", "is_up"),
    [
        (DLP3010, 5932, False),
        (DLP3010, 5935, True),
        (DLP390TP, 9431, False),
        (DLP390TP, 9434, True),
    ],
)
def test_the_2_ms_count_from_6_v_or_on_a_dlp390tp_from_9_5(board, offset_mv, is_up):
    fault = fault_of({0: LOGIC | {"voffset": offset_mv}, 5: {"vbias": 9002}}, board)
    assert fault == (None if is_up else DELAY.format("VBIAS at 9002 mV"))


@pytest.mark.parametrize(("mv", "has_risen"), [(6114, False), (6120, True)])
def test_vbias_has_risen_once_it_is_surely_over_6_v(mv, has_risen):
    assert bool(fault_of({0: LOGIC, 3: {"vbias": mv}})) is has_risen


def test_only_a_dlp390tp_wants_vreset_held_back_too():
    assert fault_of({0: LOGIC, 3: RESET}) is None
    assert fault_of({0: LOGIC, 3: RESET}, DLP390TP) == DELAY.format("VRESET at -14003 mV")


@pytest.mark.parametrize(("offset", "is_fault"), [({}, True), (OFFSET, False)])
def test_a_stall_in_the_middle_of_a_look_hides_no_breach_and_invents_none(offset, is_fault):
    bench = rising({0: LOGIC}).run(ms=3)

    def stall_then_show_vbias():
        bench.world.spend(3000)
        bench.reads(**offset, **BIAS)
        return 0

    voffset, vbias = (bench.world.adc.inputs[rail] for rail in ("voffset", "vbias"))
    looks = []
    voffset.sample = lambda: looks.append(bench.now_us) or 0
    vbias.sample = lambda: stall_then_show_vbias() if len(looks) >= 3 else 0
    assert bench.run(ms=6).fault == (DELAY.format("VBIAS at 17999 mV") if is_fault else None)


@pytest.mark.parametrize(("mv", "is_high"), [(4066, False), (4069, True)])
def test_a_rail_over_4_v_needs_the_logic_first(mv, is_high):
    fault = f"rail-order: broke logic-first (VOFFSET at {mv} mV, with VDDI at 1630 mV)"
    script = {0: {"vdd": 1631, "vddi": 1630}, 3: {"voffset": mv}}
    assert fault_of(script) == (fault if is_high else None)


def test_once_one_logic_rail_is_up_the_other_has_its_100_ms_to_rise():
    bench = rising({20: {"vdd": 1800}})
    assert bench.run(ms=118).fault is None
    assert bench.run(ms=7).fault == (
        "rail-out-of-range: broke rail-range (VDDI at 0 mV, not 1650 to 1950)"
    )


@pytest.mark.parametrize(("after_ms", "state"), [(4996, "starting"), (5000, "stopping")])
def test_a_long_rise_time_is_kept_to_within_a_look(after_ms, state):
    board = *DLP3010, ("[power]", "[power]\nrise_ms = 5000")
    bench = rising({0: {"vdd": 1800}}, board, boot_ms=5500).run(ms=2)
    bench.world.spend(1000 * after_ms - 1000)
    assert bench.run(ms=3).state == state


def test_the_logic_is_still_followed_after_vbias_has_risen():
    bench = rising({0: LOGIC, 2: OFFSET, 6: BIAS | RESET, 50: {"vddi": 0}})
    assert bench.run(ms=105).fault.startswith("rail-out-of-range: broke rail-range (VDDI at 0 mV")


def test_vbias_is_still_awaited_after_the_logic_has_had_its_time():
    assert fault_of({0: LOGIC, 110: {"vbias": 9002}}) == DELAY.format("VBIAS at 9002 mV")


def test_once_every_rail_has_risen_the_watch_slows_to_2_ms():
    bench = rising({0: LOGIC, 2: OFFSET, 6: BIAS | RESET}).run(ms=105)
    assert bench.samples_in(ms=40) <= 21
    assert bench.supervisor.power.looks_right()


def test_once_voffset_is_up_the_close_watch_leaves_out_the_rails_that_it_need_not_time():
    bench = rising({0: LOGIC, 2: OFFSET}).run(ms=5)
    assert bench.samples_in(ms=10, rail="vdd") <= 6  # one for each quick look
    assert bench.samples_in(ms=10, rail="vreset") < bench.samples_in(ms=10, rail="vbias")


def test_a_rail_over_its_range_is_a_fault_while_others_still_rise():
    assert fault_of({0: LOGIC, 3: {"vdd": 2000}}) == (
        "rail-out-of-range: broke rail-range (VDD at 2000 mV, not 1650 to 1950)"
    )


def test_every_rail_must_be_up_when_the_controller_is_ready():
    bench = rising({0: LOGIC, 2: OFFSET, 6: BIAS}, boot_ms=15).run(ms=40)
    assert bench.fault == "rail-never-rose: VRESET at 3 mV when the controller was ready"


def falling(script):
    return play(Workbench("ref-dlp3010").on(), False, script).off()


def test_the_way_down_is_over_once_the_park_has_had_20_ms_and_the_rails_are_seen_down():
    bench = Workbench("ref-dlp3010", park_us=19_000, tau_us={"vreset": 4000, "voffset": 2000}).on()
    bench.ask("off")
    assert bench.run(ms=24).state == "stopping"  # VRESET passes 4 V at 19.1 + 5.0 ms
    assert bench.run(ms=3).log(since="on") == ["stopping", "off"]


def test_with_no_adc_the_way_down_takes_the_park_and_the_whole_decay_time():
    bench = Workbench("ref-dlp160cp", ("decay_ms = 40", "decay_ms = 2000")).on()
    bench.ask("off")
    assert bench.run(ms=2020).state == "stopping"
    assert bench.run(ms=2).state == "off"


@pytest.mark.parametrize("at_ms", [5, 25], ids=["parking", "falling"])
def test_the_logic_must_outlast_the_high_rails(at_ms):
    held = LOGIC | RESET | {"vbias": 0, "voffset": 0}
    bench = falling({0: held, at_ms: {"vdd": 1630}, at_ms + 2: LOGIC, 30: {"vreset": None}})
    fault = "rail-order: broke logic-last (VDD at 1630 mV, VRESET at -14003 mV)"
    assert bench.log(since="stopping") == [fault, "fault"]

    bench.reads(**dict.fromkeys(RAILS)).ask("clear")
    assert bench.on().off().fault is None


def test_voffset_must_not_fall_10_5_v_under_vbias():
    bench = falling({5: BIAS | {"voffset": 4999}, 7: {"vbias": None, "voffset": None}})
    assert bench.fault == (
        "rail-order: broke bias-offset-delta (VOFFSET at 4999 mV, VBIAS at 17999 mV)"
    )


def test_a_vbias_that_falls_first_is_in_order_however_high_voffset_is():
    assert falling({5: {"vbias": 0, "voffset": 11_002}, 7: {"voffset": None}}).fault is None


def test_a_rail_that_would_not_fall_is_the_cause_and_not_the_order_that_it_broke():
    bench = falling({0: RESET})
    assert not bench.supervisor.is_holding_rails_up  # they are not ours to hold
    bench.reads(vreset=None).run(ms=30)
    stuck = "rail-stuck: VRESET at -14003 mV, over 40 ms after it was switched off"
    assert bench.fault == stuck
