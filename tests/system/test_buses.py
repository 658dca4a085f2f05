"""Unmodified smbus2, spidev and i2ctransfer, talking to the chip models through umockdev."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from picodlp_boards.config import firmware_config
from picodlp_boards.files import load_board
from support import PATIENCE_S, PICODLP, ROOT, board_text

NO_PINS = ("video_enable = 25", ""), ("released = [24, 26, 27]", "")  # umockdev cannot do GPIO


def on_models(board, *command, exits=0):
    Path("wiring.json").write_text(json.dumps(firmware_config(load_board(board))))
    done = subprocess.run(
        [
            "umockdev-wrapper",
            "/usr/bin/python3",
            Path(__file__).with_name("mock_devices.py"),
            *command,
        ],
        env=os.environ | {"PYTHONPATH": f"{ROOT}/hal:{ROOT}/tools"},
        capture_output=True,
        text=True,
        timeout=PATIENCE_S,
    )
    assert done.returncode == exits, done.stderr
    return done.stdout


@pytest.fixture
def evm():
    def write(*edits):
        edits += (*NO_PINS, ('"i2c-gpio"', '"/dev/i2c-1"'))
        Path("evm.toml").write_text(board_text("dlpdlcr230npevm", *edits))
        return "evm.toml"

    return write


def test_i2ctransfer_reads_the_controllers_id():
    command = ("/usr/sbin/i2ctransfer", "-y", "1", "w1@0x1b", "0xd4", "r1")
    assert on_models("dlpdlcr230npevm", *command) == "0x06\n"


def test_the_installed_command_drives_an_evaluation_board_through_smbus2(evm):
    commands = (
        "on", "pattern grid", "led 100 200 300", "send read_fpga_test_pattern", "status", "off",
        "status",
    )  # fmt: skip
    script = " && ".join(f"{PICODLP} {command} --board {evm()} --json" for command in commands)
    *_, pattern, lit, _, dark = map(
        json.loads, on_models("dlpdlcr230npevm", "sh", "-c", script).splitlines()
    )

    assert pattern["pattern"] == "grid"
    assert (lit["state"], lit["leds"]) == ("on", [100, 200, 300])
    assert (dark["state"], dark["warnings"][0]["name"]) == ("off", "not-parked")


def test_doctor_gets_the_controllers_answer_or_names_the_nak(evm):
    def finding(board):
        printed = on_models(
            "dlpdlcr230npevm", PICODLP, "doctor", "--board", board, "--json", exits=1
        )
        return next(f for f in json.loads(printed)["findings"] if f["check"] == "controller")

    assert finding(evm())["message"].startswith("A DLPC3436 answers at 0x1B")
    assert (
        "/dev/i2c-1, address 0x1D, writing: no acknowledge"
        in finding(evm(("0x1B", "0x1D")))["message"]
    )


def test_spidev_reads_the_adc():
    script = """
from picodlp_hal.backends.linux import Spi
from picodlp_hal.mcp3208 import Mcp3208
adc = Mcp3208(Spi("/dev/spidev0.0"))
print(adc.read(3), adc.read(4))
"""
    # With every rail at 0 V, VRESET's divider sits at 56/66 of the reference.
    assert on_models("bench-rails", sys.executable, "-c", script) == f"0 {4096 * 56 // 66}\n"
