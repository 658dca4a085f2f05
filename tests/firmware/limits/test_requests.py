"""What each request and each fault does in each state, and when the supervisor asks to run."""

import pytest

from picodlp_hal.errors import Failure
from workbench import Workbench, without

CURTAIN = {"name": "read_image_curtain"}


def reach(moment):
    """A board with `discrete` rails, caught at this moment."""
    bench = Workbench(rise_us={"vdd": 3000})
    if moment == "sensing":
        bench.restart_firmware().finish().run(ms=200)  # the TMP411's first result takes 375 ms
    elif moment in ("off time", "stopping", "restarting"):
        bench.on().ask("off")
        if moment == "off time":
            bench.finish()
    if moment not in ("off", "stopping"):
        bench.ask("on")
    if moment in ("raising", "booting"):
        bench.run_until(
            lambda: {"raising": "logic", "booting": "proj_on"}[moment] in bench.high_pins()
        )
    return bench.finish() if moment == "on" else bench.run(ms=0.5)


STARTING = ["off time", "sensing", "raising", "booting", "restarting"]
SHOWN = dict.fromkeys(STARTING, "starting") | {each: each for each in ("off", "on", "stopping")}


@pytest.mark.parametrize("moment", SHOWN)
def test_off_at_any_moment_ends_with_every_pin_low(moment):
    bench = reach(moment)
    state = bench.ask("state")
    assert (state["state"], state["stopped"]) == (SHOWN[moment], moment in ("off", "off time"))
    assert bench.ask("off")["state"] == ("off" if state["stopped"] else "stopping")
    assert (bench.finish().run(ms=250).state, bench.high_pins()) == ("off", [])


@pytest.mark.parametrize("moment", SHOWN)
def test_on_at_any_moment_ends_on_and_begins_a_run_only_if_none_is_going(moment):
    bench = reach(moment)
    run, began = bench.ask("state")["run"], moment in ("off", "stopping")
    reply = bench.ask("on")
    assert (reply["began"], reply["run"]) == (began, run + began)
    assert bench.finish().log()[-3:] == ["starting", "booted", "on"]


@pytest.mark.parametrize("moment", SHOWN)
def test_a_fault_at_any_moment_ends_with_every_pin_low_and_stays_until_it_is_cleared(moment):
    bench = reach(moment)
    bench.supervisor.trip(Failure("firmware-error", "the first"))
    assert (bench.state, "proj_on" in bench.high_pins()) == ("stopping", False)
    assert bench.refusal("clear") == "not-stopped: firmware-error: the first"
    bench.supervisor.trip(Failure("bus-nak", "its echo"))

    assert (bench.finish().state, bench.high_pins()) == ("fault", [])
    assert bench.refusal("on") == "latched: firmware-error: the first"
    assert bench.refusal("send", **CURTAIN) == "firmware-error: the first"
    cleared = bench.ask("clear")
    assert (cleared["state"], cleared["fault"]) == ("off", None)


@pytest.mark.parametrize("moment", ["sensing", "raising", "booting", "on"])
def test_the_supply_is_watched_from_the_start_of_a_run(moment):
    bench = reach(moment)
    bench.world.powered.drive(False)
    assert bench.run(ms=0.1).state == "stopping"


@pytest.mark.parametrize("moment", ["off", "off time", "sensing", "booting", "on"])
def test_the_sensor_is_read_whenever_no_rail_is_moving(moment):
    bench = reach(moment)
    assert 0x4C in addressed(bench, ms=260)


def addressed(bench, ms):
    bench.world.bus.log = log = []
    bench.run(ms=ms)
    return {address for address, _ in log}


def test_the_bus_is_left_alone_while_rails_move_lest_it_stick_between_two():
    slow = {"rise_us": {"vdd": 280_000}, "boot_us": 30_000}
    edits = ("rise_ms = 100", "rise_ms = 300"), ("decay_ms = 40", "decay_ms = 900")
    bench = Workbench("bench-rails", *edits, **slow).finish()
    bench.ask("on")
    bench.run_until(bench.high_pins)
    assert addressed(bench, ms=255) == set()

    bench.finish().inject("adc-dead")
    assert addressed(bench.run(ms=3), ms=300) == set()


