"""Runs the portable code under real MicroPython, as a script or as a whole stand-in Pico."""

import json
import os
import select
import signal
import subprocess
import threading
import tty
from pathlib import Path

from picodlp_boards.config import firmware_config
from picodlp_tools import rules
from picodlp_tools.models.rails import Stretch
from picodlp_tools.models.world import World
from picodlp_tools.sim.recorder import record
from support import PATIENCE_S, ROOT, micropython, until

SCRIPTS = Path(__file__).with_name("scripts")
SOURCES = [ROOT / "firmware", ROOT / "hal", ROOT / "tools"]


def run_script(name, *interpreter, path=SOURCES):
    done = subprocess.run(
        [*interpreter, SCRIPTS / name],
        env=os.environ | {"MICROPYPATH": ":".join(map(str, [SCRIPTS, *path]))},
        capture_output=True,
        text=True,
        timeout=10 * PATIENCE_S,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def scenarios(runs, *interpreter):
    """Each run is a board, a fault or None, and what differs from the usual physics."""
    job = [[firmware_config(board), fault, physics] for board, fault, physics in runs]
    Path("job.json").write_text(json.dumps(job))
    return json.loads(run_script("scenarios.py", *interpreter))


def verdicts(board, history):
    world = World(firmware_config(board))
    world.timeline.now_us = history["now_us"]
    wires = (world.powered, world.pins["proj_on"], world.controller.parked)
    for wire, edges in zip(wires, history["edges"], strict=True):
        wire.edges = edges
    for name, stretches in history["stretches"].items():
        world.rails[name].stretches = [Stretch.__new__(Stretch) for _ in stretches]
        for stretch, fields in zip(world.rails[name].stretches, stretches, strict=True):
            vars(stretch).update(fields)
    return {verdict.rule: verdict.status for verdict in rules.judge(record(world, 0), board.limits)}


class StandInPico:
    """MicroPython behind a pty, with a folder for its flash. The unix port exits at a reset."""

    def __init__(self, folder, board):
        self._micropython = micropython()
        self._folder, self.flash = folder, folder / "flash"
        self.flash.mkdir(exist_ok=True)
        (folder / "wiring.json").write_text(json.dumps(firmware_config(board)))
        self._usb, self._port = os.openpty()
        tty.setraw(self._port)
        os.set_blocking(self._usb, False)
        self.port = os.ttyname(self._port)
        self._unplugged = threading.Event()
        self._thread = threading.Thread(target=self._run)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._unplugged.set()
        self._thread.join()
        os.close(self._usb)
        os.close(self._port)

    def look(self, fault=""):
        """Do a fault, if any, and return the models' history."""
        (self._folder / "next").write_text(fault)
        order = (self._folder / "next").rename(self._folder / "order")
        until(lambda: not order.exists())
        return json.loads((self._folder / "history.json").read_text())

    def _run(self):
        is_hard = True
        while not self._unplugged.is_set():
            is_hard = self._live(is_hard) == -signal.SIGUSR1

    def _live(self, after_hard_reset):
        ours, theirs = os.openpty()
        tty.setraw(theirs)
        files = ["boot.py", "main.py"] if after_hard_reset else ["boot.py"]
        # The models share this heap. The real Pico build's tests hold the firmware to its own.
        with subprocess.Popen(
            [self._micropython, "-X", "heapsize=2M", "-i", SCRIPTS / "power_on.py", *files],
            cwd=self.flash,
            env=os.environ | {"MICROPYPATH": f"lib:{SCRIPTS}:{ROOT / 'tools'}"},
            stdin=theirs,
            stdout=theirs,
            stderr=theirs,
        ) as process:
            if not after_hard_reset:  # a Pico comes back in the raw REPL
                os.write(self._usb, b"MPY: soft reboot\r\n")
                banner = b""
                while b">>> " not in banner:
                    banner += os.read(ours, 1024)
                os.write(ours, b"\x01")
            while process.poll() is None and not self._unplugged.is_set():
                for source in select.select([self._usb, ours], [], [], 0.02)[0]:
                    os.write(ours if source == self._usb else self._usb, os.read(source, 1024))
            process.kill()
        os.close(ours)
        os.close(theirs)
        return process.returncode
