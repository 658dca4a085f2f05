"""The flash commands with Debian's flashrom on its emulated chip, and real waits and signals."""

import os
import signal
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest

from flash_support import CHIP_BYTES, changed, vectors
from picodlp_tools.models.flash_images import controller_image, fpga_image
from support import board_text, has_ended, until
from system.flash import stand_in

IMAGES = {"controller": controller_image(), "fpga": fpga_image()}
OLD = {chip: data.ljust(CHIP_BYTES, b"\0") for chip, data in IMAGES.items()}
NEW = {chip: changed(data, 0x1100) for chip, data in OLD.items()}


@pytest.fixture(autouse=True)
def pi(tmp_path):
    for name in ("pinctrl", "flashrom"):
        # Not through a shell, which would unblock the signals that picodlp has blocked.
        call = f"import sys, stand_in; stand_in.{name}(*sys.argv[1:])"
        Path(name).write_text(f"#!{sys.executable} -S\n{call}\n")
        Path(name).chmod(0o755)
    Path("stand_in.py").symlink_to(stand_in.__file__)
    for chip, data in IMAGES.items():
        Path(f"{chip}.chip").write_bytes(OLD[chip])
        Path(f"{chip}.new").write_bytes(NEW[chip][: len(data)])
    Path("model").write_text("Raspberry Pi 4 Model B Rev 1.4\0")
    own_bus = '"i2c-gpio"', f'"{tmp_path}/i2c"'
    Path("board.toml").write_text(board_text("dlpdlcr230npevm", own_bus))
    for name in ("spidev", "log", "no-waits"):
        Path(name).touch()
    yield
    Path("hold").unlink(missing_ok=True)


def start(line, **how):
    words = ["flash", *line.split(), "--yes", "--board", "board.toml"]
    here = str(Path.cwd())
    return subprocess.Popen(
        [sys.executable, "stand_in.py", "picodlp", *words],
        env=os.environ | {"PATH": here, "TMPDIR": here},
        start_new_session=True,
        text=True,
        **{"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT} | how,
    )


def finish(line, exits=0):
    with start(line) as command:
        said = command.stdout.read()
    assert command.returncode == exits, said
    return said


def chips():
    return {chip: Path(f"{chip}.chip").read_bytes() for chip in IMAGES}


def await_write():
    """Returns flashrom's process ID, once it has been started for the write."""
    return until(lambda: [e for e in stand_in.events() if "-w" in e.get("flashrom", ())])[0]["pid"]


@pytest.mark.parametrize("chip", IMAGES)
def test_a_write_keeps_tis_order_and_waits(chip):
    Path("no-waits").unlink()
    assert "DLPC3436 has started" in finish(f"write {chip}.new --chip {chip} --backup old")
    assert chips() == OLD | {chip: NEW[chip]}
    assert Path("old").read_bytes() == OLD[chip]

    [script] = [each for each in vectors("pin_sequence") if each["target"] == chip]
    steps, waits_s = [], [0]  # the wait before each step, and after the last
    for step in script["steps"]:
        waits_s[-1] += step.get("wait_s", 0)
        if step.keys() & {"pins", "flashrom"}:
            steps.append(step)
            waits_s.append(0)
    done = [e for e in stand_in.events() if "pins" in e or "-w" in e["flashrom"]]
    assert [{key: e[key] for key in e.keys() - {"at_s", "pid"}} for e in done] == steps
    for (before, after), wait_s in zip(pairwise(done), waits_s[1:], strict=False):
        if "flashrom" in after:  # its first run, which only looks for the chip, must wait too
            after = next(e for e in stand_in.events() if "flashrom" in e)
        assert after["at_s"] - before["at_s"] >= wait_s


def test_backup_and_verify():
    finish("backup mine --chip fpga")

    assert Path("mine").read_bytes() == OLD["fpga"]
    assert "partition 0" in finish("verify fpga.new --chip fpga", exits=1)
    assert chips() == OLD


def test_a_board_whose_files_were_swapped_is_repaired():
    Path("controller.chip").write_bytes(OLD["fpga"])
    assert "holds an FPGA image" in finish("write controller.new --chip controller", exits=3)
    assert chips()["controller"] == OLD["fpga"]

    finish("write controller.new --chip controller --repair")
    assert chips()["controller"] == NEW["controller"]


@pytest.mark.parametrize(
    ("programmer", "more", "words"),
    [
        ("dummy:bus=spi", "", "found no flash chip"),
        ("dummy:emulate=MX25L6436", "", "--flashrom-chip"),
        ("dummy:emulate=MX25L6436", "--flashrom-chip MX25L6405D", "a chip of 8388608 bytes"),
        # The chip ignores its erase commands.
        (
            "dummy:emulate=SST25VF032B,image=fpga.chip,spi_ignorelist=2052d860c7",
            "",
            "To restore the backup, run:\n  picodlp flash write",
        ),
    ],
    ids=["none", "several", "too large", "write fails"],
)
def test_what_goes_wrong_in_flashrom_is_explained(programmer, more, words):
    Path("programmer").write_text(programmer)

    assert words in finish(f"write fpga.new --chip fpga {more}", exits=3)
    assert stand_in.events()[-1]["pins"] == [1, 27]


def test_no_signal_and_no_lost_terminal_stops_a_write():
    Path("hold").touch()
    ours, theirs = os.openpty()
    with start("write fpga.new --chip fpga", stdout=theirs, stderr=theirs) as command:
        flashrom = await_write()
        os.close(theirs)
        os.close(ours)
        for number in (signal.SIGINT, signal.SIGHUP, signal.SIGTERM, signal.SIGTSTP):
            os.kill(command.pid, number)
            os.kill(flashrom, number)  # as a shutdown does
        Path("hold").unlink()

    assert chips()["fpga"] == NEW["fpga"]
    assert stand_in.events()[-1]["pins"] == [1, 27]


def test_a_write_outlives_picodlp_and_keeps_the_board_to_itself():
    Path("hold").touch()
    with start("write fpga.new --chip fpga") as command:
        flashrom = await_write()
        command.kill()
    assert "is held by" in finish("backup mine --chip controller", exits=3)
    Path("hold").unlink()
    until(lambda: has_ended(flashrom))

    assert chips()["fpga"] == NEW["fpga"]