@pytest.mark.parametrize("first", ["off", "on"])
def test_a_rail_that_stays_up_is_a_fault_whatever_was_to_follow(first):
    bench = Workbench().on().reads(vbias=17_999)
    bench.ask("off")
    bench.ask(first)
    assert bench.finish().state == "fault"
    assert addressed(bench, ms=260) == {0x4C}  # the heat is still shown


def test_requests_for_the_controller_are_refused_while_it_is_off():
    bench = Workbench()
    assert bench.refusal("send", **CURTAIN) == "not-on: the projector is off"
    assert bench.refusal("configure", freeze=True) == "not-on: the projector is off"


@pytest.mark.parametrize(
    ("end", "answer"),
    [
        (lambda bench: bench.supervisor.off(), "not-on: the projector is stopping"),
        (lambda bench: bench.world.powered.drive(False), "power-loss: the power-fail input fell"),
    ],
    ids=["off", "fault"],
)
def test_a_request_that_is_waiting_when_the_run_ends_is_told_why(end, answer):
    bench = Workbench().on()
    tick = bench.supervisor.tick
    bench.supervisor.tick = lambda: end(bench) or tick()
    assert bench.refusal("send", **CURTAIN) == answer


def test_a_request_does_not_wait_for_the_next_poll():
    bench = Workbench("ref-dlp160cp").on().run(ms=50)
    asked_us = bench.now_us
    bench.ask("send", **CURTAIN)
    assert bench.now_us - asked_us < 5000


def test_clear_forgets_the_controllers_error_bits():
    bench = Workbench("ref-dlp160cp").on()
    bench.inject("dmd-error")
    assert bench.run(ms=400).finish().ask("status")["errors"]
    bench.ask("clear")
    assert bench.ask("status")["errors"] == []


def test_a_run_ends_5_s_after_its_last_heartbeat_and_that_is_no_fault():
    bench = Workbench("ref-dlp160cp")
    bench.inject("host-lost")
    bench.run(ms=5000).on().run(ms=1000).ask("heartbeat", run=1)
    bench.run(ms=1000).ask("heartbeat", run=2)  # which is some other run's
    assert bench.run(ms=3999).state == "on"
    assert bench.run(ms=100).log(since="on") == [
        "host-lost: no heartbeat for 5 s",
        "stopping",
        "off",
    ]


@pytest.mark.parametrize("end", ["keep", "off", "fault", "never began"])
def test_no_heartbeat_is_needed_for_a_run_that_is_kept_or_over(end):
    bench = Workbench("ref-dlp160cp")
    bench.inject("host-lost")
    if end != "never began":
        bench.on(keep=end == "keep")
    if end == "off":
        bench.off()
    elif end == "fault":
        bench.inject("power-flicker")
    bench.run(ms=1).world.spend(6_000_000)
    assert not [line for line in bench.run(ms=1).log() if line.startswith("host-lost")]


def test_off_with_a_number_ends_only_that_run_and_only_if_it_was_not_kept():
    bench = Workbench("ref-dlp160cp").on().off().on()
    assert [bench.ask("off", run=run)["state"] for run in (1, 2)] == ["on", "stopping"]
    assert bench.on(keep=True).ask("off", run=3)["state"] == "on"


def test_even_a_kept_run_ends_with_the_link_if_it_needs_us():
    bench = Workbench("ref-dlp160cp").on(keep=True)
    bench.supervisor.release()
    assert bench.finish().high_pins() == []


@pytest.mark.parametrize("revive", ["release", "trip"])
def test_a_way_down_that_an_exception_has_ended_starts_again(revive):
    bench = Workbench().on()
    bench.ask("off")
    bench.world.adc.inputs["vdd"].sample = lambda: 1 // 0
    with pytest.raises(ZeroDivisionError):
        bench.run(ms=5)
    bench.reads(vdd=None)
    if revive == "release":
        bench.supervisor.release()
    else:
        bench.supervisor.trip(Failure("firmware-error", "ZeroDivisionError"))
    assert bench.finish().high_pins() == []


