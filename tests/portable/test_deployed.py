"""The bundle that `deploy` makes, on real MicroPython, driven by the installed command."""

import pytest
import serial

import picodlp
from picodlp_boards.files import load_board
from portable.interpreters import StandInPico, verdicts
from support import board_text, installed, run, until


@pytest.fixture
def board(tmp_path):
    # The models follow the wall clock here, so the times allow for a busy machine.
    edits = ("hold_up_ms = 250", "hold_up_ms = 9000"), ("decay_ms = 40", "decay_ms = 60")
    (tmp_path / "mine.toml").write_text(board_text("bench-rails-pico", *edits))
    return load_board("mine.toml")


@pytest.fixture
def deployed(board, tmp_path):
    run("deploy", "--board", "mine.toml", "--out", "flash")
    return StandInPico(tmp_path, board)


def test_it_is_turned_on_changed_and_unplugged_within_the_rules(board, deployed):
    with deployed as pico:
        assert installed("on", "--connect", pico.port)["state"] == "on"
        installed("pattern", "grid", "--color", "red", "--connect", pico.port)
        assert pico.look()["view"]["pattern"] == ["grid", "red"]

        _, proj_on, _ = pico.look("power-loss")["edges"]
        assert proj_on[-1][1] is False  # so the hard handler did it, with the heap locked
        until(lambda: installed("status", "--connect", pico.port)["state"] == "fault")
        fault = installed("status", "--connect", pico.port)["fault"]
        assert fault["name"] == "power-loss", fault["detail"]
        history = pico.look()

    assert set(verdicts(board, history).values()) == {"passed"}
    assert history["watchdog_ms"] is None  # a reset would drop these rails all at once


def test_no_byte_upsets_it_and_a_dead_host_loses_what_it_turned_on(deployed):
    with deployed as pico:
        with serial.Serial(pico.port) as port:
            port.write(bytes(range(256)) * 2)
        projector = picodlp.connect(pico.port)
        projector.on()
        projector._supervisor._closed.set()  # its heartbeat stops, as if the cable were out
        projector._supervisor._beating.join()
        projector._wire.close()

        until(lambda: pico.look()["edges"][2][-1][1])
        events = installed("log", "--connect", pico.port)["events"]
    assert "host-lost" in [event["name"] for event in events]


def test_a_damaged_configuration_means_stay_off_and_say_why(deployed):
    config = deployed.flash / "lib" / "picodlp_board.json"
    config.write_bytes(config.read_bytes().replace(b"2000", b"1000"))
    with deployed as pico:
        error = installed("on", "--connect", pico.port, exits=3)

    assert error["name"] == "no-config"
    assert "damaged" in error["error"]


def test_real_mpremote_deploys_to_a_bare_board_and_again_over_a_running_one(board, tmp_path):
    with StandInPico(tmp_path, board) as pico:
        (pico.flash / "lib" / "picodlp_hal").mkdir(parents=True)  # an interrupted deploy's
        (pico.flash / "lib" / "picodlp_hal" / "errors.py").write_text("def (")
        assert installed("status", "--connect", pico.port, exits=3)["name"] == "repl"

        assert (
            installed("deploy", "--board", "mine.toml", "--connect", pico.port)["board"] == "mine"
        )
        installed("on", "--connect", pico.port)
        (tmp_path / "mine.toml").rename("other.toml")
        installed("deploy", "--board", "other.toml", "--connect", pico.port)
        status = installed("status", "--connect", pico.port)

    assert (status["board"], status["state"]) == ("other", "off")
