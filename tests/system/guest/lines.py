"""Real gpiod on a header that is spread over several gpio-sim chips, as on most computers."""

import time
from pathlib import Path

from pins import happens

from picodlp_boards.config import firmware_config
from picodlp_boards.files import parse_board
from picodlp_firmware.supervisor import Supervisor
from picodlp_hal.backends.linux import Linux
from picodlp_hal.errors import Failure

MODULES = ("gpio-sim", "i2c-dev", "i2c-stub chip_addr=0x4c")
BANKS = {"gpio0": {5: "PIN_7", 6: "NC"}, "gpio1": {5: "PIN_11", 7: "NC"}, "gpio2": {}}
BOARD = """
format = 1
dmd = "DLP3010"
platform = "linux"
controller = { part = "DLPC3433", boot_timeout_ms = 60000 }
i2c = { adapter = "SMBus stub" }
power = { kind = "pmic", decay_ms = 1 }
pmic = { part = "DLPA2005" }
leds = { min_code = 60, max_code = 300 }
[pins]
proj_on = "PIN_11"
host_irq = "PIN_7"
power_fail = { chip = "gpio2", offset = 31 }
"""


def make_chips():
    device = Path("/sys/kernel/config/gpio-sim/sbc")
    for label, names in BANKS.items():
        (device / label).mkdir(parents=True)
        (device / label / "label").write_text(label)
        (device / label / "num_lines").write_text("32")
        for offset, name in names.items():
            (device / label / f"line{offset}").mkdir()
            (device / label / f"line{offset}/name").write_text(name)
    (device / "live").write_text("1")
    names = {label: (device / label / "chip_name").read_text().strip() for label in BANKS}
    return {label: Path("/sys/bus/gpio/devices", name) for label, name in names.items()}


def run(report):
    chips = make_chips()

    def high_lines():
        values = {
            (label, n): chip / f"sim_gpio{n}/value"
            for label, chip in chips.items()
            for n in range(32)
        }
        return [line for line, value in values.items() if value.read_text() == "1\n"]

    power_fail = chips["gpio2"] / "sim_gpio31/pull"
    power_fail.write_text("pull-up")
    supervisor = Supervisor(firmware_config(parse_board(BOARD, "sbc")), Linux(None))
    supervisor.on(keep=True)
    while not (supervisor.power.found_running() or supervisor.fault):
        time.sleep(supervisor.tick() / 1e6)
    report("high while on", high_lines())
    power_fail.write_text("pull-down")
    happens(lambda: not supervisor.power.found_running(), 30)
    report("high after the power fails", high_lines())

    for name, pin in (
        ("twice", "NC"),
        ("unknown", "PIN11"),
        ("taken", {"chip": chips["gpio1"].name, "offset": 5}),
    ):
        try:
            Linux(None).pin(pin)
        except Failure as failure:
            report(name, failure.detail)
