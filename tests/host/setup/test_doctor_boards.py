"""`doctor` on the DLPDLCR2000EVM and on the USB boards."""

import errno
from pathlib import Path

import pytest

from hal.usb_stand_in import Plugged, plug_in
from picodlp.setup.doctor import identity, machine, ok, usb_bridge
from picodlp_boards.config import firmware_config
from picodlp_boards.files import load_board
from picodlp_boards.schema import Usb
from picodlp_tools.models.world import World
from support import ROOT, edited, run, run_json

EVM, G2 = "dlpdlcr2000evm", "dlpdlcr3010evm-g2"
LINES = """dtoverlay=vc4-kms-v3d
dtoverlay=vc4-kms-dpi-generic,clock-frequency=25000000
dtparam=hactive=640,hfp=14,hsync=4,hbp=12
dtparam=vactive=360,vfp=2,vsync=3,vbp=9
dtoverlay=i2c-gpio,i2c_gpio_sda=23,i2c_gpio_scl=24,i2c_gpio_delay_us=2
"""


def world_of(board):
    return World(firmware_config(load_board(board)))


def boot_findings(text, exits):
    Path("config.txt").write_text(text)
    return run_json("doctor", "--config", "config.txt", "--board", EVM, exits=exits)["findings"]


def test_an_empty_boot_file_gets_the_lines_that_users_have_working():
    fixes = "\n".join(finding["fix"] for finding in boot_findings("arm_64bit=1\n", 1))
    assert set(LINES.splitlines()) <= set(fixes.splitlines())
    assert [finding["severity"] for finding in boot_findings(LINES, 0)] == ["ok"]
    guide = (ROOT / "docs/dlpdlcr2000evm.md").read_text(encoding="utf-8")
    assert all(line in guide for line in LINES.splitlines()[1:])


@pytest.mark.parametrize(
    ("old", "new", "exits"),
    [("25000000", "24000000", 0), ("25000000", "40000000", 1), ("scl=24", "scl=22", 1)],
)
def test_a_clock_that_others_use_passes_and_a_mistake_does_not(old, new, exits):
    assert boot_findings(LINES.replace(old, new), exits)[0]["severity"] != "ok"


@pytest.fixture
def on_the_bus(monkeypatch, tmp_path):
    """Puts a board's model on this machine's only I2C bus, and lets `doctor` go no further."""
    linux = pytest.importorskip("picodlp_hal.backends.linux", reason="it needs Linux")
    monkeypatch.setattr(machine, "_buses", lambda board: [])
    monkeypatch.setattr(machine, "check_display", lambda board: [])
    monkeypatch.setattr(machine, "_controller", lambda *_: ok("controller", "It was asked."))

    def put(board):
        world = world_of(board)
        world.bus.log, world.bus.close = [], lambda: None
        monkeypatch.setattr(linux, "I2c", lambda adapter: world.bus)
        return world

    return put


def controller_finding(board):
    return [
        each
        for each in machine.check_machine(load_board(board), board, None)
        if each.check == "controller"
    ]


@pytest.mark.parametrize(
    ("plugged", "named", "found"),
    [(EVM, "dlpdlcr230npevm", "DLPC2607"), ("dlpdlcr230npevm", EVM, "DLPC3436")],
)
def test_the_two_kinds_at_one_address_are_told_apart_by_reads_alone(
    on_the_bus, plugged, named, found
):
    world = on_the_bus(plugged)
    [finding] = controller_finding(named)
    assert finding.message.startswith(f"A {found} answers at 0x1B")
    assert finding.fix == f"picodlp doctor --board {plugged}"
    assert world.bus.log[0][1] == b"\x15\x03"
    assert not world.controller.is_in_use
    assert getattr(world.controller, "misuses", []) == []

    assert [each.message for each in controller_finding(plugged)] == ["It was asked."]


def test_a_silent_dlpc2607_gets_its_own_likely_causes(on_the_bus):
    on_the_bus(EVM).bus.fault = "dead"
    [finding] = controller_finding(EVM)
    assert "VINTF" in finding.fix


def test_a_bus_that_reads_zeros_is_no_dlpc3430(mocker):
    assert identity.part_at(mocker.Mock(transfer=lambda _, data, size: bytes(size)), 0x1B) is None


def test_a_usb_adapter_is_warned_of_by_its_buss_name(monkeypatch, tmp_path):
    linux = pytest.importorskip("picodlp_hal.backends.linux", reason="it needs Linux")
    monkeypatch.setattr(linux, "SYS", tmp_path)
    (bus := tmp_path / "class/i2c-dev/i2c-9").mkdir(parents=True)
    (bus / "name").write_text("MCP2221 usb-i2c bridge\n")
    board = edited(EVM, ('"i2c-gpio"', f'"{tmp_path}/i2c-9"'))
    assert "400 kHz" in [*machine._buses(board)][-1].message


def test_a_working_bridge_is_found_and_its_bus_is_given_back(monkeypatch):
    bridge = world_of(G2).bridge
    plug_in(monkeypatch, Plugged(bridge))
    assert "was given the I2C bus" in usb_bridge.check_bridge(Usb()).message
    assert not bridge.is_holding_bus


@pytest.mark.parametrize(
    ("devices", "name", "fix"),
    [
        ([], "no-bridge", "cable carries data"),
        ([{}, {}], "two-bridges", "usb.serial"),
        ([{"open_error": errno.EACCES}], "no-usb-permission", "| sudo tee /etc/udev/rules.d/"),
        ([{}], "no-grant", "usb.grant_timeout_ms"),
    ],
)
def test_what_is_wrong_with_a_usb_board_is_named(monkeypatch, devices, name, fix):
    monkeypatch.setattr("picodlp_hal.backends.libusb.Device.sleep_ms", lambda *_: None)
    monkeypatch.setattr(machine, "check_display", lambda board: [])
    plugged = [Plugged(world_of(G2).bridge, **device) for device in devices]
    for each in plugged:
        each.model.polls_until_grant = None
    plug_in(monkeypatch, *plugged)
    [finding] = run_json("doctor", "--board", G2, exits=1)["findings"]
    assert finding["message"].startswith(name)
    assert fix in finding["fix"]


def test_the_udev_rule_that_we_ship_is_the_one_that_doctor_prints():
    lines = (ROOT / "host/70-picodlp.rules").read_text().splitlines()
    assert [line for line in lines if line[0] != "#"] == usb_bridge.udev_rules(Usb())


def test_a_usb_board_has_no_boot_file():
    assert "Drop --config" in run("doctor", "--config", "x", "--board", G2, exits=2).stderr
