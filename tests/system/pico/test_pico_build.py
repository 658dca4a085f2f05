"""The bundle on MicroPython's real Pico build. The times are emulated, so they are exact."""

import re
from pathlib import Path

import pytest

from picodlp_tools.models.damage import damage
from support import ROOT
from system.pico import traffic, trials
from system.pico.driver import EmulatedPico

LONGEST_GAP_MS = 30
HOLD_UP_MS = 250  # the board's stored energy


@pytest.fixture(scope="module")
def shared_pico():
    with EmulatedPico() as pico:
        yield pico


@pytest.fixture
def pico(shared_pico):
    return trials.mend_and_turn_on(shared_pico)


@pytest.fixture(scope="module")
def tour(shared_pico):
    return trials.tour(trials.mend_and_turn_on(shared_pico))


@pytest.fixture(scope="module")
def failing_pico():
    machine = Path(__file__).with_name("failing_machine.py").read_bytes()
    with EmulatedPico(files={"machine.py": machine}) as pico:
        yield pico


def test_idle_rails_are_read_every_few_ms(pico):
    gaps = pico.log.gaps(trials.idle(pico))

    assert trials.percentile_ms(gaps, 99) < 5
    assert gaps[-1].ms <= LONGEST_GAP_MS


def test_the_idle_watch_allocates_nothing(pico):
    assert trials.bytes_allocated_by_the_watch(pico, trials.idle(pico, 400)) == 0


@pytest.mark.parametrize("send", traffic.ABUSES)
def test_nothing_that_a_host_sends_keeps_the_rails_unread(pico, send):
    assert trials.longest_gap_ms(pico, send) <= LONGEST_GAP_MS
    assert pico.call("state")["state"] == "on"


def test_70_kib_of_heap_are_free(pico):
    assert trials.poll_until_collected(pico).free_bytes >= 70 * 1024


def test_the_longest_list_gets_an_error_reply(pico):
    since_us = pico.now_us
    pico.write(traffic.longest_list())

    assert traffic.catch_up(pico)["state"] == "on"
    assert "error" in pico.reply_to("configure")
    assert pico.log.longest_gap(since_us).ms <= LONGEST_GAP_MS


def test_a_power_failure_behind_420_fields_breaks_no_rule(pico):
    line = traffic.line_with_fields(420)
    pico.write(line[:-1])
    pico.run_until(lambda: pico.has_taken_everything, "end to the input")
    pico.run(150)  # MicroPython's own buffers are empty by then
    since_us = pico.now_us
    pico.write(line[-1:])
    pico.run(8)
    trials.fail_power(pico)
    pico.await_fall("logic")
    longest_gap = pico.log.longest_gap(since_us)
    pico.run(HOLD_UP_MS)

    assert pico.broken_rules() == []
    assert longest_gap.ms <= LONGEST_GAP_MS


def interrupt_a_reply(pico, usb):
    size = len(pico.received)
    for _ in range(2):  # more than MicroPython's buffer can hold
        pico.post("status")
    pico.run_until(lambda: len(pico.received) > size, "reply")
    pico.usb = usb


@pytest.mark.parametrize("usb", ["unread", "closed", "suspended", "unplugged"])
def test_a_kept_run_outlasts_a_host_that_goes_away_during_a_reply(pico, usb):
    run = pico.call("state")["run"]
    interrupt_a_reply(pico, usb)
    since_us = pico.now_us
    pico.run(400)
    assert pico.log.longest_gap(since_us).ms <= LONGEST_GAP_MS

    pico.usb = "open"
    state = pico.call("state")
    assert (state["state"], state["run"]) == ("on", run)


def test_heat_parks_it_while_usb_is_suspended(pico):
    interrupt_a_reply(pico, "suspended")
    pico.run(200)
    damage(pico.world, "overheat", celsius=90)
    pico.await_fall("logic")
    assert pico.broken_rules() == []

    pico.usb = "open"
    assert pico.await_state("fault")["fault"]["name"] == "too-hot"


def test_vbias_follows_a_collapse_of_voffset_within_6_ms(pico):
    assert max(trials.idle_collapses_ms(pico)) <= 6


def test_behind_a_stuck_bus_vbias_goes_off_in_the_pass_that_sees_the_collapse(pico):
    _, from_reading_ms = trials.collapse_behind_a_stuck_bus_ms(pico)

    assert from_reading_ms <= 6


def test_the_way_down_comes_before_a_host_that_polls(pico):
    alone_ms = trials.way_down_ms(pico, is_polled=False)
    polled_ms = trials.way_down_ms(trials.mend_and_turn_on(pico), is_polled=True)

    assert polled_ms <= alone_ms + 5
    assert pico.broken_rules() == []


def test_ordinary_requests_do_not_keep_the_rails_unread(tour):
    assert tour.longest_gap.ms <= LONGEST_GAP_MS


def test_the_stack_leaves_room_for_the_interrupt(tour, shared_pico):
    peak = shared_pico.log.peak  # since its boot, so with every test above

    assert peak.size_bytes <= 6500, "\n".join(peak.functions)


def test_a_power_failure_at_the_deepest_point_drops_proj_on_run_after_run(tour, pico):
    _, delays_ms = trials.fail_power_at_the_deepest(pico, tour.deepest_path)

    assert max(delays_ms) < 0.2  # only the interrupt is this quick
    assert pico.await_state("fault")["fault"]["name"] == "power-loss"
    assert pico.broken_rules() == []


def enter_maintenance(pico):
    count = len(pico.log.resets)
    pico.call("off")
    pico.await_state("off")
    pico.call("maintenance")
    pico.run_until(lambda: len(pico.log.resets) > count, "reset")


def test_maintenance_leads_to_the_repl(pico):
    enter_maintenance(pico)
    size = len(pico.received)
    pico.run_until(lambda: b">>> " in pico.received[size:], "prompt")
    pico.write(b"import machine; machine.reset()\r")
    pico.run(100)

    assert pico.await_state("off")


def test_a_deploy_that_loses_power_leaves_a_firmware_that_starts(pico):
    enter_maintenance(pico)
    pico.power_cycle()

    assert pico.await_state("off")


@pytest.mark.parametrize("gpio", [20, 21], ids=["on SPI", "on I2C"])
def test_after_an_unexpected_exception_it_goes_down_comes_back_and_says_why(failing_pico, gpio):
    pico = trials.mend_and_turn_on(failing_pico)
    pico.spare_inputs[gpio] = True
    pico.await_fall("proj_on")
    pico.spare_inputs[gpio] = False
    pico.await_fall("logic")
    fault = pico.await_state("fault")["fault"]

    assert pico.broken_rules() == []
    assert fault["name"] == "firmware-error"
    assert f"planted on GPIO {gpio}" in fault["detail"]


def test_a_traceback_gives_the_file_and_the_line():
    # Once USB is up, this makes the firmware's first `class` statement raise.
    boot = b"import builtins, time; time.sleep_ms(100); builtins.__build_class__ = None"
    with EmulatedPico(files={"boot.py": boot}) as pico:
        pico.run_until(lambda: b"TypeError" in pico.received, "traceback")
    name, number = re.findall(r'File "(.+)", line (\d+)', pico.received.decode())[-1]
    [source] = [path for layer in ("firmware", "hal") for path in (ROOT / layer).rglob(name)]

    assert source.read_text().splitlines()[int(number) - 1].startswith("class ")
