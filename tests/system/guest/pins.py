"""Real gpiod on gpio-sim. PROJ_ON is pulled high, so it is low only when something drives it."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

from picodlp.links.processes import describe

MODULES = ("gpio-sim", "i2c-dev", "i2c-stub chip_addr=0x4c")
PROJ_ON, HOST_IRQ, POWER_FAIL = 17, 27, 22
# HOST_IRQ stays high, so the board waits in `starting` with PROJ_ON up. The decay holds it low.
BOARD = f"""
format = 1
dmd = "DLP3010"
platform = "linux"
controller = {{ part = "DLPC3433", boot_timeout_ms = 60000 }}
i2c = {{ adapter = "SMBus stub", sda = 2, scl = 3 }}
power = {{ kind = "pmic", decay_ms = 1000 }}
pins = {{ chip = "header", proj_on = {PROJ_ON}, host_irq = {HOST_IRQ}, power_fail = {POWER_FAIL} }}
pmic = {{ part = "DLPA2005" }}
leds = {{ min_code = 60, max_code = 300 }}
"""
PROGRAM = """
import signal, picodlp
signal.signal(signal.SIGUSR1, lambda *_: 1 / 0)
signal.signal(signal.SIGINT, signal.default_int_handler)
with picodlp.connect(board="board.toml") as projector:
    projector.on()
"""
EXEC_STOP_POST = [sys.executable, "-m", "picodlp", "off", "--board", "board.toml"]


def make_chip():
    device = Path("/sys/kernel/config/gpio-sim/pi")
    bank = device / "bank"
    bank.mkdir(parents=True)
    (bank / "label").write_text("header")
    (bank / "num_lines").write_text("28")
    (device / "live").write_text("1")
    return Path("/sys/bus/gpio/devices", (bank / "chip_name").read_text().strip())


def happens(condition, within_s):
    give_up = time.monotonic() + within_s
    while not condition():
        if time.monotonic() > give_up:
            return False
        time.sleep(0.01)
    return True


def firmwares():
    pids = [int(folder.name) for folder in Path("/proc").glob("[0-9]*")]
    return [pid for pid in pids if "child_main" in describe(pid)]


def run(report):
    chip = make_chip()
    Path("board.toml").write_text(BOARD)

    def pull(pin, way):
        (chip / f"sim_gpio{pin}/pull").write_text(f"pull-{way}")

    def is_low():
        return (chip / f"sim_gpio{PROJ_ON}/value").read_text() == "0\n"

    def kill_both(host, firmware):
        for pid, number in ((host, signal.SIGSTOP), (firmware, 9), (host, 9)):
            os.kill(pid, number)
        assert not happens(is_low, 1), "a released line should stay high here"
        subprocess.Popen(EXEC_STOP_POST, stdout=subprocess.DEVNULL)

    endings = {
        "power-fail edge": lambda *_: pull(POWER_FAIL, "down"),
        "exception": lambda host, _: os.kill(host, signal.SIGUSR1),
        "firmware killed": lambda _, firmware: os.kill(firmware, signal.SIGKILL),
        "firmware hung": lambda _, firmware: os.kill(firmware, signal.SIGSTOP),
        "both killed": kill_both,
    }
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"):
        endings[name] = lambda host, _, name=name: os.kill(host, getattr(signal, name))
    for name, end in endings.items():
        for pin in (PROJ_ON, HOST_IRQ, POWER_FAIL):
            pull(pin, "up")
        with subprocess.Popen([sys.executable, "-c", PROGRAM]) as host:
            rose = happens(is_low, 120) and happens(lambda: not is_low(), 30)
            [firmware] = firmwares()
            end(host.pid, firmware)
            fell = happens(is_low, 45)  # the boot's own time-out, at 60 s, must not do it for us
        report(name, {"rose": rose, "fell": fell, "gone": happens(lambda: not firmwares(), 60)})
