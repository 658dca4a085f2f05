"""The ways up and down, as the hardware would have seen them."""

import pytest

import picodlp
from picodlp_boards.files import shipped_names
from support import edited, simulated

SWITCHED = ["bench-rails", "ref-dlp3010"]


def edge_us(projector, pin, high, number=0):
    world = projector.sim.world
    wire = world.controller.parked if pin == "parked" else world.pins[pin]
    return [at_us for at_us, level in wire.edges[1:] if level == high][number]


def broken(projector):
    return [verdict.rule for verdict in projector.sim.violations()]


def fault_of(projector):
    projector.sim.settle()
    status = projector.status()
    assert status.state == "fault"
    return status.fault


@pytest.mark.parametrize("old_firmware", [False, True])
@pytest.mark.parametrize("board", shipped_names())
def test_every_board_goes_on_and_off_within_the_rules(board, old_firmware):
    with simulated(board, old_firmware=old_firmware) as projector:
        projector.on()
        assert projector.status().state == "on"
        projector.off()
        assert not projector.sim.snapshot().any()
    assert broken(projector) == []
    assert projector.sim.world.controller.early_transfers == 0


@pytest.mark.parametrize("rise_us", [200, 60_000])
def test_vbias_waits_2_ms_after_voffset_has_settled_however_slow(rise_us):
    projector = simulated(rise_us={"voffset": rise_us})
    projector.on()

    two_ms_before = edge_us(projector, "vbias", True) - 2000
    assert projector.sim.world.rails["voffset"].volts_at(two_ms_before) >= 9.5


def test_proj_on_rises_only_once_every_rail_is_in_range_despite_adc_error():
    projector = simulated(rise_us={"vbias": 90_000}, adc_error={"vbias": 1})
    projector.on()
    assert projector.sim.world.rails["vbias"].volts_at(edge_us(projector, "proj_on", True)) >= 17.5


def test_cutting_both_rails_together_breaks_the_delta_and_our_order_does_not():
    ours, careless = simulated(), simulated()
    for projector in (ours, careless):
        projector.on()
    ours.off()
    world = careless.sim.world
    world.pins["proj_on"].drive(False)
    world.spend(20_000)
    for pin in ("voffset", "vbias", "vreset"):
        world.pins[pin].drive(False)
    world.spend(100_000)

    assert broken(ours) == []
    assert broken(careless) == ["bias-offset-delta"]


def test_the_park_gets_its_20_ms():
    with simulated(park_us=20_000) as projector:
        projector.on()
    assert edge_us(projector, "vbias", False) - edge_us(projector, "proj_on", False) >= 20_000
    assert broken(projector) == []


@pytest.mark.parametrize("board", SWITCHED)
def test_proj_on_stays_low_for_200_ms_between_runs(board):
    projector = simulated(board)
    projector.on()
    projector.off()
    projector.on()
    assert edge_us(projector, "proj_on", True, 1) - edge_us(projector, "proj_on", False) >= 200_000


@pytest.mark.parametrize("board", SWITCHED)
def test_power_loss_drops_proj_on_at_once_even_inside_a_stuck_transfer(board):
    projector = simulated(board)
    projector.on()
    sim = projector.sim
    sim.inject("bus-stuck")
    sim.world.timeline.after(600_000, lambda: sim.inject("power-loss"))
    sim.advance(1.5)

    assert edge_us(projector, "proj_on", False) == edge_us(projector, "power_fail", False)
    assert fault_of(projector).name == "power-loss"
    assert broken(projector) == []


def test_a_missed_interrupt_is_made_up_for_by_the_loop():
    projector = simulated()
    projector.on()
    projector.sim.world.powered.interrupt = None
    projector.sim.inject("power-loss")
    projector.sim.advance(0.01)
    assert not projector.sim.world.pins["proj_on"].level


def test_a_power_failure_as_proj_on_is_raised_is_not_undone():
    projector = simulated("ref-dlp3010")
    world = projector.sim.world
    drive = world.pins["proj_on"].drive

    def fail_then_drive(high):
        if high:
            world.powered.drive(False)
        drive(high)

    world.pins["proj_on"].drive = fail_then_drive
    with pytest.raises(picodlp.DeviceError, match="power-loss"):
        projector.on()
    assert edge_us(projector, "proj_on", False) == edge_us(projector, "proj_on", True)


def test_a_flickering_supply_does_not_make_it_cycle():
    projector = simulated()
    projector.on()
    projector.sim.inject("power-flicker")
    projector.sim.advance(3)
    assert len(projector.sim.world.pins["proj_on"].edges) == 3


def test_a_fault_keeps_its_first_cause_until_it_is_cleared():
    projector = simulated()
    projector.on()
    projector.sim.inject("power-flicker")
    projector.sim.advance(0.005)
    projector.sim.inject("adc-dead")
    projector.sim.advance(1)
    projector.sim.world.adc.stuck_at = None

    with pytest.raises(picodlp.DeviceError, match=r"latched: power-loss.*picodlp clear"):
        projector.on()
    projector.clear()
    projector.on()
    assert projector.status().fault is None


