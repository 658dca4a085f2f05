"""`picodlp selftest`, on models that are made to differ from the usual ones."""

import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from host.server.test_serving import server
from host.setup.replay import replay
from picodlp.links.calls import greet
from picodlp.links.memory import MemoryWire
from picodlp.setup.doctor import error
from picodlp.setup.selftest import restoring, running
from picodlp.setup.selftest.archive import write_archive
from picodlp.setup.selftest.report import Step
from picodlp_boards.files import load_board, shipped_names
from picodlp_firmware import recorder, service
from picodlp_hal.controllers import dlpc34xx
from support import PATIENCE_S, PICODLP, background, board_text, run, run_json, simulated

EVM, DIRECT = "dlpdlcr230npevm", "ref-dlp160cp"  # the second has no ADC, so it simulates quickly
RECORDS = sorted(Path(__file__).with_name("records").glob("*.zip"))
FAMILIES = (EVM, DIRECT, "ref-dlp390tp")


class SharedWire(MemoryWire):
    """As a server's is: the firmware goes on when it closes."""

    def close(self):
        pass


def selftest(projector, ask=None):
    sim = projector.sim
    return running.try_board(*greet(SharedWire(sim)), sim.board, ask, lambda _: None, sim)


def answer_with(projector, opcode, reply):
    """Make a DLPC34xx answer one read its own way. None refuses it."""
    model = projector.sim.world.controller
    usual = model._answer
    model._answer = lambda asked, *rest: reply if asked == opcode else usual(asked, *rest)


def in_use(board):
    """A projector that somebody has set up to their liking."""
    projector = simulated(board)
    projector.on(keep=True)
    projector.configure(splash=2)
    projector.configure(leds=[250, 180, 120], flip_vertical=True, keystone=10, look=1)
    projector.pattern("checkerboard", "green")
    if board == DIRECT:  # which `configure` knows nothing of
        projector.send("write_test_pattern_solid_field", border=True, foreground_color="cyan")
    return projector


def standing(projector):
    model, status = projector.sim.world.controller, projector.status()
    return model.view(), dict(model.settings), status.state, status.settings, status.led_range


def texts_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


@pytest.mark.parametrize("board", shipped_names())
def test_every_shipped_board_matches_its_own_model_and_its_record_replays(board):
    found = run_json("selftest", "--sim", "--yes", "--board", board, "--out", "report.zip")

    assert (found["differences"], found["left_changed"], found["notes"]) == ([], [], [])
    if not load_board(board).adc:  # which is slow to simulate, and is not in the record
        worse, status = replay("report.zip")
        assert (worse, status.state) == ([], "on")


@pytest.mark.parametrize("board", FAMILIES)
def test_it_tries_each_control_dimly_and_leaves_a_running_board_as_it_was(board):
    projector = in_use(board)
    before, model, brightest = standing(projector), projector.sim.world.controller, []

    report = selftest(projector, ask=lambda _: brightest.append(max(model.led_codes())) or True)

    assert standing(projector) == before
    assert (report.differences, report.left_changed) == ([], [])
    least, most = projector.status().led_range
    assert max(brightest) <= least + 0.11 * (most - least)
    tried = {key.partition("_")[0] for step in report.steps for key in step.arguments}
    assert tried >= set(report.hello["abilities"]) - {"flips"} | {"flip", "leds", "brightness"}


def test_caic_is_held_to_the_low_brightness_too():
    projector = simulated(DIRECT)
    projector.on()
    projector.set_leds(60, 60, 60)
    model, codes = projector.sim.world.controller, []
    model.on_light = lambda: codes.extend(model.led_codes())

    selftest(projector)

    assert max(codes) == 84  # a tenth of the way from 60 to 300


@pytest.mark.parametrize("board", [EVM, DIRECT])
def test_a_board_that_was_off_is_off_again(board):
    projector = simulated(board)
    projector.off()
    before = projector.sim.world.controller.view()

    assert selftest(projector).stopped_by is None

    assert projector.status().state == "off"
    assert not projector.sim.violations()
    assert board != EVM or projector.sim.world.controller.view() == before


@pytest.mark.parametrize("at", ["left", "dark"])
def test_ctrl_c_at_a_question_puts_the_board_back(at):
    projector = in_use(EVM)
    before = standing(projector)

    def ask(question):
        if at in question:
            raise KeyboardInterrupt

    assert isinstance(selftest(projector, ask).stopped_by, KeyboardInterrupt)
    assert standing(projector) == before


