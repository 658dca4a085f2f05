"""Real pyusb, libusb and kernel, against the device of gadget.py."""

import json
import multiprocessing
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import usb.core
from pins import firmwares, happens

import picodlp
from picodlp.setup.doctor.usb_bridge import check_bridge
from picodlp_boards.schema import Usb

MODULES = ("dummy_hcd num=2 is_high_speed=0", "usb_f_fs")
BOARD = "dlp3010evm-lc"
NOBODY = 65534
PATIENCE_S = 60


def seen():
    return json.loads(Path("/run/gadget0.json").read_text())


def bridges():
    return len(list(Path("/sys/bus/usb/devices").glob("[1-9]-1:1.1")))


def plug_in(number):
    gadget = subprocess.Popen([sys.executable, Path(__file__).with_name("gadget.py"), str(number)])
    assert happens(lambda: bridges() == number + 1, PATIENCE_S)
    return gadget


def set_cable(number, is_in):
    controller = f"dummy_udc.{number}" if is_in else "\n"
    Path(f"/sys/kernel/config/usb_gadget/g{number}/UDC").write_text(controller)
    assert happens(lambda: bridges() == number + is_in, PATIENCE_S)


def start(program):
    """In a new process: the guest has no udev, without which libusb sees no device come or go.

    Returns the process, and a function that waits for the next thing that it yields or raises.
    """
    ours, theirs = multiprocessing.Pipe(duplex=False)

    def tell():
        try:
            for said in program:
                theirs.send(said)
        except picodlp.Error as error:
            theirs.send(str(error))

    def listen():
        with suppress(EOFError):
            return ours.recv()

    process = multiprocessing.get_context("fork").Process(target=tell)
    with theirs:
        process.start()
    return process, listen


def finish(program):
    process, listen = start(program)
    said = listen()
    process.join()
    return said


def doctor(user=0, **usb_table):
    usb.core.find()  # now, since another user may not be able to read the libraries
    os.seteuid(user)
    finding = check_bridge(Usb(**usb_table))
    yield f"{finding.severity} {finding.message} {finding.fix}"


def look():
    with picodlp.connect(board=BOARD) as projector:
        status = projector.status()
        yield str((status.identity, [warning.detail for warning in status.warnings]))


def turn_off():
    with picodlp.connect(board=BOARD) as projector:
        projector.off()
        yield projector.status().state


def show_patterns():
    with picodlp.connect(board=BOARD, display="null") as projector, projector.pattern_mode(2000):
        yield "showing"
        projector.wait(PATIENCE_S)


def run(report):
    import numpy  # noqa: F401 (once here, and not in each new process)

    report("nothing plugged in", finish(doctor()))
    gadgets = [plug_in(0)]
    report("working", finish(doctor()))
    report("no permission", finish(doctor(user=NOBODY)))
    Path("/run/no-grant").touch()
    report("no grant", finish(doctor(grant_timeout_ms=100)))
    Path("/run/no-grant").unlink()
    report("after doctor", seen())
    report("look", [finish(look()), seen()])
    Path("/run/silent").touch()
    report("silent", [finish(look()), seen()])
    Path("/run/silent").unlink()

    gadgets.append(plug_in(1))
    report("two bridges", finish(doctor()))
    report("chosen", finish(doctor(serial="S1")))
    set_cable(1, is_in=False)

    endings = {
        "host killed": lambda host: host.kill(),
        "firmware killed": lambda _: os.kill(firmwares()[0], signal.SIGKILL),
        "unplugged": lambda _: set_cable(0, is_in=False),
    }
    for name, end in endings.items():
        host, listen = start(show_patterns())
        assert (said := listen()) == "showing", said
        during = seen()
        if name == "host killed":
            report("held by another", finish(doctor()))
        end(host)
        said = listen()
        host.join()
        assert happens(lambda: not firmwares(), PATIENCE_S)
        report(name, {"during": during, "after": seen(), "said": said})
    set_cable(0, is_in=True)
    report("plugged in again", [finish(turn_off()), seen()])
    for gadget in gadgets:
        gadget.kill()
