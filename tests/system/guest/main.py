"""Runs in the guest, and reports each finding to the host as a line of JSON.

A part is a file in this folder with `MODULES`, the kernel modules that it needs, and `run(report)`.
"""

import json
import os
import subprocess
import traceback
from pathlib import Path

BUILD = Path(os.environ["CHECKOUT"], "build/system")


def report(name, value):
    print("\nREPORT", json.dumps([name, value]))


def modprobe(module):
    subprocess.run(["modprobe", "--dirname", BUILD / "kernel", *module.split()], check=True)


def main():
    os.chdir("/run")
    modprobe("configfs")
    subprocess.run(["mount", "-t", "configfs", "none", "/sys/kernel/config"], check=True)
    for name in os.environ["PARTS"].split(","):
        try:
            part = __import__(name)
            for module in part.MODULES:
                modprobe(module)
            part.run(report)
        except Exception:  # noqa: BLE001 (the host shows it, and the other parts may still run)
            traceback.print_exc()


main()