@pytest.mark.skipif(sys.platform != "linux", reason="it needs a server")
def test_a_real_ctrl_c_through_a_server_puts_it_back_and_keeps_the_report():
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    with server():
        run("pattern", "grid", "--color", "red"), run("led", 200, 210, 220)
        with background(PICODLP, "selftest", "--out", "report.zip", **pipes) as test:
            printed = b""
            while b"[y/n" not in printed:
                printed += test.stderr.read1() or pytest.fail(printed.decode())
            assert run_json("status")["leds"] == [84] * 3
            test.send_signal(signal.SIGINT)
            assert test.wait(PATIENCE_S) == 130
        assert run_json("status")["leds"] == [200, 210, 220]
        assert run_json("send", "read_test_pattern")["foreground_color"] == "red"
    assert ",27,54540054005400," in texts_of("report.zip")["transfers.csv"]


def test_even_a_bug_half_way_puts_the_board_back():
    projector = in_use(EVM)
    before = standing(projector)

    with pytest.raises(ZeroDivisionError):
        selftest(projector, ask=lambda _: 1 / 0)

    assert standing(projector) == before


def test_ctrl_c_while_it_puts_the_board_back_does_not_stop_that(monkeypatch):
    projector = in_use(EVM)
    before, showing = standing(projector), restoring._showing

    def interrupt_once(_):
        monkeypatch.setattr(restoring, "_showing", showing)
        raise KeyboardInterrupt

    monkeypatch.setattr(restoring, "_showing", interrupt_once)

    assert isinstance(selftest(projector).stopped_by, KeyboardInterrupt)
    assert standing(projector) == before


def test_a_control_that_fails_is_a_difference_and_the_rest_go_on():
    projector = in_use(EVM)
    before, model = standing(projector), projector.sim.world.controller
    accepts = model._accepts
    model._accepts = lambda opcode, data: (
        (opcode, data[1:]) != (0x80, b"\x80") and accepts(opcode, data)
    )

    report = selftest(projector)

    assert "set labb=0.5" in [each.subject for each in report.differences]
    assert standing(projector) == before


def test_a_fault_half_way_stays_latched_and_the_report_is_kept():
    projector = in_use(DIRECT)

    report = selftest(projector, ask=lambda _: projector.sim.inject("dmd-error"))

    assert report.stopped_by.name == "controller-error"
    assert "not put back" in report.left_changed[0]
    assert report.status["after"].state == "fault"
    assert "controller-error" in [event.name for event in report.events]


@pytest.mark.parametrize("board", FAMILIES)
def test_an_odd_but_working_board_is_reported_put_back_and_replayed(board):
    projector = simulated(board, odd=True)
    projector.on(keep=True)
    projector.configure(brightness=0.5, splash=1)
    before = standing(projector)

    report = selftest(projector)

    assert (report.stopped_by, standing(projector)) == (None, before)
    assert "red=0 green=0 blue=0" in [each.found for each in report.differences]
    write_archive(report, Path("report.zip"))
    worse, status = replay("report.zip")
    assert (worse, "odd-reply" in [each.name for each in status.warnings]) == ([], True)


def test_locked_mirrors_are_left_alone():
    projector = in_use(EVM)
    projector.send("write_mirror_lock", action="lock")

    report = selftest(projector)

    assert (report.stopped_by.name, report.steps) == ("mirrors-locked", [])


def test_a_board_that_cannot_be_reached_still_gives_a_report():
    found = run_json("selftest", "--connect", "unix:none", "--out", "report.zip", exits=3)

    assert found["name"] == "no-server"
    assert "No server is listening" in texts_of("report.zip")["summary.txt"]


def test_an_odd_reply_is_shown_beside_the_models_and_is_replayed():
    projector = simulated(EVM)
    answer_with(projector, 0xD9, b"\x0d\x00\x03\x07")
    answer_with(projector, 0x57, None)

    report = selftest(projector)

    power, version = report.differences[:2]
    assert (power.subject, power.expected) == ("read_caic_led_max_available_power", "watts=0.0")
    assert (version.found, version.expected) == (
        "patch=13 minor=3 major=7",
        "patch=0 minor=0 major=1",
    )
    write_archive(report, Path("report.zip"))
    assert replay("report.zip")[0] == []


@pytest.mark.parametrize(
    ("answers", "advice"), [("y y y n n y y", '"both"'), ("y y y Yes what n", '"horizontal"')]
)
def test_the_answers_about_the_wall_give_the_board_files_line(answers, advice):
    typed = "\n".join(answers.split())
    printed = run("selftest", "--sim", "--board", DIRECT, stdin=typed, exits=1).stdout

    assert f"upright_flips = {advice}" in printed


def test_the_line_allows_for_what_the_board_file_already_says():
    printed = run("selftest", "--sim", "--board", EVM, stdin="y\ny\ny\nn\ny", exits=1).stdout

    assert "found:    upside down; " in printed
    assert 'upright_flips = "horizontal"' in printed  # the file has "both"