@pytest.mark.parametrize(
    ("board", "fault", "words"),
    [
        ("bench-rails", "never-powered", "HOST_IRQ was still low.*no input supply"),
        ("bench-rails", "never-booted", "HOST_IRQ was still high.*unplugged DMD"),
        ("ref-dlp390tp", "never-booted", "HOST_IRQ was still low"),
        ("bench-rails", "controller-silent", "0x1B.*swapped SDA and SCL"),
        ("bench-rails", "wrong-controller", "found DLPC3479, not a DLPC3433"),
        ("bench-rails", "rail-never-rose", "VBIAS at 0 mV after 100 ms.*dead regulator"),
        ("ref-dlp3010", "rail-never-rose", "VBIAS at 0 mV when the controller was ready"),
    ],
)
def test_each_failure_to_start_has_its_own_name_and_causes(board, fault, words):
    projector = simulated(board)
    projector.sim.inject(fault)
    with pytest.raises(picodlp.DeviceError, match=words) as raised:
        projector.on()
    assert raised.value.name == fault
    assert not any(rail.enabled for rail in projector.sim.world.rails.values())


def test_with_no_host_irq_it_waits_out_the_boot():
    projector = simulated(edited("ref-dlp230np", ("host_irq = 27", "")))
    projector.on()
    assert projector.sim.world.controller.early_transfers == 0


@pytest.mark.parametrize("dead_byte", [0x00, 0xFF])
def test_with_a_dead_adc_each_step_waits_the_worst_case(dead_byte):
    projector = simulated(dead_adc_byte=dead_byte)
    projector.on()
    projector.sim.inject("adc-dead")
    projector.sim.advance(0.01)

    assert fault_of(projector).name == "adc-dead"
    assert edge_us(projector, "voffset", False) - edge_us(projector, "vbias", False) >= 40_000
    assert edge_us(projector, "logic", False) - edge_us(projector, "voffset", False) >= 40_000
    assert projector.status().rails_v is None


def test_a_stuck_vbias_keeps_voffset_and_the_logic_on_until_it_falls():
    projector = simulated()
    projector.on()
    projector.sim.inject("rail-stuck")
    with pytest.raises(picodlp.DeviceError, match="rail-stuck: VBIAS at"):
        projector.off()
    projector.sim.inject("adc-dead")
    projector.sim.advance(5)
    rails = projector.sim.world.rails
    assert rails["voffset"].enabled and rails["vdd"].enabled
    with pytest.raises(picodlp.DeviceError, match="not-stopped"):
        projector.clear()

    projector.sim.world.adc.stuck_at, rails["vbias"].sticks = None, False
    rails["vbias"].enable(False)
    projector.sim.advance(1)
    assert not rails["vdd"].enabled
    assert broken(projector) == []


def test_it_does_not_start_over_a_rail_that_is_already_high():
    projector = simulated()
    projector.sim.world.rails["vreset"].enable(True)
    projector.sim.advance(0.1)
    with pytest.raises(picodlp.DeviceError, match="before anything was switched on"):
        projector.on()


def test_a_collapsed_voffset_takes_vbias_off_without_waiting_for_the_park():
    projector = simulated()
    projector.on()
    projector.sim.inject("rail-collapse", rail="voffset")
    projector.sim.advance(0.1)

    assert edge_us(projector, "vbias", False) < edge_us(projector, "proj_on", False) + 2000
    assert "broke rail-range (VOFFSET at" in fault_of(projector).detail


@pytest.mark.parametrize("board", SWITCHED)
def test_a_restarted_firmware_takes_live_rails_down_in_order(board):
    projector = simulated(board)
    projector.on()
    projector.sim.inject("firmware-restart")
    projector.sim.advance(0.5)

    assert [event.name for event in projector.events()] == ["found-running", "stopping", "off"]
    assert not any(rail.volts() for rail in projector.sim.world.rails.values())
    assert broken(projector) == []


@pytest.mark.parametrize(("keep", "state"), [(False, "off"), (True, "on")])
def test_a_silent_host_loses_what_it_did_not_keep(keep, state):
    projector = simulated()
    projector.on(keep=keep)
    projector.sim.inject("host-lost")
    projector.sim.advance(4.9)
    assert projector.status().state == "on"
    projector.sim.advance(0.3)
    assert projector.status().state == state


@pytest.mark.parametrize(("falls_in_order", "starts"), [("false", False), ("true", True)])
def test_discrete_rails_do_not_start_where_released_pins_would_all_fall(falls_in_order, starts):
    projector = simulated(edited("bench-rails", ("order = false", f"order = {falls_in_order}")))
    projector.sim.world.keeps_pins_driven = False
    if starts:
        projector.on()
    else:
        with pytest.raises(picodlp.DeviceError, match="pins-would-fall"):
            projector.on()
    assert projector.sim.world.pins["logic"].level is starts


@pytest.mark.parametrize(
    ("board", "order", "park", "heat"),
    [
        ("bench-rails", "enforced", "enforced", "enforced"),
        ("ref-dlp3010", "watched", "enforced", "enforced"),
        ("ref-dlp230np", "hardware", "enforced", "enforced"),
        ("dlpdlcr230npevm", "hardware", "none", "none"),
    ],
)
def test_status_claims_no_more_than_the_wiring_allows(board, order, park, heat):
    claims = simulated(board).status().protections
    assert (claims["rail-order"], claims["park"], claims["heat"]) == (order, park, heat)