def test_a_way_down_that_is_going_well_is_not_started_again():
    bench = Workbench().on()
    bench.ask("off")
    bench.run(ms=10).supervisor.release()
    bench.ask("on")
    assert bench.run(ms=15).fell_us("vbias") - bench.fell_us("proj_on") < 23_000


def test_the_link_waits_for_a_way_down_but_for_1_s_at_most():
    bench = Workbench("ref-dlp160cp", ("decay_ms = 40", "decay_ms = 1000")).on()
    supervisor = bench.supervisor
    assert not (supervisor.is_stopping or supervisor.is_hurrying)
    bench.ask("off")
    bench.run(ms=999)
    assert supervisor.is_stopping and supervisor.is_hurrying
    bench.run(ms=2)
    assert supervisor.is_stopping and not supervisor.is_hurrying
    bench.on().off()
    assert not supervisor.is_hurrying


def waits_us(bench, ms):
    """What the supervisor asks for at each turn of the loop."""
    supervisor, asked = bench.supervisor, []
    tick = supervisor.tick
    supervisor.tick = lambda: asked.append(tick()) or asked[-1]
    bench.run(ms=ms)
    del supervisor.tick
    return asked


def test_an_idle_board_runs_twice_a_second_for_its_watchdog_and_no_more():
    bench = Workbench("ref-dlp160cp", without("ref-dlp160cp", "sensor")).run(ms=100)
    assert waits_us(bench, ms=1000) == [500_000] * 2


def test_a_running_board_with_no_adc_lets_the_processor_rest():
    bench = Workbench("ref-dlp160cp").on()
    assert len(waits_us(bench, ms=500)) < 200
    bench.ask("off")
    assert len(waits_us(bench, ms=60)) < 10


def test_uptime_goes_on_past_a_wrap_of_the_clock():
    bench = Workbench("ref-dlp160cp")
    for _ in range(3):
        bench.world.spend(400_000_000)  # the clock wraps after 1074 s
        bench.run(ms=0.1)
    assert bench.ask("status")["uptime_ms"] == bench.now_us // 1000


@pytest.mark.parametrize("ends_well", [True, False])
def test_locked_mirrors_are_let_go_before_a_park_unless_it_is_for_a_fault(ends_well):
    bench = Workbench("ref-dlp160cp").on()
    bench.ask("send", name="write_mirror_lock", fields={"action": "lock"})
    if ends_well:
        bench.ask("off")
    else:
        bench.world.powered.drive(False)
    assert bench.run(ms=1).finish().world.controller.is_locked is not ends_well
    assert bench.ask("status")["warnings"] == []


@pytest.mark.parametrize("board", ["bench-rails", "ref-dlp3010", "dlpdlcr160cpevm"])
def test_a_healthy_board_needs_only_the_quick_look_that_allocates_nothing(board):
    assert Workbench(board).on().supervisor.power.looks_right()


def test_a_fault_drops_proj_on_even_if_naming_its_cause_goes_wrong():
    bench = Workbench("ref-dlp160cp").on()
    bench.world.powered.read = lambda: 1 // 0
    with pytest.raises(ZeroDivisionError):
        bench.supervisor.trip(Failure("firmware-error", "a bug"))
    assert bench.high_pins() == []


def test_a_new_firmware_opens_the_board_files_bus_and_makes_host_irq_an_input():
    bench, done = Workbench("ref-dlp160cp"), []
    world = bench.world
    world.pins["host_irq"].release = lambda: done.append("released")
    world.i2c = lambda config: done.append(config) or world.bus
    bench.restart_firmware()
    assert done == [world.config["i2c"], "released"]


def test_the_bus_can_be_recorded():
    bench = Workbench("ref-dlp160cp").on()
    assert bench.ask("record", on=True)["on"]
