"""Boots the guest that prepare.sh has built."""

import compileall
import json
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from support import ROOT, background

BUILD = ROOT / "build/system"


class Findings(dict):
    said = ""  # all else that the guest printed

    def __missing__(self, name):
        raise AssertionError(f"The guest never reported {name!r}. It said:\n{self.said}")


def boot(*parts, counts_instructions=False):
    """Runs these files of guest/. Returns what they reported, and their screendumps, by name.

    With `counts_instructions`, the guest's clock moves 1 ns for each instruction. That is slower,
    but a busy machine can then make none of the guest's time-outs expire.
    """
    found = Findings()
    # The guest cannot write bytecode, so each of its processes would compile our source again.
    for folder in ("host", "tools", "firmware", "hal", "boards"):
        compileall.compile_dir(ROOT / folder, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        options = {
            "-accel": "tcg", "-cpu": "max", "-m": "1G", "-display": "none", "-serial": "stdio",
            "-kernel": BUILD / "vmlinuz", "-initrd": BUILD / "initrd",
            "-qmp": f"unix:{folder}/qmp,server=on,wait=off",
            "-virtfs": "local,path=/,mount_tag=host,security_model=none,readonly=on,"
                       "multidevs=remap",
            # On a busy machine, the kernel's check of its timer would fail and end the boot.
            "-append": f"console=ttyS0 loglevel=1 panic=-1 no_timer_check "
                       f"vt.global_cursor_default=0 CHECKOUT={ROOT} PYTHON={sys.executable} "
                       f"PARTS={','.join(parts)}",
        }  # fmt: skip
        command = ["timeout", "1800", "qemu-system-x86_64", "-nodefaults", "-no-reboot"]
        command += [word for option in options.items() for word in option]
        command += ["-device", "bochs-display,id=bochs", "-device", "cirrus-vga,id=cirrus"]
        command += ["-icount", "shift=0"] * counts_instructions
        with background(*command, stdin=subprocess.PIPE) as qemu:
            for line in qemu.stdout:
                print(line.decode(errors="replace").rstrip())
                if line.startswith(b"REPORT"):
                    name, value = json.loads(line[6:])
                    if name == "shot":
                        name, value = value[0], screendump(folder, value[1])
                        qemu.stdin.write(b"\n")
                        qemu.stdin.flush()
                    found[name] = value
                elif line.strip():
                    found.said += line.decode(errors="replace")
    return found


def screendump(folder, device):
    with socket.socket(socket.AF_UNIX) as monitor:
        monitor.connect(f"{folder}/qmp")
        arguments = {"filename": f"{folder}/screen.ppm", "device": device}
        for command in (
            {"execute": "qmp_capabilities"},
            {"execute": "screendump", "arguments": arguments},
        ):
            monitor.sendall(json.dumps(command).encode())
        replies = (reply for reply in map(json.loads, monitor.makefile()) if "event" not in reply)
        assert [next(replies) for _ in range(3)][2] == {"return": {}}
    _, size, _, pixels = Path(folder, "screen.ppm").read_bytes().split(b"\n", 3)
    width, height = map(int, size.split())
    rows = np.frombuffer(pixels, np.uint8).reshape(height, -1)  # which QEMU may have padded
    return rows[:, : 3 * width].reshape(height, width, 3)
