"""Runs in the guest, and reports each finding to the host as a line of JSON."""

import json
import os
import subprocess
import traceback
from pathlib import Path

BUILD = Path(os.environ["CHECKOUT"], "build/system")


def report(name, value):
    print("\nREPORT", json.dumps([name, value]))


def main():
    os.chdir("/run")
    for module in ("configfs", "bochs", "cirrus", "i2c-dev", "tmp401", "i2c-stub chip_addr=0x4c"):
        subprocess.run(["modprobe", "--dirname", BUILD / "kernel", *module.split()], check=True)
    subprocess.run(["mount", "-t", "configfs", "none", "/sys/kernel/config"], check=True)
    subprocess.run(["insmod", BUILD / "gpio-sim/sim.ko"], check=True)
    for name in ("sensor", "pins", "screens"):
        try:
            __import__(name).run(report)
        except Exception:  # noqa: BLE001 (the host shows it, and the other parts may still run)
            traceback.print_exc()


main()
