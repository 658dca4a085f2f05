"""What a reading of a rail proves, to the millivolt.

The DLP3010's sheet allows 1.65 to 1.95 V on VDD and VDDI, 9.5 to 10.5 V on VOFFSET, 17.5 to 18.5 V
on VBIAS and -14.5 to -13.5 V on VRESET. On these boards the ADC may be wrong by 19 mV on the logic
rails, 66 mV on VOFFSET and 116 mV on the other two.
"""

import pytest

from workbench import RAILS, Workbench

GARBLED = 0x1FFF  # every bit high, the MCP3208's null bit too


def test_status_gives_each_rail_in_whole_millivolts():
    bench = Workbench()
    for rail in RAILS:
        bench.samples(rail, 1001, 1001, 1001)
    # 1001/4096 of 3.3 V, behind dividers of 1, 3.7 and 6.6. VRESET's is tied to the reference.
    expected = {"vdd": 806, "vddi": 806, "voffset": 2983, "vbias": 5322, "vreset": -13158}
    assert bench.ask("status")["rails_mv"] == expected


def test_a_board_with_no_adc_gives_no_rails():
    assert Workbench("ref-dlp230np").ask("status")["rails_mv"] is None


@pytest.mark.parametrize("wild", [0, 4095, GARBLED])
def test_one_wild_sample_in_three_does_not_move_a_reading(wild):
    bench = Workbench()
    for codes in ((wild, 2048, 2048), (2048, wild, 2048), (2048, 2048, wild)):
        bench.samples("vdd", *codes, 2048)
        assert bench.ask("status")["rails_mv"]["vdd"] == 1650


def test_one_code_of_0_on_vreset_is_not_a_dead_adc():
    bench = Workbench()
    for place in range(5):
        bench.samples("vreset", *[3000] * place, 0)
        assert bench.ask("status")["rails_mv"]


@pytest.mark.parametrize(
    ("byte", "why"),
    [(0x00, "reads 0 on VRESET, which no voltage gives"), (0xFF, "does not answer")],
)
def test_a_dead_adc_ends_the_run_at_the_next_look(byte, why):
    bench = Workbench(dead_adc_byte=byte).on()
    bench.inject("adc-dead")
    assert bench.run(ms=2.5).fault == f"adc-dead: the MCP3208 {why}"


@pytest.mark.parametrize(
    ("rail", "doubtful_mv", "out_mv", "allowed"),
    [
        ("vdd", 1969, 1970, "1650 to 1950"),
        ("vddi", 1631, 1630, "1650 to 1950"),
        ("voffset", 9434, 9431, "9500 to 10500"),
        ("vbias", 17_387, 17_382, "17500 to 18500"),
        ("vreset", -14_615, -14_620, "13500 to 14500"),
    ],
)
def test_a_running_rail_is_a_fault_only_when_surely_out(rail, doubtful_mv, out_mv, allowed):
    bench = Workbench().on()
    assert bench.reads(**{rail: doubtful_mv}).run(ms=5).state == "on"
    assert bench.reads(**{rail: out_mv}).run(ms=3).fault == (
        f"rail-out-of-range: broke rail-range ({rail.upper()} at {out_mv} mV, not {allowed})"
    )


@pytest.mark.parametrize(
    ("mv", "starts"), [(1668, False), (1669, True), (1931, True), (1932, False)]
)
def test_the_way_up_goes_on_only_from_a_rail_that_is_surely_in(mv, starts):
    bench = Workbench("bench-rails", ("rise_ms = 100", "rise_ms = 2")).reads(vdd=mv).on()
    assert bench.fault == (None if starts else f"rail-never-rose: VDD at {mv} mV after 2 ms")
    assert bool(bench.edges_us("voffset", True)) is starts


def test_a_fault_names_every_rule_that_was_broken():
    bench = Workbench().on().reads(voffset=4999, vbias=17_999)
    assert bench.run(ms=3).fault == (
        "rail-out-of-range: broke rail-range (VOFFSET at 4999 mV, not 9500 to 10500)"
        " and bias-offset-delta (13000 mV, over 10500)"
    )


def test_vbias_may_be_10_5_v_over_a_voffset_that_is_not_yet_expected_up():
    bench = Workbench("ref-dlp3010", boot_us=400_000)
    bench.ask("on")
    bench.run(ms=150)
    assert bench.reads(vbias=17_994, voffset=7312).run(ms=5).fault is None  # with both errors
    bench.samples("vdd", 4095)  # which brings on a closer look
    assert bench.run(ms=5).fault is None
    assert bench.reads(vbias=18_004, voffset=7321).run(ms=3).fault == (
        "rail-out-of-range: broke bias-offset-delta (10683 mV, over 10500)"
    )


@pytest.mark.parametrize("board", ["bench-rails", "ref-dlp3010"])
def test_steady_rails_get_one_sample_every_2_ms(board):
    assert 28 <= Workbench(board).on().samples_in(ms=60) <= 31


@pytest.mark.parametrize("board", ["bench-rails", "ref-dlp3010"])
@pytest.mark.parametrize(("mv", "starts"), [(3931, True), (3934, False)])
def test_it_starts_only_from_high_rails_that_are_surely_within_4_v(board, mv, starts):
    bench = Workbench(board).reads(voffset=mv)
    bench.ask("on")
    stuck = f"rail-stuck: VOFFSET at {mv} mV before anything was switched on"
    assert bench.run(ms=2).fault == (None if starts else stuck)
    assert bool(bench.high_pins()) is starts
