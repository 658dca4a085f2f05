"""Stands in for a Raspberry Pi's programs, in the folder that it is run in.

`pinctrl` logs each change of a pin. `flashrom` is the real one, on the emulated chip that the pins
select. `picodlp` is the real command, which takes this folder for a Pi 4.
"""

import json
import os
import shutil
import sys
import time
from pathlib import Path

STATES = {"ip": "input", "op": "output", "dh": "high", "dl": "low", "a0": "spi"}


def events(folder=Path()):
    return [json.loads(line) for line in (folder / "log").read_text().splitlines()]


def log(**event):
    with Path("log").open("a") as file:
        print(json.dumps(event | {"at_s": time.monotonic()}), file=file)


def pinctrl(verb, pins, *words):
    if verb == "get":
        print(*(f"{pin:2}: ip    pd | lo // GPIO{pin} = input" for pin in range(28)), sep="\n")
    else:
        state = [STATES[word] for word in words if word != "pn"][-1]
        log(pins=[int(pins.split("-")[0]), int(pins.split("-")[-1])], state=state)


def flashrom(*args):
    pins = {}
    for event in (each for each in events() if "pins" in each):
        pins |= dict.fromkeys(range(event["pins"][0], event["pins"][1] + 1), event["state"])
    chip = {
        ("high", "high", "input"): "controller.chip",
        ("low", "input", "high"): "fpga.chip",
    }.get((pins[24], pins[26], pins[27]))
    programmer = f"dummy:emulate=SST25VF032B,image={chip}" if chip else "dummy:bus=spi"
    if Path("programmer").exists():
        programmer = Path("programmer").read_text()
    log(flashrom=list(args[:3]), pid=os.getpid())
    while "-w" in args and Path("hold").exists():
        time.sleep(0.05)
    os.execv(shutil.which("flashrom", path="/usr/sbin"), ["flashrom", "-p", programmer, *args[2:]])


def picodlp(*args):
    from picodlp.cli import main
    from picodlp.setup.doctor import machine
    from picodlp.setup.flash import access, pi
    from picodlp_boards.files import load_board
    from picodlp_tools.sim.flash_pi import SimulatedPi

    machine.MODEL_FILE, access.SPI_DEVICE = Path("model"), Path("spidev")
    board = SimulatedPi(load_board("board.toml"))
    pi.RealPi.i2c = lambda _: board.i2c()
    if Path("no-waits").exists():
        pi.RealPi.wait = lambda *_: None
    sys.argv[1:] = args
    main()


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