def test_the_record_has_every_transfer_that_the_bus_carried():
    projector = simulated(DIRECT)
    projector.sim.world.bus.log = carried = []

    transfers = selftest(projector).transfers

    recorded = [(each.address, each.written) for each in transfers if each.written]
    assert recorded == carried[: len(recorded)]
    assert {address for address, _ in carried[len(recorded) :]} <= {0x4C}


def test_transfers_that_found_no_room_are_counted(monkeypatch):
    monkeypatch.setattr(recorder, "_MOST_PAGES", 2)

    report = selftest(simulated(DIRECT))

    assert report.transfers_lost == report.transfers[-1].number + 1 - len(report.transfers) > 0
    assert f"lacks {report.transfers_lost} of" in report.describe()


def test_a_record_that_nobody_collects_ends_by_itself():
    projector = simulated(EVM)
    assert projector._supervisor.call("record", {"on": True})["on"]

    projector.sim.advance(62)

    page = projector._supervisor.call("record")
    assert (page["on"], page["lines"]) == (False, "")


def test_a_firmware_that_cannot_record_is_tested_all_the_same(monkeypatch):
    monkeypatch.delitem(service.METHODS, "record")

    report = selftest(simulated(EVM))

    assert (report.stopped_by, report.differences) == (None, [])
    assert "picodlp deploy" in report.notes[0]


def test_the_zip_names_no_user_host_home_or_serial_number(monkeypatch):
    monkeypatch.setenv("HOME", "/srv/people/grace")
    monkeypatch.setenv("LOGNAME", "ghopper")
    monkeypatch.setattr("socket.gethostname", lambda: "Optics-Lab7.example.org")
    Path("ghoppers-rig.toml").write_text(
        board_text("ref-dlp390tp", ('description = "', 'description = "On optics-lab7: '))
    )
    projector = simulated("ghoppers-rig.toml")
    model = projector.sim.world.controller
    usual, fuses = model._answer, bytes(4) + b"\xca\xfe\xba\xbe" * 3
    model._answer = lambda opcode, *rest: fuses if opcode == 0x41 else usual(opcode, *rest)
    report = selftest(projector)
    report.doctor = [
        error("display", "DPI-1 is held by process 7 (/usr/bin/mpv holiday (1).mp4)."),
        error("uart", "/dev/serial/by-id/usb-MicroPython_e66141040-if00 does not exist."),
        error("board-file", "Mend /srv/people/grace/rig.toml and /home/ada/rig.toml."),
    ]

    write_archive(report, Path("report.zip"))

    text = " ".join(texts_of("report.zip").values()).lower()
    secrets = ["ghopper", "lab7", "grace", "/ada", "holiday", "e66141040", "cafebabe"]
    assert [word for word in [*secrets, str(0xBEBAFECA)] if word in text] == []
    assert "process 7 (mpv)" in text
    assert replay("report.zip")[0] == []


def test_a_host_named_like_a_setting_leaves_a_record_that_replays(monkeypatch):
    monkeypatch.setattr("socket.gethostname", lambda: "video")
    monkeypatch.setenv("LOGNAME", "external")
    write_archive(selftest(simulated(EVM)), Path("report.zip"))

    assert replay("report.zip")[0] == []


@pytest.mark.parametrize("path", RECORDS, ids=lambda path: path.stem)
def test_the_drivers_get_a_picture_from_every_recorded_board(path):
    worse, status = replay(path)

    assert (worse, status.state) == ([], "on")


def test_a_replay_bears_a_driver_that_polls_in_another_order(monkeypatch):
    poll = dlpc34xx.Dlpc34xx.poll

    def poll_more(controller):
        yield from controller.read("read_rgb_led_enable")
        yield from poll(controller)
        yield from controller.read("read_controller_device_id")
        return (yield from poll(controller))

    monkeypatch.setattr(dlpc34xx.Dlpc34xx, "poll", poll_more)

    worse, status = replay(RECORDS[0].with_name("simulated-odd-230np.zip"))
    assert (worse, status.state) == ([], "on")


def test_a_replay_catches_a_driver_that_the_recorded_board_would_stop(monkeypatch):
    projector = simulated(EVM)
    projector.off()
    answer_with(projector, 0x57, None)
    write_archive(selftest(projector), Path("report.zip"))
    identify = dlpc34xx.Dlpc34xx._identify

    def demand_more(controller):
        yield from controller.read("read_caic_led_max_available_power")
        return (yield from identify(controller))

    monkeypatch.setattr(dlpc34xx.Dlpc34xx, "_identify", demand_more)

    assert Step("on").run_on(simulated(EVM)).error == ""  # the models alone would miss it
    assert replay("report.zip")[0][0].startswith("on: refused")
